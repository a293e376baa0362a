"""Work orders as events: each failure or replacement, with all the orders that belong to it."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from wearwise.evidence.work_orders.failure_modes import coded_modes
from wearwise.evidence.work_orders.order_table import (
    Kind,
    OrderTable,
    first_known,
    known_sums,
    numbered,
)
from wearwise.sdk import words
from wearwise.spec.orders import OrderRules
from wearwise.stats import Array, Index, Mask

_LONGEST_WINDOW, _COMPARED_DAYS = 21, 60
"""Windows of up to three weeks are tried, each against the rest of the two months after a
failure."""
_LEAST_EXCESS = 4.0
"""Orders in the window must come so many times as often as after it, so that most are
follow-ups."""
_LEAST_EVIDENCE = 5.0
"""The log likelihood ratio that a window needs, which chance gives in about one export in 100."""
_MOST_BY_CHANCE = 0.25
"""A part that would fail again within the window with a greater chance keeps its failures apart."""


@dataclass(frozen=True)
class Events:
    """Failures and planned replacements, in the order of their parts and then of their days."""

    part: Index
    day: Index
    failed: Mask
    cost: Array
    """NaN where none of the event's orders has a cost."""
    downtime: Array
    mode: Index
    """A place among the names of `coded_modes`; -1 where none of the event's orders has a mode."""

    def take(self, rows: Index | Mask | slice) -> Self:
        """These events alone."""
        if not self.day.size:
            return self
        return type(self)(*(column[rows] for column in vars(self).values()))

    def merged(self, owners: Index) -> Self:
        """Add each event to the event at its place in `owners`, which may be its own place."""
        kept, groups = np.unique(owners, return_inverse=True)
        cost, downtime = (
            known_sums(groups, each, kept.size) for each in (self.cost, self.downtime)
        )
        mode = first_known(groups, self.mode, kept.size)
        return type(self)(self.part[kept], self.day[kept], self.failed[kept], cost, downtime, mode)


def events_of(
    orders: OrderTable, parts: Index, rules: OrderRules, span: int
) -> tuple[Events, Index]:
    """The events, and for each part the days after a failure in which an order joins that failure.

    The orders of one day are one event, which is a failure if any of them is. A day of credits
    belongs to the event before it. An event's mode is that of its earliest order that has one.

    Args:
        orders: Orders of any kind. Only failures and replacements make events.
        parts: The number of each order's part.
        rules: The user's settings.
        span: The length of the record, in days.
    """
    rows = np.flatnonzero(orders.kind <= Kind.REPLACEMENT)
    # Failures come first in a day. Costs are sorted too, so that the rows' order changes no sum.
    modes, _ = coded_modes(orders)
    keys = modes, orders.cost, orders.kind, orders.day, parts
    rows = rows[np.lexsort([key[rows] for key in keys])]
    failed = orders.kind[rows] == Kind.FAILURE
    each = Events(
        parts[rows], orders.day[rows], failed, orders.cost[rows], orders.downtime[rows], modes[rows]
    )
    days, firsts = numbered(each.part, each.day)
    daily = _with_credits(each.merged(firsts[days]))

    rates = np.bincount(daily.part, daily.failed, parts.max() + 1) / span
    window = rules.follow_up_days
    if window is None:
        window = follow_up_window(daily.take(daily.failed), rates)
        windows = np.where(rates * window < _MOST_BY_CHANCE, window, 0)
    else:
        windows = np.full(rates.size, window)
    events = _with_follow_ups(daily, windows)
    if joined := daily.day.size - events.day.size:
        basis = "as set" if rules.follow_up_days else "a window that the gaps between orders show"
        orders.account.notes.append(
            f"{words.counted(joined, 'follow-up')} joined a failure, each within "
            f"{words.counted(window, 'day')} of its last order: {basis}."
            + f" To change that, set {orders.key}.follow_up_days."
            * (not rules.follow_up_days)
        )
    if events.failed.any() and np.isnan(events.cost[events.failed]).all():
        orders.account.notes.append(
            "With no costs on record, the budget counts failures, not orders: an asset's orders "
            f"of one day{', with their follow-ups,' * bool(joined)} are one failure. Its "
            f"{words.counted(int(failed.sum()), 'order')} make "
            f"{words.counted(int(events.failed.sum()), 'failure')}."
        )
    return events, windows


def follow_up_window(failures: Events, rates: Array) -> int:
    """The days after a failure in which further orders come far more often than later; or 0.

    It is the change point of a hazard that has two levels, by maximum likelihood. Each part's gaps
    are measured against its own daily rate of failures, `rates`, so that busy parts do not mislead.
    """
    same = np.diff(failures.part) == 0
    gaps = np.minimum(np.diff(failures.day)[same], _COMPARED_DAYS + 1)
    counts = np.bincount(gaps, minlength=_COMPARED_DAYS + 2)
    at_risk = np.bincount(gaps, rates[failures.part[1:][same]], counts.size)[::-1].cumsum()[::-1]
    observed, expected = counts[1:-1].cumsum(), at_risk[1:-1].cumsum()
    if not observed[-1]:
        return 0
    early = observed[:_LONGEST_WINDOW], expected[:_LONGEST_WINDOW]
    late = observed[-1] - early[0], expected[-1] - early[1]

    def height(count: Array, exposure: Array) -> Array:
        return np.asarray(special.xlogy(count, count / np.maximum(exposure, 1e-300)))

    evidence = height(*early) + height(*late) - height(observed[-1], expected[-1])
    evidence[early[0] * late[1] <= late[0] * early[1]] = 0
    best = int(evidence.argmax())
    excess = early[0][best] * late[1][best] >= _LEAST_EXCESS * late[0][best] * early[1][best]
    return best + 1 if excess and evidence[best] >= _LEAST_EVIDENCE else 0


def _with_credits(events: Events) -> Events:
    owners = np.arange(events.day.size)
    for credit in np.flatnonzero(events.cost < 0).tolist():
        own = np.s_[events.part.searchsorted(events.part[credit]) : credit]
        alike = (events.failed[own] == events.failed[credit]) & (events.cost[own] >= 0)
        if alike.any():
            owners[credit] = owners[own][alike][-1]
    return events.merged(owners)


def _with_follow_ups(events: Events, windows: Index) -> Events:
    """In a run of events, each within the window of the last, all join its first failure."""
    places = np.arange(events.day.size)
    close = np.diff(events.day, prepend=0) <= windows[events.part]
    starts = np.maximum.accumulate(
        np.where(close & (np.diff(events.part, prepend=-1) == 0), 0, places)
    )
    before = events.failed.cumsum() - events.failed
    joins = before > before[starts]
    return events.merged(np.maximum.accumulate(np.where(joins, 0, places)))
