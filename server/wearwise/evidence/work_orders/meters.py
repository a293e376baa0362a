"""Meter readings, which turn days into hours of running or kilometres."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from wearwise.evidence.work_orders.order_table import OrderTable
from wearwise.sdk import words
from wearwise.spec import CALENDAR, canonical_unit
from wearwise.stats import Array, floats
from wearwise_api.codes import Coded

_WILD = 10
"""A rise of so many times an asset's usual daily use is a typing error or another meter."""
_LEAST_DAYS = 7
"""A rise is allowed the use of at least so many days, as a reading is often not of its order's
day."""
_RECENT_DAYS = 730
"""The use of the last two years stands for the use to come."""
_LEAST_PACE = 1e-3
"""A meter that stood still is given this share of its usual pace, so that no life has no length."""


@dataclass(frozen=True)
class Clock:
    """An asset's use by each day: straight between readings, and at its usual pace beyond them."""

    days: Array
    use: Array
    pace: float
    """The use on one day, now."""

    @classmethod
    @lru_cache(maxsize=16)
    def steady(cls, pace: float) -> "Clock":
        """The clock of an asset that has the same use on every day."""
        return cls(floats([]), floats([]), pace)

    def between(self, origin: int, days: Sequence[int]) -> list[float]:
        """The use from the day `origin` to each of `days`."""
        if not self.days.size:
            return [(day - origin) * self.pace for day in days]
        uses: list[float] = (self._at(floats(days)) - self._at(floats(origin))).tolist()
        return uses

    def _at(self, days: Array) -> Array:
        beyond = days - np.clip(days, self.days[0], self.days[-1])
        return floats(np.interp(days, self.days, self.use) + self.pace * beyond)


def clocks_of(orders: OrderTable, unit: str) -> tuple[dict[str, Clock], Clock]:
    """The clock of each asset that has readings, and the fleet's median pace for the others.

    Where a meter falls or leaps, as when it is replaced or misread, the usual pace bridges the gap.
    """
    read = orders.take(orders.meter > 0)
    read = read.take(np.lexsort((-read.meter, read.day, read.asset.codes)))
    most = CALENDAR.get(canonical_unit(unit), np.inf) / 365
    clocks, bridged = {}, 0
    for rows in np.split(np.arange(read.size), np.flatnonzero(np.diff(read.asset.codes)) + 1):
        days, firsts = np.unique(read.day[rows], return_index=True)
        gaps, rises = np.diff(days), np.diff(read.meter[rows][firsts])
        if not (rises > 0).any():
            continue
        usual = float(np.median((rises / gaps)[rises > 0]))
        sound = (rises >= 0) & (rises <= min(_WILD * usual, most) * np.maximum(gaps, _LEAST_DAYS))
        if sound.any():
            rises = np.maximum(np.where(sound, rises, usual * gaps), _LEAST_PACE * usual * gaps)
            recent = days[1:] > days[-1] - _RECENT_DAYS
            pace = float(rises[recent].sum() / gaps[recent].sum())
            clocks[read.asset.at(rows[0])] = Clock(floats(days), np.append(0, rises.cumsum()), pace)
            bridged += int((~sound).sum())
    if not clocks:
        orders.account.refuse(
            f"has no asset with two rising meter readings that can be in {words.plural(unit)}. "
            f"Check the column of readings, or remove {orders.key}.meter_unit."
        )
    lacking = len(orders.asset.counts()) - len(clocks)
    orders.account.notes.append(
        f"Ages are in {words.plural(unit)}, by the meters of {words.counted(len(clocks), 'asset')}."
        + f" The fleet's median use stands in for {words.counted(lacking, 'other')}."
        * bool(lacking)
    )
    if bridged:
        orders.account.warnings.append(
            Coded(
                "UNREADABLE_CELLS",
                f"A meter falls or leaps in {words.counted(bridged, 'place')}, as when it is "
                "replaced or misread. The asset's usual use stands in there.",
            )
        )
    return clocks, Clock.steady(float(np.median([clock.pace for clock in clocks.values()])))
