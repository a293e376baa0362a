"""Adaptive importance sampling of a posterior with a few parameters, and its normalising constant.

The proposal is a product of Student's t distributions, turned and stretched to match the moments of
the last round's weighted points. While a few points hold all the weight, the weights are tempered,
so the proposal can close in on a peak that is thousands of times narrower than the first guess.
The points come from a fixed lattice, so the result is a function of the density alone.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy
from numpy.random import Generator
from scipy import special

from wearwise.stats.numerics.arrays import Array, floats
from wearwise.stats.numerics.quasi_monte_carlo import QuasiMonteCarloGenerator

_FREEDOM = 5  # tails this heavy cover a posterior that is skewed or has a shoulder
_TRIAL_POINTS = 251  # a prime, as a lattice needs
_LEAST_EFFECTIVE = 0.15  # the share of a round's points that its tempered weights are worth
_MOST_ROUNDS = 30
_MEMORY = 0.1  # the share of the old covariance that is kept, lest the proposal collapse
_LOWEST_LOG_WEIGHT = -1e12  # stands in for a density of 0, so that tempering can lift it

LogDensity = Callable[[Array], Array]
"""From points of shape (points, parameters) to their unnormalised log densities, (points,)."""


@dataclass(frozen=True)
class Proposal:
    """The distribution of centre + root @ t, where t has independent Student's t entries."""

    centre: Array
    """Shape (parameters,)."""
    root: Array
    """Lower triangular, shape (parameters, parameters)."""

    def sample(self, size: int) -> tuple[Array, Array]:
        """Return `size` points, and the logarithm of the volume that each stands for."""
        scores, own = _scores(size, len(self.centre))
        points = self.centre + scores @ self.root.T
        return points, np.log(np.diag(self.root)).sum() - own - np.log(size)


def even_generator(size: int) -> Generator:
    """A generator whose draws of `size` values are evenly spread, and the same in every call."""
    return QuasiMonteCarloGenerator(np.random.default_rng(0), size, itertools.count())


def adapt(log_density: LogDensity, centre: Array, scales: Array) -> tuple[Proposal, float]:
    """Fit a proposal to a density, from a first guess at its centre and standard deviations.

    Returns:
        The proposal, and a rough logarithm of the density's integral.
    """
    proposal, settled = Proposal(floats(centre), np.diag(scales)), 0
    for _ in range(_MOST_ROUNDS):
        points, logs = proposal.sample(_TRIAL_POINTS)
        logs = np.fmax(logs + log_density(points), _LOWEST_LOG_WEIGHT)
        power = _tempering(logs - logs.max())
        weights = special.softmax(power * logs)
        centre = weights @ points
        found = (weights * (points - centre).T) @ (points - centre)
        covariance = (1 - _MEMORY) * found + _MEMORY * proposal.root @ proposal.root.T
        proposal = Proposal(centre, floats(np.linalg.cholesky(covariance)))
        if (settled := settled + 1 if power == 1 else 0) == 2:
            break
    return proposal, float(special.logsumexp(logs))


def _tempering(logs: Array) -> float:
    """The greatest power of the weights, up to 1, that leaves a large enough effective sample."""

    def surplus(log_power: float) -> float:
        weights = np.exp(np.exp(log_power) * logs)
        return float(weights.sum() ** 2 / (weights @ weights) / len(logs) - _LEAST_EFFECTIVE)

    if surplus(0) >= 0:
        return 1.0
    return float(np.exp(scipy.optimize.brentq(surplus, -np.log(-logs.min()) - 1, 0, xtol=1e-13)))


@cache
def _scores(size: int, dimensions: int) -> tuple[Array, Array]:
    """Evenly spread Student's t scores, shape (size, dimensions), and each row's log density."""
    rng = even_generator(size)
    scores = np.stack([rng.standard_t(_FREEDOM, size) for _ in range(dimensions)], axis=1)
    constant = -special.betaln(0.5, _FREEDOM / 2) - np.log(_FREEDOM) / 2
    return scores, (constant - (_FREEDOM + 1) / 2 * np.log1p(scores**2 / _FREEDOM)).sum(axis=1)
