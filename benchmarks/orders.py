"""Reading made-up work orders into a Plant. Each size runs in a process of its own."""

import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np


def write_export(path, rows):
    """A thousand assets over ten years, with quoted text, day-first dates and three types."""
    rng = np.random.default_rng(0)
    dates = [f"{day:%d/%m/%Y}" for day in (np.datetime64("2015-01-01") + np.arange(3650)).tolist()]
    columns = (
        rng.integers(1000, size=rows),
        rng.integers(3650, size=rows),
        rng.integers(10, size=rows),
        rng.lognormal(6, 1.5, rows),
    )
    with path.open("w") as file:
        file.write("Order,Asset,Date,Text,Type,Cost\n")
        for order, (asset, day, kind, cost) in enumerate(zip(*columns, strict=True)):
            text = '"leak, seal changed"' if order % 10 == 0 else "seal changed"
            name = "CM" if kind < 7 else "PM" if kind < 9 else "INSP"
            file.write(f"{order},P-{asset},{dates[day]},{text},{name},{cost:.2f}\n")


def read(path):
    from wearwise import load

    columns = {"asset": "Asset", "date": "Date", "type": "Type", "cost": "Cost"}
    section = {
        "file": path,
        "columns": columns,
        "failure_types": ["CM"],
        "preventive_types": ["PM"],
    }
    start = time.perf_counter()
    rows = load({"time_unit": "day", "work_orders": section}).sources[0].rows_read
    return (
        rows,
        time.perf_counter() - start,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6,
    )


def main():
    print("| Orders | Time | Time per order | Peak memory |\n| --- | --- | --- | --- |")
    base = None
    for size in 250_000, 1_000_000:
        with (
            tempfile.TemporaryDirectory() as folder,
            ProcessPoolExecutor(1, get_context("spawn")) as process,
        ):
            write_export(path := Path(folder, "orders.csv"), size)
            rows, seconds, peak = process.submit(read, path).result()
        base = base or seconds / rows
        print(
            f"| {rows:,} | {seconds:.1f} s | {seconds / rows / base:.2f} x | {peak:.2f} GB |",
            flush=True,
        )
