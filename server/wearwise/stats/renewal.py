"""The renewal function: H(t) = F(t) + the integral of H(t - x) dF(x).

H is taken as straight between the points of an even grid, and the integral over each step is
then exact. That leaves a convolution, which FFTs solve. Its error is a sum of known powers of the
step, and two rounds of Richardson extrapolation remove the largest two.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from wearwise.stats.arrays import Array, Real, floats, unchecked
from wearwise.stats.lives import Life

_BAND = 16  # one grid serves times down to 1 / _BAND of its end
_STEPS_PER_SPREAD = 24
_LEAST_STEPS, _MOST_STEPS = 256, 32_768
_BATCH_CELLS = 1 << 18


def renewal_function(life: Life, times: ArrayLike) -> Array:
    """The expected failures by each time of a unit that starts new and is replaced on failure."""
    times = floats(times)
    if not (np.isfinite(times) & (times >= 0)).all():
        raise ValueError("times must be finite and at least 0")
    if not times.any():
        return np.zeros(times.shape)
    return renewal_curve(life, float(times.max()))(times)


def renewal_curve(life: Life, end: float) -> Callable[[Array], Array]:
    """H on [0, end], for one life, as a function that is cheap to call again."""
    from scipy.interpolate import CubicSpline  # slow to import, and only blocks need it

    splines: dict[int, CubicSpline] = {}

    def later_failures(band: int) -> CubicSpline:
        if band not in splines:
            top = end / _BAND**band
            steps = _steps(life, top, _LEAST_STEPS, _STEPS_PER_SPREAD)
            shares = np.linspace(0, 1, steps + 1)
            later = _extrapolated(life, top, steps) - life.cdf(top * shares)
            splines[band] = CubicSpline(shares, later)
        return splines[band]

    @unchecked
    def evaluate(times: Array) -> Array:
        values = np.array(life.cdf(times))
        bands = np.maximum(np.log(end / times) // np.log(_BAND), 0)
        # A second failure has a chance below F squared, so where F is tiny H is F.
        bands = np.where(values > 1e-9, bands, -1).astype(int)
        for band in np.unique(bands[bands >= 0]).tolist():
            inside = bands == band
            values[inside] += np.maximum(later_failures(band)(times[inside] / end * _BAND**band), 0)
        return values

    return evaluate


def renewal_at(lives: Life, times: ArrayLike) -> Array:
    """H for each of many lives (a row) at each time (a column).

    It has about five digits at the last time, and three at a tenth of it.
    """
    times = np.atleast_1d(floats(times))
    steps = min(_steps(lives, times.max(), 16 if times.size == 1 else 64, 4), 1024)
    grid, batch = np.linspace(0, times.max(), steps + 1), max(1, _BATCH_CELLS // steps)
    spread = floats([np.interp(times, grid, unit) for unit in np.eye(steps + 1)])
    parts = []
    for start in range(0, np.size(lives.mean_life), batch):
        some = lives.take(np.s_[start : start + batch, None])
        later = _extrapolated(some, times.max(), steps) - some.cdf(floats(grid))
        parts.append(some.cdf(times) + later @ spread)
    return floats(np.vstack(parts))


def _steps(life: Life, end: float, least: int, per_spread: int) -> int:
    spread = np.quantile(life.quantile(0.75) - life.quantile(0.25), 0.01)
    wanted = np.clip(per_spread * end / spread, least, _MOST_STEPS)
    return 1 << int(np.ceil(np.log2(wanted)))


def _extrapolated(life: Life, end: float, steps: int) -> Array:
    coarse, middle, fine = (_solve(life, end, steps * k)[..., ::k] for k in (1, 2, 4))
    onset = life.onset
    first = np.minimum(1 + onset, 2)
    second = np.where(onset < 1, np.minimum(1 + 2 * onset, 2), np.minimum(1 + onset, 4))
    return _richardson(_richardson(coarse, middle, first), _richardson(middle, fine, first), second)


def _richardson(coarse: Array, fine: Array, order: Real) -> Array:
    return floats(fine + (fine - coarse) / (np.exp2(order) - 1))


def _solve(life: Life, end: float, steps: int) -> Array:
    """With r(j) the mean of R over step j, the rises of H solve  r * rises = F."""
    grid = floats(np.linspace(0, end, steps + 1))
    survival = np.diff(life.restricted_mean(grid), axis=-1) / (end / steps)
    rises = _product(_reciprocal(survival), life.cdf(grid[1:]), steps)
    return np.concatenate([np.zeros_like(rises[..., :1]), np.cumsum(rises, axis=-1)], axis=-1)


def _product(first: Array, second: Array, terms: int) -> Array:
    """The first terms of the product of two power series."""
    size = 2 * terms
    return floats(fft.irfft(fft.rfft(first, size) * fft.rfft(second, size), size)[..., :terms])


def _reciprocal(series: Array) -> Array:
    """1 / series, by Newton's method, which doubles the right terms in each round."""
    inverse = 1 / series[..., :1]
    while (known := inverse.shape[-1]) < series.shape[-1]:
        error = _product(series[..., : 2 * known], inverse, 2 * known)[..., known:]
        inverse = np.concatenate([inverse, -_product(inverse, error, known)], axis=-1)
    return inverse
