"""Monte Carlo paths of one series' spending, stepped forward in every run at once.

Each run follows one scenario. Every random factor has a mean of 1, so the mean of the paths is the
forecast. Chance comes in as standard normal scores, which lets the lines of an asset move together.
"""

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise.stats import Array, Index, floats
from wearwise_models.forecasting.forecaster import Forecaster
from wearwise_models.forecasting.scenarios import Scenarios
from wearwise_models.forecasting.structures import (
    LEVEL,
    SEASONS,
    SLOPE,
    advance,
    advance_covariance,
)

FIRST_SCORES, STEP_SCORES = 8, 5
"""The standard normal scores that a run needs at its start, and in each period."""

_TRIMMED_TAIL = 0.005  # cut from each end of the variance's draws, so no wild run sets the mean
_WIDEST = 4.0  # a lognormal with a larger variance keeps its mean in runs too rare to be drawn
_JITTER = 1e-9  # of the largest variance; it lets a singular covariance be factored


class Paths:
    """The runs of one series."""

    def __init__(self, model: Forecaster, scores: Array, rng: Generator, uncertain: bool) -> None:
        """Begin the runs.

        Args:
            model: The fitted series.
            scores: Standard normal scores, shape (`FIRST_SCORES`, runs).
            rng: The source of the seasonal terms' errors, which no other line shares.
            uncertain: Whether to draw the last state, the variance and the rates, which are
                otherwise taken as exact. The scenario is always drawn.
        """
        self.model, self.period, self.groups = model, 0, []
        occurrence = model.occurrence
        hypotheses = _choose(occurrence.weights, scores[0])
        self.hypotheses = hypotheses
        # Moving a probit by a normal error, and widening it to match, leaves its mean as it was.
        # The error's variance is about that of a share of so many periods.
        self.doubt = (np.pi / 2 / occurrence.evidence * uncertain)[hypotheses]
        self.shift = np.sqrt(self.doubt) * scores[1]
        if model.groups:
            chosen = _choose(np.concatenate([each.weights for each in model.groups]), scores[2])
            for group in model.groups:
                runs = np.flatnonzero((chosen >= 0) & (chosen < len(group.weights)))
                amounts = _Amounts(group, chosen[runs], scores[3:, runs], rng, uncertain)
                if model.constant:
                    amounts.take_as_certain()
                self.groups.append((runs, amounts))
                chosen = chosen - len(group.weights)

    def step(self, scores: Array, rng: Generator) -> Array:
        """The next period's spending, from scores of the shape (`STEP_SCORES`, runs)."""
        self.period += 1
        probit = self.model.occurrence.probits(np.array([self.period]))[:, 0]
        occurs = scores[0] + self.shift > -probit[self.hypotheses] * np.sqrt(1 + self.doubt)
        spent = np.zeros(scores.shape[1])
        for runs, amounts in self.groups:
            spent[runs] = amounts.step(self.period, scores[1:, runs], rng)
        return floats(self.model.unit * spent * occurs)


class _Amounts:
    """The amounts of the runs whose scenarios have one season length.

    Attributes:
        rows: Each run's scenario.
        errors: Each run's state less its scenario's mean state, at an unknown variance of 1.
        covariance: The covariance of `errors` in each scenario.
        widening: Each run's variance of spending, as a multiple of its scenario's estimate. It
            acts on money, as on logarithms a wide draw would put nearly all of a run at zero.
    """

    def __init__(
        self, group: Scenarios, rows: Index, scores: Array, rng: Generator, uncertain: bool
    ) -> None:
        self.group, self.rows = group, rows
        size = group.state.shape[1]
        self.widening, self.scale, self.frequency = np.ones((3, len(rows)))
        self.errors, self.covariance = np.zeros((len(rows), size)), np.zeros_like(group.covariance)
        # Each scenario's one-offs, dearest first, and the chance of one at least as dear.
        order = np.argsort(np.where(group.excess == 0, np.inf, -group.excess), kind="stable")
        order = order[:, : np.count_nonzero(group.excess, axis=1).max()]
        excess = np.take_along_axis(group.excess, order, axis=1)
        self.excess = np.pad(excess, ((0, 0), (0, 1)))
        self.chances = (np.take_along_axis(group.shares, order, axis=1) * (excess != 0)).cumsum(1)
        if not uncertain:
            return
        degrees = group.degrees[rows]
        places = _TRIMMED_TAIL + (1 - 2 * _TRIMMED_TAIL) * special.ndtr(scores[0])
        self.widening = degrees / special.chdtri(degrees, places)
        self.scale = _lognormal(np.sqrt(group.scale_variance[rows]), scores[1])
        largest = group.covariance.max(axis=(1, 2), keepdims=True)
        self.covariance = group.covariance + _JITTER * (1 + largest) * np.eye(size)
        own = rng.standard_normal((len(rows), size))
        own[:, [LEVEL, SLOPE]] = scores[2:4].T
        for row, factor in enumerate(np.linalg.cholesky(self.covariance)):
            self.errors[rows == row] = own[rows == row] @ factor.T
        # The chance of a one-off has the beta distribution that the number seen gives it.
        if order.size:
            seen = np.count_nonzero(excess, axis=1)[rows]
            chance = self.chances[rows, -1]
            open_ = (chance > 0) & (chance < 1)
            seen, chance = seen[open_], chance[open_]
            drawn = special.betaincinv(seen, seen / chance - seen, special.ndtr(scores[4, open_]))
            self.frequency[open_] = drawn / chance

    def take_as_certain(self) -> None:
        """Remove all noise and drift."""
        self.widening[:] = 0

    def step(self, ahead: int, scores: Array, rng: Generator) -> Array:
        """Each run's amount in the next period, which is `ahead` periods from today."""
        group, rows = self.group, self.rows
        advance(self.errors, group.damping[rows])
        advance_covariance(self.covariance, group.damping, group.disturbance)
        for place, score in (LEVEL, scores[0]), (SLOPE, scores[1]):
            self.errors[:, place] += np.sqrt(group.disturbance[:, place, place])[rows] * score
        if group.season > 1:
            own = rng.standard_normal((len(rows), group.season))
            variance = group.disturbance[:, SEASONS, SEASONS] / (1 - 1 / group.season)
            own -= own.mean(axis=1, keepdims=True)
            self.errors[:, SEASONS:] += np.sqrt(variance)[rows, None] * own
        both = [LEVEL, SEASONS + (ahead - 1) % group.season]
        variance = self.covariance[:, both][:, :, both].sum(axis=(1, 2)) + group.noise
        error = self.errors[:, both].sum(axis=1) + np.sqrt(group.noise)[rows] * scores[2]
        relative = np.expm1(np.minimum(variance * group.variance, _WIDEST))[rows] * self.widening
        factor = _lognormal(np.sqrt(np.log1p(relative)), error / np.sqrt(variance)[rows])
        limits = self.chances[rows] * self.frequency[:, None]
        one_off = (special.ndtr(-scores[3])[:, None] >= limits).sum(axis=1)
        ordinary = group.ordinary(np.array([ahead]))[rows, 0]
        return floats(ordinary * self.scale * factor * (1 + self.excess[rows, one_off]))


def _choose(weights: Array, scores: Array) -> Index:
    """Draw an index for each standard normal score, with the given probabilities."""
    return np.searchsorted(weights.cumsum()[:-1], special.ndtr(scores))


def _lognormal(sigma: Array, scores: Array) -> Array:
    """Lognormal factors with a mean of 1."""
    return floats(np.exp(sigma * scores - sigma**2 / 2))
