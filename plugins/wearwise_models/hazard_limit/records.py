"""Readings and endings as spells of constant condition, and as moves between bands."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wearwise import spec, stats
from wearwise.stats import Array, Index, Mask

_YOUNGEST = 0.1
"""If no unit was watched from new, this share of the readings, the youngest, shows a new unit."""
_MOST_MISSED = 50  # inspections between two readings; a longer gap says nothing of the chain
_EM_ROUNDS, _EM_TOLERANCE = 500, 1e-9
_LEAST_MOVES = 1e-4  # a smaller expected count is a remnant of the first guess


@dataclass(frozen=True)
class Spells:
    """Each reading, carried forward to the unit's next reading or its ending, by unit and age.

    A unit that was watched from new and first read later also has a spell from the age 0, with
    the reading that is usual for a young unit. Its own first reading is never carried backward.
    """

    units: Index
    """The place of each spell's unit in `names`."""
    starts: Array
    ends: Array
    """Equal to the start where nothing is known of the unit after that reading."""
    failed: Mask
    readings: Index
    """The place of each spell's reading in `condition.readings`."""
    names: list[str]
    unread: list[str]
    """The units that are left out, because they outlasted an inspection and have no reading."""

    @classmethod
    def of(cls, condition: spec.Condition, cells: Index, ages: dict[str, float]) -> Self:
        """Build the spells.

        Args:
            condition: A section with readings and endings.
            cells: For each reading, a number that readings in the same bands share.
            ages: The present ages of any units in service that have run since their last reading.
        """
        readings, endings = condition.readings, condition.endings
        assert readings is not None
        assert endings is not None
        ended = dict(zip(endings.units, endings.times, strict=True))
        flags = endings.failed or [True] * len(ended)
        failures = {unit for unit, failed in zip(ended, flags, strict=True) if failed}
        # An early ending needs no reading, unless the units that outlived it came in late.
        watched = np.mean([not condition.entry_of(unit) for unit in condition.spans]) >= 0.5
        early = 2 * condition.every * watched
        unread = [u for u, time in ended.items() if u not in condition.spans and time >= early]
        names = list(dict.fromkeys([*condition.spans, *sorted(ended.keys() - set(unread))]))
        numbers = {name: place for place, name in enumerate(names)}
        units, starts = np.array([numbers[u] for u in readings.units]), stats.floats(readings.times)
        firsts = stats.floats([condition.spans.get(name, (np.inf,))[0] for name in names])
        from_new = np.array([not condition.entry_of(name) for name in names])
        young = from_new[units] & (starts == firsts[units])
        young = np.flatnonzero(young if young.any() else starts <= np.quantile(starts, _YOUNGEST))
        usual = young[(cells[young] == np.bincount(cells[young]).argmax()).argmax()]

        added = np.flatnonzero(from_new & (firsts > 0))
        places = np.append(np.arange(units.size), np.full(added.size, usual))
        units, starts = np.append(units, added), np.append(starts, np.zeros(added.size))
        last_ages = stats.floats([ended.get(name, ages.get(name, 0)) for name in names])
        failing = np.array([name in failures for name in names])
        order = np.lexsort((starts, units))
        units, starts, places = units[order], starts[order], places[order]
        last = np.append(units[1:] != units[:-1], True)
        ends = np.where(last, np.maximum(last_ages[units], starts), np.roll(starts, -1))
        return cls(units, starts, ends, last & failing[units], places, names, unread)

    @property
    def lasting(self) -> Mask:
        """Which spells have any length."""
        return self.ends > self.starts

    @property
    def lives(self) -> stats.CensoredData:
        """The `lasting` spells, each as a life with late entry."""
        kept = self.lasting
        return stats.CensoredData.of(self.ends[kept], self.failed[kept], entries=self.starts[kept])

    @property
    def gaps(self) -> Array:
        """The times from one reading of a unit to its next."""
        return stats.floats(np.diff(self.starts)[np.diff(self.units) == 0])

    def chain_counts(self, bands: Index, size: int, every: float) -> tuple[Array, Array]:
        """Count the new units in each band, and the moves from one inspection to the next.

        Each reading belongs to the nearest multiple of `every` after the unit's first. Of several
        readings there, the last stands.

        Args:
            bands: The band of each spell.
            size: The number of bands.
            every: The time between inspections.

        Returns:
            The counts of new units, shape (size,), and of moves, shape (size, size).
        """
        firsts = self.starts[self.units.searchsorted(self.units)]
        slots = np.floor((self.starts - firsts) / every + 0.5).astype(int)
        kept = np.append((np.diff(self.units) != 0) | (np.diff(slots) != 0), True)
        new = kept & (slots == 0) & (firsts == 0)
        new = new if new.any() else self.starts <= np.quantile(self.starts, _YOUNGEST)
        steps, found = np.diff(slots[kept]), bands[kept]
        paired = (np.diff(self.units[kept]) == 0) & (steps <= _MOST_MISSED)
        pairs = np.zeros((steps[paired].max(initial=1) + 1, size, size))
        np.add.at(pairs, (steps[paired], found[:-1][paired], found[1:][paired]), 1)
        return stats.floats(np.bincount(bands[new], minlength=size)), _moves(pairs)


def shares(counts: Array) -> Array:
    """Counts of moves as chances. A band that no unit was seen to leave or keep is kept."""
    counts = counts + np.diag(counts.sum(axis=1) == 0)
    return stats.floats(counts / counts.sum(axis=1, keepdims=True))


def _moves(pairs: Array) -> Array:
    """The expected moves of one interval, where pairs[m] counts readings that are m apart.

    The moves at missed inspections are filled in by the EM algorithm.
    """
    size, counts = pairs.shape[1], pairs.sum(axis=0)
    if not (gaps := [gap for gap in range(2, len(pairs)) if pairs[gap].any()]):
        return stats.floats(counts)
    moves = shares(counts + np.diag(counts.sum(axis=1)) + 1 / size)
    for _ in range(_EM_ROUNDS):
        counts = pairs[1].copy()
        for gap in gaps:
            ratios = pairs[gap] / np.where(pairs[gap] > 0, np.linalg.matrix_power(moves, gap), 1)
            # The upper right block of this matrix's power sums over the places of one move.
            block = np.block([[moves.T, ratios], [0 * moves, moves.T]])
            counts += moves * np.linalg.matrix_power(block, gap)[:size, size:]
        before, moves = moves, shares(counts)
        if np.abs(moves - before).max() < _EM_TOLERANCE:
            break
    return np.where(counts < _LEAST_MOVES, 0, counts)
