"""The search for a schedule on made-up machines, through the public call."""

import time

import numpy as np

import wearwise


def made_up_machine(size, seed, tightness=None):
    """With `tightness`, a stop holds that share of the mean hours that the free schedule takes."""
    rng = np.random.default_rng(seed)
    preventive = rng.uniform(500, 20_000, size)
    components = [
        {
            "id": f"c{n}",
            "lifetime": {
                "weibull": {"shape": rng.uniform(1.5, 4), "scale": rng.uniform(150, 1500)}
            },
            "costs": {"preventive": cost, "failure": cost * rng.uniform(2, 8)},
            "hours": int(rng.integers(1, 9)),
        }
        for n, cost in enumerate(preventive)
    ]
    asset = {"id": "machine", "components": components}
    asset["stops"] = {"preventive_cost": 20_000, "failure_cost": 30_000}
    if tightness is not None:
        free = schedule(asset)[0].details["schedule"]
        hours = sum(
            part["hours"] / entry["every"] for part, entry in zip(components, free, strict=True)
        )
        asset["stops"] |= {"max_hours": round(tightness * hours), "cycle": 12}
    return asset


def schedule(asset):
    start = time.perf_counter()
    (answer,) = wearwise.plan({"time_unit": "day", "budget": {"runs": 0}, "assets": [asset]}).assets
    seconds = time.perf_counter() - start
    return next(
        p for p in [answer.policy, *answer.alternatives] if p.kind == "multi_group"
    ), seconds


def main():
    schedule(made_up_machine(4, 0, 1))  # imports
    print("| Components | Hours a stop | Slowest of 5 | Largest gap |\n| --- | --- | --- | --- |")
    for size, tightness in (200, None), (50, 1), (50, 0.6), (50, 0.3):
        found = [schedule(made_up_machine(size, seed, tightness)) for seed in range(5)]
        limit = f"{tightness:.0%} of the free schedule's mean" if tightness else "no limit"
        gap = max(policy.details["gap"] for policy, _ in found)
        slowest = max(seconds for _, seconds in found)
        print(f"| {size} | {limit} | {slowest:.2f} s | {gap:.3%} |", flush=True)
