"""Roots and minima of smooth functions, from one evaluation at the Chebyshev points of a bracket.

On a narrow bracket, the polynomial through a few points matches a smooth function to rounding. So
one call of the function can take the place of a dozen steps of a solver. The polynomial's last
Chebyshev coefficients measure its error. Where that is too large, as at a kink, the result is NaN,
and the caller turns to the slower methods of `solvers`.

References:
    NumPy's documentation of `numpy.polynomial.chebyshev`.
"""

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from wearwise.stats.numerics.arrays import Array, Mask, floats, ignoring_float_errors

POINTS = floats(chebyshev.chebpts2(11))
"""Where to evaluate a function, on a bracket that is scaled to run from -1 to 1."""

_POWERS = np.arange(POINTS.size)
_NEWTON_STEPS = 4
"""From the nearest point, so many steps reach the polynomial's root to rounding."""
_TAIL = floats(np.linalg.inv(chebyshev.chebvander(POINTS, POINTS.size - 1))[-2:])
"""Turns the values into the last two Chebyshev coefficients."""
_VALUE = floats(np.linalg.inv(polynomial.polyvander(POINTS, POINTS.size - 1)))
"""Turns the values into the coefficients of 1, x, x^2 and so on."""
_SLOPE = np.diag(floats(_POWERS[1:]), 1) @ _VALUE
_BEND = np.diag(floats(_POWERS[1:]), 1) @ _SLOPE


@ignoring_float_errors
def smooth_roots(values: Array, tolerance: Array) -> Array:
    """Find where each of n functions crosses zero, from -1 to 1.

    Args:
        values: Each function at `POINTS`, shape (n, points).
        tolerance: The error allowed in each root, shape (n,).

    Returns:
        The roots, shape (n,). NaN where the values do not fix a root so closely.
    """
    start = POINTS[np.abs(values).argmin(axis=1)]
    roots, slopes, steps = _newton(values, _VALUE, _SLOPE, start)
    return _where_trusted(roots, steps + _misfit(values) / np.abs(slopes) < tolerance)


@ignoring_float_errors
def smooth_minima(values: Array, tolerance: Array) -> Array:
    """Find where each of n functions is least. Arguments and results are as in `smooth_roots`."""
    rises = values - values.min(axis=1, keepdims=True)
    minima, bends, steps = _newton(rises, _SLOPE, _BEND, POINTS[rises.argmin(axis=1)])
    # Away from the ends, a Chebyshev polynomial's slope is about its degree times its height.
    errors = steps + POINTS.size * _misfit(rises) / bends
    return _where_trusted(minima, (bends > 0) & (errors < tolerance))


def _newton(values: Array, curve: Array, slope: Array, x: Array) -> tuple[Array, Array, Array]:
    """A polynomial's root near `x`, its slope there, and the length of the last step."""
    coefficients = np.vecdot(values[:, None, None], np.stack([curve, slope]))
    for _ in range(_NEWTON_STEPS):
        heights, slopes = np.vecdot(coefficients, np.vander(x, POINTS.size, True)[:, None]).T
        x = x - (steps := heights / slopes)
    return x, slopes, np.abs(steps)


def _misfit(values: Array) -> Array:
    """About the most by which each polynomial differs from its function."""
    return floats(np.abs(np.vecdot(values[:, None], _TAIL)).sum(axis=1))


def _where_trusted(x: Array, precise: Mask) -> Array:
    return np.where(precise & (np.abs(x) <= 1), x, np.nan)
