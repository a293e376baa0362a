"""A random generator that draws large arrays by inversion, in whole-array arithmetic.

NumPy draws one number at a time, and sets its sampler up anew whenever a parameter changes. Its
arithmetic on whole arrays is far quicker. `python -m benchmarks variates` times the two.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise.stats.numerics.arrays import Array, Counts

_LEAST_SIZE = 3000
"""For fewer numbers, the fixed cost of the array operations outweighs their speed."""
_GAMMA_CELLS = 2048
"""The equally likely cells of a gamma table. The two outer ones are not interpolated."""
_LARGEST_TABLED_SHAPE = 128
"""Tables are kept for the whole shapes up to this, which are counts of failures."""
_LARGEST_MEAN = 16.0
"""A count with a larger mean would take many steps to search for, and is left to NumPy."""
_MOST_STEPS = 100
"""Only rounding could take a search so far: the probability of such a count is below 1e-40."""
_NARROWING, _LEAST_NARROWED = 5, 500
"""A search drops its finished draws once one in five is left, unless its arrays are short."""


class BulkGenerator(Generator):
    """A NumPy generator that is quicker for large arrays of four common distributions.

    The distributions are NumPy's, but the numbers that a seed gives are not.
    """

    def standard_exponential(self, size: Any = None, *more: Any, **named: Any) -> Any:
        """Exponential draws of mean 1, as -ln(1 - U) for a uniform U."""
        if more or named or not _is_large(size):
            return super().standard_exponential(size, *more, **named)
        draws = self.random(size)
        np.log(np.subtract(1, draws, out=draws), out=draws)
        return np.negative(draws, out=draws)

    def standard_gamma(self, shape: Any, size: Any = None, *more: Any, **named: Any) -> Any:
        """Gamma draws of scale 1. For one whole shape, a table of quantiles is interpolated.

        The distribution function is then right to within 0.00005, and the far tails are exact.
        """
        tabled = isinstance(shape, int | float) and 1 <= shape <= _LARGEST_TABLED_SHAPE
        if more or named or not (tabled and shape % 1 == 0 and _is_large(size)):
            return super().standard_gamma(shape, size, *more, **named)
        shares = self.random(size)
        intercepts, slopes = _gamma_table(int(shape))
        cells = (shares * _GAMMA_CELLS).astype(np.intp)
        draws = slopes.take(cells)
        draws *= shares
        draws += intercepts.take(cells)
        outer = np.isnan(draws).nonzero()[0]
        draws[outer] = special.gammaincinv(shape, shares[outer])
        return draws

    def poisson(self, lam: Any = 1.0, size: Any = None) -> Any:
        """Poisson draws, each with its own mean."""
        if size is not None or not _is_large_within(lam, 0, np.inf):
            return super().poisson(lam, size)
        means = lam.ravel()
        large = (means > _LARGEST_MEAN).nonzero()[0]
        if 2 * large.size > means.size:
            return super().poisson(lam)
        small = np.where(means > _LARGEST_MEAN, 0, means) if large.size else means
        counts = _search(self.random(means.size), np.exp(-small), small, lambda k: 1 / k)
        if large.size:
            counts[large] = super().poisson(means[large])
        return counts.reshape(lam.shape)

    def binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        """Binomial draws for one number of trials, each with its own probability."""
        if size is not None or not (isinstance(n, int) and n > 0 and _is_large_within(p, 0, 1)):
            return super().binomial(n, p, size)
        chances = p.ravel()
        rarer = np.minimum(chances, 1 - chances)  # of success and failure, the rarer is counted
        large = (rarer > _LARGEST_MEAN / n).nonzero()[0]
        if 2 * large.size > chances.size:
            return super().binomial(n, p)
        rarer[large] = 0
        none, odds = np.exp(n * np.log1p(-rarer)), rarer / (1 - rarer)
        counts = _search(self.random(chances.size), none, odds, lambda k: (n + 1 - k) / k)
        np.minimum(counts, n, out=counts)
        if (likely := (chances > 1 / 2).nonzero()[0]).size:
            counts[likely] = n - counts[likely]
        if large.size:
            counts[large] = super().binomial(n, chances[large])
        return counts.reshape(p.shape)


def _is_large(size: Any) -> bool:
    return isinstance(size, int) and size >= _LEAST_SIZE


def _is_large_within(values: Any, low: float, high: float) -> bool:
    """Whether `values` is a large array of valid parameters. NumPy refuses those that are not."""
    is_large = isinstance(values, np.ndarray) and values.dtype == float and _is_large(values.size)
    return is_large and bool(low <= values.min() and values.max() <= high)


@cache
def _gamma_table(shape: int) -> tuple[Array, Array]:
    """The intercept and slope of the quantile function in each cell; NaN in the outer cells."""
    shares = np.arange(_GAMMA_CELLS + 1) / _GAMMA_CELLS
    quantiles = special.gammaincinv(shape, shares)
    quantiles[[0, -1]] = np.nan
    slopes = np.diff(quantiles) * _GAMMA_CELLS
    return quantiles[:-1] - slopes * shares[:-1], slopes


def _search(shares: Array, masses: Array, factors: Array, step: Callable[[int], float]) -> Counts:
    """Invert the distribution functions of counts, by taking P(0), P(1), ... off each share.

    Args:
        shares: A uniform number for each draw. The array is overwritten.
        masses: P(0) for each draw. The array is overwritten.
        factors: With `step`, these give the recursion P(k) = P(k - 1) * factor * step(k).
        step: The part of that ratio that all draws have in common.
    """
    counts, places = np.zeros(shares.size, np.int64), np.arange(shares.size)
    found = np.zeros(shares.size, np.uint8)
    for k in range(1, _MOST_STEPS):
        shares -= masses
        going = shares >= 0
        found += going.view(np.uint8)
        if not (unfinished := np.count_nonzero(going)):
            break
        if shares.size > max(_NARROWING * unfinished, _LEAST_NARROWED):
            counts[places] = found
            kept = going.nonzero()[0]
            places, found = places[kept], found[kept]
            shares, masses, factors = shares[kept], masses[kept], factors[kept]
        masses *= factors
        masses *= step(k)
    counts[places] = found
    return counts
