"""The units in service: how old each is, and what its record says of its virtual age."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wearwise.sdk import Case, Facts
from wearwise.stats import Array, Index, floats
from wearwise_models.imperfect_repair.practice import OVERHAULING, planned_today
from wearwise_models.imperfect_repair.process import Kijima
from wearwise_models.imperfect_repair.records import END, OVERHAUL, RENEWAL, Records

_SAME_AGE = 0.01  # a given age that is so near the record's is that of the unit on record


@dataclass(frozen=True)
class Units:
    """Units whose ages are known. Each array has the shape (units,)."""

    ages: Array
    """The time since new."""
    since_overhaul: Array
    """The time since the last overhaul, or since new."""
    records: Records | None = None
    """None if only the ages are known, so that each unit's past must be simulated."""
    spells: Index | None = None
    """The place in `records` of each unit's present spell."""

    @classmethod
    def of(cls, case: Case, records: Records | None) -> Self | None:
        """The case's units, or None if their ages are unknown."""
        if records is not None and (spells := present_spells(case, records)) is not None:
            ages, since = (records.since(job)[spells] for job in (RENEWAL, OVERHAUL))
            return cls(ages, since, records, spells)
        if case.ages is None:
            return None
        kind, interval = planned_today(case) or (None, np.inf)
        return cls(case.ages, case.ages % interval if kind == OVERHAULING else case.ages)

    def replayed(self, process: Kijima) -> tuple[Index, Array, Array, Array]:
        """Replay the records under each draw. Draws that have the same effects share a row.

        Returns:
            Each draw's row. Then the virtual ages that each unit's last job and its last overhaul
            left, shape (rows, units). Last, the time that each unit has run since its last job.
        """
        assert self.records is not None
        effects = process.repair_kept, process.repair_whole
        columns = np.broadcast_arrays(
            *effects, process.overhaul_kept, process.overhaul_whole, np.zeros(process.size or 1)
        )
        distinct, rows = np.unique(np.column_stack(columns[:-1]), axis=0, return_inverse=True)
        batches = self.records.batches(Kijima(process.life.take(0), *distinct.T))
        ages = [[each[:, self.spells] for each in self.records.virtual_ages(b)] for b in batches]
        left, overhauled = map(np.concatenate, zip(*ages, strict=True))
        return rows, left, overhauled, self.records.lengths[self.spells]


def present_spells(facts: Facts, records: Records) -> Index | None:
    """The present spell of each unit, or None if the asset's ages are not those on record.

    Where `count` is not the number of records, the units are spread evenly over the records' ages.
    """
    spells: Index = (records.endings == END).nonzero()[0]
    ages, given = records.since(RENEWAL)[spells], facts.asset.ages or facts.asset.age
    if given is not None:
        alike = spells.size == facts.count and np.allclose(floats(given), ages, _SAME_AGE, 0)
        return spells if alike else None
    if spells.size == facts.count:
        return spells
    places = (np.arange(facts.count) + 0.5) * spells.size / facts.count
    return np.take(spells, ages.argsort(kind="stable")[places.astype(np.intp)])
