"""The posterior of the shape, the shares and the types, from which budgets draw.

A share is uniform from 0 to 1, the two types have even odds, and ln(scale) is flat. The level is
integrated out: given the rest, it is gamma. As for any life, budgets take a smooth prior of the
shape, and the choice of a policy takes the prior that gives even odds to wear.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise import stats
from wearwise.sdk import PooledFit
from wearwise.stats import Array, floats
from wearwise_models.imperfect_repair.likelihood import (
    LOG_SHAPE,
    LOG_SHAPES,
    OVERHAUL_KEPT,
    REPAIR_KEPT,
    Likelihood,
    Peak,
)
from wearwise_models.imperfect_repair.process import Kijima

_POINTS = 1021
_HOPELESS = 12.0  # a pair of types whose ln L is so far below the best has no weight
_USUAL_SHAPE, _SHAPE_SPREAD = 2.0, 0.8  # 90% of the smooth prior lies from 0.5 to 7.5
_FLAT_POINTS = 8191
_FEW_EFFECTIVE = 200  # adaptive points that are worth fewer may have missed a ridge or a peak
_SURE, _INCREDIBLE = 0.95, 0.005
_GOLDEN = (np.sqrt(5) - 1) / 2
_LEAST_RISE = 10  # a record of n failures supports an n-fold rise in the rate, or this if more


@dataclass(frozen=True)
class Posterior:
    """The systems that the records allow. Its `doubtful` form serves as a case's `doubt`."""

    likelihood: Likelihood
    sample: stats.PosteriorSample
    """Points as in `Likelihood`, each followed by its ln S."""
    highest_rate: float
    """The failure rate at which every draw's virtual age is held."""

    @classmethod
    def of(
        cls, likelihood: Likelihood, fits: Sequence[tuple[Mapping[int, float], Peak]], best: Kijima
    ) -> Self:
        """Sample around the peak of each pair of types, which comes with its fixed columns."""
        records, top = likelihood.records, max(peak.log_likelihood for _, peak in fits)
        parts = [
            _around(likelihood, fixed, peak, 1 / len(fits))
            for fixed, peak in fits
            if peak.log_likelihood > top - _HOPELESS
        ]
        sample = stats.PosteriorSample.join(parts)
        oldest = (records.virtual_ages(best)[0] + records.lengths).max()
        seen = max(records.failures / records.lengths[records.scored].sum(), best.rate(oldest))
        rate = float(seen * max(_LEAST_RISE, records.failures))
        return cls(likelihood, sample.sorted_by(sample.points[:, LOG_SHAPE]), rate)

    @cached_property
    def doubtful(self) -> Self:
        """The posterior under the prior that gives even odds to wear."""
        sample, log_shapes = self.sample, self.sample.points[:, LOG_SHAPE]
        weights = sample.weights * np.exp(stats.log_shape_prior(log_shapes) - _smooth(log_shapes))
        evidence = sample.log_evidence + np.log(weights.sum())
        slab = stats.PosteriorSample(sample.points, weights / weights.sum(), float(evidence))
        # At the shape 1, no share matters.
        steady = np.append(0, sample.points[sample.weights.argmax(), 1:-1])[None]
        value, log_sum = self.likelihood.at(steady)
        evidence = value[0] + np.log(stats.CHANCE_OF_RANDOM)
        spike = stats.PosteriorSample(np.append(steady, log_sum)[None], floats([1]), evidence)
        both = stats.PosteriorSample.join([slab, spike])
        return replace(self, sample=both.sorted_by(both.points[:, LOG_SHAPE]))

    @property
    def chance_of_wear(self) -> float:
        """The posterior probability that the shape is above 1."""
        return min(float(self.sample.weights @ (self.sample.points[:, LOG_SHAPE] > 0)), 1.0)

    @property
    def proves_wear(self) -> bool:
        """Whether `chance_of_wear` is at least 95%."""
        return self.chance_of_wear >= _SURE

    def points(self) -> Kijima:
        """Equally likely systems that cover the posterior evenly, the same at every call."""
        size = stats.ShapePosterior.POINTS
        shares = (0.5 / size + _GOLDEN * np.arange(size)) % 1
        failures = special.gammaincinv(self.likelihood.records.failures, shares)
        return self._systems(self.sample.even(size), failures)

    def draw(self, rng: Generator, size: int) -> Kijima:
        """Sample the posterior, as a system with parameters of shape (size,)."""
        points = self.sample.draw(rng, size)
        return self._systems(points, rng.standard_gamma(self.likelihood.records.failures, size))

    def _systems(self, points: Array, failures: Array) -> Kijima:
        systems = self.likelihood.process(points, points[:, -1], failures)
        return replace(systems, ceiling=self.ceiling(systems))

    def ceiling(self, process: Kijima) -> Array:
        """The virtual age at which a system reaches `highest_rate`; infinite with no wear."""
        wears = process.parameters["shape"] > 1
        return np.where(wears, process.age_at_rate(self.highest_rate), np.inf)

    def doubts_shape(self, shape: float) -> bool:
        """Whether a shape is steeper than nearly all of the posterior."""
        steeper = self.sample.points[:, LOG_SHAPE] > np.log(shape)
        return bool(shape > 1 and self.sample.weights @ steeper < _INCREDIBLE)


def _around(
    likelihood: Likelihood, fixed: Mapping[int, float], peak: Peak, chance: float
) -> stats.PosteriorSample:
    """The posterior of one pair of types, sampled in ln(shape) and the logits of the shares."""
    free = [column for column in (REPAIR_KEPT, OVERHAUL_KEPT) if column not in fixed]

    def points(sampled: Array) -> Array:
        rows = np.tile(peak.point, (len(sampled), 1))
        rows[:, LOG_SHAPE] = np.clip(sampled[:, 0], *LOG_SHAPES)
        rows[:, free] = special.expit(sampled[:, 1:])
        return rows

    def log_density(sampled: Array) -> Array:
        log_shapes, logits = sampled[:, 0], sampled[:, 1:]
        shares = (special.log_expit(logits) + special.log_expit(-logits)).sum(axis=1)
        # A prior that is flat in ln(scale) is 1 / shape in ln(level).
        prior = _smooth(log_shapes) - log_shapes + shares + np.log(chance)
        inside = (log_shapes > LOG_SHAPES[0]) & (log_shapes < LOG_SHAPES[1])
        return np.where(inside, likelihood.at(points(sampled))[0] + prior, -np.inf)

    centre = np.append(peak.point[LOG_SHAPE], special.logit(np.clip(peak.point[free], 0.02, 0.98)))
    scales = np.append(0.3, np.ones(len(free)))
    sample = stats.PosteriorSample.of(log_density, centre, scales, _POINTS)
    if sample.effective_size < _FEW_EFFECTIVE:
        sample = max(sample, _flat(log_density, len(free)), key=lambda each: each.effective_size)
    rows = points(sample.points)
    return replace(sample, points=np.column_stack([rows, likelihood.at(rows)[1]]))


def _smooth(log_shapes: Array) -> Array:
    """The logarithm of a broad normal prior of ln(shape)."""
    scores = (log_shapes - np.log(_USUAL_SHAPE)) / _SHAPE_SPREAD
    return floats(-(scores**2) / 2 - np.log(_SHAPE_SPREAD * np.sqrt(2 * np.pi)))


def _flat(log_density: Callable[[Array], Array], shares: int) -> stats.PosteriorSample:
    """Points spread evenly over all shapes and shares, which suits a diffuse posterior."""
    rng, (low, high) = stats.even_generator(_FLAT_POINTS), LOG_SHAPES
    even = np.column_stack([rng.random(_FLAT_POINTS) for _ in range(1 + shares)])
    points = np.column_stack([low + (high - low) * even[:, 0], special.logit(even[:, 1:])])
    stretches = -np.log(even[:, 1:] * (1 - even[:, 1:])).sum(axis=1)
    logs = log_density(points) + stretches + np.log((high - low) / _FLAT_POINTS)
    return stats.PosteriorSample(points, special.softmax(logs), float(special.logsumexp(logs)))


def with_effects(lives: stats.Fit[Any], process: Kijima) -> stats.Fit[Any]:
    """A posterior of the life alone, under repairs and overhauls whose effects are fixed."""
    if isinstance(lives, PooledFit):
        lives = replace(lives, draw_given=partial(_with_life, process, lives.draw_given))
    return replace(lives, best=process, draw=partial(_with_life, process, lives.draw))


def _with_life(process: Kijima, draw: Callable[..., Any], *arguments: Any) -> Kijima:
    return replace(process, life=draw(*arguments))
