"""Read, plan and backtest a made-up water network: 16,000 pipes, of which one in ten has broken.

    python -m benchmarks.network [plant.yaml]

A plant file with work orders takes the place of the made-up network.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import wearwise

PIPES, YEARS, LAST_DAY = 16_000, 28, np.datetime64("2024-12-31")
MATERIALS = {  # the share of pipes, the years in which they were laid, and breaks a pipe and year
    "cast iron": (0.15, 1920, 1970, 0.035),
    "ductile iron": (0.32, 1965, 1995, 0.005),
    "plastic": (0.53, 1985, 2024, 0.0005),
}
PLANT = """\
time_unit: day
work_orders:
  file: breaks.csv
  columns: {asset: pipe, date: date, cost: cost}
  register: {file: pipes.csv, columns: {asset: pipe, class: material, in_service: laid}}
"""


def write_network(folder, dates_a_year):
    """Each pipe is laid on one of so many days of a year, and breaks at a rate of its own."""
    rng = np.random.default_rng(0)
    pipes, breaks = ["pipe,material,laid"], ["pipe,date,cost"]
    for material, (share, first, last, rate) in MATERIALS.items():
        for _ in range(round(share * PIPES)):
            laid = np.datetime64(f"{rng.integers(first, last)}-01-01")
            laid += rng.integers(dates_a_year) * (365 // dates_a_year)
            name, days = f"P{len(pipes)}", min((LAST_DAY - laid).astype(int), 365 * YEARS)
            pipes.append(f"{name},{material},{laid}")
            count = rng.poisson(rate * rng.gamma(0.8, 1 / 0.8) * days / 365)
            for ago in rng.choice(days, count, replace=False):
                breaks.append(f"{name},{LAST_DAY - ago},{rng.lognormal(8.5, 0.7):.0f}")
    for name, lines in ("pipes.csv", pipes), ("breaks.csv", breaks), ("plant.yaml", [PLANT]):
        Path(folder, name).write_text("\n".join(lines))
    return Path(folder, "plant.yaml")


def timed(label, work, *arguments):
    start = time.process_time()
    result = work(*arguments)
    print(f"| {label} | {time.process_time() - start:.1f} |", flush=True)
    return result


def measure(name, path, *, backtest):
    plant = timed(f"{name}: read the files", wearwise.load, path)
    no_runs = plant.model_copy(update={"budget": plant.budget.model_copy(update={"runs": 0})})
    for label, each in ("with no runs", no_runs), (f"with {plant.budget.runs:,} runs", plant):
        if not timed(f"{name}: plan {label}", wearwise.plan, each).complete:
            raise SystemExit("The plan is incomplete.")
    if backtest:
        timed(f"{name}: backtest every year", wearwise.backtest, path)


def main(path=None):
    print("| Work | Processor seconds |\n| --- | --- |")
    if path:
        measure(Path(path).stem, path, backtest=True)
        return
    with tempfile.TemporaryDirectory() as folder:
        # Where pipes are dated by the month, many are alike in all but their names.
        measure("Dated by the month", write_network(folder, 12), backtest=True)
        measure("Dated by the day", write_network(folder, 365), backtest=False)


if __name__ == "__main__":
    main(*sys.argv[1:])
