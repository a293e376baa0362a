"""Large plants through gRPC, large fleets, a small request, and starting up."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

import wearwise
from benchmarks.plants import mixed
from benchmarks.service import family, serving
from benchmarks.speed import timed
from wearwise_api import Client

RELEASE = Path("build/release/bin/python")
PUMP = {
    "id": "pump",
    "lifetime": {"weibull": {"shape": 2.5, "scale": 200}},
    "costs": {"preventive": 1000, "failure": 5000},
}


def row(work, result):
    print(f"| {work} | {result} |", flush=True)


def served(size, workers, python=sys.executable):
    """The time, the largest process's memory in MB, and the plan."""
    plant, peak = mixed(size), 0
    with (
        serving("--workers", str(workers), python=python) as (address, server),
        Client(address) as client,
        ThreadPoolExecutor(1) as thread,
    ):
        client.plan(mixed(200))  # starts the helpers
        start, answer = time.perf_counter(), thread.submit(client.plan, plant)
        while not answer.done():
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, *(each.memory_info().rss for each in family(server)))
            with suppress(TimeoutError):
                answer.result(0.5)
        return time.perf_counter() - start, peak / 1e6, answer.result()


def plants():
    (small, _, _), (two, memory, plan), (one, most, same) = (
        served(1000, 2),
        served(10_000, 2),
        served(10_000, 1),
    )
    if not (plan.complete and plan == same):
        raise SystemExit("The plans differ, or are incomplete.")
    row(
        "10,000 mixed fitted assets and 10,000 runs, through gRPC, two workers",
        f"{two:.1f} s; largest process {memory:.0f} MB",
    )
    if not RELEASE.exists():
        raise SystemExit("The release is not installed. Run `make bench`.")
    before, most_before, old = served(10_000, 2, RELEASE)
    row(
        "The same by the first release",
        f"{before:.1f} s, {before / two:.1f} x; {most_before:.0f} MB; its mean budget is "
        f"{old.budget.total.mean / plan.budget.total.mean:.3f} x",
    )
    row("The same on one worker", f"{one:.1f} s, {one / two:.2f} x; {most:.0f} MB")
    row(
        "1,000 such assets, two workers",
        f"{small:.1f} s; ten times the assets take {two / small:.1f} x",
    )


def fleets():
    """All of 1,000 are followed. The mean should grow as the count, and the margin as its root."""
    for age in None, 0:
        found = []
        for count in 1000, 100_000:
            plant = {"time_unit": "day", "assets": [PUMP | {"count": count, "age": age}]}
            seconds, plan = timed(lambda plant=plant: wearwise.plan(plant), 2)
            year = plan.budget.total
            found.append(
                (seconds, year.mean / count, (year.amount_at(0.95) - year.mean) / count**0.5)
            )
        times, means, margins = np.divide(found[1], found[0])
        start = "in the steady state" if age is None else "from new"
        row(
            f"100,000 identical units against 1,000, {start}",
            f"{found[1][0]:.2f} s, {times:.2f} x. Mean a unit {means:.4f} x; 95% margin "
            f"over the root of the count {margins:.2f} x",
        )


def requests():
    with serving() as (address, _), Client(address) as client:
        for name, plant in (
            ("a known life", {"time_unit": "day", "assets": [PUMP]}),
            ("a fitted life", mixed(1)),
        ):
            times = []
            for _ in range(200):
                start = time.perf_counter()
                client.plan(plant)
                times.append(time.perf_counter() - start)
            row(
                f"One asset with {name} and 10,000 runs, on a warm server",
                f"median {1000 * np.median(times):.1f} ms",
            )


def starts():
    for arguments in (
        ["--help"],
        ["plan", "tests/cases/plant/mine.yaml"],
        ["plan", "examples/mine.yaml"],
    ):
        command = [Path(sys.executable).with_name("wearwise"), *arguments]
        seconds = timed(lambda command=command: subprocess.check_output(command))[0]
        row(f"`wearwise {' '.join(arguments)}`, in a new process", f"{seconds:.2f} s")


def main():
    print("| Work | Result |\n| --- | --- |")
    plants()
    fleets()
    requests()
    starts()
