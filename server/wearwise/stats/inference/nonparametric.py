"""Nonparametric estimates from failure records."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wearwise.stats.inference.censored_data import CensoredData
from wearwise.stats.inference.history import History
from wearwise.stats.numerics.arrays import Array, floats, in_batches


def sorted_by_time(lives: CensoredData) -> CensoredData:
    """Sort each sample by time, with failures before suspensions at equal times."""
    # The bits of floats from 0 up sort as the floats do, so one integer key can hold both orders.
    order = ((floats(lives.times).view(np.uint64) << 1) | ~lives.failed).argsort()
    if order.ndim > 1:
        order += order.shape[1] * np.arange(len(order))[:, None]
    return CensoredData(*(column.take(order) for column in lives.columns))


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
    return kaplan_meier_points_of([lives])[0]


def kaplan_meier_points_of(samples: Sequence[CensoredData]) -> list[tuple[Array, Array]]:
    """The `kaplan_meier_points` of each sample, computed in batches."""
    return in_batches(samples, lambda lives: lives.times.size, _plotting_positions)


def _plotting_positions(samples: list[CensoredData]) -> list[tuple[Array, Array]]:
    lives = CensoredData.stack(samples)
    lives = sorted_by_time(replace(lives, times=(lives.times + lives.after) / 2))
    times, counts = lives.times, lives.counts
    # The failures at each distinct age are moved to the first record of that age.
    first = np.ones(times.shape, bool)
    first[:, 1:] = times[:, 1:] > times[:, :-1]
    failures = np.zeros(times.shape)
    failures[first] = np.add.reduceat((counts * lives.failed).ravel(), np.flatnonzero(first))
    at_risk = counts[:, ::-1].cumsum(axis=1)[:, ::-1]
    for row in np.flatnonzero(lives.entries.any(axis=1)):
        at_risk[row] = _at_risk(lives.entries[row], times[row], counts[row], times[row])
    steps = failures > 0
    after = (1 - failures / np.where(steps, np.maximum(at_risk, failures), 1)).cumprod(axis=1)
    shares = 1 - (np.hstack([np.ones((len(after), 1)), after[:, :-1]]) + after) / 2
    return [(ages[kept], own[kept]) for ages, own, kept in zip(times, shares, steps, strict=True)]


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
