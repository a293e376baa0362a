"""The observation window of an export. Time beyond it must not count as time without failures."""

import datetime
from typing import Any

import numpy as np

from wearwise.evidence.work_orders.order_table import Account, Kind, OrderTable
from wearwise_api.codes import Coded

_MONTH = 30
_BUSY = 10
"""Orders a month, from which the end of an export can be told by their rate."""
_QUIET = 0.25
"""The export has ended where a month has less than this share of the usual orders."""
_NEAR_THE_END = 0.95
"""The usual month is taken from the year before this share of the orders, which no straggler
moves."""
_ENOUGH = 10
"""Orders, from which a gap can be told from chance."""
_BY_CHANCE = 1e-3
"""A silence that chance would give more rarely gets a warning."""
_MOST_STRAYS = 3
"""More orders than this that lie years from the rest are no typing errors."""
_MANY, _LATE = 100, 90
"""A file of so many failures would not begin so many days after another by chance."""


def of_export(
    orders: OrderTable, since: datetime.date | None, as_of: datetime.date | None
) -> tuple[int, int]:
    """The first and the last day that count: as the user gives them, or as the orders show."""
    account, key = orders.account, orders.key
    last = as_of.toordinal() if as_of else _end_of_export(orders.day, account, key)
    if since:
        return since.toordinal(), last
    known = orders.take(orders.day <= max(last, orders.day.min()))
    return _start_of_failures(known) or _start_of_export(known.day, account, key), last


def _start_of_failures(orders: OrderTable) -> int:
    """Where a file of failures begins well after another, the time before would seem sound."""
    failing = orders.take(orders.kind != Kind.REPLACEMENT)
    if not failing.size:
        return 0
    start, source = int(failing.day.min()), failing.source[failing.day.argmin()]
    if (failing.source == source).sum() < _MANY or start - orders.day.min() < _LATE:
        return 0
    orders.accounts[source].warnings.append(
        Coded(
            "RECORD_WINDOW",
            f"It begins on {datetime.date.fromordinal(start)}, well after another file, whose "
            f"earlier work is set aside. To choose another day, set {orders.key}.since.",
        )
    )
    return start


def _end_of_export(days: Any, account: Account, key: str) -> int:
    """The last day, unless the orders thin out before it. Stragglers, such as work booked ahead,
    would make every asset look silent since."""
    ordered = np.sort(days)
    recent = np.searchsorted(ordered, ordered, "right") - np.searchsorted(
        ordered, ordered - _MONTH, "right"
    )
    usual = np.median(recent[ordered > ordered[int(_NEAR_THE_END * (len(ordered) - 1))] - 365])
    end = int(ordered[recent >= _QUIET * usual][-1] if usual >= _BUSY else ordered[-1])
    end = int(ordered[-1]) if ordered[-1] - end <= 2 * _MONTH else end
    end = min(end, int(ordered[-1 - _strays(ordered)]))
    date = datetime.date.fromordinal(end)
    if end < ordered[-1]:
        account.warnings.append(
            Coded(
                "RECORD_WINDOW",
                f"Its orders thin out after {date}, so the plan is made as of that day. To "
                f"choose another, set {key}.as_of.",
            )
        )
    else:
        account.notes.append(f"The plan is made as of its last order, on {date}.")
    return end


def _start_of_export(days: Any, account: Account, key: str) -> int:
    """The first day: 0, unless a few orders lie far before the rest, as a mistyped year does."""
    ordered = np.sort(days)
    if not (strays := _strays(-ordered[::-1])):
        return 0
    account.warnings.append(
        Coded(
            "RECORD_WINDOW",
            f"Its records are taken to begin on {datetime.date.fromordinal(ordered[strays])}, "
            f"as the few before lie years apart. To choose another day, set {key}.since.",
        )
    )
    return int(ordered[strays])


def check_silence(orders: OrderTable, as_of: int) -> None:
    """Warn if the whole plant has had no failure for far longer than chance would allow."""
    days = np.unique(orders.day[orders.kind == Kind.FAILURE])
    if len(days) < _ENOUGH or (silence := as_of - days[-1]) < _MONTH:
        return
    if (1 + silence / (days[-1] - days[0])) ** (1 - len(days)) < _BY_CHANCE:
        orders.account.warnings.append(
            Coded(
                "LONG_SILENCE",
                f"No asset has a failure after {datetime.date.fromordinal(days[-1])}, which "
                "is hardly chance. If the record of failures ends there, the budget is too "
                f"low: set {orders.key}.as_of to that day.",
            )
        )


def _strays(ordered: Any) -> int:
    """How many of the last few lie beyond a gap of over a year, and longer than all the rest."""
    for count in range(min(_MOST_STRAYS, len(ordered) // _ENOUGH), 0, -1):
        if ordered[-count] - ordered[-count - 1] > max(ordered[-count - 1] - ordered[0], 365):
            return count
    return 0
