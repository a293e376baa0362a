"""How well budgets hold, and what the advised life costs, where running costs are fitted.

The fleets are made up. Each unit's work comes
as jobs with lognormal costs, more of them as it ages, with a lasting factor for each unit and a
shared one for each year.
"""

import numpy as np

import wearwise

PRICE, INTEREST, JOB, LEVELS = 200_000, 0.08, 1500, [0.05, 0.2, 0.5, 0.8, 0.95]
CURVES = {
    "linear": lambda age: 6000 + 4000 * age,
    "exponential": lambda age: 9000 * 1.17**age,
}
SIZES = [(1, 8), (5, 4), (30, 6)]
"""Pairs of the units and the years on record."""


def spent(means: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each unit's cost in each year, from its mean. The years are on the last axis."""
    shocks = rng.gamma(100, 1 / 100, (*means.shape[:-2], 1, means.shape[-1]))
    jobs = rng.poisson(means * shocks / JOB)
    costs = JOB * rng.lognormal(-0.5, 1, jobs.sum())
    owners = np.repeat(np.arange(jobs.size), jobs.ravel())
    return np.bincount(owners, costs, jobs.size).reshape(jobs.shape)


def trial(curve, units: int, years: int, seed: int) -> list[float]:
    """The true chance that each quantile of next year's running costs holds; the excess cost."""
    rng = np.random.default_rng(seed)
    ages, factors = rng.integers(years, years + 4, units), rng.gamma(25, 1 / 25, units)
    past = ages[:, None] - np.arange(years) - 0.5
    names = [f"unit {n}" for n in range(units)]
    records = {
        "units": np.repeat(names, years).tolist(),
        "ages": past.ravel().tolist(),
        "amounts": spent(factors[:, None] * curve(past), rng).ravel().tolist(),
        "years_ago": [*range(years)] * units,
    }
    capital = {"price": PRICE, "interest_rate": INTEREST, "past_costs": records}
    fleet = {"id": "fleet", "ages": ages.tolist(), "names": names, "capital": capital}
    budget = {"runs": 2000, "confidence": LEVELS}
    (found,) = wearwise.plan({"time_unit": "year", "budget": budget, "assets": [fleet]}).assets
    sold = np.isin(names, [n for row in found.policy.details["replacements"] for n in row["names"]])
    kept = np.tile(factors * curve(ages + 0.5), (200, 1))
    means = np.where(sold, rng.gamma(25, 1 / 25, kept.shape) * curve(0.5), kept)
    futures = spent(means[..., None], rng).sum(axis=(1, 2)) + PRICE * sold.sum()
    discount = (1 + INTEREST) ** -np.arange(41.0)
    annual = (PRICE + (curve(np.arange(40) + 0.5) * discount[:-1]).cumsum()) / discount[1:].cumsum()
    held = [(futures <= each.amount).mean() for each in found.budget.total.quantiles]
    return [*held, annual[round(found.policy.interval) - 1] / annual.min() - 1]


def main(trials: int = 200) -> None:
    """Print a row for each curve and size of record."""
    print("| Costs rise | Units, years |", *(f"{each:.0%} |" for each in LEVELS), "Excess cost |")
    for name, curve in CURVES.items():
        for units, years in SIZES:
            *held, excess = np.mean([trial(curve, units, years, n) for n in range(trials)], axis=0)
            cells = (f"{100 * each:.0f} |" for each in held)
            print(f"| {name} | {units}, {years} |", *cells, f"{excess:.1%} |", flush=True)
