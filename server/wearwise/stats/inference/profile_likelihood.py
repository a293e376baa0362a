"""Profile-likelihood fits of the Weibull life and the power-law and log-linear intensities.

With r failures, each has the likelihood

    level^r g(shape) exp(-level S(shape))

where the level multiplies the failure rate, S is the exposure, and g is the product over the
failures of the rate at level 1. The best level is r / S, which leaves one equation in the shape.
Under a prior that is flat in ln(level), level S is Gamma(r) given the shape, and the shape's
marginal posterior is its prior times g / S^r. Draws are therefore exact, but for the grid of
shapes.

Every array has a row for each sample, and times are in units of that sample's longest.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import ClassVar, Generic

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise.stats.distributions.intensities import LogLinear, log_exprel
from wearwise.stats.inference.fit import (
    INTERVAL_ENDS,
    TRIMMED_TAIL,
    Fit,
    Fitted,
    grid_cdf,
    trimmed_uniforms,
)
from wearwise.stats.numerics.arrays import Array, Index, floats, ignoring_float_errors
from wearwise.stats.numerics.solvers import find_roots, newton_roots

_GRID = np.linspace(-8, 8, 129)
"""The posterior's grid of shapes, in standard errors. It is wide, for small samples' tails."""
_DRAW_LEVELS = np.linspace(TRIMMED_TAIL, 1 - TRIMMED_TAIL, 2049)
"""The probabilities at which the shape's quantiles are tabulated, finely enough to interpolate."""
_USUAL_LOG_SHAPE = 1.0
"""The search for a Weibull's or a power law's shape starts here."""
_LEAST_SHAPE = 0.02
"""Much below this shape, the mean life's factor Gamma(1 + 1 / shape) overflows."""
_LARGEST_LOG_SCALE = 300.0
"""Logarithms of scales are clipped here, so that a scale and its square stay finite."""
_SHAPE_TOLERANCE = 1e-13
"""The estimate's tolerance, near rounding, so that a change of units leaves the fit the same."""
_LAST_SHAPE_STEP = 1e-7
"""Newton's method is as precise as that after so short a step."""
_LAST_INTERVAL_STEP = 1e-3
"""The same, in standard errors, for a credible interval's ends, which need fewer digits."""
_STEP = 1e-4
"""The relative step of a finite difference, which balances truncation against rounding."""
_THINNING, _SMALL_MOVE, _NOTABLE_DENSITY = 4, 0.25, 0.01
"""Every fourth shape suffices for a mixture whose components overlap closely.

That is where each step moves the location by under a quarter of its standard error, at all shapes
with over 1% of the peak density.
"""
_NEGLIGIBLE_WEIGHT = 1e-9
"""Lighter components of a mixture are skipped, which saves their incomplete gamma functions."""
_LEAST_TAIL = 1e-15
"""Keeps a probability off 0 and 1, where its normal score is infinite."""
_BRACKET_WEIGHT, _BRACKET_MARGIN = 1e-6, 1e-3
"""A quantile's bracket ignores lighter components, to stay narrow. The margin allows for them."""
_SERIES_BELOW = 1e-3
"""Below this growth a Taylor series is used, because the closed form cancels."""


@dataclass(frozen=True)
class Profile(ABC, Generic[Fitted]):
    """The profile likelihood of a batch of samples.

    `x` is the shape, in the coordinate in which the posterior's grid is uniform. The location is
    ln(level) / `stretch`, which is the family's other parameter up to its sign and unit.
    """

    bracket: ClassVar[tuple[float, float]]
    """The range of x in which the estimate is sought."""
    failures: Array
    """The number of failures r, shape (samples,)."""
    failure_sum: Array
    """The sum over the failures of the statistic that multiplies the shape in ln g."""
    ends: Array
    """The ages at which observation ended, shape (samples, records)."""
    starts: Array
    """The ages at which observation began, in the same shape. Above 0, they are left truncation."""
    weights: Array
    """The number of units in each record, in the same shape; 0 for padding."""
    unit: Array
    """The time by which each sample's ages were divided, shape (samples,)."""

    @abstractmethod
    def score(self, x: Array, rows: Index) -> Array:
        """The profile log-likelihood's derivative in x, over r, for the samples in `rows`."""

    @abstractmethod
    def log_exposure(self, x: Array) -> Array:
        """ln S, at x of shape (samples, points)."""

    @abstractmethod
    def log_g(self, x: Array) -> Array:
        """ln g, at x of shape (samples, points)."""

    @abstractmethod
    def log_prior(self, x: Array) -> Array:
        """The logarithm of the prior density in x and ln(level), up to a constant."""

    @staticmethod
    @abstractmethod
    def stretch(x: Array) -> Array:
        """The factor that turns the location into ln(level)."""

    @abstractmethod
    def builder(self) -> Callable[[Array, Array, Array], Fitted]:
        """A function from x, the location and the unit of time to the family."""

    @ignoring_float_errors
    def solve(self) -> Array:
        """Each sample's maximum-likelihood x; NaN where there is none."""
        return find_roots(
            self.score, *self.bracket, np.arange(len(self.failures)), tolerance=_SHAPE_TOLERANCE
        )

    @ignoring_float_errors
    def estimate(self, x: Array) -> Fitted:
        """The family at each sample's `x`, with the best level for that x."""
        level = np.log(self.failures) - self.log_exposure(x[:, None])[:, 0]
        return self.builder()(x, level / self.stretch(x), self.unit)

    @ignoring_float_errors
    def fits(self) -> list[Fit[Fitted] | None]:
        """Each sample's fit; None where its likelihood has no peak."""
        x = self.solve()
        failures, rows = self.failures[:, None], np.arange(len(x))
        step = _STEP * np.maximum(1, np.abs(x))
        slope = (self.score(x - step, rows) - self.score(x + step, rows)) / (2 * step)
        grid = x[:, None] + _GRID / np.sqrt(self.failures * slope)[:, None]
        exposure = self.log_exposure(grid)
        profile = self.log_g(grid) - failures * exposure
        constant = self.failures * (np.log(self.failures / self.unit) - 1)
        likelihood = profile[:, len(_GRID) // 2] + constant
        posterior = profile + self.log_prior(grid)
        density = np.exp(posterior - posterior.max(axis=1, keepdims=True))
        cdf = grid_cdf(density)

        shapes = floats([np.interp(INTERVAL_ENDS, *row) for row in zip(cdf, grid, strict=True)])
        locations = self._locations(density, exposure, self.stretch(grid))
        build, best = self.builder(), self.estimate(x)
        bounds = build(shapes, locations, self.unit[:, None]).parameters
        ends = {name: np.sort(floats(pair), axis=1).tolist() for name, pair in bounds.items()}
        table, members = np.stack([cdf, grid, exposure], axis=1), best.members()
        valid = (np.isfinite(likelihood) & np.isfinite(locations).all(axis=1)).tolist()
        return [
            Fit(
                members[row],
                float(likelihood[row]),
                {name: tuple(pairs[row]) for name, pairs in ends.items()},
                partial(_draw, build, self.stretch, table[row], self.failures[row], self.unit[row]),
            )
            if valid[row]
            else None
            for row in range(len(x))
        ]

    def _locations(self, density: Array, exposure: Array, stretch: Array) -> Array:
        """The location's credible interval, shape (samples, 2), on a thinned grid if possible."""
        centres = (np.log(self.failures)[:, None] - exposure) / stretch
        moves = np.abs(np.diff(centres)) * stretch[:, 1:] * np.sqrt(self.failures)[:, None]
        smooth = np.where(density[:, 1:] > _NOTABLE_DENSITY, moves, 0).max(axis=1) < _SMALL_MOVE
        found = np.empty((len(density), 2))
        for rows, step in (smooth, _THINNING), (~smooth, 1):
            if rows.any():
                coarse = (each[rows, ::step] for each in (density, exposure, stretch))
                found[rows] = _location_interval(self.failures[rows], *coarse)
        return found


def _location_interval(failures: Array, density: Array, exposure: Array, stretch: Array) -> Array:
    """The location's credible interval, from its posterior: a gamma mixture over the shape."""
    weights = density / density.sum(axis=1, keepdims=True)

    log_gammas = special.gammaln(failures)

    def excess(location: Array, score: Array, rows: Index) -> tuple[Array, Array]:
        """The mixture's normal score less the wanted one, which is nearly linear; and its slope."""
        own, sizes, stretched = weights[rows], failures[rows, None], stretch[rows]
        logs = np.where(
            own > _NEGLIGIBLE_WEIGHT, location[:, None] * stretched + exposure[rows], -np.inf
        )
        exposed = np.exp(logs)
        below = (own * special.gammainc(sizes, exposed)).sum(axis=1)
        rise = (own * stretched * np.exp(sizes * logs - exposed - log_gammas[rows, None])).sum(
            axis=1
        )
        reached = special.ndtri(np.clip(below, _LEAST_TAIL, 1 - _LEAST_TAIL))
        return reached - score, rise * np.sqrt(2 * np.pi) * np.exp(reached**2 / 2)

    # A mixture's quantile lies between those of its components.
    gamma = np.log(special.gammaincinv(failures[:, None], INTERVAL_ENDS))
    parts = (gamma[:, :, None] - exposure[:, None]) / stretch[:, None]
    parts = np.where(
        weights[:, None] > _BRACKET_WEIGHT, parts, parts[..., weights.shape[1] // 2, None]
    )
    low, high = parts.min(axis=2) - _BRACKET_MARGIN, parts.max(axis=2) + _BRACKET_MARGIN
    # The search starts from the normal distribution with about the mixture's mean and variance.
    centres, halves = parts.mean(axis=1), (parts[:, 1] - parts[:, 0]) / 2
    scores, mean = special.ndtri(INTERVAL_ENDS), (weights * centres).sum(axis=1, keepdims=True)
    squares = np.square(centres - mean) + np.square(halves / scores[1])
    start = np.clip(
        mean + scores * np.sqrt((weights * squares).sum(axis=1, keepdims=True)), low, high
    )
    last_step = _LAST_INTERVAL_STEP * halves[:, [halves.shape[1] // 2]] / scores[1]
    rows = np.arange(len(weights))[:, None]
    return newton_roots(excess, low, high, start, scores, rows, last_step=last_step)


@ignoring_float_errors
def _draw(
    build: Callable[[Array, Array, Array], Fitted],
    stretch: Callable[[Array], Array],
    table: Array,
    failures: float,
    unit: Array,
    rng: Generator,
    size: int,
) -> Fitted:
    cdf, grid, exposure = table
    if size < _DRAW_LEVELS.size:
        shares = trimmed_uniforms(rng, size)
        x, exposed = (np.interp(shares, cdf, row) for row in (grid, exposure))
    else:  # tabulating the quantile function at equal steps saves a search for each draw
        place = rng.random(size)
        place *= _DRAW_LEVELS.size - 1
        below = place.astype(np.intp)
        place -= below
        rows = (np.interp(_DRAW_LEVELS, cdf, row) for row in (grid, exposure))
        x, exposed = (row.take(below) + place * (row[1:] - row[:-1]).take(below) for row in rows)
    level = np.log(rng.standard_gamma(failures, size)) - exposed
    return build(x, level / stretch(x), unit)


@dataclass(frozen=True)
class PowerProfile(Profile[Fitted]):
    """Cumulative hazard (t / scale)^shape, with x = ln(shape) and the prior 1 / (shape scale).

    `failure_sum` is of the logarithms of ages.
    """

    bracket = (-8.0, 12.0)
    """Shapes from 0.0003 to 160,000, which is wider than any real record needs."""
    family: Callable[[Array, Array], Fitted]
    """Builds the Weibull life or the power-law intensity from a shape and a scale."""

    @ignoring_float_errors
    def solve(self) -> Array:
        rows = np.arange(len(self.failures))
        first, last = (self.score(np.full(rows.size, end), rows) for end in self.bracket)
        start = np.where((first >= 0) & (last <= 0), _USUAL_LOG_SHAPE, np.nan)
        return newton_roots(self._shortfall, *self.bracket, start, rows, last_step=_LAST_SHAPE_STEP)

    def score(self, x: Array, rows: Index) -> Array:
        return -self._shortfall(x, rows)[0]

    def _shortfall(self, x: Array, rows: Index) -> tuple[Array, Array]:
        """Minus the score, and its derivative in x."""
        logs, weights = self._terms
        shape, logs = np.exp(x), logs[rows]
        terms = weights[rows] * np.exp(shape[:, None] * logs)
        total, firsts = terms.sum(axis=1), terms * logs
        mean, square = firsts.sum(axis=1) / total, (firsts * logs).sum(axis=1) / total
        lead = shape * (mean - self.failure_sum[rows] / self.failures[rows])
        return lead - 1, lead + shape**2 * (square - mean**2)

    def log_exposure(self, x: Array) -> Array:
        logs, weights = self._terms
        powers = np.exp(x)[:, :, None] * logs[:, None]
        return floats(np.log(np.einsum("spr,sr->sp", np.exp(powers, out=powers), weights)))

    @cached_property
    def _terms(self) -> tuple[Array, Array]:
        """ln(age) and weight of each term of S = sum(weight age^shape). Entries subtract."""
        if not (truncated := self.starts > 0).any():
            return np.log(self.ends), self.weights
        ages = np.hstack([self.ends, np.where(truncated, self.starts, 1)])
        return np.log(ages), np.hstack([self.weights, -self.weights * truncated])

    def log_g(self, x: Array) -> Array:
        return self.failures[:, None] * x + np.expm1(x) * self.failure_sum[:, None]

    def log_prior(self, x: Array) -> Array:
        return -x

    @staticmethod
    def stretch(x: Array) -> Array:
        return np.exp(x)

    def builder(self) -> Callable[[Array, Array, Array], Fitted]:
        return partial(_power_family, self.family)


def _power_family(
    family: Callable[[Array, Array], Fitted], x: Array, location: Array, unit: Array
) -> Fitted:
    scale = unit * np.exp(-np.clip(location, -_LARGEST_LOG_SCALE, _LARGEST_LOG_SCALE))
    return family(np.maximum(np.exp(x), _LEAST_SHAPE), scale)


@dataclass(frozen=True)
class LogLinearProfile(Profile[LogLinear]):
    """Rate exp(intercept + slope t), with x the slope and a flat prior on both."""

    bracket = (-1e5, 1e5)
    """Slopes per length of the longest record, far beyond any that a real record gives."""

    def score(self, x: Array, rows: Index) -> Array:
        starts, widths = self.starts[rows], (self.ends - self.starts)[rows]
        growth = x[:, None] * widths
        terms = np.log(self.weights[rows] * widths) + x[:, None] * starts + log_exprel(growth)
        # The mean of a density proportional to exp(growth u) on (0, 1).
        centre = np.where(
            np.abs(growth) < _SERIES_BELOW, 0.5 + growth / 12, -1 / np.expm1(-growth) - 1 / growth
        )
        mean_age = (special.softmax(terms, axis=1) * (starts + widths * centre)).sum(axis=1)
        return floats(self.failure_sum[rows] / self.failures[rows] - mean_age)

    def log_exposure(self, x: Array) -> Array:
        x, starts, widths = x[:, :, None], self.starts[:, None], (self.ends - self.starts)[:, None]
        terms = np.log(self.weights[:, None] * widths) + x * starts + log_exprel(x * widths)
        return floats(np.logaddexp.reduce(terms, axis=2))

    def log_g(self, x: Array) -> Array:
        return x * self.failure_sum[:, None]

    def log_prior(self, x: Array) -> Array:
        return np.zeros_like(x)

    @staticmethod
    def stretch(x: Array) -> Array:
        return np.ones_like(x)

    def builder(self) -> Callable[[Array, Array, Array], LogLinear]:
        return _log_linear_family


def _log_linear_family(x: Array, location: Array, unit: Array) -> LogLinear:
    return LogLinear(location - np.log(unit), x / unit)
