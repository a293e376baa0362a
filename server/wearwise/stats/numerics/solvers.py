"""Vectorised root finding and minimisation in one variable, by Chandrupatla's methods.

SciPy's elementwise solvers use the same methods, but spend ten times as long on bookkeeping as a
small batch does on its functions. Each element converges separately, so no result depends on the
rest of its batch.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from wearwise.stats.numerics.arrays import Array, Real, floats, ignoring_float_errors

_MOST_STEPS = 200
"""A bound on the iterations. Bisection alone would shrink a bracket by 1e60 in so many."""
_BLOCK = 8192
"""Equations that are solved together. More would overflow the processor's cache, and be slower."""
_GOLDEN = (3 - 5**0.5) / 2
"""The fraction of a bracket's longer side that a golden-section step covers."""
_MINIMUM_TOLERANCE = 1.5e-8
"""The square root of machine precision, which is as closely as a smooth minimum can be located."""
_FLAT = 4e-16
"""A smaller relative second difference is rounding, so the search can learn no more."""


@ignoring_float_errors
def find_roots(
    function: Callable[..., Array], low: Real, high: Real, *arguments: Any, tolerance: float = 1e-14
) -> Array:
    """Solve function(x, *arguments) = 0 within brackets, for many equations at once.

    Chandrupatla's method takes a step of inverse quadratic interpolation where the last three
    points show that to be safe, and bisects otherwise.

    Args:
        function: An elementwise function. It gets 1-D arrays of the unconverged elements only, so
            whatever differs between elements must come through `arguments`.
        low: One end of each bracket.
        high: The other end.
        *arguments: Further arguments of `function`, which broadcast against the ends.
        tolerance: The tolerance in x: absolute where |x| is below 1, and relative beyond.

    Returns:
        The roots, in the broadcast shape. NaN where the function has one sign at both ends.

    References:
        SciPy's documentation of `scipy.optimize.elementwise.find_root`.
    """
    shape, flat = _flat(low, high, *arguments)
    roots = np.empty(flat[0].size)
    for start in range(0, roots.size, _BLOCK):
        block = slice(start, start + _BLOCK)
        roots[block] = _block_of_roots(function, tolerance, [each[block] for each in flat])
    return roots.reshape(shape)


def _block_of_roots(function: Callable[..., Array], tolerance: float, flat: list[Any]) -> Array:
    """Solve one block of `find_roots`, given its two ends and its arguments as 1-D arrays."""
    a, b, *args = flat
    a, b = a.astype(float), b.astype(float)
    fa, fb = function(a, *args), function(b, *args)
    roots, active = np.full(a.size, np.nan), np.arange(a.size)
    c, fc, step, unconverged = b, fb, np.full(a.size, 0.5), np.sign(fa) * np.sign(fb) <= 0
    for _ in range(_MOST_STEPS):
        if not unconverged.all():
            active, a, b, fa, fb, step, *args = (
                v[unconverged] for v in (active, a, b, fa, fb, step, *args)
            )
            if not active.size:
                break
        x = a + step * (b - a)
        fx = function(x, *args)
        same = np.sign(fx) == np.sign(fa)
        c, fc = np.where(same, a, b), np.where(same, fa, fb)
        b, fb, a, fa = np.where(same, b, a), np.where(same, fb, fa), x, fx
        roots[active] = best = np.where(np.abs(fb) < np.abs(fa), b, a + 0 * np.sign(fa))
        least = tolerance * np.maximum(np.abs(best), 1) / np.abs(b - a)
        unconverged = (least < 0.5) & (fa != 0) & (fb != 0)
        place, height = (a - b) / (c - b), (fa - fb) / (fc - fb)
        interpolated = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (
            fc - fb
        )
        safe = (height**2 < place) & ((1 - height) ** 2 < 1 - place)
        step = np.minimum(np.maximum(np.where(safe, interpolated, 0.5), least), 1 - least)
    return roots


@ignoring_float_errors
def newton_roots(
    function: Callable[..., tuple[Array, Array]],
    low: Real,
    high: Real,
    start: Real,
    *arguments: Any,
    last_step: Real,
) -> Array:
    """As `find_roots`, for rising functions with a known slope, in about half the evaluations.

    Newton's method is used while its steps stay within the bracket and shrink, and else bisection.

    Args:
        function: As in `find_roots`, but it returns the values and the slopes.
        low: The lower end of each bracket. The function must be at most 0 there.
        high: The upper end, where the function must be at least 0.
        start: The first guess, within the bracket. NaN gives NaN.
        *arguments: Further arguments of `function`, which broadcast against the ends.
        last_step: A step of Newton's this short ends the search. The error is about its square.
    """
    shape, (a, b, x, least, *args) = _flat(low, high, start, last_step, *arguments)
    roots, active, before = np.full(x.size, np.nan), np.arange(x.size), np.full(x.size, np.inf)
    for _ in range(_MOST_STEPS):
        value, slope = function(x, *args)
        a, b = np.where(value < 0, x, a), np.where(value > 0, x, b)
        step = np.abs(x - (newton := x - value / slope))
        trusted = (a <= newton) & (newton <= b) & (step < before) & np.isfinite(slope)
        roots[active] = following = np.where(trusted, newton, (a + b) / 2 + 0 * np.sign(value))
        x, before = following, np.abs(following - x)
        unconverged = before > np.where(trusted, least, least**2)
        if not unconverged.all():
            active, a, b, x, before, least, *args = (
                v[unconverged] for v in (active, a, b, x, before, least, *args)
            )
            if not active.size:
                break
    return roots.reshape(shape)


@ignoring_float_errors
def find_minima(
    function: Callable[..., Array], low: Real, middle: Real, high: Real, *arguments: Any
) -> Array:
    """Minimise function(x, *arguments) within brackets, by parabolic and golden-section steps.

    Args:
        function: An elementwise function, as in `find_roots`.
        low: The lower end of each bracket.
        middle: A point within the bracket at which the function is no higher than at the ends.
        high: The upper end.
        *arguments: Further arguments of `function`, which broadcast against the brackets.

    Returns:
        The x of each local minimum, to about eight digits, in the broadcast shape.

    References:
        SciPy's documentation of `scipy.optimize.elementwise.find_minimum`.
    """
    shape, (a, b, c, *args) = _flat(low, middle, high, *arguments)
    fa, fb, fc = (function(x, *args) for x in (a, b, c))
    minima, active, last = b.copy(), np.arange(b.size), c
    for _ in range(_MOST_STEPS):
        far = np.abs(c - b) >= np.abs(b - a)  # c is made the farther end
        a, c, fa, fc = (
            np.where(far, a, c),
            np.where(far, c, a),
            np.where(far, fa, fc),
            np.where(far, fc, fa),
        )
        least = _MINIMUM_TOLERANCE * np.abs(b)
        unconverged = (np.abs(c - b) > 2 * least) & (fa + fc - 2 * fb > _FLAT * np.abs(fb))
        if not unconverged.all():
            active, a, b, c, fa, fb, fc, last, least, *args = (
                v[unconverged] for v in (active, a, b, c, fa, fb, fc, last, least, *args)
            )
            if not active.size:
                break
        near, beyond = (b - a) * (fc - fb), (c - b) * (fa - fb)
        vertex = (near / (near + beyond) * (a - c) + b + c) / 2
        trusted = np.abs(vertex - last) < np.abs(b - a) / 2
        x = np.where(np.abs(vertex - b) <= least, b + np.sign(c - b) * least, vertex)
        x, last = np.where(trusted, x, b + _GOLDEN * (c - b)), vertex
        fx = function(x, *args)
        better, towards_c = fx < fb, (x > b) == (c > b)
        end, f_end = np.where(better, b, x), np.where(better, fb, fx)
        moves_a = better == towards_c
        a, fa = np.where(moves_a, end, a), np.where(moves_a, f_end, fa)
        c, fc = np.where(moves_a, c, end), np.where(moves_a, fc, f_end)
        b, fb = np.where(better, x, b), np.where(better, fx, fb)
        minima[active] = b
    return floats(minima).reshape(shape)


def _flat(*values: Any) -> tuple[tuple[int, ...], list[Any]]:
    """The values' broadcast shape, and each value broadcast to it and flattened."""
    shape = np.broadcast(*values).shape
    whole = (each if np.shape(each) == shape else np.full(shape, each) for each in values)
    return shape, [np.ravel(each) for each in whole]
