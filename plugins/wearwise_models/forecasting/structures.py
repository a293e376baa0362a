"""The structural time series models that are averaged, and their prior probabilities.

The logarithm z of a period's spending is a level l, a seasonal term s, a one-off j and noise:

    z = l + s + j + noise
    l <- l + phi b + drift,    b <- phi b + change of slope,    s <- s + change of season

b is the slope and phi damps it. Every disturbance is normal. Its variance is a fixed multiple of
one unknown variance, that of the noise and drift in the change between two periods. A structure is
one choice of these multiples. Exponential smoothing is the steady state of such a model's filter.
"""

from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np

from wearwise.stats import Array, floats
from wearwise_models.forecasting import seasons

LEVEL, SLOPE, JOB, SEASONS = 0, 1, 2, 3
"""Places in the state vector. The seasonal terms fill it from `SEASONS` on."""

# The level's share of the variance of a change, with its prior probability.
_DRIFTS = ((0.0, 0.35), (0.01, 0.13), (0.05, 0.13), (0.2, 0.13), (0.5, 0.13), (0.9, 0.13))
# The standard deviation of the first slope, as growth in a year; the share of the slope that is
# left after a year; the variance of its change in a year; and the prior probability.
_TRENDS = (
    (0.0, 1.0, 0.0, 0.7),
    (0.08, 1.0, 0.0, 0.17),
    (0.4, 1.0, 0.0, 0.025),
    (0.1, 0.95, 0.01, 0.055),
    (0.2, 0.8, 0.2, 0.05),
)
_SEASON_CHANGES = (0.02, 0.4)  # the variance of a seasonal term's change in one cycle
_SEASON_PRIOR = 0.2  # the odds on a season, against none
_TYPICAL_DRIFT = 0.3  # the prior's scale for the standard deviation of a year's drift
_FIRST_LEVEL_VARIANCE = 4.0  # about the median; wide enough to leave the level to the data


@dataclass(frozen=True)
class Structures:
    """Structures with one season length. Each array has a row for each structure.

    Variances are multiples of the unknown variance.

    Attributes:
        season: The periods in a cycle; 1 for no season.
        scatter: A first estimate of the square root of the unknown variance.
        log_prior: The logarithm of each structure's prior weight.
        noise: The variance of the noise.
        damping: phi.
        disturbance: The covariance of a period's change in the state, shape (rows, d, d).
        initial: The covariance of the first state, whose mean is 0, shape (rows, d, d).
    """

    season: int
    scatter: float
    log_prior: Array
    noise: Array
    damping: Array
    disturbance: Array
    initial: Array

    @classmethod
    def of(cls, logs: Array, season: int, year: int) -> Self:
        """List the structures for log spending about its median, with `year` periods a year."""
        changes = _SEASON_CHANGES if season > 1 else (0.0,)
        rows = [(*drift, *trend, each) for drift, trend, each in product(_DRIFTS, _TRENDS, changes)]
        drift, drift_prior, slope, kept, bend, trend_prior, change = floats(rows).T
        scatter, size = seasons.scatter(logs, season), SEASONS + season
        disturbance, initial = np.zeros((2, len(rows), size, size))
        disturbance[:, LEVEL, LEVEL] = drift
        disturbance[:, SLOPE, SLOPE] = bend / year**2
        initial[:, LEVEL, LEVEL] = _FIRST_LEVEL_VARIANCE
        initial[:, SLOPE, SLOPE] = (slope / year) ** 2
        prior = drift_prior * trend_prior
        if season > 1:
            centring = np.eye(season) - 1 / season  # the terms add up to 0
            disturbance[:, SEASONS:, SEASONS:] = np.multiply.outer(change / season, centring)
            variances = seasons.seasonal_variances(logs, season)
            initial[:, SEASONS:, SEASONS:] = centring * variances @ centring
            prior *= _SEASON_PRIOR / len(changes)
        return cls(
            season=season,
            scatter=scatter,
            log_prior=np.log(prior),
            noise=(1 - drift) / 2,
            damping=kept ** (1 / year),
            disturbance=disturbance,
            initial=initial / scatter**2,
        )

    @property
    def size(self) -> int:
        """The length d of the state vector."""
        return SEASONS + self.season

    def drift_log_prior(self, variance: Array, year: int) -> Array:
        """The log prior weight of the yearly drift that each unknown variance implies.

        Months often differ by a factor of two, but the level seldom does so within a year. Without
        this weight, a few erratic periods would pass for a level that moves as fast.

        Args:
            variance: Estimates of the unknown variance, shape (rows, hypotheses).
            year: The periods in a year.
        """
        moves = self.disturbance[:, LEVEL, LEVEL] * year
        moves += self.disturbance[:, SLOPE, SLOPE] * year**3 / 3
        return floats(-2 * np.log1p(moves[:, None] * variance / _TYPICAL_DRIFT**2))


def advance(states: Array, damping: Array) -> None:
    """Move states on by a period, in place. The last axis is the state vector."""
    states[..., SLOPE] *= damping
    states[..., LEVEL] += states[..., SLOPE]


def advance_covariance(covariance: Array, damping: Array, disturbance: Array) -> None:
    """Move the states' covariance matrices, on the last two axes, on by a period, in place."""
    advance(covariance, damping[..., None])
    advance(covariance.swapaxes(-1, -2), damping[..., None])
    covariance += disturbance
