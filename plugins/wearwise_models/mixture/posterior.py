"""The posterior of a mixture, as weighted points that depend on the records alone.

Where the parts stand apart, the posterior has one peak, and importance sampling holds it. Where
they overlap, the posterior bends and branches, and a few points would get all the weight. Those
points then only start a population of Metropolis chains, which spreads over the branches.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wearwise import stats
from wearwise.stats import Array
from wearwise_models.mixture.likelihood import Likelihood
from wearwise_models.mixture.peaks import Peak, log_prior

_LEAST_EFFECTIVE = 300
"""An importance sample that is worth fewer equally weighted points is given to the chains."""
_CHAINS, _STEPS, _KEPT_STEPS = 256, 120, range(63, 120, 8)
_SHORTEST_MOVE = 0.05
"""The least length of a move, as a share of the distance between two other chains."""
_FLATTENING = 0.3
"""The power of the importance weights by which chains start, so that they start far apart."""


def posterior(likelihood: Likelihood, peak: Peak) -> stats.PosteriorSample:
    """Sample the posterior, starting from the estimate."""

    def log_density(points: Array) -> Array:
        return likelihood.heights(points) + log_prior(points)

    sample = stats.PosteriorSample.of(log_density, peak.point, peak.errors)
    if sample.effective_size >= _LEAST_EFFECTIVE:
        return sample
    weights = sample.weights**_FLATTENING
    points = _walked(log_density, replace(sample, weights=weights / weights.sum()).even(_CHAINS))
    return replace(sample, points=points, weights=np.full(len(points), 1 / len(points)))


def _walked(log_density: Callable[[Array], Array], points: Array) -> Array:
    """Differential-evolution Metropolis: each half of the chains moves by the other's spread."""
    rng, heights, kept = np.random.default_rng(0), log_density(points), []
    halves = np.arange(_CHAINS).reshape(-1, 2).T
    for step in range(_STEPS):
        for own, others in halves, halves[::-1]:
            apart = points[rng.permutation(others)] - points[rng.permutation(others)]
            tried = points[own] + apart * _SHORTEST_MOVE ** rng.random((own.size, 1))
            reached = log_density(tried)
            moves = reached > heights[own] - rng.standard_exponential(own.size)
            points[own[moves]], heights[own[moves]] = tried[moves], reached[moves]
        if step in _KEPT_STEPS:
            kept.append(points.copy())
    return np.vstack(kept)
