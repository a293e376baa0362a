"""Made-up workshops against a job-by-job simulation, and their sizes against brute force."""

import itertools
import time

import numpy as np

import wearwise
from tests.models.workshop_reference import follow_jobs
from wearwise import spec
from wearwise_models.workshop.network import Network
from wearwise_models.workshop.sizing import Sizing

RATE, SIMULATED, EXACT, JOBS = 2.0, 12, 60, 200_000


def made_up(seed, plain):
    """Three stages with rework. Unless `plain`, none is exponential, and half have overflow."""
    rng = np.random.default_rng(seed)
    routes = [{"b": 0.6, "c": 0.3}, {"c": 0.8}, {"a": 0.1}]
    stages = [
        {
            "id": name,
            "job_duration": rng.uniform(0.3, 1.5),
            "member_cost": rng.uniform(100, 400),
            "duration_cv": 1.0 if plain else float(rng.choice([0, 0.3, 0.6, 1.5])),
            "next": route,
        }
        for name, route in zip("abc", routes, strict=True)
    ]
    if not plain and seed % 2:
        stages[1]["overflow_to"] = "c"
    fleet = int(rng.integers(5, 40)) if plain or seed % 4 < 2 else None
    workshop = {"stages": stages, "downtime_cost": rng.uniform(50 if plain else 200, 800)}
    return workshop, fleet


def planned(workshop, fleet):
    life = {"exponential": {"mean": (fleet or 1) / RATE}}
    asset = {"id": "fleet", "count": fleet or 1, "lifetime": life, "costs": {"failure": 1}}
    plant = {"time_unit": "day", "budget": {"runs": 0}, "assets": [asset], "workshop": workshop}
    found = wearwise.plan(plant).analyses["workshop"]
    return found, tuple(stage["members"] for stage in found["stages"])


def regret(workshop, fleet, members, others):
    """The share by which the advised sizes cost more than the best of `others`, on fresh draws."""
    sizing = Sizing(Network.of(spec.Workshop(**workshop), RATE, fleet), 1, lambda: None)
    return sizing.cost(members) / min(map(sizing.cost, others)) - 1


def main():
    regrets = []
    for seed in range(EXACT):
        workshop, fleet = made_up(seed, plain=True)
        every = itertools.product(range(1, 8), repeat=3)
        regrets.append(regret(workshop, fleet, planned(workshop, fleet)[1], every))
    print(f"Exact, finite fleets: the cheapest sizes in {np.less(regrets, 1e-12).sum()} of {EXACT}")
    rows = []
    for seed in range(SIMULATED):
        workshop, fleet = made_up(seed, plain=False)
        start = time.process_time()
        found, members = planned(workshop, fleet)
        seconds = time.process_time() - start
        direct = follow_jobs(workshop["stages"], members, RATE, fleet, JOBS)
        waits = np.array([stage["wait"] for stage in found["stages"]])
        near = itertools.product(*(range(size - 1, size + 2) for size in members))
        rows.append(
            [
                100 * abs(found["units_down"] / direct["units_down"] - 1),
                100 * np.abs(waits - direct["wait"]).max() / max(direct["wait"]),
                100 * regret(workshop, fleet, members, near),
                seconds,
            ]
        )
    names = "Units down, %", "Waits, % of the longest", "Cost over the best, %", "CPU seconds"
    print(f"\n| {SIMULATED} simulated workshops | Median | Worst |\n| --- | --- | --- |")
    for name, values in zip(names, np.transpose(rows), strict=True):
        print(f"| {name} | {np.median(values):.2f} | {values.max():.2f} |")
