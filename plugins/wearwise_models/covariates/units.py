"""An asset's units in service, each with its covariates."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from wearwise import sdk, stats


@dataclass(frozen=True)
class Units:
    """The units, in rows. A row stands for one unit, or for several that are alike in all ways."""

    covariates: stats.Array
    """The values of the design's terms, shape (rows, terms)."""
    counts: stats.Counts
    """The number of units in each row."""
    ages: stats.Array | None = None
    """The present age in each row."""
    names: Sequence[str] | None = None
    records: stats.Index | None = None
    """For units that are taken from the records: the place of each row in them."""
    assumed: bool = False
    """True if the units are not known, and only taken to be mixed as the records are."""

    @classmethod
    def given(cls, case: sdk.Case, design: sdk.Design) -> Self:
        """The units that the asset's `covariates`, `ages` and `names` describe."""
        asset, columns = case.asset, case.asset.covariates or {}
        aged = case.ages is not None and np.ptp(case.ages) > 0
        listed = aged or asset.names or any(len(each.values) > 1 for each in columns.values())
        rows = case.count if listed else 1
        ages = None if case.ages is None else case.ages[:rows]
        return cls(
            design.matrix(columns, rows), np.full(rows, case.count // rows), ages, asset.names
        )

    @classmethod
    def on_record(cls, case: sdk.Case, regression: sdk.HazardRegression) -> Self:
        """The suspensions, if the planner found them to be the units, or else a mix like all lives.

        The planner gives the case ages of its own only where `count` matches the suspensions.
        """
        lives, asset = regression.lives, case.asset
        running = case.ages is not None and asset.age is None and asset.ages is None
        if running:
            places = np.flatnonzero(~lives.failed)
            places = places[lives.times[places].argsort(kind="stable")]
        else:
            places = (regression.matrix @ regression.fit.best[2:]).argsort(kind="stable")
        totals = lives.counts[places].cumsum()
        counts = np.diff(np.ceil(totals * case.count / totals[-1] - 0.5), prepend=0).astype(int)
        places, counts = places[counts > 0], counts[counts > 0]
        ages = lives.times[places] if running else None
        return cls(regression.matrix[places], counts, ages, records=places, assumed=not running)

    @property
    def differ(self) -> bool:
        """Whether any two units have different covariates."""
        return bool(np.ptp(self.covariates, axis=0).any())

    def name(self, row: int) -> str:
        """A row's name as given, or else its place, from 1, in the records or among the units."""
        if self.records is not None:
            return f"record {self.records[row] + 1}"
        if self.names:
            return self.names[row]
        return f"unit {row + 1}" if self.counts[row] == 1 else "each unit"
