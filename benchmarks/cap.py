"""A cap over 1,000 made-up assets and five years, with no budget simulated afterwards."""

import time

import numpy as np

import wearwise


def made_up_plant(aged, caps=None):
    rng = np.random.default_rng(0)
    assets = [
        {
            "id": str(n),
            "age": rng.uniform(0, 300) if n < aged else None,
            "lifetime": {
                "weibull": {"shape": rng.uniform(1.5, 4), "scale": rng.uniform(300, 1500)}
            },
            "costs": {"preventive": cost, "failure": cost * rng.uniform(3, 12)},
        }
        for n, cost in enumerate(rng.lognormal(8, 0.8, 1000))
    ]
    return {
        "time_unit": "day",
        "budget": {"years": 5, "runs": 0, "planned_spend_cap": caps},
        "assets": assets,
    }


def main():
    answers = wearwise.plan(made_up_plant(0)).assets
    assets = zip(made_up_plant(0)["assets"], answers, strict=True)
    need = sum(
        a["costs"]["preventive"] * b.policy.details.get("replacements_per_year", 0)
        for a, b in assets
    )
    print(
        "| Assets with an age | Cap, as shares of the need | Time | Gap |\n| --- | --- | "
        "--- | --- |"
    )
    for aged, shares in (0, [0.6]), (0, [0.4, 0.5, 0.7, 0.9, 1]), (1000, [0.6]):
        start = time.perf_counter()
        cap = wearwise.plan(made_up_plant(aged, [need * share for share in shares])).cap
        seconds, listed = time.perf_counter() - start, ", ".join(f"{share:.0%}" for share in shares)
        print(
            f"| {aged:,} | {listed}{'' if cap.met else ' (not met)'} | {seconds:.0f} s | "
            f"{cap.gap:.3%} |",
            flush=True,
        )
