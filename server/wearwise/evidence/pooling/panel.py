"""The members' failures and time at risk, by the quarter."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from wearwise.evidence.pooling.members import Member, UnitRecord
from wearwise.stats import Array, Index, floats

QUARTERS = 4
_MOST_YEARS = 30
"""Older records are all put into the oldest quarter, which bounds the panel's memory."""
_MOST_POINTS = 2 * QUARTERS


@dataclass(frozen=True)
class Panel:
    """A row for each member, and a column for each quarter of a year, the newest first."""

    edges: Array
    """The quarters' bounds, in years before today."""
    failures: Array
    exposure: Array
    """Unit-years at the pace of the class's usual member."""
    classes: Index
    units: list[UnitRecord]
    owners: Index
    """The row of each of `units`."""

    @classmethod
    def of(cls, members: Sequence[Member], record_years: float) -> Self:
        """The panel of whole years that covers all the records, and at least `record_years`."""
        units = [unit for member in members for unit in member.units]
        owners = np.repeat(np.arange(len(members)), [len(member.units) for member in members])
        starts, ends = floats([[unit.start, unit.end] for unit in units]).reshape(-1, 2).T
        longest = max(starts.max(initial=0), record_years, 1e-9)
        edges = np.arange(QUARTERS * min(math.ceil(longest), _MOST_YEARS) + 1) / QUARTERS
        edges[-1] = max(edges[-1], longest)
        shape = len(members), edges.size - 1
        exposure = np.zeros(shape)
        np.add.at(exposure, owners, np.diff(np.clip(edges, ends[:, None], starts[:, None])))
        exposure *= floats([member.pace for member in members])[:, None]
        times = np.concatenate([[], *(unit.failures for unit in units)])
        places = np.repeat(np.arange(len(units)), [unit.failures.size for unit in units])
        spread = _spread(times, floats([unit.step for unit in units])[places])
        quarters = quarter_of(np.minimum(spread, starts[places] * (1 - 1e-9)), edges)
        cells = (owners[places] * shape[1] + quarters).ravel()
        failures = floats(np.bincount(cells, minlength=exposure.size).reshape(shape) / len(spread))
        classes = np.array([member.class_number for member in members], np.intp)
        return cls(edges, failures, exposure, classes, units, owners)

    @property
    def ages(self) -> Array:
        """The middle of each quarter, in years before today."""
        return (np.arange(self.edges.size - 1) + 0.5) / QUARTERS

    def count(self, times: Array, steps: Array) -> Array:
        """How many of these times, in years before today, fall into each quarter."""
        quarters = quarter_of(_spread(times, steps), self.edges)
        return floats(np.bincount(quarters.ravel(), minlength=self.edges.size - 1) / len(quarters))


def _spread(times: Array, steps: Array) -> Array:
    """Rounded times as even points over their steps, shape (points, times).

    Failures that are dated by the year would otherwise look like a surge in every fourth quarter.
    """
    points = min(max(round(QUARTERS * float(steps.max(initial=0))), 1), _MOST_POINTS)
    return floats(times + steps * (np.arange(points)[:, None] + 0.5) / points)


def quarter_of(times: Array, edges: Array) -> Index:
    """The column of each time, in years before today."""
    return np.clip((times * QUARTERS).astype(np.intp), 0, edges.size - 2)


def by_year(quarterly: Array) -> Array:
    """The sums of each four quarters, along the last axis."""
    return floats(quarterly.reshape(*quarterly.shape[:-1], -1, QUARTERS).sum(axis=-1))
