"""Weighted sets of single units, over which a figure is averaged where units or readings differ.

A unit is set by two standard normal scores: that of its drift, and that of its gauge's error.
Failures come from the tails of both, so the scores are drawn too widely and weighted back.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from wearwise.stats.distributions.general_wear import GeneralWiener
from wearwise.stats.distributions.wear import Wear
from wearwise.stats.inference.fit import Fit
from wearwise.stats.numerics.arrays import Array, floats
from wearwise.stats.numerics.importance_sampling import even_generator
from wearwise.stats.numerics.quasi_monte_carlo import fibonacci_lattice

_WIDENING = 1.5  # of the scores; it puts one point in 44 beyond three standard deviations
_FIBONACCI = (34, 55, 89, 144, 233, 377, 610, 987, 1597, 2584, 4181, 6765, 10946, 17711)


class WearUnits(NamedTuple):
    """Single units along the last axis of each array."""

    wear: GeneralWiener
    """Each unit's own process, with no spread left."""
    misread: Array
    """The error of one reading of each unit, in units of wear."""
    weights: Array
    """Shape (units,), adding up to 1."""

    def mean(self, values: Array) -> Array:
        """The weighted mean over the last axis, which is exactly 1 if every value is."""
        return floats((values * self.weights).sum(axis=-1) / self.weights.sum())

    @classmethod
    def of(cls, wear: GeneralWiener, least: int) -> "WearUnits":
        """At least `least` units, up to 17,711, for each set of parameters, on a new last axis."""
        place = int(np.searchsorted(_FIBONACCI[1:-1], least))
        shares = floats(fibonacci_lattice(_FIBONACCI[place + 1], _FIBONACCI[place]))
        return cls._at(wear.take(np.s_[..., None]), shares, 1.0)

    @classmethod
    def predictive(cls, fit: Fit[Wear], size: int) -> "WearUnits":
        """`size` units, each from its own posterior draw. The size should be a prime.

        Each is weighted by its draw's drift, as a year holds more cycles of faster wear. A ratio
        of mean cost to mean cycle is then close to the posterior mean of the cost rate.
        """
        rng = even_generator(size)
        wear = fit.draw(rng, size)
        assert isinstance(wear, GeneralWiener)
        return cls._at(wear, floats([rng.random(size), rng.random(size)]), floats(wear.drift))

    @classmethod
    def _at(cls, wear: GeneralWiener, shares: Array, weights: Array | float) -> "WearUnits":
        scores = _WIDENING * special.ndtri(shares)
        weights = weights * np.exp(np.square(scores).sum(axis=0) * (_WIDENING**-2 - 1) / 2)
        return cls(wear.units(scores[0]), wear.gauge_error * scores[1], weights / weights.sum())
