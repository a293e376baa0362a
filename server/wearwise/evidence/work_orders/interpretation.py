"""The flow from rows of work orders to a plant's assets, which is the same for every door."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearwise.evidence.work_orders import locations, observation_window, order_numbers, order_types
from wearwise.evidence.work_orders.currencies import in_one_currency
from wearwise.evidence.work_orders.entries import entries_by_id, merged_assets
from wearwise.evidence.work_orders.events import Events, events_of
from wearwise.evidence.work_orders.histories import Histories
from wearwise.evidence.work_orders.order_table import Kind, OrderTable, RegisterRow, known_means
from wearwise.evidence.work_orders.planned_work import judge_planned_work
from wearwise.evidence.work_orders.running_costs import fleets_of
from wearwise.evidence.work_orders.statuses import done_orders
from wearwise.spec.orders import OrderRules
from wearwise.stats import Index
from wearwise_api.errors import show

Spending = dict[str, tuple[Any, ...]]
"""By kind of spending, the arrays of its parts, days and amounts."""


@dataclass(frozen=True)
class Interpretation:
    """What a set of work orders says, up to the day of the plan."""

    orders: OrderTable
    """One row for each order that was done. Those of other_types stay, as signs of life."""
    parts: Index
    """The number of each order's pair of asset and component, as in `events`."""
    events: Events
    follow_up_days: Index
    """For each part."""
    register: Mapping[str, RegisterRow]
    rules: OrderRules
    began: int
    as_of: int


def interpret(
    orders: OrderTable,
    register: Mapping[str, RegisterRow],
    rules: OrderRules,
    since: datetime.date | None = None,
    as_of: datetime.date | None = None,
    currency: str = "",
) -> Interpretation:
    """Work out which rows count and what each means, and tell the rows' accounts.

    Raises:
        InvalidPlantError: If the rules do not suit the rows, or no failure or replacement is left.
    """
    order_types.check_types(orders, rules)
    orders = locations.with_assets(done_orders(orders, rules), rules)
    _need_rows(orders, "has no order that was done and names an asset.")
    first, last = observation_window.of_export(orders, since, as_of)
    if not rules.keep_duplicates:
        orders = order_numbers.without_duplicates(orders)
    orders = _within(orders, register, first, last)
    _need_rows(orders, "has no failure or preventive work up to the day of the plan.")
    orders = order_types.with_kinds(in_one_currency(orders, rules, currency), rules)
    left_out = orders.take(orders.kind == Kind.LEFT_OUT)
    left_out.without(
        np.ones(left_out.size, bool),
        lambda row: f"its type, {show(left_out.type.at(row))}, is one of other_types",
    )
    orders = order_types.with_parts(order_numbers.one_row_an_order(orders, rules), rules)
    began = int(orders.day.min())
    orders = judge_planned_work(orders, rules, began, last)
    if not register:
        _need_rows(
            orders.take(orders.kind <= Kind.REPLACEMENT),
            "has no failure or preventive work up to the day of the plan.",
        )
    observation_window.check_silence(orders, last)
    parts, _ = orders.parts()
    events, windows = events_of(orders, parts, rules, last - began + 1)
    return Interpretation(orders, parts, events, windows, register, rules, began, last)


def plant_with(plant: Mapping[str, Any], found: Interpretation) -> dict[str, Any]:
    """A plant's mapping with the orders' assets, their day and their past spending.

    The plant's own assets keep their places, and add to what the orders say under the same id.
    """
    histories = Histories(
        found.orders, found.events, found.follow_up_days, found.register, found.rules, found.as_of
    )
    spending, owners = spending_of(found), found.orders.asset[found.orders.parts()[1]]
    parts, days, costs = map(np.concatenate, zip(*spending.values(), strict=True))
    fleets = fleets_of(plant, entries_by_id(plant), histories, (owners.codes[parts], days, costs))
    assets = merged_assets(plant, histories, fleets)
    if fleets.members:  # their routine work is among their running costs, and not on its own line
        moved = owners.mapped(fleets.members.__contains__)[spending["routine"][0]]
        pairs = zip(spending["failures"], spending["routine"], strict=True)
        spending["failures"] = tuple(np.append(own, routine[moved]) for own, routine in pairs)
        spending["routine"] = tuple(each[~moved] for each in spending["routine"])
    as_of = str(datetime.date.fromordinal(found.as_of))
    return {**plant, "assets": assets, "as_of": as_of, "past": _past_spending(found, spending)}


def spending_of(found: Interpretation) -> Spending:
    """The parts, days and amounts of each kind of spending, by the fields of `spec.PastSpending`.

    An unknown cost counts as the mean of its kind, or else as the cost that the rules give.
    """
    events, given = found.events, found.rules.costs
    routine = found.orders.kind == Kind.ROUTINE
    types, costs = found.orders.type.codes[routine], found.orders.cost[routine]
    costs = np.where(np.isnan(costs), known_means(types, costs, 0)[types], costs)
    spending: Spending = {
        "routine": (found.parts[routine], found.orders.day[routine], np.nan_to_num(costs))
    }
    for key, own, default in (
        ("failures", events.take(events.failed), given.failure),
        ("replacements", events.take(~events.failed), given.preventive),
    ):
        costs, known = own.cost, own.cost[~np.isnan(own.cost)]
        if known.sum() > 0:
            costs = np.where(np.isnan(costs), known.mean(), costs)
        else:
            costs = np.full(costs.size, default.mean if default else 0.0)
        spending[key] = own.part, own.day, costs
    return spending


def _past_spending(found: Interpretation, spending: Spending) -> dict[str, Any]:
    past: dict[str, Any] = {"days": found.as_of - found.began + 1}
    for key, (_, days, costs) in spending.items():
        order = np.lexsort((costs, days))  # so that the order of the rows changes no sum
        sums = np.bincount(found.as_of - days[order], costs[order])
        if (ago := np.flatnonzero(sums)).size:
            past[key] = {"days_ago": ago.tolist(), "amounts": sums[ago].tolist()}
    return past


def _within(
    orders: OrderTable, register: Mapping[str, RegisterRow], first: int, last: int
) -> OrderTable:
    start, end = (datetime.date.fromordinal(day or 1) for day in (first, last))
    orders = orders.without(orders.day > last, lambda _: f"it is after {end}, the day of the plan")
    orders = orders.without(
        orders.day < first, lambda _: f"it is before {start}, where the records begin"
    )
    new = orders.asset.mapped(lambda name: register.get(name, RegisterRow()).in_service or 0, int)
    return orders.without(orders.day < new, lambda _: "its asset was not yet in service")


def _need_rows(orders: OrderTable, complaint: str) -> None:
    if not orders.size:
        orders.account.refuse(complaint)
