"""The step to which an export's dates are rounded, as where every order bears its month's first."""

import datetime
from dataclasses import dataclass
from typing import Self

import numpy as np

from wearwise.evidence.work_orders.events import Events
from wearwise.stats import Index, Mask

_LEAST_FAILURES, _LEAST_DATES = 10, 3
"""Fewer failures, or failures on fewer dates, could keep to one step by chance."""
_NEARLY_ALL = 0.95
_EPOCH = datetime.date(1970, 1, 1).toordinal()


@dataclass(frozen=True)
class DateStep:
    """The step, and the record's ends where each date stands for the whole step up to that date."""

    name: str
    days: float
    before: int
    """The last day before the record."""
    last: int

    @classmethod
    def of(cls, events: Events, began: int, as_of: int) -> Self:
        """The step that the failures show, in a record of orders from `began` to `as_of`."""
        name, days = _longest_step(events.day[events.failed])
        latest = int(events.day.max(initial=began))
        return cls(name, days, began - round(days), latest if as_of - latest < days else as_of)


def _longest_step(days: Index) -> tuple[str, float]:
    """The name and the mean days of the longest step to which nearly all failures' dates keep.

    Args:
        days: The day of each failure, as an ordinal.
    """
    if days.size < _LEAST_FAILURES or np.unique(days).size < _LEAST_DATES:
        return "day", 1.0
    # The day after a period's last is the next one's first, so both ends show in the same way.
    for shift in 0, 1:
        dates = (days + shift - _EPOCH).astype("M8[D]")
        months = dates.astype("M8[M]")
        into = (dates - months).astype(np.intp)
        for name, length in ("year", 12), ("quarter", 3):
            if _nearly_all((into == 0) & (months.astype(np.intp) % length == 0)):
                return name, 365.25 * length / 12
        if _nearly_all(into == np.bincount(into).argmax()):
            return "month", 365.25 / 12
    weekly = _nearly_all(days % 7 == np.bincount(days % 7).argmax())
    return ("week", 7.0) if weekly else ("day", 1.0)


def _nearly_all(kept: Mask) -> bool:
    return bool(kept.mean() >= _NEARLY_ALL)
