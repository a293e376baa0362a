"""Puts all costs into the plant's currency, or refuses a mix that has no exchange rates."""

import re
from dataclasses import replace

import numpy as np

from wearwise.evidence.work_orders.order_table import OrderTable
from wearwise.sdk import words
from wearwise.spec.orders import OrderRules
from wearwise_api.codes import Coded

_SIGNS = {
    "€": "EUR",
    "EURO": "EUR",
    "£": "GBP|EGP",
    "¥": "JPY|CNY|RMB",
    "₹": "INR",
    "$": "..D|MXN|BRL|ARS|CLP|COP",
    "US$": "USD",
    "A$": "AUD",
    "AU$": "AUD",
    "C$": "CAD",
    "CA$": "CAD",
    "NZ$": "NZD",
    "R$": "BRL",
    "R": "ZAR",
    "KR": "SEK|NOK|DKK|ISK",
    "FR": "CHF",
    "ZŁ": "PLN",
    "KČ": "CZK",
    "RS": "INR|PKR|LKR",
}
"""The ISO codes that each sign can stand for, as a pattern."""


def in_one_currency(orders: OrderTable, rules: OrderRules, currency: str) -> OrderTable:
    """Convert each cost by `exchange_rates`. One currency may have no rate: the plant's own."""
    paid = [name for name in orders.currency[np.nan_to_num(orders.cost) != 0].counts() if name]
    known = rules.exchange_rates or {}
    rates = {name: rate for name in paid for code, rate in known.items() if _same(name, code)}
    own = [name for name in paid if name not in rates]
    if not all(_same(first, second) for first in own for second in own):
        orders.account.refuse(
            f"mixes {words.listed(sorted(paid))} in its costs. For each currency but the plant's, "
            f"give the worth of one unit under {orders.key}.exchange_rates."
        )
    if own and re.fullmatch("[A-Z]{3}", currency) and not _same(own[0], currency):
        orders.account.warnings.append(
            Coded(
                "FOREIGN_CURRENCY",
                f"It has costs in {own[0]}, which are taken as they are, though the plant's "
                f"currency is {currency}. To convert them, give a rate under "
                f"{orders.key}.exchange_rates.",
            )
        )
    if not rates:
        return orders
    listed = words.listed(f"{name} at {rate:g}" for name, rate in rates.items())
    orders.account.notes.append(f"Costs are converted from {listed}.")
    factors = orders.currency.mapped(lambda name: rates.get(name, 1.0), float)
    return replace(orders, cost=orders.cost * factors)


def _same(first: str, second: str) -> bool:
    """Whether two signs or codes can be the same currency, as € and EUR can."""
    first, second = (name.upper().strip(". ") for name in (first, second))
    return first == second or any(
        sign in _SIGNS and re.fullmatch(_SIGNS[sign], _SIGNS.get(code, code))
        for sign, code in ((first, second), (second, first))
    )
