"""Tests for a trend in the times between failures."""

import math
from dataclasses import dataclass

import numpy as np

from wearwise.stats.inference.history import History

_LEAST_VARIATION = 1e-9
"""Gaps whose relative spread is smaller are equal but for rounding, and cannot scale a test."""


@dataclass(frozen=True)
class TrendStatistics:
    """The statistics of two tests for a trend in the rate of failures.

    Each is about standard normal under its null hypothesis, and above 0 if failures are becoming
    more frequent.
    """

    laplace: float | None
    """Laplace's U, against a homogeneous Poisson process. None if no failure can be used."""
    lewis_robinson: float | None
    """U / `variation`, against any renewal process. None where `variation` is None."""
    variation: float | None
    """The coefficient of variation of the times between failures. None if they do not vary."""


def trend_statistics(history: History) -> TrendStatistics:
    """Compute the Laplace and Lewis-Robinson trend statistics, pooled over a history's units.

    With no trend, a failure's time t into a record of length T is uniform, so

        U = sum(t - T / 2) / sqrt(sum(T^2) / 12)

    is about standard normal. The sums run over all failures but those that end a record. The
    Lewis-Robinson statistic divides U by the coefficient of variation of the times between
    failures, so that it also holds for lives that are not exponential.

    References:
        The `reliability` package's documentation of `ROCOF`, for the Laplace test.
    """
    pairs = zip(history.gaps, history.tails.tolist(), strict=True)
    if not any(gaps.size > (tail == 0) for gaps, tail in pairs):
        return TrendStatistics(None, None, None)
    ages, starts, ends = history.free_failures()
    ages, ends = ages - starts, ends - starts
    unit = ends.max()
    ages, ends = ages / unit, ends / unit
    laplace = float((ages - ends / 2).sum() / math.sqrt(np.square(ends).sum() / 12))
    gaps = np.concatenate(history.gaps) / unit
    variation = float(gaps.std(ddof=1) / gaps.mean()) if gaps.size > 1 else 0.0
    if variation < _LEAST_VARIATION:
        return TrendStatistics(laplace, None, None)
    return TrendStatistics(laplace, laplace / variation, variation)


def order_statistic(history: History) -> float | None:
    """A permutation statistic for a trend, from the completed times between failures alone.

    For a unit with n gaps, let d(i) be gap i less the unit's mean gap, and S the sum of the
    cumulative sums of d. Over all orders of the gaps, S has the mean 0 and the variance

        V = n (n + 1) sum(d^2) / 12

    With no trend every order is equally likely, whatever the life distribution and wherever the
    record stops.

    Returns:
        sum(S) / sqrt(sum(V)) over the units, which is above 0 if the gaps are shortening. None if
        no unit has two different gaps.
    """
    unit, total, variance = history.ends.max(), 0.0, 0.0
    for gaps in history.gaps:
        if (size := gaps.size) > 1:
            deviations = (gaps - gaps.mean()) / unit
            total += np.cumsum(deviations).sum()
            variance += size * (size + 1) / 12 * np.square(deviations).sum()
    return total / math.sqrt(variance) if variance > _LEAST_VARIATION**2 else None
