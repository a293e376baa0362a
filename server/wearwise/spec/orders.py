"""Dated work orders as typed rows, and the rules that say what any work orders mean."""

import datetime
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from wearwise.spec.amounts import Costs
from wearwise.spec.base import (
    WHOLE,
    Breach,
    List,
    NotNegative,
    Number,
    Positive,
    Section,
    Text,
    Truth,
    items,
    repeats,
)
from wearwise.spec.columns import Columns
from wearwise.spec.details import SORTED
from wearwise.spec.labels import loose
from wearwise_api.codes import Coded
from wearwise_api.errors import show

TYPE_KEYS = ("failure_types", "preventive_types", "planned_types", "routine_types", "other_types")
"""The keys that list order types. A type may be in only one of them."""


def parse_iso_date(value: Any) -> datetime.date:
    """The day of a date, or of text that begins like 2024-12-31."""
    try:
        return datetime.date.fromisoformat(str(value)[:10])
    except ValueError:
        raise ValueError(f"must be a date like 2024-12-31, got {show(value)}") from None


Name = Annotated[
    Text, BeforeValidator(lambda name: str(name) if type(name) in (int, float) else name)
]
"""A header, a code or an id. One that looks like a number is taken as text."""
IsoDate = Annotated[
    str,
    BeforeValidator(lambda day: str(day) if isinstance(day, datetime.date) else day),
    AfterValidator(lambda day: str(parse_iso_date(day))),
]


class ComponentRule(Section):
    """A part of a machine, and the words that name the part in an order's description."""

    name: Name
    words: List[Name]
    """Each matches at the start of a word, in any case: "hose" also matches "Hoses"."""


class OrderRules(Section):
    """What work orders mean, wherever they come from."""

    failure_types: List[Name] | None = None
    """The types of unplanned work."""
    preventive_types: List[Name] | None = None
    """Types of work that leave the asset or component as new."""
    planned_types: List[Name] | None = None
    """Types of planned work in which each job is judged to be a replacement or routine."""
    routine_types: List[Name] | None = None
    """Types of work that renew nothing. They are budgeted as recurring spending."""
    other_types: List[Name] | None = None
    """Types to leave out of the budget without a warning."""
    done_statuses: List[Name] | None = None
    """Statuses whose orders count, although their words say cancelled or not yet done."""
    order_costs: (
        Annotated[Text, Field(json_schema_extra={"enum": ["repeated", "split"]})] | None
    ) = None
    """Whether the rows of one order have its total repeated, or split. Default: as they show."""
    follow_up_days: Annotated[int, Field(strict=True, ge=0, le=365), WHOLE] | None = None
    """An order within so many days of a failure's last order joins it. Default: from the gaps."""
    components: List[ComponentRule] | None = None
    """Rules that split machines into parts by the description. The first that matches wins."""
    exchange_rates: Annotated[dict[str, Positive], SORTED] | None = None
    """For each other currency, the worth of one unit in the plant's currency."""
    downtime_cost: NotNegative | None = None
    """The cost of an hour of downtime. It counts in decisions, and not in the cash budget."""
    meter_unit: Text | None = None
    """The unit of the meter readings, such as hour or km. Ages are then in that unit."""
    system: Name | None = None
    """The id of the one asset that all orders belong to, where they name none."""
    default_class: Text | None = None
    """The class of every asset that the register gives none."""
    costs: Costs = Costs()
    """For assets that have none on record."""
    cost_years: Positive | None = None
    """Use only the costs of so many last years. Default: all, brought to today's prices."""
    keep_duplicates: Truth = False
    """Whether rows that are the same in every column each count."""

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        seen: dict[str, str] = {}
        for key in TYPE_KEYS:
            for place, name in items(given, key):
                if (first := seen.setdefault(loose(name), key)) != key:
                    yield (
                        (key, place),
                        Coded(
                            "DUPLICATE", f"is also in {first}, got {show(name)}. Keep it in one."
                        ),
                    )
        if isinstance(costs := given.get("order_costs"), str) and costs not in (
            "repeated",
            "split",
        ):
            yield (
                ("order_costs",),
                Coded("UNKNOWN_NAME", f"must be repeated or split, got {show(costs)}"),
            )
        yield from repeats(given, "components", "name")


class Order(Section):
    """One row of a maintenance system's work orders."""

    date: IsoDate
    asset: Name | None = None
    type: Name | None = None
    """Default: a failure, where no row has a type."""
    cost: Number | None = None
    """Unset where it is not known. A credit is negative."""
    currency: Text | None = None
    status: Name | None = None
    order: Name | None = None
    """The order's number. Rows with the same number are one order."""
    description: Text | None = None
    component: Name | None = None
    """A failure or part code."""
    location: Name | None = None
    """The functional location."""
    area: Name | None = None
    downtime: NotNegative | None = None
    """In hours."""
    meter: NotNegative | None = None
    """The asset's meter reading."""
    mode: Name | None = None
    """The failure mode. Unlike a component, any mode's failure renews the whole asset or part."""


class RegisterEntry(Section):
    """An asset in the register, whether or not it has orders."""

    asset: Name
    in_service: IsoDate | None = None
    asset_class: Name | None = None
    area: Name | None = None
    covariates: Columns | None = None
    """By name, one number or category that may affect the asset's hazard."""


class Orders(OrderRules):
    """Work orders as typed rows. The planner turns them into assets, as it does an export."""

    rows: List[Order]
    asset_register: List[RegisterEntry] | None = None
    since: IsoDate | None = None
    """The first day of the records. Default: where the orders begin."""
    as_of: IsoDate | None = None
    """The day to plan from. Default: where the orders end."""

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        yield from super().breaches(given)
        yield from repeats(given, "asset_register", "asset")
