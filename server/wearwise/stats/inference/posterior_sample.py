"""A posterior with a few parameters, held as weighted points, and doubt about wear."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise.stats.inference.fit import INTERVAL_ENDS, trimmed_uniforms
from wearwise.stats.numerics.arrays import Array
from wearwise.stats.numerics.importance_sampling import LogDensity, adapt


class Doubt(Protocol):
    """The lives that some records allow, with no wear among them. `ShapePosterior` is one.

    A plugin that has a family of its own, such as a failure intensity, gives members of that.
    """

    @property
    def chance_of_wear(self) -> float:
        """The posterior probability that the failure rate rises with age."""

    @property
    def proves_wear(self) -> bool:
        """Whether `chance_of_wear` is at least 95%."""

    def points(self) -> Any:
        """`ShapePosterior.POINTS` equally likely lives, the same at every call."""

    def draw(self, rng: Generator, size: int) -> Any:
        """Sample the posterior, as a life with parameters of shape (size,)."""


@dataclass(frozen=True)
class PosteriorSample:
    """Weighted points that stand for a posterior. They depend on no seed."""

    points: Array
    """Shape (points, parameters). Sort them by what matters most, for even draws to spread it."""
    weights: Array
    """Shape (points,). They add up to 1."""
    log_evidence: float
    """The logarithm of the integral of the unnormalised density."""

    @classmethod
    def of(
        cls, log_density: LogDensity, centre: Array, scales: Array, size: int = 2039
    ) -> "PosteriorSample":
        """Sample a density with one peak, by adaptive importance sampling.

        Args:
            log_density: From points of shape (points, parameters), on the whole real line, to the
                logarithms of their unnormalised densities.
            centre: A first guess at the peak, shape (parameters,).
            scales: A first guess at each standard deviation.
            size: The number of points, which should be a prime.
        """
        points, log_volumes = adapt(log_density, centre, scales)[0].sample(size)
        logs = np.nan_to_num(log_volumes + log_density(points), nan=-np.inf, neginf=-np.inf)
        return cls(points, special.softmax(logs), float(special.logsumexp(logs)))

    @classmethod
    def join(cls, parts: Sequence["PosteriorSample"]) -> "PosteriorSample":
        """Average rival models by their evidence, which must include their prior probabilities."""
        logs = [part.log_evidence for part in parts]
        shares = special.softmax(logs)
        weights = [share * part.weights for share, part in zip(shares, parts, strict=True)]
        points = np.concatenate([part.points for part in parts])
        return cls(points, np.concatenate(weights), float(special.logsumexp(logs)))

    @property
    def effective_size(self) -> float:
        """The number of equally weighted points that would be as accurate."""
        return float(1 / (self.weights @ self.weights))

    def sorted_by(self, values: Array) -> "PosteriorSample":
        """The sample in the order of a figure, of shape (points,), such as the mean life."""
        order = np.argsort(values, kind="stable")
        return PosteriorSample(self.points[order], self.weights[order], self.log_evidence)

    def draw(self, rng: Generator, size: int) -> Array:
        """Draw points, shape (size, parameters), leaving out `TRIMMED_TAIL` at each end."""
        return self._at(trimmed_uniforms(rng, size))

    def even(self, size: int) -> Array:
        """Equally likely points that cover the posterior evenly, shape (size, parameters)."""
        return self._at((np.arange(size) + 0.5) / size)

    def interval(self, values: Array) -> tuple[float, float]:
        """The credible interval of a figure that is given at each point, shape (points,)."""
        low, high = np.quantile(values, INTERVAL_ENDS, weights=self.weights, method="inverted_cdf")
        return float(low), float(high)

    def _at(self, shares: Array) -> Array:
        return self.points[self.weights.cumsum().searchsorted(shares)]
