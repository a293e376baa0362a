"""The posterior of a log rate that has a normal prior, after a Poisson count.

With the prior N(m, s^2), and n events in the exposure S, the log density of x is

    n x - S exp(x) - (x - m)^2 / (2 s^2)

Its mode has a closed form in Wright's omega function. About that mode, the density depends only on
s and on the count that the mode expects. Laplace's method alone is far off where no event was seen
and the prior is wide, which is most of a real register, so its corrections are integrated once,
over a table of those two numbers.
"""

from functools import cache

import numpy as np
from scipy import special

from wearwise.stats.numerics.arrays import Array, floats, ignoring_float_errors

_DEPTH, _POINTS = 16.0, 128
"""The quadrature has so many points, and ends where the log density has fallen by so much."""
_LOG_COUNTS, _LOG_SPREADS = np.linspace(-6.4, 3.2, 161), np.linspace(-3.5, 4.5, 65)
"""The table's axes: asinh(ln expected count) and ln s. Past their ends nothing changes further."""


class LogRatePosterior:
    """Many posteriors at once. The arguments are m, s, n and S, and broadcast together."""

    @ignoring_float_errors
    def __init__(self, prior: Array, spread: Array, count: Array, exposure: Array) -> None:
        variance = np.square(spread)
        tilted = prior + variance * count
        omega = special.wrightomega(np.log(variance * exposure) + tilted)
        self.mode = tilted - omega
        self._spread, self._log_count = spread, np.log(exposure) + self.mode
        log_mass, shift, stretch = _corrections(self._log_count, spread)
        self.log_evidence = (
            count * self.mode
            - (omega + np.square(self.mode - prior) / 2) / variance
            - np.log1p(omega) / 2
            + log_mass
        )
        """The logarithm of the prior's mean of exp(n x - S exp(x))."""
        self.mean = self.mode + shift * spread / np.sqrt(1 + omega)
        self.variance = stretch * variance / (1 + omega)

    def on_grid(self) -> tuple[Array, Array]:
        """Evenly spaced values of x along a further axis, and the density there over its peak."""
        steps, density = _about_mode(self._log_count, self._spread)
        return self.mode[..., None] + steps, density


@ignoring_float_errors
def _about_mode(log_count: Array, spread: Array) -> tuple[Array, Array]:
    count, spread = np.exp(np.maximum(log_count, -300))[..., None], spread[..., None]
    depth, reach = _DEPTH / count, np.sqrt(2 * _DEPTH) * spread
    low = np.minimum(depth * (1 + np.sqrt(1 + 8 / depth)) / 2, reach)
    high = np.minimum(np.log1p(depth + np.sqrt(2 * depth)), reach)
    steps = (low + high) * np.linspace(0, 1, _POINTS) - low
    return steps, np.exp(-count * (np.expm1(steps) - steps) - np.square(steps / spread) / 2)


@cache
def _table() -> Array:
    """The true log mass, mean and variance, each in the units of Laplace's normal distribution."""
    log_count, spread = np.sinh(_LOG_COUNTS)[:, None], np.exp(_LOG_SPREADS)
    steps, density = _about_mode(log_count, spread)
    steps = steps * np.sqrt(spread**-2 + np.exp(log_count))[..., None]
    total = density.sum(axis=2)
    mean, square = ((density * steps**power).sum(axis=2) / total for power in (1, 2))
    mass = total * (steps[..., 1] - steps[..., 0]) / np.sqrt(2 * np.pi)
    return floats([np.log(mass), mean, square - mean**2])


def _corrections(log_count: Array, spread: Array) -> Array:
    """Interpolate the table linearly along both axes."""
    corners = []
    for value, axis in (np.arcsinh(log_count), _LOG_COUNTS), (np.log(spread), _LOG_SPREADS):
        place = np.clip((value - axis[0]) / (axis[1] - axis[0]), 0, axis.size - 1.001)
        below = place.astype(np.intp)
        corners.append((below, place - below))
    (row, down), (column, across) = corners
    # There are few spreads, so the table is first reduced to a column for each.
    table = _table()[:, :, column.ravel()] * (1 - across.ravel())
    table += _table()[:, :, column.ravel() + 1] * across.ravel()
    cell = row * column.size + np.arange(column.size).reshape(column.shape)
    upper, fall = (
        each.reshape(3, -1).take(cell, axis=1) for each in (table, np.diff(table, axis=1))
    )
    return floats(upper + fall * down)
