"""The event histories of repairable units, and the lives in them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, Self

import numpy as np

from wearwise.stats.inference.censored_data import CensoredData
from wearwise.stats.numerics.arrays import Array, Index, Mask, Real, floats

_ENOUGH_WHOLE_LIVES = 3
"""With fewer complete lives, dropping those of unknown age would leave too little to fit."""
_SIMULTANEOUS = 1e-12
"""A life below this fraction of its record is floating-point error between simultaneous events."""
_FAILED, _PLANNED, _RUNNING = range(3)
"""How a life can end, in the order in which ends at the same moment are taken."""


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
        starts = floats(self.starts)
        return starts if starts.shape == self.tails.shape else np.full(self.tails.shape, starts)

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
        pairs = zip(self.first_ages.tolist(), self.gaps, strict=True)
        return [start + gaps.cumsum() if gaps.size else gaps for start, gaps in pairs]

    @cached_property
    def ends(self) -> Array:
        """Each unit's age at the end of its record, shape (units,)."""
        pairs = zip(self.failure_ages, self.first_ages.tolist(), strict=True)
        return floats([ages[-1] if ages.size else start for ages, start in pairs]) + self.tails

    @property
    def since_renewal(self) -> Array:
        """Each unit's time since its last failure or planned replacement, shape (units,)."""
        if not self.has_planned_work:
            return self.tails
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
        rows: list[tuple[int, float, float, int]] = []
        partial = []
        records = self.gaps, self.tails.tolist(), self.planned, self.first_ages.tolist()
        for unit, (gaps, tail, planned, start) in enumerate(zip(*records, strict=True)):
            lives = _lives_of(gaps.tolist(), tail, planned.tolist())
            if start > 0 and lives:
                partial.append(len(rows))
            rows += [(unit, start + moment, length, end) for moment, length, end in lives]
        failures = [end == _FAILED for *_, end in rows]
        if sum(failures) - sum(failures[row] for row in partial) >= _ENOUGH_WHOLE_LIVES:
            left_out = set(partial)
            rows = [each for row, each in enumerate(rows) if row not in left_out]
        units, ends, lengths, kinds = floats(rows).reshape(-1, 4).T.copy()
        return Spells(units.astype(np.intp), ends, lengths, kinds == _FAILED, kinds == _RUNNING)

    def as_lives(self) -> CensoredData:
        """The `spells` as life data.

        A life that ends at a planned replacement or at the end of a record is a suspension.
        """
        return CensoredData.of(self.spells.lengths, self.spells.failed)


def _lives_of(
    gaps: list[float], tail: float, planned: list[float]
) -> list[tuple[float, float, int]]:
    """Each life of one unit: the time into the record at which it ended, its length, and how."""
    lengths, kinds = [*gaps, tail], [*[_FAILED] * len(gaps), _RUNNING]
    moments = list(accumulate(lengths))
    if planned:
        # A replacement on the last day of the record comes before the record's end.
        replacements = ((min(time, moments[-1]), _PLANNED) for time in planned)
        events = sorted([*zip(moments, kinds, strict=True), *replacements])
        moments, kinds = [moment for moment, _ in events], [kind for _, kind in events]
        lengths = [later - earlier for earlier, later in pairwise([0.0, *moments])]
    shortest = _SIMULTANEOUS * moments[-1]
    return [life for life in zip(moments, lengths, kinds, strict=True) if life[1] > shortest]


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
