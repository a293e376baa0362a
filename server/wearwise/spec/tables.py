"""The keys of a plant file that name other files. Loading replaces them with plain evidence."""

import datetime
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema

from wearwise.spec.base import (
    Breach,
    Count,
    List,
    Positive,
    Section,
    Text,
    at_most_one,
    exactly_one,
    size,
)
from wearwise.spec.orders import Name, OrderRules, parse_iso_date
from wearwise_api.codes import Coded
from wearwise_api.errors import show

Names = Annotated[
    str | list[str],
    BeforeValidator(lambda given: _names(given)),
]
"""One header, or a list of them."""
File = Annotated[Any, WithJsonSchema({"type": "string"})]
"""A path, relative to the plant file. In Python it may be a DataFrame."""


def _names(given: Any) -> Any:
    listed = list(given) if size(given) else [given]
    if any(type(name) not in (str, int, float) for name in listed):
        raise ValueError(f"must be a header, or a list of headers, got {show(given)}")
    return [str(name) for name in listed] if size(given) else str(given)


class Format(Section):
    """Settings for what a file cannot tell by itself."""

    sheet: Name | None = None
    encoding: Text | None = None
    """Such as cp1250."""
    decimal: Literal[".", ","] | None = None
    date_order: Literal["day_first", "month_first", "year_first"] | None = None


class LifeColumns(Section):
    time: Name = "time"
    status: Name | None = None
    count: Name | None = None
    entry: Name | None = None
    after: Name | None = None
    """The age at which a failed unit was last seen working."""
    mode: Name | None = None
    """The failure mode. With no status column, a word such as "suspended" marks a suspension."""
    covariates: Names | None = None
    """Columns of numbers or of categories that may affect the hazard."""
    categories: Names | None = None
    """Further covariates, which are categories even if their cells are numbers."""


class LifeTable(Format):
    file: File
    columns: LifeColumns | None = None
    failure_events: List[Name] | None = None
    """The statuses that mean a failure, where the usual words will not do."""
    resolution: Positive | None = None
    """The step to which the times are rounded."""


class HistoryColumns(Section):
    unit: Name | None = None
    time: Name | None = None
    """The unit's age at the event."""
    gap: Name | None = None
    """The time since the row before, in place of time."""
    event: Name | None = None
    mode: Name | None = None
    """The mode of each failure."""

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        yield from at_most_one(given, ("time", "gap"))
        if given.keys() <= {"unit", "event", "mode"}:
            yield (
                ("time",),
                Coded("MISSING_FIELD", "is missing. Name the column of ages, or give gap."),
            )


class HistoryTable(Format):
    file: File
    columns: HistoryColumns | None = None
    failure_events: List[Name] | None = None
    preventive_events: List[Name] | None = None
    overhaul_events: List[Name] | None = None
    """The events that are overhauls, which need not leave a system as new."""
    resolution: Positive | None = None
    """The step to which the times are rounded."""


class SpendColumns(Section):
    value: Name = "value"
    date: Name | None = None
    """With it, rows are added up by period. Without it, each row is a period, oldest first."""
    line: Name | None = None


class SpendTable(Format):
    file: File
    columns: SpendColumns | None = None
    periods_per_year: Count


class ReadingsColumns(Section):
    unit: Name | None = None
    time: Name | None = None
    date: Name | None = None
    """In place of time."""
    level: Name = "level"

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        yield from at_most_one(given, ("time", "date"))
        if given.keys() <= {"unit", "level"}:
            yield (
                ("time",),
                Coded("MISSING_FIELD", "is missing. Name the column of times, or give date."),
            )


class ReadingsTable(Format):
    file: File
    columns: ReadingsColumns | None = None


class InspectionColumns(Section):
    unit: Name = "unit"
    time: Name = "time"
    """The unit's age at the inspection."""
    values: Names
    """The measurements, as numbers or as categories."""


class InspectionTable(Format):
    file: File
    columns: InspectionColumns


class EndingColumns(Section):
    unit: Name = "unit"
    time: Name = "time"
    """The unit's age when it was taken out."""
    status: Name | None = None


class EndingTable(Format):
    file: File
    columns: EndingColumns | None = None
    failure_events: List[Name] | None = None
    """The statuses that mean a failure, where the usual words will not do."""


class UnitColumns(Section):
    unit: Name | None = None
    """The unit's name."""
    age: Name | None = None
    covariates: Names | None = None
    categories: Names | None = None
    """Further covariates, which are categories even if their cells are numbers."""

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        if given.keys() <= {"unit", "age"}:
            yield (
                ("covariates",),
                Coded("MISSING_FIELD", "is missing. Name the columns of the covariates."),
            )


class UnitTable(Format):
    """A register of an asset's units in service, which gives their names, ages and covariates."""

    file: File
    columns: UnitColumns


class OrderColumns(Section):
    asset: Name = "asset"
    date: Name = "date"
    type: Name | None = None
    cost: Names | None = None
    """One header, or several whose cells are added up."""
    component: Name | None = None
    """A failure or part code."""
    area: Name | None = None
    status: Name | None = None
    order: Name | None = None
    """The order's number."""
    description: Name | None = None
    location: Name | None = None
    """The functional location, which stands in for a missing asset and gives areas."""
    currency: Name | None = None
    downtime: Name | None = None
    """In hours."""
    meter: Name | None = None
    """The asset's meter reading. It is used with work_orders.meter_unit."""
    mode: Name | None = None
    """The failure mode. It is read only if it is named here."""

    @property
    def cost_headers(self) -> list[str]:
        """The headers of `cost`, as a list."""
        return [self.cost] if isinstance(self.cost, str) else self.cost or []


class Filter(Section):
    """The cells of one column whose rows count. A bare list or value stands for `only`."""

    only: List[Name] | None = None
    except_: Annotated[List[Name] | None, Field(alias="except")] = None

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        return exactly_one(given, ("only", "except"))


def _as_filter(given: Any) -> Any:
    if isinstance(given, Filter):
        return given
    keyed = given if isinstance(given, Mapping) else {"only": given}
    return {key: cells if size(cells) is not None else [cells] for key, cells in keyed.items()}


class OrderFile(Format):
    """One of several exports. What it leaves out is as for work_orders."""

    file: File
    columns: OrderColumns | None = None
    kind: Literal["failure", "preventive"] | None = None
    """What all its rows are, where it has no column of types."""


class RegisterColumns(Section):
    asset: Name = "asset"
    in_service: Name | None = None
    class_: Annotated[Name | None, Field(alias="class")] = None
    area: Name | None = None
    covariates: Names | None = None
    """Columns of numbers or of categories that may affect the hazard."""
    categories: Names | None = None
    """Further covariates, which are categories even if their cells are numbers."""


class Register(Format):
    """A list of assets, with the dates on which they were new and the classes of similar ones."""

    file: File
    columns: RegisterColumns | None = None


class WorkOrders(Format, OrderRules):
    """A maintenance system's export, which is read on each run."""

    file: File = None
    files: (
        List[
            Annotated[
                OrderFile,
                BeforeValidator(lambda each: {"file": each} if isinstance(each, str) else each),
            ]
        ]
        | None
    ) = None
    columns: OrderColumns | None = None
    where: dict[str, Annotated[Filter, BeforeValidator(_as_filter)]] | None = None
    """Filters on the rows, by the header of any column."""
    since: Annotated[datetime.date, BeforeValidator(parse_iso_date)] | None = None
    """The first day of the records. Default: where the failures begin."""
    as_of: Annotated[datetime.date, BeforeValidator(parse_iso_date)] | None = None
    """The day to plan from. Default: where the export ends."""
    register_: Annotated[Register | None, Field(alias="register")] = None
    unsettled: List[Text] | None = None
    """Guesses that could change the plan. Every plan leads with them until they are deleted."""

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        yield from at_most_one(given, ("file", "files"))
        if "file" not in given and "files" not in given:
            yield ("file",), Coded("MISSING_FIELD", "is missing. Give file, or a list of files.")
        yield from super().breaches(given)


TABLES: dict[str, type[Format]] = {
    "life_data": LifeTable,
    "history": HistoryTable,
    "spend": SpendTable,
    "covariates": UnitTable,
    "degradation.readings": ReadingsTable,
    "condition.readings": InspectionTable,
    "condition.endings": EndingTable,
}
"""By the path, within an asset, of the section that each fills."""
