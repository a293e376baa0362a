"""How much assets' yearly spending wanders, beyond what chance explains.

Orders come in bursts, and the work and its prices change with the years. A model of independent
failures misses all that, and is too sure of itself. One figure is taken for the whole fleet, as one
asset has too few years to tell.
"""

from collections.abc import Iterable

import numpy as np

from wearwise.stats import Array

_LEAST_EVENTS = 10  # in each of two years
_LEAST_PAIRS = 2
_NOTABLE, _MOST = 0.05, 1.0


def level_volatility(samples: Iterable[Array], as_of: int) -> float:
    """From each asset's days and costs of failures: the root mean square change in the logarithm
    of a year's spending, less the part that its events' own scatter gives."""
    excesses: list[float] = []
    for days, costs in samples:
        years = ((as_of - days) // 365).astype(int)
        if not years.size:
            continue
        # The earliest year is seldom whole.
        counts, totals, squares = (
            np.bincount(years, part)[:-1] for part in (None, costs, costs * costs)
        )
        usable = (counts >= _LEAST_EVENTS) & (totals > 0)
        for year in np.flatnonzero(usable[:-1] & usable[1:]):
            pair = slice(year, year + 2)
            chance = np.log1p(squares[pair] / totals[pair] ** 2).sum()
            excesses.append(np.log(totals[year] / totals[year + 1]) ** 2 - chance)
    if len(excesses) < _LEAST_PAIRS or np.mean(excesses) < np.std(excesses) / np.sqrt(
        len(excesses)
    ):
        return 0.0
    volatility = float(np.sqrt(np.mean(excesses)))
    return round(min(volatility, _MOST), 3) if volatility > _NOTABLE else 0.0
