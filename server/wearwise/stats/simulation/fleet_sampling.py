"""Monte Carlo simulation of a large fleet, by scaling up a sample of its units.

Given a run's parameters, units are independent. A count is therefore a conditional mean, which
grows in proportion to the fleet, plus a residual, which grows as its square root.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from wearwise.stats.numerics.arrays import Array, Index, Real, floats
from wearwise.stats.numerics.regression import in_logs, spline_regression
from wearwise.stats.simulation.horizon import Horizon

_UNITS, _HISTORIES = 1000, 1_000_000
"""The least units in a run's sample, and over all runs. Less work is not worth approximating."""
_KNOTS = {1: 24, 2: 9, 3: 5}
"""Basis functions for each variable, by the number of variables, so that the product stays small.
"""
_MOST_SUMMED = 32
"""The most residuals that are summed to reduce skew. Each costs a permutation of all the runs."""
_LEAST_VARIANCE = 100
"""Below this variance of a fleet's count, its being a whole number matters, so scaling fails."""
_LEAST_OF_MIXED = 25
"""Below this variance of a sample's count, it matters which of mixed ages the sample holds."""


class Fleet:
    """The units of one asset in a simulation, of which only a sample is followed if they are many.

    Simulate the units that `histories` yields, then pass the totals to `whole`. A fleet of up to
    1,000 units is always followed in full.

    Args:
        count: The number of units.
        ages: The present ages, shape (count,), or None if they are unknown.
        horizon: The runs and years. Its `sampling` says whether a sample may be used.
        rng: The source of random numbers.

    Attributes:
        followed: The number of units that are simulated in each run. The arguments are kept as
            attributes too.
    """

    def __init__(self, count: int, ages: Array | None, horizon: Horizon, rng: Generator) -> None:
        self.count, self.ages, self.horizon, self.rng = count, ages, horizon, rng
        sample = max(_UNITS, _HISTORIES // horizon.total_runs)
        self.followed = min(count, sample) if horizon.sampling.allowed else count

    def histories(self) -> Iterator[tuple[Index, Index]]:
        """Yield the run and unit indices to simulate, in blocks, as `Horizon.histories` does.

        Each run's units are a systematic sample of the fleet in order of age.
        """
        if self.followed == self.count or self.ages is None:
            yield from self.horizon.histories(self.followed)
            return
        by_age, offsets = self.ages.argsort(kind="stable"), self.rng.random(self.horizon.runs)
        for runs, places in self.horizon.histories(self.followed):
            spread = ((places + offsets[runs]) * (self.count / self.followed)).astype(np.intp)
            yield runs, by_age[np.minimum(spread, self.count - 1)]

    def whole(
        self, parts: Sequence[Any], causes: Sequence[Real], means: Sequence[Real] | None = None
    ) -> list[Any]:
        """Scale the totals of the followed units up to the whole fleet.

            total = k m + sqrt(k) (sample - m)

        k is `count` / `followed`, and m is the sample's mean given the run's parameters. The
        quality of the approximation is recorded in `horizon.sampling`.

        Args:
            parts: The sample's totals, such as failures and downtime, each of shape (runs, years).
            causes: The parameters that a run's units share, each a number or of shape (runs,).
                Without `means`, m is a spline regression on the first three that vary.
            means: For each part, one unit's known yearly mean, as a number or with shape (runs,).

        Returns:
            The fleet's total for each part, shape (runs, years). Counts are rounded at random,
            which keeps their mean. The parts are unchanged if every unit was followed.
        """
        if self.followed == self.count:
            return list(parts)
        sample, ratio = floats(np.hstack(parts)), self.count / self.followed
        varying = [in_logs(cause) for cause in map(floats, causes) if cause.ndim and np.ptp(cause)]
        if means is not None:
            mean = self.followed * np.hstack(
                [np.reshape(m, (-1, 1)) + 0.0 * p for m, p in zip(means, parts, strict=True)]
            )
        elif varying:
            mean = spline_regression(
                sample,
                np.stack(varying[: max(_KNOTS)], axis=1),
                _KNOTS[min(len(varying), max(_KNOTS))],
            )
        else:
            mean = sample.mean(axis=0) + 0 * sample
        residuals, sampling = sample - mean, self.horizon.sampling
        counts = np.repeat([part.dtype.kind != "f" for part in parts], self.horizon.years)
        variances = residuals.var(axis=0)[counts & (np.ptp(sample, axis=0) > 0)]
        least = max(
            _LEAST_VARIANCE / ratio,
            _LEAST_OF_MIXED * (self.ages is not None and np.ptp(self.ages) > 0),
        )
        sampling.too_coarse |= bool((variances < least).any())
        if not varying:  # runs are then exchangeable, and a sum has the fleet's lower skew
            summed = min(int(ratio), _MOST_SUMMED)
            residuals = sum(self.rng.permutation(residuals) for _ in range(summed)) / np.sqrt(
                summed
            )
        total = np.maximum(ratio * mean + np.sqrt(ratio) * residuals, 0)
        if means is None and (variance := total.sum(axis=1).var()):
            sampling_variance = (ratio - 1) * ratio * residuals.sum(axis=1).var() / variance
            sampling.doubt = max(sampling.doubt, sampling_variance)
        return [
            scaled
            if part.dtype.kind == "f"
            else (scaled + self.rng.random(scaled.shape)).astype(np.int64)
            for part, scaled in zip(parts, np.hsplit(total, len(parts)), strict=True)
        ]
