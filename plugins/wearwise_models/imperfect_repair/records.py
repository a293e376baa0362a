"""A history as spells of running between jobs, and the virtual ages that the jobs leave.

A record that begins after age 0 has an unknown virtual age. Its unseen past is filled with evenly
spaced repairs and overhauls, at the rates on record, and its first spell is not scored. For repairs
of type I alone, the ages from there on are then exact. Otherwise each job shrinks the error.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from wearwise import spec
from wearwise.stats import Array, Index, Mask, floats
from wearwise_models.imperfect_repair.process import Kijima

FAILURE, OVERHAUL, RENEWAL, END = range(4)
"""What ends a spell, in the order in which jobs at the same moment are taken."""
_SIMULTANEOUS = 1e-12  # of a record's length; a shorter spell is floating-point error
_MOST_UNSEEN = 40  # jobs of a kind in an unseen past; earlier ones would hardly move today's age
_MOST_CELLS = 500_000  # draws times spells that are held at once


@dataclass(frozen=True)
class Records:
    """The spells of all units, unit by unit and in order. Each array has the shape (spells,)."""

    lengths: Array
    endings: Index
    scored: Mask
    """True if the spell was watched from the job that began it."""
    seen: Mask
    """False for a job of the unseen past."""
    merged: int
    """The failures that were left out, as each came at the very moment of another job."""

    @classmethod
    def of(cls, units: Sequence[spec.UnitHistory]) -> Self:
        """Read the records of some units."""
        jobs = [_jobs(unit) for unit in units]
        watched = sum(times[-1] for times, _ in jobs) or 1.0
        rates = np.bincount(np.concatenate([kinds for _, kinds in jobs])) / watched
        spells = [_spells(unit, *own, rates) for unit, own in zip(units, jobs, strict=True)]
        lengths, endings, scored, seen = map(np.concatenate, zip(*spells, strict=True))
        kept = (lengths > 0) | (endings != FAILURE)
        return cls(lengths[kept], endings[kept], scored[kept], seen[kept], int((~kept).sum()))

    @cached_property
    def failed(self) -> Mask:
        """True for each failure that enters the likelihood."""
        failed: Mask = self.scored & (self.endings == FAILURE)
        return failed

    @cached_property
    def failures(self) -> int:
        """The number of failures that enter the likelihood."""
        return int(self.failed.sum())

    @cached_property
    def overhauls(self) -> int:
        """The number of overhauls on record after which a unit was seen to run."""
        followed = self.seen[:-1] & (self.lengths[1:] > 0)
        return int((followed & (self.endings[:-1] == OVERHAUL)).sum())

    def since(self, ending: int) -> Array:
        """At each spell's end, the time since the last job of a kind, or of a more thorough one."""
        ends = self.lengths.cumsum()
        before = np.append(0, np.where(self.endings >= ending, ends, 0)[:-1])
        return floats(ends - np.maximum.accumulate(before))

    def virtual_ages(self, process: Kijima) -> tuple[Array, Array]:
        """Each spell's virtual age at its start, and that left by the last overhaul before it.

        Both have the shape (draws, spells).
        """
        process, (stretch, lasts, repairs) = process.take(np.s_[:, None]), self._stretches
        # Between overhauls v' = a v + q x, and doubling sums that in log2(repairs) passes.
        factor = floats(1 - process.repair_whole * (1 - process.repair_kept))
        gained = np.ones((process.size or 1, 1)) * process.repair_kept
        gained, lag = gained * (np.roll(self.lengths, 1) * (repairs > 0)), 1
        while lag < repairs.max():
            gained[:, lag:] += factor**lag * gained[:, :-lag] * (repairs[lag:] >= lag)
            lag *= 2
        left = np.zeros((len(gained), lasts.size))
        if not self._generations:
            return gained, left[:, stretch]
        for later in self._generations:
            last, before = lasts[later - 1], left[:, later - 1]
            age = factor ** repairs[last] * before + gained[:, last] + self.lengths[last]
            left[:, later] = process.after_overhaul(before, age)
        return gained + factor**repairs * left[:, stretch], left[:, stretch]

    @cached_property
    def _stretches(self) -> tuple[Index, Index, Index]:
        """Each spell's stretch between planned jobs, each stretch's last spell, and the repairs
        in its stretch before each spell."""
        closing = self.endings != FAILURE
        stretch, lasts = np.append(0, closing.cumsum()[:-1]), closing.nonzero()[0]
        return stretch, lasts, np.arange(stretch.size) - np.append(0, lasts + 1)[stretch]

    @cached_property
    def _generations(self) -> list[Index]:
        """The stretches that follow a unit's first overhaul since new, its second, and so on."""
        overhauled = self.endings[self.endings != FAILURE] == OVERHAUL
        found, later = [], (overhauled & ~np.roll(overhauled, 1)).nonzero()[0] + 1
        while later.size:
            found.append(later)
            later = later[overhauled[later]] + 1
        return found

    def batches(self, process: Kijima) -> Iterator[Kijima]:
        """Split draws into batches whose virtual ages fit in a processor's cache."""
        size = max(_MOST_CELLS // self.lengths.size, 1)
        for first in range(0, process.size or 1, size):
            yield process.take(np.s_[first : first + size])


def _jobs(unit: spec.UnitHistory) -> tuple[Array, Index]:
    """The times into a unit's record of its jobs and of the record's end, with their kinds."""
    failures = np.cumsum(floats(unit.times_between_failures or []))
    end = failures.max(initial=0) + (unit.since_last_failure or 0)
    by_kind = failures, unit.overhaul_times or [], unit.preventive_times or [], [end]
    times = np.minimum(np.concatenate(by_kind), end)
    kinds = np.repeat(np.arange(len(by_kind)), [len(each) for each in by_kind])
    # A failure at the moment of planned work comes first, whatever the rounding of its time.
    order = np.argsort(times + kinds * _SIMULTANEOUS * end, kind="stable")
    return np.maximum.accumulate(times[order]), kinds[order]


def _spells(
    unit: spec.UnitHistory, times: Array, kinds: Index, rates: Array
) -> tuple[Array, Index, Mask, Mask]:
    start, end, seen = unit.start_age or 0.0, times[-1], np.ones(times.size, bool)
    scored = times > (unit.found_after or 0) + _SIMULTANEOUS * end
    if start:
        scored[0] = False
        pasts = [_unseen(start, times, kinds == kind, rates[kind]) for kind in (FAILURE, OVERHAUL)]
        past, unseen = np.concatenate(pasts), np.zeros(sum(map(len, pasts)), bool)
        order = past.argsort()
        past_kinds = np.repeat([FAILURE, OVERHAUL], [each.size for each in pasts])[order]
        times, kinds = np.append(past[order], times), np.append(past_kinds, kinds)
        scored, seen = np.append(unseen, scored), np.append(unseen, seen)
    lengths = np.diff(times, prepend=-start)
    lengths[lengths <= _SIMULTANEOUS * end] = 0
    real = seen | (lengths > 0)
    return lengths[real], kinds[real], (scored & (lengths > 0))[real], seen[real]


def _unseen(start: float, times: Array, own: Mask, rate: float) -> Array:
    """Evenly spaced times before a record, which lead up to its first job of their kind."""
    if not rate:
        return floats([])
    first = times[own][0] if own.any() else np.inf
    latest = first - 1 / rate if first * rate < 1 - 1e-9 else -0.5 / rate
    past = latest - np.arange(_MOST_UNSEEN) / rate
    return floats(past[past > 0.5 / rate - start])
