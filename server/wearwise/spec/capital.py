"""Costs that rise with age: of capital equipment by the year, and of running a unit."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import Field

from wearwise.spec.amounts import Amount, cost_breaches
from wearwise.spec.base import (
    WHOLE,
    Breach,
    Count,
    List,
    NotNegative,
    Number,
    Positive,
    Section,
    Text,
    at_most_one,
    exactly_one,
    is_number,
    items,
    same_length,
    size,
)
from wearwise_api.codes import Coded
from wearwise_api.errors import find, show

_USUAL_YEARS = 40
"""The ages that are tried where no list of costs or values sets them."""
_ROUNDING = 1.001  # allowances are published to a few decimals
_Years = Annotated[int, Field(strict=True, ge=1, le=100), WHOLE]
_Share = Annotated[Number, Field(ge=0, lt=1)]


class LinearCost(Section):
    """A running cost of start + slope t."""

    start: NotNegative
    slope: NotNegative


class SaturatingCost(Section):
    """A running cost of limit - gap exp(-rate t)."""

    limit: Positive
    gap: NotNegative
    rate: Positive

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        limit, gap = given.get("limit"), given.get("gap")
        if is_number(limit) and is_number(gap) and gap > limit:
            yield (
                ("gap",),
                Coded("OUT_OF_RANGE", f"must be at most limit ({show(limit)}), got {show(gap)}"),
            )


class OperatingCost(Section):
    """One unit's running cost per unit of time, by its age."""

    per_period: List[NotNegative] | None = None
    """The cost of the first unit of time, the second, and so on."""
    linear: LinearCost | None = None
    saturating: SaturatingCost | None = None

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        return exactly_one(given, cls.__pydantic_fields__)


class Overhaul(Section):
    """An overhaul, paid only if the unit is kept beyond it."""

    after_year: Count
    """It is paid at the start of the year after this one."""
    cost: Amount

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        return cost_breaches(given, "cost")


class Successor(Section):
    """The equipment that replaces an asset."""

    price: Amount
    """The price of a new unit."""
    running_costs: List[NotNegative] | None = None
    """The running cost of each year, paid at its start."""
    resale_values: List[Number] | None = None
    """The resale value at the end of each of those years. Default: 0."""
    overhauls: List[Overhaul] | None = None
    cost_per_use: OperatingCost | None = None
    """The cost of one unit of use, by the use so far. It adds to any running_costs."""

    @property
    def years(self) -> int:
        """The number of years of age for which the costs are known."""
        return len(self.running_costs or self.resale_values or ()) or _USUAL_YEARS

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        yield from cost_breaches(given, "price")
        yield from same_length(given, "running_costs", "resale_values")
        known = given.keys() <= cls.__pydantic_fields__.keys()  # else one may be misspelt
        if known and not given.keys() & {"running_costs", "cost_per_use", "past_costs"}:
            way_out = "Give each year's, or cost_per_use."
            if "past_costs" in cls.__pydantic_fields__:
                way_out += " Work orders supply them if the register gives in_service dates."
            yield ("running_costs",), Coded("MISSING_FIELD", f"is missing. {way_out}")
        for place, overhaul in items(given, "overhauls"):
            yield from _beyond(
                given, ("overhauls", place, "after_year"), find(overhaul, ("after_year",))
            )


def _beyond(given: Mapping[str, Any], path: tuple[str | int, ...], year: Any) -> Iterator[Breach]:
    """A year must be one for which the costs are known."""
    key = next((key for key in ("running_costs", "resale_values") if size(given.get(key))), None)
    key = None if given.get("past_costs") else key
    years = size(given[key]) if key else _USUAL_YEARS
    if years and is_number(year) and year > years:
        rule = f"must be within the {years} years of {key or 'age that are tried'}"
        yield path, Coded("OUT_OF_RANGE", f"{rule}, got {show(year)}")


class Lease(Section):
    """An offer to lease a unit in place of buying it."""

    payment: Positive
    """The payment for one unit, at the start of each year."""
    years: _Years
    """The term."""
    covers: NotNegative | None = None
    """The part of one unit's yearly running costs that the lessor pays. Default: 0."""

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        payment, covers = given.get("payment"), given.get("covers")
        if is_number(payment) and is_number(covers) and covers > payment:
            yield (
                ("covers",),
                Coded(
                    "OUT_OF_RANGE", f"must be at most payment ({show(payment)}), got {show(covers)}"
                ),
            )


class Tax(Section):
    """The tax on profits, which running costs, lease payments and allowances lower."""

    rate: _Share
    """0.25 for 25%."""
    allowances: List[Annotated[Number, Field(ge=0, le=1)]] | None = None
    """The share of the price that is written off at the end of each year. Default: none."""

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        shares = [share for _, share in items(given, "allowances")]
        if all(map(is_number, shares)) and (total := math.fsum(shares)) > _ROUNDING:
            rule = "are shares of the price, and must add up to at most 1"
            yield ("allowances",), Coded("WRONG_SUM", f"{rule}, got {show(round(total, 6))}")


class PastCosts(Section):
    """What like units have cost to run: an entry for each unit and year on record."""

    units: List[Text]
    """The unit's name. One that is among the asset's `names` is a unit in service."""
    ages: List[NotNegative]
    """The unit's age in years, in the middle of the time on record."""
    amounts: List[Number]
    """What was spent on the unit in that time."""
    years: List[Annotated[Number, Field(gt=0, le=1)]] | None = None
    """The share of the year that is on record. Default: all of it."""
    years_ago: List[Annotated[int, Field(strict=True, ge=0, le=1000), WHOLE]] | None = None
    """The year: 0 for the last twelve months, and so on. Default: not known."""

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        return same_length(given, "units", "ages", "amounts", "years", "years_ago")


class Capital(Successor):
    """Capital equipment. Its lists go by years of age, whatever the time unit."""

    interest_rate: _Share | None = None
    """The yearly rate of interest: 0.08 for 8%. Default: the plant's discount_rate, or 0."""
    successor: Successor | None = None
    """What it will be replaced with, if not with the same again."""
    past_costs: PastCosts | None = None
    """In place of running_costs: the records to fit them to."""
    use_by_rank: List[Positive] | None = None
    """With cost_per_use: each unit's yearly use, from the newest unit to the oldest."""
    horizon: _Years | None = None
    """The years for which the equipment is still needed. Default: for ever."""
    lease: Lease | None = None
    tax: Tax | None = None

    @property
    def years(self) -> int:
        """The number of years of age for which the costs are known. Fitted costs have no end."""
        return max(super().years, _USUAL_YEARS if self.past_costs else 0)

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        yield from super().breaches(given)
        yield from at_most_one(given, ("running_costs", "past_costs"))
        yield from at_most_one(given, ("cost_per_use", "past_costs"))
        if "use_by_rank" in given and "cost_per_use" not in given:
            yield (
                ("cost_per_use",),
                Coded("MISSING_FIELD", "is missing. use_by_rank needs the cost of a unit of use."),
            )
        coming = given.get("successor", given)
        if isinstance(coming := dict(coming) if isinstance(coming, Section) else coming, Mapping):
            yield from _beyond(coming, ("lease", "years"), find(given, ("lease", "years")))
