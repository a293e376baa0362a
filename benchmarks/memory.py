"""Peak memory as assets and runs grow. Every asset has an area of its own, the worst case."""

import tracemalloc

import numpy as np

import wearwise


def made_up_plant(assets, runs):
    """Fitted lives, blocks and repairable systems, in equal parts."""
    rng = np.random.default_rng(0)

    def evidence(kind):
        if kind == 0:
            lives = {"times": 300 * rng.weibull(2.5, 20)}
            return {"life_data": lives, "costs": {"preventive": 1, "failure": 8}}
        if kind == 1:
            life = {"weibull": {"shape": 2.5, "scale": rng.uniform(300, 900)}}
            return {"count": 10, "lifetime": life, "costs": {"block": 1, "failure": 8}}
        gaps = np.diff(100 * np.cumsum(rng.exponential(size=30)) ** 0.5, prepend=0)
        history = {"times_between_failures": gaps}
        return {"history": history, "fit": "power_law", "costs": {"replacement": 60, "failure": 1}}

    listed = [{"id": f"a{n}", "area": f"a{n}", **evidence(n % 3)} for n in range(assets)]
    return {"time_unit": "day", "budget": {"runs": runs}, "assets": listed}


def measure(assets, runs):
    plant = made_up_plant(assets, runs)
    tracemalloc.start()
    if not wearwise.plan(plant).complete:
        raise SystemExit("The plan is incomplete.")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main():
    measure(3, 100)  # imports
    print("| Assets | Runs | Assets x runs | Peak memory |\n| --- | --- | --- | --- |")
    base = None
    for assets, runs in (100, 10_000), (100, 100_000), (1000, 10_000), (1000, 100_000):
        peak = measure(assets, runs)
        base = base or (assets * runs, peak)
        growth, memory = assets * runs // base[0], f"{peak:.0f} MB ({peak / base[1]:.1f} x)"
        print(f"| {assets:,} | {runs:,} | {growth} x | {memory} |", flush=True)
