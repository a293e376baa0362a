"""Censored life data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from wearwise.stats.numerics.arrays import Array, Mask, floats, padded_length

_TIE_STEPS = 1e11
"""Times that agree to one part in so many of the longest are tied but for floating-point error."""
_STEP_TOLERANCE = 1e-4
"""A time within this fraction of a step from a multiple of the step counts as rounded to it."""


@dataclass(frozen=True)
class CensoredData:
    """Life data with right, left and interval censoring, and with left truncation.

    Build one with `of`. All fields have one shape: (records,) for a sample, or (samples, records)
    for a batch from `stack`. All ages are in one time unit. The summaries, such as `failures` and
    `exposure`, are meant for one sample.
    """

    times: Array
    """The age at failure or suspension, or the upper end of a failure's interval."""
    failed: Mask
    """True for a failure, and False for a suspension, which is a right-censored life."""
    counts: Array
    """The number of identical units that each record stands for."""
    after: Array
    """The lower end of an interval-censored failure, and 0 for a left-censored one.

    It equals `times` for an exact failure and for a suspension.
    """
    entries: Array
    """The age of left truncation, at which observation began; 0 for a unit observed from new.

    A unit that failed before this age would not be in the sample.
    """

    @classmethod
    def of(
        cls,
        times: ArrayLike,
        failed: ArrayLike | None = None,
        counts: ArrayLike | None = None,
        after: ArrayLike | None = None,
        entries: ArrayLike | None = None,
    ) -> Self:
        """Build a sample from array-likes of one shape. The values are not validated.

        Args:
            times: The ages at failure or suspension, above 0.
            failed: Which records are failures. By default, all are.
            counts: The number of units in each record. By default, 1.
            after: The age after which each failure is known to have occurred. It is raised to the
                entry age, and ignored for suspensions. By default, failures are exact.
            entries: The ages of left truncation. By default, 0.
        """
        times = floats(times)
        failed = np.ones(times.shape, bool) if failed is None else np.asarray(failed, bool)
        entries = np.zeros(times.shape) if entries is None else floats(entries)
        after = times if after is None else np.where(failed, np.maximum(after, entries), times)
        return cls(
            times,
            failed,
            np.ones(times.shape) if counts is None else floats(counts),
            after,
            entries,
        )

    @classmethod
    def stack(cls, samples: Sequence["CensoredData"]) -> Self:
        """A batch with a row for each sample, padded with suspensions of count zero."""
        sizes = np.array([sample.times.size for sample in samples])
        real = np.arange(padded_length(int(sizes.max()))) < sizes[:, None]
        # The padding copies the sample's first record, and is then made to count for nothing.
        places = (sizes.cumsum() - sizes)[:, None] + real * np.arange(real.shape[1])
        times, failed, counts, after, entries = cls.join(samples).take(places).columns
        return cls(
            times, failed & real, counts * real, np.where(real, after, times), entries * real
        )

    @classmethod
    def join(cls, samples: Sequence["CensoredData"]) -> Self:
        """Pool several samples into one, by concatenating their records."""
        parts = zip(*(sample.columns for sample in samples), strict=True)
        return cls(*(np.concatenate(part) for part in parts))

    @property
    def columns(self) -> tuple[Any, ...]:
        """The arrays `times`, `failed`, `counts`, `after` and `entries`, in that order."""
        return self.times, self.failed, self.counts, self.after, self.entries

    def take(self, index: Any) -> Self:
        """Apply the NumPy `index` to every field, to select records or the rows of a batch."""
        return type(self)(*[column[index] for column in self.columns])

    def mapped(self, change: Callable[[Array], Array]) -> Self:
        """A copy with `change` applied to `times`, `after` and `entries`, as to change units."""
        return type(self)(
            change(self.times), self.failed, self.counts, change(self.after), change(self.entries)
        )

    def rounded(self, step: float, shortest: float = 0.0) -> "CensoredData":
        """The sample with each exact failure as an interval, from half a step below to half above.

        Args:
            step: The step to which the times were rounded.
            shortest: The length below which no life could be recorded, which is left truncation.
                If it is 0, a failure at one step or less stands for all shorter lives too.
        """
        widened = self.failed & (self.after == self.times)
        times = np.where(widened, self.times + step / 2, self.times)
        lowest = np.where(self.times < step * (1 + _STEP_TOLERANCE), 0, self.times - step / 2)
        entries = np.maximum(self.entries, np.where(times > shortest, shortest, 0))
        after = np.where(widened, lowest, self.after)
        return CensoredData.of(times, self.failed, self.counts, after, entries)

    def merged(self) -> "CensoredData":
        """The same sample, with identical records as one record of their summed count."""
        table = np.stack([self.times, self.failed, self.after, self.entries])
        (times, failed, after, entries), places = np.unique(table, axis=1, return_inverse=True)
        return CensoredData(
            times, failed > 0, floats(np.bincount(places, self.counts)), after, entries
        )

    def log_likelihood(self, terms: Array, log_survival: Callable[[Array, Mask], Array]) -> Array:
        """The log-likelihood of each sample in a batch, under any censoring and left truncation.

        An exact failure contributes f(t), a suspension R(t), and an interval-censored failure
        R(after) - R(t), where f is the density and R the survival function. Each contribution is
        divided by R(entry) and raised to the power of its count.

        Args:
            terms: ln f at `times`, shape (samples, records). It is overwritten.
            log_survival: Called with ages of that shape and a mask. It returns ln R at
                `ages[mask]`.

        Returns:
            The log-likelihoods, shape (samples,); minus infinity where one is not defined.
        """

        def survival(ages: Array, which: Mask) -> Array:
            return np.where(ages[which] > 0, log_survival(ages, which), 0)

        if not self.failed.all():
            terms[~self.failed] = survival(self.times, ~self.failed)
        if (interval_censored := self.after < self.times).any():
            before = survival(self.after, interval_censored)
            terms[interval_censored] = before + np.log(
                -np.expm1(survival(self.times, interval_censored) - before)
            )
        if (truncated := self.entries > 0).any():
            terms[truncated] -= survival(self.entries, truncated)
        totals = np.where(self.counts > 0, terms * self.counts, 0).sum(axis=1)
        return np.where(np.isnan(totals), -np.inf, totals)

    @cached_property
    def failures(self) -> int:
        """The number of units that failed."""
        return int(np.vdot(self.counts, self.failed))

    @cached_property
    def suspensions(self) -> int:
        """The number of units that were suspended, or right-censored."""
        return int(np.vdot(self.counts, ~self.failed))

    @cached_property
    def exact(self) -> bool:
        """Whether no failure is left-censored or interval-censored."""
        return not np.count_nonzero(self.after != self.times)

    @property
    def truncated(self) -> bool:
        """Whether any record is left-truncated."""
        return bool(np.count_nonzero(self.entries))

    @cached_property
    def longest(self) -> float:
        """The greatest time on record."""
        return float(self.times.max())

    @cached_property
    def resolution(self) -> float:
        """The step to which failure times appear rounded; 0 with no ties or no common step."""
        unit = self.longest / _TIE_STEPS
        distinct = set(np.rint(self.times[self.failed] / unit).tolist())
        if not 1 < len(distinct) < self.failures:
            return 0.0
        times = np.sort(list(distinct)) * unit
        step = np.diff(times).min()
        return (
            float(step)
            if np.allclose(times / step, np.rint(times / step), 0, _STEP_TOLERANCE)
            else 0.0
        )

    @property
    def exposure(self) -> float:
        """The total time at risk. An interval-censored failure counts up to its midpoint."""
        return float((((self.times + self.after) / 2 - self.entries) * self.counts).sum())
