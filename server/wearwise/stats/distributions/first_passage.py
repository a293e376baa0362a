"""First-passage times: the time that wear takes to rise by a given amount, as a `Life`."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise.stats.distributions.life import Life
from wearwise.stats.numerics.arrays import Array, Real, floats, ignoring_float_errors
from wearwise.stats.numerics.quadrature import gauss_legendre
from wearwise.stats.numerics.solvers import find_roots

LEAST_POSITIVE = 1e-300
"""Stands in for a gamma shape or a height of 0, at which the functions here are not defined."""
_ASYMPTOTIC_HEIGHT = 40.0
"""From this height on, the mean overshoot is 1/2 to machine precision."""
_LOG_AGE_BRACKET, _LOG_SHAPE_BRACKET = (-60, 60), (-80, 60)
"""Brackets of ln(standardised age) for root finding: 26 or more powers of ten either way."""
_BODY_DEVIATIONS, _BODY_MARGIN, _BODY_NODES = 8, 30, 32
"""Quadrature covers only the ages at which R falls from 1 to 0, so that few nodes suffice."""
_BOUND_DEVIATIONS, _BOUND_MARGIN = 7, 15
"""Rejection sampling needs a bound that a passage time almost never exceeds."""
_SPAN_DEVIATIONS, _SPAN_MARGIN = 3, 2
"""A simulated span is this much longer than the mean passage, so one span nearly always does."""
_LEAST_FRACTION = 1e-17
"""Added to a uniform draw, since a beta distribution's parameter must be above 0."""
_LEAST_SPAN = 1e-12
"""The search for a jump stops at a span of this gamma shape, which fixes its time well enough."""
_TABLE_LOG_HEIGHTS = np.concatenate(
    [-np.geomspace(700, 8, 100, endpoint=False), np.linspace(-8, np.log(_ASYMPTOTIC_HEIGHT), 400)]
)
"""The ln(height) of the overshoot's table: from the least float, and densest where it bends."""
_LOG_REACH, _PANELS, _PANEL_NODES = 40, 200, 8
"""The table's composite quadrature in ln(t). It leaves out only terms below exp(-40)."""


@dataclass(frozen=True)
class InverseGaussian(Life):
    """The inverse Gaussian distribution, which is the first-passage time of a Wiener process.

        F(t) = Phi(a) + exp(2 shape / mean) Phi(-b)
        a = sqrt(shape / t) (t / mean - 1)
        b = sqrt(shape / t) (t / mean + 1)

    Phi is the standard normal distribution function. The second term of F overflows at low
    volatility, so it is computed with erfcx, in which the two exponents cancel before they are
    taken.

    References:
        HandWiki, "Inverse Gaussian distribution".
    """

    name = "inverse_gaussian"
    mean: Real
    """The mean time: the distance to the threshold over the drift."""
    shape: Real
    """(distance / volatility)^2, in units of time. The variance is mean^3 / shape."""

    @property
    def mean_life(self) -> Array:
        return floats(self.mean)

    @property
    def onset(self) -> Real:
        return np.inf

    @ignoring_float_errors
    def cumulative_hazard(self, t: Real) -> Array:
        a, b = self._scores(t)
        early = -np.log1p(-special.ndtr(a) - self._reflection_term(a, b))
        late = np.square(a) / 2 - np.log(
            (special.erfcx(a / 2**0.5) - special.erfcx(b / 2**0.5)) / 2
        )
        return np.where(np.isinf(t), np.inf, np.where(a < 0, early, late))

    @ignoring_float_errors
    def age_at(self, hazard: Real) -> Array:
        def excess(log_age: Array, ratio: Array, wanted: Array) -> Array:
            found = InverseGaussian(1.0, ratio).cumulative_hazard(np.exp(log_age))
            return floats(np.arctan(np.nan_to_num(np.log(found / wanted), nan=np.inf)))

        root = find_roots(excess, *_LOG_AGE_BRACKET, self.shape / self.mean, hazard)
        return np.where(hazard > 0, self.mean * np.exp(root), 0)

    @ignoring_float_errors
    def partial_mean(self, t: Real) -> Array:
        a, b = self._scores(t)
        return floats(self.mean * (special.ndtr(a) - self._reflection_term(a, b)))

    @ignoring_float_errors
    def cdf(self, t: Real) -> Array:
        a, b = self._scores(t)
        found = np.minimum(special.ndtr(a) + self._reflection_term(a, b), 1)
        return np.where(np.isinf(t), 1.0, found)

    def restricted_mean(self, t: Real) -> Array:
        return self.cdf_and_restricted_mean(t)[1]

    @ignoring_float_errors
    def cdf_and_restricted_mean(self, t: Real) -> tuple[Array, Array]:
        """`cdf` and `restricted_mean` together, for the price of one."""
        a, b = self._scores(t)
        tail, reflected = special.ndtr(-np.abs(a)), self._reflection_term(a, b)
        below, above = np.where(a < 0, tail, 1 - tail), np.where(a < 0, 1 - tail, tail)
        running = t * np.maximum(above - reflected, 0) + self.mean * (below - reflected)
        failed, endless = np.minimum(below + reflected, 1), np.isinf(t)
        return np.where(endless, 1.0, failed), np.where(endless, self.mean, running)

    def sample(self, rng: Generator, size: int) -> Array:
        """Draw by Michael, Schucany and Haas's method, using the root that does not cancel."""
        half = np.square(rng.standard_normal(size)) * self.mean / self.shape / 2
        ratio = 1 + half + np.sqrt(half * (half + 2))
        return floats(
            self.mean * np.where(rng.random(size) * (1 + ratio) < ratio, 1 / ratio, ratio)
        )

    def sample_by_length(self, rng: Generator, size: int) -> Array:
        return self.mean / self.sample(rng, size) * self.mean

    def _scores(self, t: Real) -> tuple[Array, Array]:
        """The arguments a and b of the distribution function."""
        root = np.sqrt(self.shape / floats(t))
        return root * (t / self.mean - 1), root * (t / self.mean + 1)

    @staticmethod
    def _reflection_term(a: Array, b: Array) -> Array:
        """exp(2 shape / mean) Phi(-b), without overflow."""
        return floats(np.exp(-np.square(a) / 2) * special.erfcx(b / 2**0.5) / 2)


@dataclass(frozen=True)
class GammaPassage(Life):
    """The first-passage time of a gamma process: R(t) = P(shape_per_time t, height).

    P is the regularised lower incomplete gamma function. The process never falls, so a unit
    survives to t exactly if its wear at t is below the threshold.
    """

    name = "gamma_passage"
    shape_per_time: Real
    """The gamma shape that the process gains per unit of time."""
    height: Real
    """The distance to the threshold times the process's rate: a pure number."""

    @property
    def mean_life(self) -> Array:
        return (self.height + mean_overshoot(self.height)) / self.shape_per_time

    @ignoring_float_errors
    def cumulative_hazard(self, t: Real) -> Array:
        shape = np.maximum(self.shape_per_time * t, LEAST_POSITIVE)
        reached = special.gammaincc(shape, self.height)
        return np.where(
            reached < 0.5, -np.log1p(-reached), -np.log(special.gammainc(shape, self.height))
        )

    @ignoring_float_errors
    def age_at(self, hazard: Real) -> Array:
        def excess(log_shape: Array, height: Array, wanted: Array) -> Array:
            found = GammaPassage(1.0, height).cumulative_hazard(np.exp(log_shape))
            return floats(np.arctan(np.log(found / wanted)))

        root = find_roots(excess, *_LOG_SHAPE_BRACKET, self.height, hazard)
        return np.where(hazard > 0, np.exp(root), 0) / self.shape_per_time

    @ignoring_float_errors
    def restricted_mean(self, t: Real) -> Array:
        height, shape = floats(self.height), self.shape_per_time * t
        start = np.clip(height - _BODY_DEVIATIONS * np.sqrt(height), 0, shape)
        reach = (
            height
            + _BODY_DEVIATIONS * np.sqrt(height)
            + _BODY_MARGIN / np.maximum(1, -np.log(height))
        )
        shapes, weights = gauss_legendre(start, np.minimum(shape, reach), _BODY_NODES)
        inside = (
            weights * special.gammainc(np.maximum(shapes, LEAST_POSITIVE), height[..., None])
        ).sum(-1)
        return floats((start + inside) / self.shape_per_time)

    def partial_mean(self, t: Real) -> Array:
        return self.restricted_mean(t) - t * self.survival(t)

    def sample(self, rng: Generator, size: int) -> Array:
        return self.sample_with_height(rng, size)[0]

    def sample_by_length(self, rng: Generator, size: int) -> Array:
        bound = self.height + _BOUND_DEVIATIONS * np.sqrt(self.height) + _BOUND_MARGIN
        longest = bound / self.shape_per_time
        return self._accept_by_length(rng, np.broadcast_to(longest, size))

    def sample_with_height(self, rng: Generator, size: int) -> tuple[Array, Array]:
        """Draw the time of the jump that passes `height`, and the height just after that jump."""
        height = np.broadcast_to(self.height, size)
        span = height + _SPAN_DEVIATIONS * np.sqrt(height) + _SPAN_MARGIN
        spans, below, above = np.zeros(size), np.zeros(size), rng.standard_gamma(span)
        while (short := np.flatnonzero(above < height)).size:
            spans[short] += 1
            below[short] = above[short]
            above[short] += rng.standard_gamma(span[short])
        share, landing = find_jump(rng, span, below, above, height)
        return (spans + share) * span / self.shape_per_time, landing


def find_jump(
    rng: Generator, shape: Array, below: Real, above: Array, height: Array
) -> tuple[Array, Array]:
    """Draw the jump at which a gamma bridge, a gamma process with known ends, passes a height.

    The fraction of a span's rise that falls in its first part is beta distributed, so the span is
    bisected until it is short. Its jumps are then drawn in size-biased order, each at a uniform
    time, until one covers the height.

    Args:
        rng: The source of random numbers.
        shape: The gamma shape of each whole span, shape (paths,).
        below: The level at the start of each span.
        above: The level at the end of each span, shape (paths,).
        height: The level to pass, between `below` and `above`, shape (paths,).

    Returns:
        The jump's time as a fraction of the span, and the level just after the jump.
    """
    start, width = np.zeros(shape.size), np.ones(shape.size)
    below = np.broadcast_to(below, shape.size)
    for _ in range(int(np.log2(max(shape.mean(), 1)))):
        width = width / 2
        middle = below + (above - below) * rng.beta(shape * width, shape * width)
        later = middle < height
        start = start + later * width
        below, above = np.where(later, middle, below), np.where(later, above, middle)
    share, landing, active = np.empty(shape.size), np.empty(shape.size), np.arange(shape.size)
    while active.size:
        span_shape, when = (
            shape[active] * width + LEAST_POSITIVE,
            rng.random(active.size) + _LEAST_FRACTION,
        )
        jump = (above - below) * -np.expm1(-rng.standard_exponential(active.size) / span_shape)
        before_jump = below + (above - below - jump) * rng.beta(
            span_shape * when, span_shape * (1 - when)
        )
        share[active], landing[active] = start + when * width, before_jump + jump
        earlier, later = height[active] < before_jump, height[active] > before_jump + jump
        kept = np.flatnonzero((earlier | later) & (span_shape > _LEAST_SPAN))
        start, width, below, above = (
            np.where(later, *sides)[kept]
            for sides in (
                (start + when * width, start),
                ((1 - when) * width, when * width),
                (before_jump + jump, below),
                (above, before_jump),
            )
        )
        active = active[kept]
    return share, np.maximum(landing, height)


@ignoring_float_errors
def mean_overshoot(height: Real, order: int = 0) -> Array:
    """The mean excess over `height` of a gamma process of rate 1, when it first passes there.

    It rises from 0 to 1/2 as the height grows. With `order` 1, the result is its derivative.
    """
    inside = np.clip(height, LEAST_POSITIVE, _ASYMPTOTIC_HEIGHT)
    return floats(_overshoot_table()(np.log(inside), order) / inside**order)


@cache
def _overshoot_table() -> Any:
    """A cubic spline of the mean overshoot against ln(x), where x is the height.

    It tabulates Ramanujan's integral of (1 - exp(-x (1 + t))) / ((1 + t) (pi^2 + ln(t)^2)) over t >
    0.
    """
    from scipy.interpolate import CubicSpline

    logs = _TABLE_LOG_HEIGHTS
    cut = _LOG_REACH - logs  # beyond this ln(t) the exponential vanishes, leaving a closed form
    edges = np.linspace(-_LOG_REACH, cut, _PANELS + 1)
    points, weights = gauss_legendre(edges[:-1], edges[1:], _PANEL_NODES)
    reached = -np.expm1(-np.exp(logs[:, None] + np.logaddexp(0, points)))
    body = (weights * reached * special.expit(points) / (np.pi**2 + points**2)).sum(axis=(0, 2))
    return CubicSpline(logs, body + np.arctan(np.pi / cut) / np.pi)
