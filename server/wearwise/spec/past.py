"""What the plant as a whole spent, and the levels of failures and prices that all assets share."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import Field

from wearwise.spec.base import (
    WHOLE,
    Breach,
    List,
    NotNegative,
    Number,
    Section,
    is_number,
    items,
    same_length,
)
from wearwise_api.codes import Coded
from wearwise_api.errors import find, show

_MOST_DAYS = 200_000
_Size = Annotated[NotNegative, Field(le=2)]


class DatedAmounts(Section):
    """Sums of money, each with its day."""

    days_ago: List[Annotated[int, Field(strict=True, ge=0, le=_MOST_DAYS), WHOLE]]
    """The days before the day of the plan, which is 0."""
    amounts: List[Number]

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        return same_length(given, "days_ago", "amounts")


class PastSpending(Section):
    """What the plant spent, by kind of work. Reading work orders fills it in."""

    days: Annotated[int, Field(strict=True, ge=1, le=_MOST_DAYS), WHOLE]
    """The length of the record, up to and including the day of the plan."""
    failures: DatedAmounts | None = None
    replacements: DatedAmounts | None = None
    """Planned work that renewed an asset or a part."""
    routine: DatedAmounts | None = None
    """All other work. The budget carries it on as a line of its own."""

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        days = given.get("days")
        for key in "failures", "replacements", "routine":
            listed = {"days_ago": find(given, (key, "days_ago"))}
            for place, ago in items(listed, "days_ago"):
                if is_number(days) and is_number(ago) and ago >= days:
                    rule = Coded(
                        "OUT_OF_RANGE", f"must be below days ({show(days)}), got {show(ago)}"
                    )
                    yield (key, "days_ago", place), rule
                    break


class Level(Section):
    """A factor on all assets at once: a yearly shock on a slow walk, in natural logarithms."""

    shock: _Size = 0.0
    """The standard deviation of what passes with the year, such as a hard winter: 0.15 for 15%."""
    walk: _Size = 0.0
    """The standard deviation of a year's lasting change."""
    growth: Annotated[Number, Field(gt=-0.5, lt=0.5)] = 0.0
    """The steady change a year."""


class Levels(Section):
    """Stated levels. Each applies to every asset, and replaces the fitted one."""

    failures: Level | None = None
    """Of the number of failures."""
    prices: Level | None = None
    """Of the cost of a failure."""
