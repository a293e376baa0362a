"""The event histories of repairable units, and the lives in them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from wearwise.stats.inference.censored_data import CensoredData
from wearwise.stats.numerics.arrays import Array, Index, Mask, Real, floats

_ENOUGH_WHOLE_LIVES = 3
"""With fewer complete lives, dropping those of unknown age would leave too little to fit."""
_SIMULTANEOUS = 1e-12
"""A life below this fraction of its record is floating-point error between simultaneous events."""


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

    @property
    def has_planned_work(self) -> bool:
        """Whether any unit was ever replaced by plan."""
        return any(map(len, self.renewals))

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
