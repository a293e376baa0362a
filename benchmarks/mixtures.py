"""How often is a mixture taken by default, what does that gain, and what does trying it cost?

`python -m benchmarks.mixtures [ASSETS]` plans so many made-up assets of each single life and size,
and a quarter as many of each mixture. Half have suspensions. A failure costs six planned
replacements.
"""

import sys
import time

import numpy as np

import wearwise
from wearwise import sdk, stats
from wearwise_models import mixture, renewal

SIZES = (20, 50, 200)
COSTS = {"preventive": 1000, "failure": 6000}


def with_weak(share, shape, scale, main_shape):
    early, main = stats.Weibull(shape, scale), stats.Weibull(main_shape, 1000.0)
    return stats.mixture_of([(share, early), (1 - share, main)])


TRUTHS = {
    "Weibull, shape 3": stats.Weibull(3.0, 1000.0),
    "Exponential": stats.Exponential(1000.0),
    "Lognormal, sigma 0.6": stats.Lognormal(6.7, 0.6),
    "Gamma, shape 4": stats.Gamma(4.0, 250.0),
    "Normal": stats.Normal(1000.0, 350.0),
    "Three-parameter Weibull": stats.Weibull3(1.5, 600.0, 400.0),
    "5% fail early": with_weak(0.05, 1.0, 30.0, 4.0),
    "12% fail early": with_weak(0.12, 1.4, 75.0, 4.0),
    "20% fail early": with_weak(0.2, 0.8, 20.0, 6.0),
}


def records(rng, truth, size, suspended):
    lives = truth.sample(rng, size)
    stops = rng.uniform(0.5, 2.5, size) * truth.mean_life if suspended else np.inf
    return {"times": np.minimum(lives, stops), "failed": lives < stops}


def planned(assets, registry):
    """The assets' plans, and the processor time that they took."""
    start = time.process_time()
    plant = {"time_unit": "day", "budget": {"runs": 0}, "assets": assets}
    return wearwise.plan(plant, registry=registry, workers=1).assets, time.process_time() - start


def regret(truth, answers):
    """The mean share by which the advice costs more than the true best policy."""

    def cost(ages):
        return sdk.age_cost_rate(truth, stats.AgeRule(ages), *COSTS.values())

    best = cost(np.append(np.geomspace(10, 5000, 1000), np.inf)).min()
    return (
        cost(stats.floats([each.policy.interval or np.inf for each in answers])).mean() / best - 1
    )


def main(count=400):
    registries = wearwise.Registry([renewal, mixture]), wearwise.Registry([renewal])
    print("Taken as a mixture; regret with the trial, and without; time with it over time without")
    print(f"| True life | {' | '.join(f'{size} lives' for size in SIZES)} |")
    print("| --- " * (len(SIZES) + 1) + "|")
    for name, truth in TRUTHS.items():
        cells = []
        for size in SIZES:
            rng = np.random.default_rng([size, *name.encode()])
            assets = [
                {"id": str(n), "life_data": records(rng, truth, size, n % 2), "costs": COSTS}
                for n in range(count // 4 if isinstance(truth, stats.Mixture) else count)
            ]
            planned(assets[:30], registries[1])  # fills the caches that both would use
            (tried, slow), (plain, quick) = (planned(assets, each) for each in registries)
            taken = np.mean([each.evidence.lifetime.mixture is not None for each in tried])
            regrets = f"{regret(truth, tried):.1%}, {regret(truth, plain):.1%}"
            cells.append(f"{taken:.1%}; {regrets}; {slow / quick:.2f}")
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
