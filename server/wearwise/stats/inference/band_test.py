"""A chi-square test of a life distribution, by the failures in each band of age.

It needs no resampling, and so suits any number of records, late entries and inspection intervals.
"""

import numpy as np
from scipy import special

from wearwise.stats.distributions.life import Life
from wearwise.stats.inference.censored_data import CensoredData
from wearwise.stats.numerics.arrays import Array, floats, ignoring_float_errors

_FAILURES_A_BAND, _LEAST_BANDS, _MOST_BANDS = 5, 3, 8
"""Fewer failures in a band would spoil the chi-square approximation, and more bands its power."""


@ignoring_float_errors
def band_test(life: Life, lives: CensoredData) -> tuple[float, float] | None:
    """Compare the failures in each band of age with those that a fitted life expects there.

    The bands hold about equally many failures. A band's expected failures E are the cumulative
    hazard that all units ran up in it, and its observed failures O have the variance E. So

        X = sum((O - E)^2 / E)

    is about chi-square. It is given one degree of freedom fewer than there are bands, which errs
    toward passing a fit. An interval-censored failure is shared among the bands as the fit expects.

    Args:
        life: The fit to `lives`, with scalar parameters.
        lives: One sample.

    Returns:
        The largest gap between the running sums of O and E, as a share of all failures, and the
        p-value. None if the failures are too few to fill three bands.
    """
    count = min(lives.failures // _FAILURES_A_BAND, _MOST_BANDS)
    if count < _LEAST_BANDS:
        return None
    shares, failed = np.arange(1, count) / count, lives.take(lives.failed)
    order = np.argsort(failed.times)
    places = failed.counts[order].cumsum().searchsorted(shares * lives.failures)
    edges = np.append(life.cumulative_hazard(np.unique(failed.times[order][places])), np.inf)
    hazards = lives.mapped(life.cumulative_hazard)
    observed, expected = floats([_up_to(edge, hazards) for edge in edges]).T
    gaps, sizes = np.diff(observed - expected, prepend=0), np.diff(expected, prepend=0)
    if (filled := sizes > 0).sum() < _LEAST_BANDS:
        return None
    statistic = (np.square(gaps[filled]) / sizes[filled]).sum()
    distance = np.abs(observed - expected).max() / lives.failures
    return float(distance), float(special.chdtrc(filled.sum() - 1, statistic))


def _up_to(edge: float, hazards: CensoredData) -> Array:
    """The failures, and the hazard run up, below a cumulative hazard. Ages are hazards here."""
    width = hazards.times - hazards.after
    reached = np.clip(edge - hazards.after, 0, width)
    whole, part = -np.expm1(-width), -np.expm1(-reached)
    failing = np.where(width > 0, part / whole, hazards.failed & (hazards.times <= edge))
    run_up = np.maximum(np.minimum(hazards.after, edge) - hazards.entries, 0)
    run_up += np.where(width > 0, (part - reached * np.exp(-width)) / whole, 0)
    return floats([hazards.counts @ failing, hazards.counts @ run_up])
