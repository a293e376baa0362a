"""Doubt about wear, from the posterior of any fitted life."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator

from wearwise.stats.distributions.life import Life
from wearwise.stats.inference.fit import INTERVAL_ENDS, Fit
from wearwise.stats.inference.shape_posterior import ShapePosterior
from wearwise.stats.numerics.importance_sampling import even_generator


@dataclass(frozen=True)
class DrawnDoubt:
    """The `Doubt` of a fit whose family declares `wears_above`."""

    fit: Fit[Life]

    @cached_property
    def chance_of_wear(self) -> float:
        """The posterior probability that the parameter of wear is above its threshold."""
        assert self.fit.best.wears_above is not None
        name, threshold = self.fit.best.wears_above
        wearing = np.count_nonzero(self.points().parameters[name] > threshold)
        return float(wearing + 0.5) / (ShapePosterior.POINTS + 1)  # no sample gives certainty

    @property
    def proves_wear(self) -> bool:
        """Whether `chance_of_wear` is at least 95%."""
        return bool(self.chance_of_wear >= INTERVAL_ENDS[1])

    def points(self) -> Life:
        """Equally likely lives that cover the posterior evenly, the same at every call."""
        return self.draw(even_generator(ShapePosterior.POINTS), ShapePosterior.POINTS)

    def draw(self, rng: Generator, size: int) -> Life:
        """Sample the posterior, as a life with parameters of shape (size,)."""
        return self.fit.draw(rng, size)
