"""Plain event-by-event simulations, which share no code with the product.

Each returns (planned events, failures) in each year of one run.
"""

import math
from functools import partial

import numpy as np
import scipy.stats


class Frozen:
    """A distribution of scipy.stats with its parameters. SciPy's own takes 1 ms to make."""

    def __init__(self, distribution, *shapes, **place):
        names = distribution.shapes.split(", ") if shapes else []
        self.distribution, self.keys = distribution, dict(zip(names, shapes, strict=True)) | place

    def __getattr__(self, method):
        return partial(getattr(self.distribution, method), **self.keys)


def scipy_life(family, parameters):
    first, *rest = parameters.values()
    if family == "exponential":
        return Frozen(scipy.stats.expon, scale=first)
    second = rest[0]
    return {
        "weibull": lambda: Frozen(scipy.stats.weibull_min, first, scale=second),
        "weibull3": lambda: Frozen(scipy.stats.weibull_min, first, loc=rest[1], scale=second),
        "gompertz": lambda: Frozen(scipy.stats.gompertz, first, scale=1 / second),
        "gamma": lambda: Frozen(scipy.stats.gamma, first, scale=second),
        "lognormal": lambda: Frozen(scipy.stats.lognorm, second, scale=math.exp(first)),
        "normal": lambda: Frozen(
            scipy.stats.truncnorm, -first / second, np.inf, loc=first, scale=second
        ),
    }[family]()


def life_beyond(new_life, age):
    while (life := new_life()) <= age:
        pass
    return life


def age_replacement(new_life, limit, years, *, age=0.0, start=0.0, durations=(0, 0)):
    """The unit is `age` old at `start`, which may lie before the first year."""
    counts = np.zeros((2, years))
    clock, life = start - age, life_beyond(new_life, age)
    while True:
        failed = life < limit
        clock = max(clock + min(life, limit), start)
        if clock >= 365 * years:
            return counts
        if clock >= 0:
            counts[int(failed), int(clock // 365)] += 1
        clock += durations[failed]
        life = new_life()


def block_replacement(new_life, interval, years, ages, first_block, start=0.0):
    counts = np.zeros((2, years))
    for age in ages:
        block, failure = first_block, start + life_beyond(new_life, age) - age
        while (clock := min(block, failure)) < 365 * years:
            if clock >= 0:
                counts[int(failure < block), int(clock // 365)] += 1
            block += interval * (block <= failure)
            failure = clock + new_life()
    return counts


def minimal_repair(
    rng, shape, scale, years, *, limit=math.inf, nth=math.inf, age=0, had=0, start=0
):
    """A power-law system, replaced at the age `limit` or at its `nth` failure."""
    counts, clock = np.zeros((2, years)), start
    while True:
        failing = scale * ((age / scale) ** shape + rng.expovariate(1)) ** (1 / shape)
        overdue = age >= limit or had >= nth
        clock += 0 if overdue else min(failing, limit) - age
        replaced = overdue or failing > limit or had + 1 == nth
        age, had = (0, 0) if replaced else (failing, had + 1)
        if clock >= 365 * years:
            return counts
        if clock >= 0:
            counts[int(not replaced), int(clock // 365)] += 1


def assert_same_budget(budget, runs, prices, *, levelled=False):
    """The budget's means and quantiles are those of the plain runs, within chance."""
    spent = np.array(runs) * np.reshape(prices, (2, 1))
    if levelled:
        provision = budget.years[0].planned_spend
        assert (
            abs(spent[:, 0].mean() - provision) <= 4 * spent[:, 0].mean(1).std() / len(runs) ** 0.5
        )
        spent[:, 0] = provision
    periods = [
        *zip(budget.years, spent.transpose(2, 0, 1), strict=True),
        (budget.total, spent.sum(2)),
    ]
    for period, parts in periods:
        planned, total = parts[:, 0], parts.sum(axis=1)
        error = math.hypot(total.std() / len(runs) ** 0.5, period.standard_error)
        assert abs(period.mean - total.mean()) <= 4 * error + 1e-9
        assert (
            abs(period.planned_spend - planned.mean())
            <= 5 * planned.std() / len(runs) ** 0.5 + 1e-6
        )
        for quantile in period.quantiles:
            share = quantile.confidence
            slack = 5 * math.sqrt(share * (1 - share) / len(runs))
            assert (total <= quantile.amount + 1e-6).mean() >= share - slack
            assert (total < quantile.amount - 1e-6).mean() <= share + slack
