"""A cubic spline on a uniform grid, for when SciPy's general one would take most of the time."""

import numpy as np
from scipy.linalg import lapack

from wearwise.stats.numerics.arrays import Array, Index, floats


class UniformSpline:
    """The not-a-knot cubic spline through six or more values, at equal steps from 0 to 1.

    It equals `scipy.interpolate.CubicSpline`, which must check its input and search for each point.
    Given several arrays of values, it holds a spline through each.
    """

    def __init__(self, *tables: Array) -> None:
        self.steps = np.array([values.size - 1 for values in tables])
        self.firsts = self.steps.cumsum() - self.steps
        self.coefficients = np.hstack([_cubics(values) for values in tables])

    def __call__(self, shares: Array, splines: Index | int = 0) -> Array:
        """The values at points from 0 to 1, each on the spline at its place in `splines`."""
        places = shares * self.steps[splines]
        steps = np.minimum(places.astype(np.intp), self.steps[splines] - 1)
        places -= steps
        steps += self.firsts[splines]
        total = self.coefficients[0].take(steps)
        for coefficient in self.coefficients[1:]:
            total *= places
            total += coefficient.take(steps)
        return floats(total)


def _cubics(values: Array) -> Array:
    """The coefficients of each step's cubic, the highest first: shape (4, steps)."""
    # With m a sixth of the second derivative, m(i - 1) + 4 m(i) + m(i + 1) is the second
    # difference. Not-a-knot makes m linear over the two steps at each end.
    rises = values[1:] - values[:-1]
    bends, m = rises[1:] - rises[:-1], np.empty(values.size)
    m[1], m[-2] = bends[0] / 6, bends[-1] / 6
    bends[1] -= m[1]
    bends[-2] -= m[-2]
    inner = values.size - 4
    m[2:-2] = lapack.dptsv(np.full(inner, 4.0), np.ones(inner - 1), bends[1:-1])[2]
    m[0], m[-1] = 2 * m[1] - m[2], 2 * m[-2] - m[-3]
    return floats([m[1:] - m[:-1], 3 * m[:-1], rises - 2 * m[:-1] - m[1:], values[:-1]])
