"""Nonparametric estimates from failure records."""

import numpy as np

from wearwise.stats.inference.censored_data import CensoredData
from wearwise.stats.inference.history import History
from wearwise.stats.numerics.arrays import Array, floats


def sorted_by_time(lives: CensoredData) -> CensoredData:
    """Sort each sample by time, with failures before suspensions at equal times."""
    order = np.lexsort((~lives.failed, lives.times))
    return lives.take(order if order.ndim == 1 else (np.arange(len(order))[:, None], order))


def kaplan_meier(ordered: CensoredData) -> Array:
    """The Kaplan-Meier estimate of survival just after each record of a sorted sample."""
    at_risk = ordered.counts[..., ::-1].cumsum(axis=-1)[..., ::-1]
    return floats((1 - ordered.failed * ordered.counts / np.maximum(at_risk, 1)).cumprod(axis=-1))


def kaplan_meier_points(lives: CensoredData) -> tuple[Array, Array]:
    """The Kaplan-Meier estimate of the fraction failed, as plotting positions.

        R(t) = the product, over ages at failure s <= t, of 1 - d(s) / n(s)

    d(s) units fail at age s, of n(s) at risk. Left-truncated units are at risk only after their
    entry. An interval-censored failure is put at the midpoint of its interval.

    Args:
        lives: One sample.

    Returns:
        The distinct ages at failure in increasing order, and 1 - R halfway up the step at each.

    References:
        SciPy's documentation of `scipy.stats.ecdf`.
    """
    times = (lives.times + lives.after) / 2
    order = times.argsort()
    times, counts, failed = times[order], lives.counts[order], lives.failed[order]
    firsts = np.concatenate([[True], times[1:] > times[:-1]]).nonzero()[0]
    failures = np.add.reduceat(counts * failed, firsts)
    firsts, failures = firsts[failures > 0], failures[failures > 0]
    at_risk = counts[::-1].cumsum()[::-1][firsts]
    if lives.entries.any():
        at_risk = _at_risk(lives.entries[order], times, counts, times[firsts])
    after = (1 - failures / np.maximum(at_risk, failures)).cumprod()
    return times[firsts], 1 - (np.concatenate([[1], after[:-1]]) + after) / 2


def mean_cumulative_function(history: History) -> tuple[Array, Array]:
    """Nelson's estimate of the mean cumulative number of failures per unit (the MCF).

        M(t) = the sum, over ages at failure s <= t, of d(s) / n(s)

    d(s) failures occur at age s among the n(s) units under observation. M counts from the earliest
    age at which a record begins.

    Returns:
        The distinct ages at failure in increasing order, and M at each.

    References:
        The R package `survrec`'s documentation of `mcf`.
    """
    ages, failures = np.unique(np.concatenate(history.failure_ages), return_counts=True)
    at_risk = _at_risk(history.first_ages, history.ends, np.ones(history.ends.size), ages)
    return ages, np.cumsum(failures / np.maximum(at_risk, 1))


def _at_risk(starts: Array, ends: Array, counts: Array, ages: Array) -> Array:
    """The number of units under observation just before each of `ages`."""

    def before(times: Array) -> Array:
        order = times.argsort()
        return np.append(0, counts[order].cumsum())[times[order].searchsorted(ages)]

    return before(starts) - before(ends)
