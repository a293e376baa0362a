"""Numerical solution of the renewal equation, H(t) = F(t) + the integral of H(t - x) dF(x).

H is the renewal function here, and F is the life's distribution function. H is taken as linear
between the points of a uniform grid, which makes the integral over each step exact. That leaves a
convolution, which forward substitution or FFTs solve. The error is a sum of known powers of the
step, and two rounds of Richardson extrapolation remove the largest two.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from scipy.linalg import blas

from wearwise.stats.distributions.life import Life
from wearwise.stats.distributions.mixture import Mixture
from wearwise.stats.numerics.arrays import (
    Array,
    Index,
    Real,
    floats,
    ignoring_float_errors,
    in_groups,
)
from wearwise.stats.numerics.uniform_spline import UniformSpline

_BAND = 16
"""One grid serves times down to 1/16 of its end. Shorter times get a finer grid of their own."""
_STEPS_PER_SPREAD = 24
"""Grid steps in a life's interquartile range, so that the grid resolves the rise of F."""
_LEAST_STEPS, _MOST_STEPS = 256, 32_768
"""The least leaves 16 steps before a band's shortest time. The most bounds time and memory."""
_FEW_FAILED = 0.02
"""Below this F, second failures hardly count, so half the least steps suffice."""
_NEGLIGIBLE = 1e-9
"""Below this F, H equals F to nine digits, so no equation is solved."""
_RARE, _BOUND_FACTOR = 1e-4, 2.001
"""Below this F, H - F is at most 2 F(t) F(t / 2), with a margin for third and later failures."""
_LEAST_SURVIVAL = 1e-6
"""Keeps Xie's recursion finite for a life that nearly always ends within half a step."""
_PILOT_LIVES = 64
"""Only the first so many lives size the approximate grid, which saves computing quantiles."""
_NARROWEST_ONE_IN = 100
"""A grid ignores the narrowest 1 in so many lives, lest one extreme draw slow the whole batch."""
_FINEST_PART = 4
"""A mixture's grid is at most so many times as fine as its widest part needs. A narrower part, as
of early failures, acts as a jump in F, which the solver takes well."""
_MOST_DIRECT_TERMS = 2048
"""Up to this many terms, forward substitution is faster than Newton's method with FFTs."""
_BLOCK_TERMS = 128
"""The terms that one step of substitution solves for. It divides every larger number of steps."""
_BATCH_CELLS = 1 << 18
"""Lives times steps that are solved at once, which bounds the memory."""


class _Grid(NamedTuple):
    """The rule for the number of steps in a batch's grid."""

    least_for_one_time: int
    least_for_several: int
    per_spread: int
    most: int

    def steps(self, lives: Life, times: Array) -> int:
        return self.steps_for(_narrow_spread(lives), times.max(), times.size)

    def steps_for(self, spread: float, end: float, times: int) -> int:
        least = self.least_for_one_time if times == 1 else self.least_for_several
        return min(_steps(spread, end, least, self.per_spread), self.most)


_BATCH_GRID = _Grid(least_for_one_time=16, least_for_several=64, per_spread=4, most=1024)
"""Coarser than one life's grid, for speed. Several times need more steps, to interpolate."""
_APPROXIMATE_GRID = _Grid(least_for_one_time=8, least_for_several=32, per_spread=3, most=256)
"""Coarser still, since the work of Xie's method grows as the square of the steps."""


def renewal_function(life: Life, times: ArrayLike) -> Array:
    """The expected number of failures of a unit that starts new and is replaced at each failure.

    The renewal function H solves

        H(t) = F(t) + the integral, from 0 to t, of H(t - x) dF(x)

    where F is the life's distribution function.

    Args:
        life: One life distribution, with scalar parameters.
        times: The times t, of any shape, in the life's time unit.

    Returns:
        H(t), in the shape of `times`.

    Raises:
        ValueError: If a time is negative or not finite.

    References:
        Wikipedia, "Renewal theory".
    """
    times = floats(times)
    if not (np.isfinite(times) & (times >= 0)).all():
        raise ValueError("times must be finite and at least 0")
    if not times.any():
        return np.zeros(times.shape)
    return renewal_curve(life, float(times.max()))(times)


def renewal_curve(life: Life, end: float) -> Callable[[Array], Array]:
    """`renewal_function` as a callable that keeps its solution, for repeated evaluation.

    Args:
        life: One life distribution, with scalar parameters.
        end: The longest time that will be asked for, above 0.

    Returns:
        A function from an array of times, from 0 to `end`, to H(t) in the same shape.
    """
    curves = renewal_curves([life], floats([end]))
    return lambda times: curves(times, 0)


def renewal_curves(lives: Sequence[Life], ends: Array) -> Callable[[Array, Index | int], Array]:
    """`renewal_curve` for several lives, each solved on grids of its own and all evaluated at once.

    Args:
        lives: Life distributions of one family, each with scalar parameters.
        ends: For each life, the longest time that will be asked for, above 0.

    Returns:
        A function from an array of times, and the place of each time's life, to H(t). The places
        broadcast to the shape of the times.
    """
    spreads = [_narrow_spread(life) for life in lives]
    batch = Life.stack(lives) if len(lives) > 1 else None

    def solved(life: Life, spread: float, top: float) -> Array:
        slight = life.onset >= 2 and life.cdf(top) < _FEW_FAILED
        steps = _steps(spread, top, _LEAST_STEPS // (2 if slight else 1), _STEPS_PER_SPREAD)
        return _later_failures(life, top, steps)

    @cache
    def later_failures(band: int) -> UniformSpline:
        return UniformSpline(*map(solved, lives, spreads, (ends / float(_BAND) ** band).tolist()))

    @ignoring_float_errors
    def evaluate(times: Array, places: Index | int) -> Array:
        flat = np.ravel(times)
        rows = None if batch is None else np.broadcast_to(places, np.shape(times)).ravel()

        def own(index: Any) -> Index | int:
            return 0 if rows is None else rows[index]

        def cdf(ages: Array, index: Any) -> Array:
            return (lives[0] if batch is None else batch.take(own(index))).cdf(ages)

        values, band = np.array(cdf(flat, np.s_[:])), 0
        # A second failure has a probability below F squared, so H is F where F is tiny.
        left = np.flatnonzero(values > _NEGLIGIBLE)
        shares = flat[left] / ends[own(left)]
        while left.size:
            shorter = (shares <= 1 / _BAND) & (shares > 0)
            if (inside := left[~shorter]).size:
                later, failed = later_failures(band)(shares[~shorter], own(inside)), values[inside]
                # If two lives end by t, one is below t / 2. This bounds H - F against rounding.
                if (rare := np.flatnonzero(failed < _RARE)).size:
                    most = _BOUND_FACTOR * failed[rare] * cdf(flat[inside[rare]] / 2, inside[rare])
                    later[rare] = np.minimum(later[rare], most)
                values[inside] = failed + np.maximum(later, 0)
            left, shares, band = left[shorter], shares[shorter] * _BAND, band + 1
        return values.reshape(np.shape(times))

    return evaluate


def renewal_at(lives: Life, times: ArrayLike) -> Array:
    """`renewal_function` for a batch of lives, on one grid that all share.

    The result has about five correct digits at the longest time, and three at a tenth of it.

    Args:
        lives: Life distributions, whose parameters are scalars or have the shape (lives,).
        times: A time, or times of shape (times,). The longest must be above 0.

    Returns:
        H(t), shape (lives, times). Scalar parameters give one row.
    """
    times = np.atleast_1d(floats(times))
    steps = _BATCH_GRID.steps(lives, times)
    batch = max(1, _BATCH_CELLS // steps)
    weights = _interpolation_weights(times / times.max() * steps, steps).T
    parts = []
    for start in range(0, np.size(lives.mean_life), batch):
        some = lives.take(np.s_[start : start + batch, None])
        later = _later_failures(some, times.max(), steps)
        parts.append(some.cdf(times) + later @ weights)
    return floats(np.vstack(parts))


@ignoring_float_errors
def approximate_renewal_at(lives: Life, times: ArrayLike) -> Array:
    """A faster `renewal_at` with about three correct digits, which suits posterior draws.

    Xie's method puts each step's renewals at the step's midpoint, and so needs only F. On a uniform
    grid t(i), with m(j) the midpoint of step j, it solves in turn

        H(t(i)) = F(t(i)) + the sum over j <= i of F(t(i) - m(j)) (H(t(j)) - H(t(j - 1)))

    The arguments and the result are as in `renewal_at`, which is used for scalar parameters.
    """
    times = np.atleast_1d(floats(times))
    if not any(map(np.ndim, lives.parameters.values())):
        return renewal_at(lives, times)
    steps = _APPROXIMATE_GRID.steps(lives.take(np.s_[:_PILOT_LIVES]), times)
    return _by_midpoints(lives, times, steps)


@ignoring_float_errors
def approximate_renewals_of(lives: Life, times: Array) -> Array:
    """`approximate_renewal_at` for several assets, each with its own draws and its own times.

    Args:
        lives: Life distributions whose parameters have the shape (assets, draws) or (assets, 1).
        times: Shape (assets, times).

    Returns:
        H(t), shape (assets, draws, times).
    """
    pilots = _spread(lives.take(np.s_[:, :_PILOT_LIVES]))
    spreads, size = np.sort(pilots)[:, pilots.shape[1] // _NARROWEST_ONE_IN], times.shape[1]
    ends = zip(spreads.tolist(), times.max(axis=1).tolist(), strict=True)
    steps = [_APPROXIMATE_GRID.steps_for(spread, end, size) for spread, end in ends]

    def solve(rows: list[int]) -> Array:
        return _by_midpoints(lives.take(rows), times[rows], steps[rows[0]])

    return floats(in_groups(range(len(steps)), steps.__getitem__, solve))


def _by_midpoints(lives: Life, times: Array, steps: int) -> Array:
    """Xie's method. The times and the lives' parameters may have a leading axis of assets."""
    ends = times.max(axis=-1, keepdims=True)
    failed = lives.cdf(np.multiply.outer(np.arange(1, 2 * steps + 1) / (2 * steps), ends))
    at_ends, survival = failed[1::2], 1 - failed[-2::-2]  # the second is at midpoints, last first
    # In terms of H's rise in each step, the equation says that R convolved with the rises is F.
    first = np.maximum(survival[-1], _LEAST_SURVIVAL)
    rises, survival = at_ends / first, survival / first
    for step in range(1, steps):
        rises[step] -= np.einsum("i...,i...->...", rises[:step], survival[-step - 1 : -1])
    for before, rise in pairwise(rises):
        rise += before
    # H - F starts like F squared, so its square root is the better one to interpolate.
    roots = np.sqrt(np.maximum(rises - at_ends, 0))
    weights = _interpolation_weights(times / ends * steps, steps)[..., 1:]
    later = np.square(weights @ np.moveaxis(roots, 0, -2))
    return floats(np.moveaxis(lives.cdf(times.T[..., None]), 0, -2) + later).swapaxes(-1, -2)


def _interpolation_weights(places: Array, steps: int) -> Array:
    """Weights of linear interpolation at places from 0 to `steps`: shape (places, steps + 1)."""
    return floats(np.maximum(1 - np.abs(places[..., None] - np.arange(steps + 1)), 0))


def _steps(spread: float, end: float, least: int, per_spread: int) -> int:
    """A power of two of steps up to `end`, with `per_spread` in each `spread`."""
    wanted = min(max(per_spread * end / spread, least), _MOST_STEPS) if spread else _MOST_STEPS
    return 1 << math.ceil(math.log2(wanted))


def _narrow_spread(life: Life) -> float:
    """The interquartile range that a grid must resolve, for one life or a batch."""
    spreads = np.sort(_spread(life), axis=None)
    return float(spreads[spreads.size // _NARROWEST_ONE_IN])


def _spread(life: Life) -> Array:
    """The interquartile range. A mixture's can span the gap between parts that are far narrower."""
    if not isinstance(life, Mixture):
        return life.quantile(0.75) - life.quantile(0.25)
    spreads = floats(np.broadcast_arrays(*(_spread(part) for _, part in life.parts)))
    return floats(np.maximum(spreads.min(axis=0), spreads.max(axis=0) / _FINEST_PART))


def _later_failures(life: Life, end: float, steps: int) -> Array:
    """H - F at steps + 1 points, extrapolated from grids of 1, 2 and 4 times as many steps."""
    grid = floats(np.arange(4 * steps + 1.0) * (end / (4 * steps)))
    service, failed = life.restricted_mean(grid) / (end / steps), life.cdf(grid)
    coarse, middle, fine = (
        _solve(k * service[..., :: 4 // k], failed[..., :: 4 // k])[..., ::k] for k in (1, 2, 4)
    )
    onset = life.onset
    first = np.minimum(1 + onset, 2)
    second = np.where(onset < 1, np.minimum(1 + 2 * onset, 2), np.minimum(1 + onset, 4))
    pair = _richardson(coarse, middle, first), _richardson(middle, fine, first)
    return floats(_richardson(*pair, second) - failed[..., ::4])


def _richardson(coarse: Array, fine: Array, order: Real) -> Array:
    """Remove the error term in step^order, from solutions with a step and with half of it."""
    return floats(fine + (fine - coarse) / (np.exp2(order) - 1))


def _solve(service: Array, failed: Array) -> Array:
    """H on a grid, from F (`failed`) and the integral of R in units of the step (`service`).

    With r(j) the mean of R over step j, the convolution of r with the increments of H equals F.
    """
    survival, renewals = service[..., 1:] - service[..., :-1], np.zeros(failed.shape)
    if survival.ndim == 1 and survival.size <= _MOST_DIRECT_TERMS:
        rises = _quotient(failed[1:], survival)
    else:
        rises = _product(_reciprocal(survival), failed[..., 1:], survival.shape[-1])
    rises.cumsum(axis=-1, out=renewals[..., 1:])
    return renewals


def _quotient(series: Array, divisor: Array) -> Array:
    """One power series over another, by forward substitution in blocks of terms."""
    size = min(series.size, _BLOCK_TERMS)
    padded = np.concatenate([np.zeros(size - 1), divisor[:size]])
    # The lower triangular Toeplitz matrix of the divisor, in the column order that BLAS reads.
    step = padded.itemsize
    matrix = np.ndarray((size, size), float, padded, (size - 1) * step, (-step, step)).copy().T
    found, backwards = np.empty(series.size), divisor[::-1].copy()
    found[:size] = blas.dtrsv(matrix, series[:size], lower=1)
    for known in range(size, series.size, size):
        earlier = np.correlate(backwards[-known - size : -1], found[:known])[::-1]
        rest = series[known : known + size] - earlier
        found[known : known + size] = blas.dtrsv(matrix, rest, lower=1)
    return found


def _product(first: Array, second: Array, terms: int) -> Array:
    """The first `terms` coefficients of the product of two power series."""
    size = 2 * terms
    return floats(fft.irfft(fft.rfft(first, size) * fft.rfft(second, size), size)[..., :terms])


def _reciprocal(series: Array) -> Array:
    """The power series 1 / series, by Newton's method, which doubles the known terms a round."""
    inverse = 1 / series[..., :1]
    if series.ndim == 1:  # the first rounds are all overhead, so substitution takes their place
        first = series[:_MOST_DIRECT_TERMS]
        inverse = _quotient(np.eye(1, first.size)[0], first)
    while (known := inverse.shape[-1]) < series.shape[-1]:
        error = _product(series[..., : 2 * known], inverse, 2 * known)[..., known:]
        inverse = np.concatenate([inverse, -_product(inverse, error, known)], axis=-1)
    return inverse
