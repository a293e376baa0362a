"""A cubic spline on a uniform grid, for when SciPy's general one would take most of the time."""

import numpy as np
from scipy.linalg import lapack

from wearwise.stats.numerics.arrays import Array, floats


class UniformSpline:
    """The not-a-knot cubic spline through six or more values, at equal steps from 0 to 1.

    It equals `scipy.interpolate.CubicSpline`, which must check its input and search for each point.
    """

    def __init__(self, values: Array) -> None:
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
        self.steps = rises.size
        self.coefficients = m[1:] - m[:-1], 3 * m[:-1], rises - 2 * m[:-1] - m[1:], values

    def __call__(self, shares: Array) -> Array:
        """The spline's values at points from 0 to 1."""
        places = shares * self.steps
        steps = np.minimum(places.astype(np.intp), self.steps - 1)
        places -= steps
        total = self.coefficients[0].take(steps)
        for coefficient in self.coefficients[1:]:
            total *= places
            total += coefficient.take(steps)
        return floats(total)
