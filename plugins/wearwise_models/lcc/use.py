"""Running costs that follow use, in a fleet whose older units are used less.

The fleet's total use is fixed, and its units are ranked from the newest. If units are replaced at
n years, a unit in its year k holds the ranks from (k - 1) / n to k / n of the fleet. So its use,
and with it the running cost of every year, depends on n.
"""

import numpy as np

from wearwise import spec, stats
from wearwise.stats import Array
from wearwise_models.lcc.cost_forms import cumulative_cost


def use_by_age(use_by_rank: list[float], life: int, years: int) -> Array:
    """A unit's use in each of its first `years`. Past its `life`, it keeps the last rank's use."""
    ranks = len(use_by_rank)
    totals = np.interp(
        np.arange(life + 1) * ranks / life, np.arange(ranks + 1), np.cumsum([0, *use_by_rank])
    )
    return np.append(np.diff(totals) * life / ranks, [use_by_rank[-1]] * years)[:years]


def costs_of_use(form: spec.OperatingCost, use: Array) -> Array:
    """The cost of each year's use, for a unit that starts new."""
    return stats.floats(np.diff(cumulative_cost(form, np.append(0, use.cumsum()))))


def marginal_costs(form: spec.OperatingCost, use_by_rank: list[float], discount: Array) -> Array:
    """What a life of n years adds to the present cost of one of n - 1, as a cost in its year n.

    With these as its running costs, the usual formula gives each life its true annual cost.
    """
    present = [
        costs_of_use(form, use_by_age(use_by_rank, life, life)) @ discount[:life]
        for life in range(1, discount.size)
    ]
    return stats.floats(np.diff(present, prepend=0) / discount[:-1])
