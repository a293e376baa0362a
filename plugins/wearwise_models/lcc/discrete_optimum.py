"""The optimum among a list of ages, for costs that are given by whole years or periods."""

from collections.abc import Iterator

from wearwise import stats
from wearwise.sdk import Case, Coded
from wearwise.stats import Array

_TIE_TOLERANCE = 1e-12  # costs that differ only by floating-point error are a tie


def cheapest_of(ages: Array, costs: Array) -> stats.Optimum:
    """The cheapest of rising `ages`, with the unbroken range of near-optimal ages around it.

    A tie goes to the earlier age.
    """
    best = low = high = int((costs <= costs.min() + _TIE_TOLERANCE * abs(costs.min())).argmax())
    near = costs <= costs[best] * (1 + stats.NEAR_OPTIMAL)
    while low > 0 and near[low - 1]:
        low -= 1
    while high + 1 < len(ages) and near[high + 1]:
        high += 1
    band = float(ages[low]), float(ages[high])
    return stats.Optimum(float(ages[best]), float(costs[best]), band, (ages, costs))


def edge_warnings(case: Case, optimum: stats.Optimum) -> Iterator[str]:
    """Warn if the best age is the last in the data, as a later one may be cheaper still."""
    if optimum.interval == optimum.curve[0][-1]:
        yield Coded(
            "SEARCH_LIMIT",
            f"The best age, {case.span(optimum.interval)}, is the last one in the data. Keeping "
            "it longer may be cheaper still: give its costs for later ages.",
        )
