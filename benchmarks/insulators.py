"""Fit and plan 12,000 lives with three covariates, against the time that ReLife takes to fit them.

    python -m benchmarks.insulators [insulator_string.csv]

The file is RTE's example data in ReLife. Without it, made-up lives of the same kind are used.
"""

import csv
import sys
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np

import wearwise
from benchmarks.speed import peer

NAMES = "pHCl", "pH2SO4", "HNO3"
REPEATS = 7


def made_up(size=12_000):
    """Each unit is watched for up to 30 years, and about one in five fails."""
    rng = np.random.default_rng(0)
    z = rng.normal([0.55, 1.68, 0.3], [0.2, 0.08, 0.06], (size, 3)).round(2)
    scales = 50.7 * np.exp(-z @ [4.4, -3.0, 3.8] / 2.17)
    entries = np.maximum(scales * rng.uniform(-0.2, 0.8, size), 0).round()
    lives = scales * ((entries / scales) ** 2.17 + rng.exponential(size=size)) ** (1 / 2.17)
    return np.minimum(lives, entries + 30), lives < entries + 30, entries, z


def read(path):
    with Path(path).open(newline="") as file:
        rows = [
            [row[key] for key in ("time", "event", "entry", *NAMES)] for row in csv.DictReader(file)
        ]
    table = np.array(rows, float)
    return table[:, 0], table[:, 1] > 0, table[:, 2], table[:, 3:]


def main(path=None):
    times, failed, entries, z = read(path) if path else made_up()
    lives = {"times": times.tolist(), "failed": failed.tolist(), "entries": entries.tolist()}
    data = lives | {"covariates": dict(zip(NAMES, z.T.tolist(), strict=True))}
    asset = {"id": "insulator", "life_data": data, "costs": {"preventive": 1, "failure": 5}}
    running = int((~failed).sum())
    print("| Work | Processor seconds | Shape |\n| --- | --- | --- |")
    for label, units in {
        "one unit": {"covariates": dict(zip(NAMES, z[0].tolist(), strict=True))},
        f"all {running:,} units in service": {"count": running},
    }.items():
        plant = {"time_unit": "year", "budget": {"runs": 0}, "assets": [asset | units]}
        work = partial(wearwise.plan, plant)
        taken = min(timeit.repeat(work, timer=time.process_time, repeat=REPEATS, number=1))
        shape = work().assets[0].evidence.lifetime.weibull.shape
        print(f"| Wearwise: check, fit and plan {label} | {taken:.3f} | {shape:.4f} |")
    plain = asset | {"life_data": lives, "fit": "auto"}
    start = time.process_time()
    (planned,) = wearwise.plan({"time_unit": "year", "assets": [plain]}).assets
    work = f"choose a family with no covariates ({planned.evidence.lifetime.family}), 10,000 runs"
    print(f"| Wearwise: {work} | {time.process_time() - start:.3f} | |")
    for label, columns in {"raw": z, "standardised": (z - z.mean(axis=0)) / z.std(axis=0)}.items():
        given = lives | {"covariates": columns.T.tolist(), "fits": REPEATS}
        taken, shape = peer("relife_hazards", 1, **given)[1]
        print(f"| ReLife: fit alone, {label} covariates | {taken:.3f} | {shape:.4f} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
