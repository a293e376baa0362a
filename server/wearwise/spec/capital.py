"""Costs that rise with age: of capital equipment by the year, and of running a unit."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import Field

from wearwise.spec.amounts import Amount, cost_breaches
from wearwise.spec.base import (
    Breach,
    Count,
    List,
    NotNegative,
    Number,
    Positive,
    Section,
    exactly_one,
    is_number,
    items,
    same_length,
    size,
)
from wearwise_api.errors import find, show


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
    running_costs: List[NotNegative]
    """The running cost of each year, paid at its start."""
    resale_values: List[Number] | None = None
    """The resale value at the end of each of those years. Default: 0."""
    overhauls: List[Overhaul] | None = None

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        yield from cost_breaches(given, "price")
        yield from same_length(given, "running_costs", "resale_values")
        years = size(given.get("running_costs"))
        for place, overhaul in items(given, "overhauls"):
            year = find(overhaul, ("after_year",))
            if years and is_number(year) and year > years:
                rule = f"must be within the {years} years of running_costs"
                yield ("overhauls", place, "after_year"), f"{rule}, got {show(year)}"


class Capital(Successor):
    """Capital equipment. Its lists go by years of age, whatever the time unit."""

    interest_rate: Annotated[Number, Field(ge=0, lt=1)] | None = None
    """The yearly rate of interest: 0.08 for 8%. Default: the plant's discount_rate, or 0."""
    successor: Successor | None = None
    """What it will be replaced with, if not with the same again."""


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
            yield ("gap",), f"must be at most limit ({show(limit)}), got {show(gap)}"


class OperatingCost(Section):
    """One unit's running cost per unit of time, by its age."""

    per_period: List[NotNegative] | None = None
    """The cost of the first unit of time, the second, and so on."""
    linear: LinearCost | None = None
    saturating: SaturatingCost | None = None

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        return exactly_one(given, cls.__pydantic_fields__)
