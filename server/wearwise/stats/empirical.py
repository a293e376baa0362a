"""What records show with no family assumed, to be drawn beside a fit."""

import numpy as np

from wearwise.stats.arrays import Array
from wearwise.stats.records import History, Lives


def shares_failed(lives: Lives) -> tuple[Array, Array]:
    """Each age at failure, and the share failed by then: the middle of Kaplan and Meier's step.

    A failure that is known only to lie in an interval is put at its middle.
    """
    times = (lives.times + lives.after) / 2
    ages, places = np.unique(times[lives.failed], return_inverse=True)
    at_risk = _watched(lives.entries, times, lives.counts, ages)
    hazards = np.bincount(places, lives.counts[lives.failed], ages.size) / np.maximum(at_risk, 1)
    before = np.cumprod(np.append(1, 1 - hazards))
    return ages, 1 - (before[:-1] + before[1:]) / 2


def mean_failures(history: History) -> tuple[Array, Array]:
    """Each age at failure, and Nelson's mean count for a unit since the first record began."""
    ages, failures = np.unique(np.concatenate(history.failure_ages), return_counts=True)
    at_risk = _watched(history.first_ages, history.ends, np.ones(history.ends.size), ages)
    return ages, np.cumsum(failures / np.maximum(at_risk, 1))


def _watched(starts: Array, ends: Array, counts: Array, ages: Array) -> Array:
    """How many units were under observation just before each age."""

    def before(times: Array) -> Array:
        order = times.argsort()
        return np.append(0, counts[order].cumsum())[times[order].searchsorted(ages)]

    return before(starts) - before(ends)
