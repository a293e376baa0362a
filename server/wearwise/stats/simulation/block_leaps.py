"""Leaps over many intervals of block replacement at once."""

import numpy as np
from numpy.random import Generator

from wearwise.stats.distributions.life import Life
from wearwise.stats.distributions.renewal_function import renewal_at
from wearwise.stats.numerics.arrays import Array, Counts, floats
from wearwise.stats.simulation.horizon import Horizon

_STEPS = 32
"""The steps of an interval over which the renewal function is convolved with itself."""
_NEARLY_POISSON = 1e-6
"""The least distance from 1 of a count's variance over its mean, which keeps parameters finite."""


class BlockLeaps:
    """Draws the failures of all the whole intervals that are left in a year.

    Each unit starts each interval new, so the number of intervals with a failure is binomial. The
    further failures of those intervals are a count with the right mean and variance. These follow
    from the renewal function H: the failures N of one interval have the mean H, and N (N - 1) has
    the mean 2 H * H, where * is convolution.
    """

    def __init__(self, life: Life, interval: float, horizon: Horizon) -> None:
        self.interval, self.horizon = interval, horizon
        curve = renewal_at(life, np.linspace(0, interval, _STEPS + 1))
        pairs = (np.diff(curve) * (curve[:, :0:-1] + curve[:, -2::-1])).sum(axis=1)
        self.failing = floats(np.broadcast_to(life.cdf(interval), horizon.runs))
        mean, square = (each / self.failing for each in (curve[:, -1], pairs + curve[:, -1]))
        self.further = np.where(self.failing > 0, np.maximum(mean - 1, 0), 0)
        """The mean number of failures after the first, in an interval that has one."""
        # A whole number cannot vary less than one that is only ever rounded up or down.
        part = self.further % 1
        variance = np.fmax(square - mean**2, part * (1 - part))
        self.dispersion = np.where(self.further > 0, variance / self.further, 1)
        """The variance of that number, over its mean."""

    def advance(self, start: Array, units: int, failures: Counts, rng: Generator) -> Array:
        """Add to `failures` those of so many new units from `start`, and return the time after.

        `start` and the result have the shape (runs,).
        """
        horizon = self.horizon
        years = np.clip(start // horizon.year_length, 0, horizon.years - 1).astype(np.intp)
        # The last interval is left out, since its end may be postponed by a paused year.
        whole = np.maximum(((years + 1) * horizon.year_length - start) // self.interval - 1, 0)
        whole[np.isin(years, horizon.paused)] = 0
        first = rng.binomial((whole * units).astype(np.int64), self.failing)
        further = _counts(floats(first) * self.further, self.dispersion, rng)
        failures[np.arange(horizon.runs), years] += first + further
        return floats(start + whole * self.interval)


def _counts(mean: Array, dispersion: Array, rng: Generator) -> Counts:
    """Binomial counts where the variance is below the mean, and negative binomial where above."""
    gap = np.maximum(np.abs(dispersion - 1), _NEARLY_POISSON)
    trials = (mean / gap + rng.random(mean.size)).astype(np.int64)
    wide = rng.poisson(rng.gamma(mean / gap, gap))
    return np.where(dispersion < 1, rng.binomial(trials, np.minimum(gap, 1)), wide)
