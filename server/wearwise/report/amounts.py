"""Rounds the figures of a report to what is known. Spreadsheets and JSON keep every digit."""

from decimal import ROUND_CEILING, Context

from wearwise.sdk import words

_UPWARDS = Context(prec=3, rounding=ROUND_CEILING)
_RESIDUE_DECIMALS = 9  # rounding to these turns floating-point residue into 0


def rounded(value: float) -> str:
    """Format an estimate for a table, to three significant figures: "34,000", "93.4", "0.779"."""
    value = float(f"{round(value, _RESIDUE_DECIMALS):.3g}") + 0.0
    return words.number(value) if abs(value) >= 100 else f"{value:g}"


def in_full(amount: float) -> str:
    """Format a sum that is known, such as past spending, or that is compared with one."""
    return words.money(amount).removesuffix(".00")


def covering(budget: float) -> str:
    """As `rounded`, but upwards, so that the budget still holds with its confidence."""
    return rounded(float(_UPWARDS.create_decimal(f"{budget:.12g}")))
