"""Partial pooling of Weibull lives: members learn from their class, and classes from the plant.

A member has two parameters: u = ln(shape), and v = -ln(mean life). Both are normal about the
class's means, which are normal about the plant's. The spreads at both levels are estimated under
weak priors (empirical Bayes). The shape is held on a grid. At each shape, a member's likelihood
is that of `weibull_summaries`, whose level is integrated out as in `poisson_lognormal`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise.stats.distributions.lives import Weibull
from wearwise.stats.inference.censored_data import CensoredData
from wearwise.stats.inference.fit import grid_cdf, trimmed_uniforms
from wearwise.stats.inference.poisson_lognormal import LogRatePosterior
from wearwise.stats.inference.weibull_summaries import WeibullSummaries
from wearwise.stats.numerics.arrays import (
    Array,
    Index,
    distinct_rows,
    floats,
    ignoring_float_errors,
)
from wearwise.stats.numerics.fixed_point import AndersonSteps

_LOG_SHAPES = np.linspace(-1.4, 2.6, 33)
"""The grid of all members' log shapes, for shapes from 0.25 to 13."""
_OWN_GRID = np.linspace(-5, 5, 41)
"""One member's finer grid, in standard deviations of its posterior."""
_OWN_LIMITS = -1.6, 3.5
"""That grid and all draws stay between shapes of 0.2 and 33. Below, a life of a given mean is
a burst of countless failures, and above, powers of ages overflow."""
_WITHIN, _BETWEEN, _PRIOR_MEMBERS = floats([0.25, 0.6]), floats([0.4, 1.0]), 2.0
"""The usual spreads of (u, v) within and between classes, and the members that they are worth."""
_LEAST_SPREADS = floats([0.1, 0.05])
"""No spread is taken to be smaller. That of u must not be lost between the grid's points."""
_PLANT_SHAPE, _PLANT_SPREADS = 0.2, floats([0.7, 5.0])
"""The prior of the plant's means: a shape of about 1.2, from 0.4 to 4, and any mean life."""
_MOST_ITERATIONS, _LONGEST_STEP = 100, 1.0
_SETTLED, _SETTLED_SHARE = 2e-3, 0.01
"""The fit ends when no mean or log spread would move by more than `_SETTLED`, or by more than this
share of its standard error."""


@dataclass(frozen=True)
class ClassPrior:
    """What a class says of each member's (ln shape, -ln mean life)."""

    mean: Array
    covariance: Array
    """The error of `mean`, shape (2, 2), which all members share."""
    spread: Array
    """The members' standard deviations about the mean."""
    settled: bool = True
    """False if the fit ran out of iterations, so that these are its figures nearest to settling."""


class _Posteriors:
    """Members' posteriors on the grid, given their classes' means, with a row for each member."""

    @ignoring_float_errors
    def __init__(self, records: WeibullSummaries, means: Array, spread: Array) -> None:
        self.log_shapes, shapes = records.log_shapes, np.exp(records.log_shapes)
        self.offset = special.gammaln(1 + 1 / shapes)
        self.given_shape = given = LogRatePosterior(
            shapes * (means[:, 1:] + self.offset),
            shapes * spread[1],
            records.failures,
            records.exposures,
        )
        heights = (
            records.constants
            + given.log_evidence
            - np.square((self.log_shapes - means[:, :1]) / spread[0]) / 2
        )
        self.weights = special.softmax(heights, axis=1)
        values = np.broadcast_arrays(self.log_shapes, given.mean / shapes - self.offset)
        self.mean = np.stack([np.einsum("mk,mk->m", self.weights, each) for each in values], axis=1)
        u, v = (each - self.mean[:, [place]] for place, each in enumerate(values))
        moments = u * u, u * v, v * v + given.variance * shapes**-2
        uu, uv, vv = (np.einsum("mk,mk->m", self.weights, each) for each in moments)
        self.covariance = np.stack([uu, uv, uv, vv], axis=1).reshape(-1, 2, 2)


def pool_weibulls(
    lives: CensoredData, owners: Index, classes: Index
) -> tuple[list[ClassPrior], Array, Array]:
    """Fit the priors of the classes.

    Args:
        lives: All members' lives end to end, with any censoring. A count may be a weight.
        owners: The member that each life belongs to.
        classes: Each member's class, numbered from 0.

    Returns:
        Each class's prior; and each member's posterior mean and covariance of (u, v), given its
        class's mean, of the shapes (members, 2) and (members, 2, 2).
    """
    records = WeibullSummaries.of(lives, owners, classes.size, _LOG_SHAPES)
    rate = max(records.failures.sum(), 0.5) / (lives.exposure or 1.0)
    top = floats([_PLANT_SHAPE, np.log(rate)])
    # In a register, many members of a class have the same record, and so the same posterior.
    firsts, places = distinct_rows(classes, records.failures, records.constants, records.exposures)
    distinct, copies = records.take(firsts), floats(np.bincount(places))
    point = np.vstack([np.tile(top, (classes.max() + 1, 1)), np.log([_WITHIN, _BETWEEN])])
    steps, nearest = AndersonSteps(), None
    for _ in range(_MOST_ITERATIONS):
        update = _Update(point, distinct, classes[firsts], copies, top)
        if nearest is None or update.distance < nearest.distance:
            nearest = update
        if update.distance < 1:
            break
        step = steps.improve(point, update.step, update.errors)
        point = point + step / max(np.abs(step).max() / _LONGEST_STEP, 1)
        point[-2:] = np.maximum(point[-2:], np.log(_LEAST_SPREADS))
    assert nearest is not None
    priors = [
        ClassPrior(mean, covariance, nearest.within, settled=nearest.distance < 1)
        for mean, covariance in zip(nearest.means, nearest.covariances, strict=True)
    ]
    return priors, nearest.members.mean[places], nearest.members.covariance[places]


class _Update:
    """One step of the fit: Newton's for the classes' means, and a re-estimate of the spreads.

    Taken as they are, these steps crawl or swing where the members' records say little.

    Args:
        point: A row for each class's mean, then the log spreads within and between classes.
        records: The distinct records.
        classes: The class of each record.
        copies: The number of members that have each record.
        top: The prior mean of the plant.
    """

    def __init__(
        self, point: Array, records: WeibullSummaries, classes: Index, copies: Array, top: Array
    ) -> None:
        means, (within, between) = point[:-2], np.exp(point[-2:])
        members, precision = _Posteriors(records, means[classes], within), within**-2.0
        deviations = members.mean - means[classes]
        information = np.diag(precision) - members.covariance * np.outer(precision, precision)
        curvature = _semidefinite(_by_class(information, classes, copies))
        slope = _by_class(deviations * precision, classes, copies)
        found, covariances, plant, told = _class_posteriors(means, slope, curvature, between, top)
        # Each spread is that of the posterior means, over the members that the records resolve.
        resolved = np.einsum("m,mii->i", copies, information) / precision
        used = np.einsum("cij,cji->i", covariances, curvature)
        freedom = np.maximum([resolved - used, told], 0) + _PRIOR_MEMBERS
        squares = floats([copies @ deviations**2, np.square(found - plant).sum(axis=0)])
        spreads = np.sqrt((squares + _PRIOR_MEMBERS * np.square([_WITHIN, _BETWEEN])) / freedom)
        self.means, self.covariances, self.within, self.members = (
            means,
            covariances,
            within,
            members,
        )
        self.step = np.vstack([found, np.log(np.maximum(spreads, _LEAST_SPREADS))]) - point
        self.errors = np.sqrt(np.vstack([np.einsum("cii->ci", covariances), 0.5 / freedom]))
        """The standard error of each figure of `point`."""
        tolerances = np.maximum(_SETTLED_SHARE * self.errors, _SETTLED)
        self.distance = float(np.abs(self.step / tolerances).max())
        """The longest step, in units of the step that counts as settled."""


def _class_posteriors(
    means: Array, slope: Array, curvature: Array, between: Array, top: Array
) -> tuple[Array, Array, Array, Array]:
    """From each class's quadratic log-likelihood about `means`: the classes' posterior means and
    covariances, the plant's mean, and how many classes the records resolve from that mean."""
    precision, pull = np.diag(between**-2.0), slope + np.einsum("cij,cj->ci", curvature, means)
    own = np.linalg.inv(curvature + precision)
    leaning = own @ precision
    resolved = precision - precision @ leaning
    plant_covariance = np.linalg.inv(resolved.sum(axis=0) + np.diag(_PLANT_SPREADS**-2.0))
    plant = plant_covariance @ (np.einsum("cji,cj->i", leaning, pull) + top / _PLANT_SPREADS**2)
    found = np.einsum("cij,cj->ci", own, pull) + leaning @ plant
    covariance = own + leaning @ plant_covariance @ leaning.transpose(0, 2, 1)
    return found, covariance, plant, np.einsum("cii->i", resolved) * between**2 - 1


def _by_class(values: Array, classes: Index, copies: Array) -> Array:
    sums = [np.bincount(classes, copies * each) for each in values.reshape(classes.size, -1).T]
    return floats(sums).T.reshape(-1, *values.shape[1:])


def _semidefinite(matrices: Array) -> Array:
    sizes, axes = np.linalg.eigh(matrices)
    return floats(axes * np.abs(sizes)[:, None] @ axes.transpose(0, 2, 1))


class PooledWeibull:
    """One member's posterior, on a grid of its own.

    Args:
        lives: The member's lives, as they were given to `pool_weibulls`; they may be none.
        prior: The prior of the member's class.
        mean: The member's posterior mean from `pool_weibulls`, which places the grid.
        covariance: Its posterior covariance from there.
    """

    def __init__(
        self, lives: CensoredData, prior: ClassPrior, mean: Array, covariance: Array
    ) -> None:
        width = max(np.sqrt(covariance[0, 0]), (_LOG_SHAPES[1] - _LOG_SHAPES[0]) / 3)
        low, high = np.clip(mean[0] + width * _OWN_GRID[[0, -1]], *_OWN_LIMITS).tolist()
        grid = floats(np.linspace(low, high, _OWN_GRID.size))
        records = WeibullSummaries.of(lives, np.zeros(lives.times.size, np.intp), 1, grid)
        self._own = own = _Posteriors(records, prior.mean[None], prior.spread)
        self._response = own.covariance[0] / prior.spread**2 @ np.linalg.cholesky(prior.covariance)
        self.best = _weibull(*own.mean[0])
        """The life at the posterior means of the log shape and the log mean life."""
        self.own_weight = float(np.clip(1 - own.covariance[0, 0, 0] / prior.spread[0] ** 2, 0, 1))
        """The share of the shape's estimate that comes from the member's own lives."""

    def draw(self, shared: Array, rng: Generator, size: int) -> Weibull:
        """Draw parameters, given the class's error as standard normal numbers of shape (size,
        2)."""
        own, (places, chances) = self._own, self._log_rates
        rows = np.arange(own.log_shapes.size)
        place = np.interp(trimmed_uniforms(rng, size), grid_cdf(own.weights[0]), rows)
        # The rate is taken at one quantile of its posterior in the two nearest rows of the grid.
        quantile, row = trimmed_uniforms(rng, size), np.minimum(place // 1, rows[-2])
        below, above = (np.interp(each + quantile, chances, places) for each in (row, row + 1))
        shift = shared @ self._response.T
        log_shapes = np.interp(place, rows, own.log_shapes) + shift[:, 0]
        rates = below + (above - below) * (place - row) + shift[:, 1]
        return _weibull(np.clip(log_shapes, *_OWN_LIMITS), rates)

    @cached_property
    def _log_rates(self) -> tuple[Array, Array]:
        """The values of v in all rows end to end, and each one's row number plus its CDF there."""
        own = self._own
        values, density = (each[0] for each in own.given_shape.on_grid())
        cdf = density.cumsum(axis=1) - density / 2
        cdf = cdf / density.sum(axis=1, keepdims=True) + np.arange(len(cdf))[:, None]
        return (values / np.exp(own.log_shapes)[:, None] - own.offset[:, None]).ravel(), cdf.ravel()


def _weibull(log_shape: Array, log_rate: Array) -> Weibull:
    shape = np.exp(log_shape)
    return Weibull(shape, np.exp(-log_rate - special.gammaln(1 + 1 / shape)))
