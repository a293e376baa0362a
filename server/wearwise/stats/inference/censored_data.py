"""Failure records: censored life data, and the event histories of repairable units."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from wearwise.stats.numerics.arrays import Array, Index, Mask, Real, floats, stack_rows

_ENOUGH_WHOLE_LIVES = 3
"""With fewer complete lives, dropping those of unknown age would leave too little to fit."""
_TIE_DECIMALS = 11
"""Times that agree to so many decimals of the longest are tied but for floating-point error."""
_STEP_TOLERANCE = 1e-4
"""A time within this fraction of a step from a multiple of the step counts as rounded to it."""
_SIMULTANEOUS = 1e-12
"""A life below this fraction of its record is floating-point error between simultaneous events."""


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
        times = stack_rows([sample.times for sample in samples], np.nan)
        after = stack_rows([sample.after for sample in samples], np.nan)
        return cls(
            np.where(np.isnan(times), times[:, :1], times),
            stack_rows([floats(sample.failed) for sample in samples], 0) > 0,
            stack_rows([sample.counts for sample in samples], 0),
            np.where(np.isnan(times), times[:, :1], after),
            stack_rows([sample.entries for sample in samples], 0),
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
        return type(self)(*(column[index] for column in self.columns))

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
        return int(self.counts[self.failed].sum())

    @property
    def suspensions(self) -> int:
        """The number of units that were suspended, or right-censored."""
        return int(self.counts.sum()) - self.failures

    @cached_property
    def exact(self) -> bool:
        """Whether no failure is left-censored or interval-censored."""
        return bool((self.after == self.times).all())

    @cached_property
    def resolution(self) -> float:
        """The step to which failure times appear rounded; 0 with no ties or no common step."""
        unit = self.times.max()
        times = np.unique(np.round(self.times[self.failed] / unit, _TIE_DECIMALS)) * unit
        if not 1 < times.size < self.failures:
            return 0.0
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


@dataclass(frozen=True)
class History:
    """Recurrent-event data: the successive failures of one or more repairable units.

    Each unit has one record, which is its window of observation. All times are in one time unit.
    """

    gaps: Sequence[Array]
    """For each unit, the times between its failures, in order, from the start of its record."""
    tails: Array
    """The time from each unit's last failure to the end of its record, shape (units,).

    It is 0 for a record that ends at a failure, and the whole record for a unit with no failure.
    """
    starts: Real = 0.0
    """The age at which each unit's record begins, as a number or with shape (units,)."""
    renewals: Sequence[Array] = ()
    """For each unit, the times into its record of its planned replacements; empty if none."""

    @classmethod
    def join(cls, histories: Sequence["History"]) -> Self:
        """Pool the units of several histories into one history."""
        return cls(
            [gaps for history in histories for gaps in history.gaps],
            np.concatenate([history.tails for history in histories]),
            np.concatenate([history.first_ages for history in histories]),
            [times for history in histories for times in history.planned],
        )

    @cached_property
    def first_ages(self) -> Array:
        """`starts`, broadcast to the shape (units,)."""
        return np.broadcast_to(floats(self.starts), self.tails.shape)

    @property
    def planned(self) -> Sequence[Array]:
        """`renewals`, with one array for each unit even where there are no replacements."""
        return self.renewals or [floats([])] * len(self.gaps)

    @cached_property
    def failure_ages(self) -> list[Array]:
        """For each unit, its age at each failure."""
        return [
            start + np.cumsum(gaps) for start, gaps in zip(self.first_ages, self.gaps, strict=True)
        ]

    @cached_property
    def ends(self) -> Array:
        """Each unit's age at the end of its record, shape (units,)."""
        pairs = zip(self.failure_ages, self.first_ages, strict=True)
        return floats([ages[-1] if ages.size else start for ages, start in pairs]) + self.tails

    @property
    def since_renewal(self) -> Array:
        """Each unit's time since its last failure or planned replacement, shape (units,)."""
        planned = floats([times.max(initial=0) for times in self.planned])
        return np.maximum(np.minimum(self.tails, self.ends - self.first_ages - planned), 0)

    @property
    def failures(self) -> int:
        """The number of failures of all units together."""
        return sum(map(len, self.gaps))

    def free_failures(self) -> tuple[Array, Array, Array]:
        """The failures whose ages are random within their record: all but those that end one.

        Returns:
            The age at each such failure, and the ages at which its unit's record starts and ends,
            each of shape (failures,).
        """
        ages = [
            ages if tail else ages[:-1]
            for ages, tail in zip(self.failure_ages, self.tails, strict=True)
        ]
        sizes = [len(unit) for unit in ages]
        return np.concatenate(ages), np.repeat(self.first_ages, sizes), np.repeat(self.ends, sizes)

    @cached_property
    def spells(self) -> "Spells":
        """Every life on record, on the assumption that every failure renews the unit.

        Simultaneous failures end one life. Where a record begins after age 0, its first life has an
        unknown age, and is left out unless fewer than three other lives ended in failure.
        """
        rows, partial = [], []
        for unit, (gaps, tail, planned, start) in enumerate(
            zip(self.gaps, self.tails, self.planned, self.first_ages, strict=True)
        ):
            lengths, order = np.append(gaps, tail), np.arange(gaps.size + 1)
            moments = np.cumsum(lengths)
            if planned.size:
                # A replacement on the last day of the record comes before the record's end.
                moments = np.concatenate(
                    [moments[:-1], np.minimum(planned, moments[-1]), moments[-1:]]
                )
                order = np.argsort(moments, kind="stable")
                moments = moments[order]
                lengths = np.diff(moments, prepend=0)
            kept = lengths > _SIMULTANEOUS * moments[-1]
            failed, running = order < gaps.size, order == order.size - 1
            columns = np.full(order.size, unit), start + moments, lengths, failed, running
            rows.append([column[kept] for column in columns])
            partial.append((np.arange(kept.sum()) == 0) & (start > 0))
        spells = Spells(*(np.concatenate(column) for column in zip(*rows, strict=True)))
        whole = ~np.concatenate(partial)
        enough = spells.failed[whole].sum() >= _ENOUGH_WHOLE_LIVES
        return spells.take(whole) if enough else spells

    def as_lives(self) -> CensoredData:
        """The `spells` as life data.

        A life that ends at a planned replacement or at the end of a record is a suspension.
        """
        return CensoredData.of(self.spells.lengths, self.spells.failed)


@dataclass(frozen=True)
class Spells:
    """The lives in a history, unit by unit and in order. Each field has the shape (lives,)."""

    units: Index
    """The place in the history of each life's unit."""
    ends: Array
    """The unit's age, counted over all its lives, when the life ended."""
    lengths: Array
    """The time from the renewal that began the life."""
    failed: Mask
    """True for a life that ended in failure."""
    running: Mask
    """True for a life that was under way when the record ended."""

    @property
    def planned(self) -> Mask:
        """True for a life that ended in a planned replacement."""
        return ~(self.failed | self.running)

    def take(self, index: Any) -> Self:
        """Apply the NumPy `index` to every field."""
        return type(self)(*(column[index] for column in vars(self).values()))
