"""Rows that stand for the same order: exact duplicates, and several rows under one number."""

from dataclasses import replace

import numpy as np

from wearwise.evidence.work_orders.order_table import OrderTable, first_known, known_sums, numbered
from wearwise.sdk import words
from wearwise.spec.orders import OrderRules
from wearwise.stats import Array, Index
from wearwise_api.codes import Coded

_CLEAR = 0.2
"""Where more of an export's orders go against its usual way of giving costs, the user is asked."""


def without_duplicates(orders: OrderTable) -> OrderTable:
    """Keep one of the rows that are the same in every column, and the newest copy of an order.

    An order's number is one of the columns, so distinct orders are never duplicates.
    """
    groups, firsts = numbered(orders.fingerprint, orders.kind)
    originals = firsts[groups]
    repeated = originals != np.arange(orders.size)
    for source, count in enumerate(np.bincount(orders.source[repeated]).tolist()):
        if count:
            orders.accounts[source].notes.append(
                f"{words.counted(count, 'exact duplicate')} counted once. To count each, set "
                f"{orders.key}.keep_duplicates."
            )
    kept = orders.without(
        repeated, lambda row: f"it is a duplicate of {orders.place_of(originals[row], row)}"
    )
    return _without_older_copies(kept) if len(orders.accounts) > 1 else kept


def _without_older_copies(orders: OrderTable) -> OrderTable:
    """Exports that overlap hold an order twice. The export that ends later has its final state."""
    ends = np.zeros(len(orders.accounts), np.intp)
    np.maximum.at(ends, orders.source, orders.day)
    recency = ends.argsort(kind="stable").argsort()[orders.source]
    groups, firsts = numbered(orders.order.codes, orders.asset.codes, orders.kind)
    newest = np.zeros(firsts.size, np.intp)
    np.maximum.at(newest, groups, recency)
    kept = orders.without(
        orders.order.filled & (recency < newest[groups]),
        lambda row: f"another file has a newer copy of order {orders.order.at(row)}",
    )
    _warn_of_overlap(kept.take(~kept.order.filled & (kept.cost > 0)))
    return kept


def _warn_of_overlap(orders: OrderTable) -> None:
    """With no order numbers, a file that was saved again has the same orders in other words."""
    labels = (each.codes for each in (orders.type, orders.asset, orders.component))
    groups, firsts = numbered(orders.kind, orders.day, orders.cost.view(np.int64), *labels)
    later = orders.source[orders.source != orders.source[firsts[groups]]]
    for source, count in enumerate(np.bincount(later).tolist()):
        if count:
            orders.accounts[source].warnings.append(
                Coded(
                    "POSSIBLE_DOUBLE_COUNT",
                    f"It shares the asset, day, type and cost of {words.counted(count, 'order')} "
                    "with an earlier file. Both are counted. If the exports overlap, trim one.",
                )
            )


def one_row_an_order(orders: OrderTable, rules: OrderRules) -> OrderTable:
    """Merge the rows of each order into one for each asset and part, on the order's first day."""
    unnumbered = np.where(orders.order.filled, -1, np.arange(orders.size))
    groups, firsts = numbered(orders.source, orders.order.codes, unnumbered)
    if firsts.size == orders.size:
        return orders
    repeats, several = _repeats(groups, orders.cost)
    share = repeats.sum() / max(several.sum(), 1)
    repeated = rules.order_costs == "repeated" if rules.order_costs else share >= 0.5
    how = "repeat its total" if repeated else "split its total"
    orders.account.notes.append(
        f"Rows with one number are one order: {words.counted(orders.size, 'row')} make "
        f"{words.counted(firsts.size, 'order')}." + f" An order's rows {how}." * bool(several.any())
    )
    if rules.order_costs is None and _CLEAR < share < 1 - _CLEAR:
        orders.account.unsettled.append(
            f"In {words.percent(share)} of the orders with several rows, every row has the same "
            f"cost. An order's rows are taken to {how}. Set {orders.key}.order_costs to repeated "
            "or split."
        )
    parts, rows = numbered(groups, orders.asset.codes, orders.component.codes, orders.kind)
    days = np.full(rows.size, orders.day.max())
    np.minimum.at(days, parts, orders.day)
    # Downtime belongs to the order's header, so equal values repeat whatever the costs do.
    cost, downtime = (
        known_sums(parts, _shared_out(groups, values) if once else values, rows.size)
        for values, once in ((orders.cost, repeated), (orders.downtime, True))
    )
    coded = first_known(parts, np.where(orders.mode.filled, np.arange(orders.size), -1), rows.size)
    mode = orders.mode[np.where(coded < 0, rows, coded)]
    return replace(orders.take(rows), day=days, cost=cost, downtime=downtime, mode=mode)


def _repeats(groups: Index, values: Array) -> tuple[Array, Array]:
    """For each order: whether it has one value on several rows, and whether several have any."""
    size, given = groups.max() + 1, np.nan_to_num(values) != 0
    low, high = np.full(size, np.inf), np.full(size, -np.inf)
    np.minimum.at(low, groups[given], values[given])
    np.maximum.at(high, groups[given], values[given])
    several = np.bincount(groups, given, size) > 1
    return (several & (low == high)).astype(float), several.astype(float)


def _shared_out(groups: Index, values: Array) -> Array:
    """The values, with one that an order repeats divided among the rows that repeat it."""
    rows = np.bincount(groups, np.nan_to_num(values) != 0)
    return values / np.where(_repeats(groups, values)[0], rows, 1)[groups]
