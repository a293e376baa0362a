"""Made-up fleets that differ by load and supplier. The size is failures a parameter."""

from dataclasses import replace

import numpy as np

from benchmarks.calibration import COSTS, years

UNITS = 30


def covariates(rng, size):
    return rng.uniform(0, 1, size), rng.permutation(np.arange(size) % 2)


def columns(load, other):
    return {"load": load.tolist(), "supplier": ["AB"[each] for each in other]}


def fleet(rng, size, censored=False):
    """The fit has four parameters. Censored lives enter late, and a third are suspended."""
    shape, scale = rng.uniform(1.5, 3.5), rng.uniform(200, 500)
    effects = rng.uniform(0.5, 2), rng.uniform(-1, 1)

    def scales(load, other):
        return scale * np.exp(-(effects[0] * load + effects[1] * other) / shape)

    records = 4 * size + 2 * size * censored
    recorded, serving = covariates(rng, records), covariates(rng, UNITS)
    entries = rng.uniform(0, 100, records) * censored
    spent = (entries / scales(*recorded)) ** shape + rng.exponential(size=records)
    lives = scales(*recorded) * spent ** (1 / shape)
    ends = entries + np.sort(lives - entries)[4 * size - 1] * (1 + 1e-9)
    data = {"times": np.minimum(lives, ends), "failed": lives <= ends, "entries": entries}

    def true_years(policy, case):
        """The fitted family is given the true parameters. Its terms are load, then supplier."""
        known = case.lifetime.fleet
        second = known.units.covariates[:, 1] == serving[1]
        slopes = -np.array([effects[0], effects[1] * (1 if second.all() else -1)]) / shape
        level = np.log(scales(*serving)[0]) - known.offsets[0] @ slopes
        truth = known.life(np.array([shape, level, *slopes]))
        return years(policy, replace(case, family=truth, fit=None), 60, replicate=1)

    asset = {"life_data": data | {"covariates": columns(*recorded)}, "costs": COSTS}
    return asset | {"covariates": columns(*serving)}, {"years": true_years}


SCENARIOS = {
    "A number and a category": fleet,
    "With suspensions and late entry": lambda rng, size: fleet(rng, size, censored=True),
}
