"""The posterior of a Weibull life, under a prior that gives "no wear" even odds.

A maximum-likelihood shape is above 1 in more than half of all small samples from a constant failure
rate. So the shape has a spike-and-slab prior here:

    shape below 1    15%, with ln(shape) half normal of standard deviation 0.5
    shape exactly 1  35%
    shape above 1    50%, with ln(shape - 1) normal: the median is 2.3, and 90% lie from 1.3 to 5.8

The prior is flat in ln(scale) at every shape, so the odds do not depend on the unit of time.

With H(t) = level t^shape, the level's posterior at each shape is gamma. That is exact for failures
of known age, and matches the mode and curvature in ln(level) for interval-censored ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import ClassVar

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise.stats.distributions.life import Life
from wearwise.stats.distributions.lives import Weibull
from wearwise.stats.inference.censored_data import CensoredData
from wearwise.stats.inference.fit import INTERVAL_ENDS, Fit
from wearwise.stats.inference.maximum_likelihood import NO_FAILURE_COUNTS_AS
from wearwise.stats.inference.shape_prior import prior_on_grid
from wearwise.stats.numerics.arrays import (
    Array,
    Index,
    floats,
    ignoring_float_errors,
    in_batches,
    in_groups,
)
from wearwise.stats.numerics.quasi_monte_carlo import fibonacci_lattice

LOG_SHAPES = np.arange(-28, 61) / 20
"""Shapes from 0.25 to 20, each 5% above the last."""
_SHAPES = np.exp(LOG_SHAPES)
_FIRST_WEARING = int((LOG_SHAPES > 0).argmax())
_LATTICE = fibonacci_lattice(233, 144)
"""The points that stand for the posterior in a mean. They give a cost to about 0.3%."""
_SURE = 0.95
_NEWTON_STEPS = 12
_MOST_CELLS = 2_000_000
"""Records times shapes that are held at once, which bounds the memory."""
_LEAST_GAMMA_DRAW = 1e-12


LOG_PRIOR = np.log(prior_on_grid(LOG_SHAPES))


@dataclass(frozen=True)
class ShapePosterior:
    """The lives that one sample allows, with "no wear" among them. See `shape_posteriors`."""

    POINTS: ClassVar[int] = _LATTICE[0].size
    """The number of lives that `points` gives."""
    weights: Array
    """The posterior probability of each shape of a fixed grid."""
    log_levels: Array
    """At each shape, the logarithm of the posterior mean of H(`unit`)."""
    failures: float | Array
    """The shape parameter of the level's gamma posterior: about the number of failures.

    It is one number, or one at each shape.
    """
    unit: float
    """The longest life in the sample."""

    @cached_property
    def chance_of_wear(self) -> float:
        """The posterior probability that the shape is above 1."""
        return float(self.weights[_FIRST_WEARING:].sum())

    @property
    def proves_wear(self) -> bool:
        """Whether `chance_of_wear` is at least 95%."""
        return self.chance_of_wear >= _SURE

    @property
    def typical(self) -> Weibull:
        """The life at the posterior mean of ln(shape), with the mean level at that shape."""
        log_shape = float(self.weights @ LOG_SHAPES)
        level, shape = np.interp(log_shape, LOG_SHAPES, self.log_levels), np.exp(log_shape)
        return Weibull(float(shape), float(self.unit * np.exp(-level / shape)))

    def points(self) -> Weibull:
        """Equally likely lives that cover the posterior evenly, the same at every call."""
        return self._points

    @cached_property
    def _points(self) -> Weibull:
        places = self._places(_LATTICE[0])
        if isinstance(self.failures, np.ndarray):
            return self._at(places, special.gammaincinv(self.failures[places], _LATTICE[1]))
        return self._at(places, _gamma_lattice(self.failures))

    def draw(self, rng: Generator, size: int) -> Life:
        """Sample the posterior, as a Weibull with parameters of shape (size,)."""
        return self.draw_at(rng.random(size), rng)

    def shape_at(self, shares: Array) -> Array:
        """These quantiles of the shape."""
        return floats(_SHAPES[self._places(shares)])

    def draw_at(self, shape_shares: Array, rng: Generator) -> Weibull:
        """Sample the level at each of these quantiles of the shape."""
        places = self._places(shape_shares)
        return self._at(places, rng.standard_gamma(self._sizes[places]))

    def with_constant_rate(self, rate: float) -> "ShapePosterior":
        """The posterior with all hazards times the factor that gives this mean rate at shape 1."""
        change = np.log(rate * self.unit) - self.log_levels[LOG_SHAPES == 0]
        return replace(self, log_levels=self.log_levels + change)

    def as_fit(self) -> Fit[Life]:
        """The posterior as a fit, whose estimate is `typical` and whose likelihood is NaN."""
        intervals = {
            name: tuple(np.quantile(values, INTERVAL_ENDS).tolist())
            for name, values in self.points().parameters.items()
        }
        return Fit(self.typical, np.nan, intervals, self.draw)

    @ignoring_float_errors
    def survival(self, age: float) -> float:
        """The posterior predictive probability that a new unit lasts to an age."""
        hazards = np.exp(self.log_levels + _SHAPES * np.log(age / self.unit))
        return float(self.weights @ (1 + hazards / self.failures) ** -self.failures)

    @property
    def _sizes(self) -> Array:
        return np.full(_SHAPES.shape, self.failures, float)

    def _places(self, shape_shares: Array) -> Index:
        return np.minimum(self.weights.cumsum().searchsorted(shape_shares), _SHAPES.size - 1)

    def _at(self, places: Index, gammas: Array) -> Weibull:
        factors = np.maximum(gammas, _LEAST_GAMMA_DRAW) / self._sizes[places]
        levels, shapes = self.log_levels[places] + np.log(factors), _SHAPES[places]
        return Weibull(shapes, self.unit * np.exp(-levels / shapes))


def shape_posteriors(samples: Sequence[CensoredData]) -> list[ShapePosterior]:
    """Find each sample's posterior for a Weibull life, from even odds on wear.

    A sample with no failure leaves the shape's prior as it is, and counts as half a failure.

    Args:
        samples: Life data with any censoring and left truncation, each of shape (records,).
    """

    def alike(group: list[CensoredData]) -> list[ShapePosterior]:
        return in_batches(group, lambda sample: len(sample.times), _posteriors)

    return in_groups(samples, lambda sample: sample.exact, alike)


@lru_cache(maxsize=256)
def _gamma_lattice(failures: float) -> Array:
    return floats(special.gammaincinv(failures, _LATTICE[1]))


@ignoring_float_errors
def _posteriors(samples: list[CensoredData]) -> list[ShapePosterior]:
    lives = CensoredData.stack(samples)
    unit = lives.times.max(axis=1, keepdims=True)
    logs = lives.mapped(lambda ages: np.log(ages / unit))
    pieces = np.array_split(_SHAPES, min(1 + lives.times.size * _SHAPES.size // _MOST_CELLS, 80))
    found = np.concatenate([_at_shapes(logs, each) for each in pieces], axis=1)
    # Each sample gets a row of its own, so that its sums do not depend on the rest of the batch.
    marginal, levels, sizes = np.ascontiguousarray(found.transpose(0, 2, 1))
    informed = (lives.counts * lives.failed).any(axis=1, keepdims=True)
    evidence = np.where(informed, marginal - LOG_SHAPES, 0)  # flat in ln(scale), not in ln(level)
    weights = special.softmax(np.where(np.isnan(evidence), -np.inf, evidence) + LOG_PRIOR, axis=1)
    failures = (weights * np.nan_to_num(sizes)).sum(axis=1).round(6)
    return [
        ShapePosterior(*row)
        for row in zip(weights, levels, failures.tolist(), unit[:, 0].tolist(), strict=True)
    ]


def _at_shapes(logs: CensoredData, shapes: Array) -> Array:
    """The marginal log-likelihood, ln(level) and the gamma's shape: (3, shapes, samples).

    The ages in `logs` are logarithms, of ages over the sample's longest.
    """
    powers, exact = shapes[:, None, None], logs.failed & (logs.after == logs.times)
    survived = powers * logs.after
    at_risk = np.exp(survived, out=survived)
    if np.isfinite(logs.entries).any():
        at_risk = survived - np.exp(powers * logs.entries)
    exposure = np.vecdot(at_risk, logs.counts)
    known = (logs.counts * exact).sum(axis=1)
    density = known * np.log(shapes)[:, None]
    density += (shapes[:, None] - 1) * (logs.counts * exact * logs.times).sum(axis=1)
    within = logs.counts * (logs.failed & ~exact)
    size = np.maximum(known + within.sum(axis=1), NO_FAILURE_COUNTS_AS)
    level = size / exposure
    if within.any():
        widths = np.where(within > 0, np.exp(powers * logs.times) - survived, 1)
        # Half a unit is taken to have lasted, so that the level is finite where all have failed.
        exposure = np.maximum(exposure, np.where(within > 0, widths, np.inf).min(axis=2) / 2)
        level, size = _level_for_intervals(known, exposure, within, widths)
        density += (within * np.log(-np.expm1(-level[..., None] * widths))).sum(axis=2)
    peak = density + known * np.log(level) - level * exposure
    marginal = peak + special.gammaln(size) + size * (1 - np.log(size))
    return np.stack([marginal, np.log(level), size + 0 * exposure])


def _level_for_intervals(
    known: Array, exposure: Array, within: Array, widths: Array
) -> tuple[Array, Array]:
    """The mode and curvature in ln(level), by Newton's method, each of shape (shapes, samples).

    The log-likelihood is known ln(level) - level exposure + sum(within ln(1 - exp(-level widths))).
    """
    level = (known + within.sum(axis=1)) / (exposure + (within * widths).sum(axis=2) / 2)
    for _ in range(_NEWTON_STEPS):
        hazards = level[..., None] * widths
        shares = 1 / special.exprel(hazards)
        slope = known + (within * shares).sum(axis=2) - level * exposure
        curvature = level * exposure + (within * shares * (hazards + shares - 1)).sum(axis=2)
        level = level * np.exp(np.clip(slope / curvature, -1, 1))
    return level, curvature
