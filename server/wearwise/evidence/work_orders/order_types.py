"""What each order type means, and the part of a machine that each order concerns."""

import re
from dataclasses import replace

import numpy as np

from wearwise.evidence.work_orders.order_table import Kind, OrderTable
from wearwise.sdk import words
from wearwise.spec.labels import loose, plain_words
from wearwise.spec.orders import TYPE_KEYS, OrderRules
from wearwise_api.codes import Coded
from wearwise_api.errors import show, suggest

OTHER_PARTS = "other"
"""The part that takes the orders which no rule matches."""
_MOST_LISTED = 20


def check_types(orders: OrderTable, rules: OrderRules) -> None:
    """Refuse lists of types that cannot be meant. No code is taken to mean anything by itself."""
    typed = orders.kind == Kind.BY_TYPE
    account = orders.accounts[orders.source[typed.argmax()]]
    found = orders.type[typed].counts()
    listing = [name for name in found if name][:_MOST_LISTED]
    wanted = [*(rules.failure_types or ()), *(rules.preventive_types or ())]
    wanted += [*(rules.planned_types or ()), *(rules.routine_types or ())]
    if not typed.any():
        if wanted:
            way_out = "Set work_orders.columns.type." * (orders.key == "work_orders")
            account.refuse(f"has no column of types for failure_types to pick from. {way_out}")
    elif rules.failure_types is None and not (orders.kind == Kind.FAILURE).any():
        account.refuse(
            f"has the types {', '.join(listing)}. List the failures as {orders.key}.failure_types."
        )
    elif absent := [name for name in wanted if loose(name) not in map(loose, found)]:
        complaint = f"has no order of type {show(absent[0])}. {suggest(absent[0], listing)}"
        if set(rules.failure_types or [""]) <= set(absent):
            account.refuse(complaint)
        account.warnings.append(Coded("UNMATCHED_SETTING", f"It {complaint}"))


def with_kinds(orders: OrderTable, rules: OrderRules) -> OrderTable:
    """Give each order the kind of its type. A type that no list has is routine, with a warning."""
    known = {
        loose(name): kind
        for kind, key in zip(Kind, TYPE_KEYS, strict=False)
        for name in getattr(rules, key) or ()
    }
    listed = orders.type.mapped(lambda name: known.get(loose(name), Kind.BY_TYPE), np.intp)
    kinds = np.where(orders.kind == Kind.BY_TYPE, listed, orders.kind)
    if (unlisted := kinds == Kind.BY_TYPE).any():
        costs = np.nan_to_num(orders.cost)
        share = costs[unlisted].sum() / costs.sum() if costs.sum() > 0 else 0
        types = words.listed(name or "(empty)" for name in orders.type[unlisted].counts())
        cost = f", {words.percent(share)} of the cost on record" if share > 0 else ""
        orders.account.warnings.append(
            Coded(
                "UNKNOWN_LABEL",
                f"No list has the type of {words.counted(int(unlisted.sum()), 'order')} "
                f"({types}{cost}), so they are budgeted as routine work. List each type under "
                f"{', '.join(TYPE_KEYS[:-1])} or {TYPE_KEYS[-1]}.",
            )
        )
    return replace(orders, kind=np.where(unlisted, Kind.ROUTINE, kinds))


def with_parts(orders: OrderTable, rules: OrderRules) -> OrderTable:
    """Give each order that has no component the first part whose words its description has."""
    if not rules.components:
        return orders
    if not orders.description.filled.any():
        orders.account.refuse(f"has no descriptions for {orders.key}.components to match.")
    patterns = {
        rule.name: re.compile(rf"\b(?:{'|'.join(re.escape(plain_words(w)) for w in rule.words)})")
        for rule in rules.components
    }

    def part_of(description: str) -> str:
        text = plain_words(description)
        return next((name for name, each in patterns.items() if each.search(text)), OTHER_PARTS)

    parts = orders.component.where(~orders.component.filled, orders.description.renamed(part_of))
    if unmatched := [name for name in patterns if name not in parts.counts()]:
        orders.account.warnings.append(
            Coded(
                "UNMATCHED_SETTING",
                f"No order is left for the rule of {words.listed(unmatched)} in "
                f"{orders.key}.components. Check its words, and the rules before it.",
            )
        )
    return replace(orders, component=parts)
