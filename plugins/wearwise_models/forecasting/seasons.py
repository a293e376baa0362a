"""The seasons and other cycles that a series may have, and robust first estimates of their size.

Each function takes the logarithms of spending, with NaN for a period that has none.
"""

import numpy as np
from scipy import special

from wearwise.stats import Array, floats

LONGEST_SEASON = 24  # in periods; each one adds a state to the filter

_CYCLE_SIGNIFICANCE = 0.001  # strict, as a false cycle would be carried into every budget year
_MIN_REPEATS = 3  # a cycle is tested only if the series holds about so many of it
_MIN_VARIATION = 1e-9  # differences that vary less are constant but for rounding
_MIN_UNEXPLAINED = 1e-12  # keeps an exact cycle's p-value from depending on rounding error
_MEDIAN_TO_SD = 1.4826  # a normal variable's standard deviation over its median absolute value
_MIN_TO_CENTRE = 6  # fewer differences cannot give both a trend and the scatter about it
_LEAST_SCATTER = 1e-3  # keeps the filter's variances within the precision of a float
_CLEAR_PEAK = 6  # a squared seasonal effect within this multiple of the scatter's may be chance
_UNKNOWN_SCATTER = 0.7  # taken where there is only one amount


def season_lengths(logs: Array, periods_per_year: int) -> list[int]:
    """The season lengths to try: 1, the year, and the most significant other cycle, if any.

    The year needs two years of data. The test of the other cycles has a Bonferroni correction for
    their number.
    """
    lengths = {1}
    if periods_per_year <= min(LONGEST_SEASON, len(logs) / 2):
        lengths.add(periods_per_year)
    filled = np.nan_to_num(logs, nan=np.nanmin(logs) - 1)
    cycles = range(2, min(LONGEST_SEASON, (len(logs) + 1) // _MIN_REPEATS) + 1)
    p_values = {cycle: _cycle_p_value(filled, cycle) for cycle in cycles}
    if p_values and min(p_values.values()) * len(p_values) < _CYCLE_SIGNIFICANCE:
        lengths.add(min(p_values, key=lambda cycle: p_values[cycle]))
    return sorted(lengths)


def _cycle_p_value(values: Array, cycle: int) -> float:
    """The p-value of an F test that the first differences depend on their place in a cycle."""
    steps = np.diff(values)
    places = np.arange(len(steps)) % cycle
    means = np.bincount(places, steps) / np.bincount(places)
    within, total = np.square(steps - means[places]).sum(), np.square(steps - steps.mean()).sum()
    if total < _MIN_VARIATION:
        return 1.0
    share = np.clip(within / total, _MIN_UNEXPLAINED, 1)
    return float(special.betainc((len(steps) - cycle) / 2, (cycle - 1) / 2, share))


def scatter(logs: Array, season: int) -> float:
    """A robust standard deviation of the change from one season, or one amount, to the next."""
    changes = logs[season:] - logs[:-season]
    changes = changes[np.isfinite(changes)]
    if season == 1 or changes.size < _MIN_TO_CENTRE // 2:
        changes = np.diff(logs[np.isfinite(logs)])
    if not changes.size:
        return _UNKNOWN_SCATTER
    sizes = np.abs(changes - np.median(changes) * (changes.size >= _MIN_TO_CENTRE))
    # The median is 0 where most amounts are equal, as counts and fixed fees are.
    typical = np.median(sizes) if np.median(sizes) > _LEAST_SCATTER else sizes.mean()
    return max(_MEDIAN_TO_SD * float(typical), _LEAST_SCATTER)


def seasonal_variances(logs: Array, season: int) -> Array:
    """The prior variance of each seasonal term, shape (season,).

    All terms share a variance, and a peak that comes in most years adds its own. So a yearly
    shutdown is a season, and a job that came once is not.
    """
    cycles = np.pad(logs, (0, -len(logs) % season), constant_values=np.nan).reshape(-1, season)
    cycles = cycles[np.isfinite(cycles).any(axis=1)]
    effects = np.zeros(season)
    for place, seen in enumerate((cycles - np.nanmedian(cycles, axis=1, keepdims=True)).T):
        if (seen := np.sort(seen[np.isfinite(seen)])).size > 1:
            # Of two middle values, the one nearer 0 is taken.
            effects[place] = np.clip(0, seen[(seen.size - 1) // 2], seen[seen.size // 2])
    noise = scatter(logs, season) ** 2
    shared = max(float(np.median(_MEDIAN_TO_SD * np.abs(effects))) ** 2, noise)
    return floats(shared + np.maximum(effects**2 - _CLEAR_PEAK * noise, 0))
