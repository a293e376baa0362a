"""The keys of a plant file that name other files. Loading replaces them with plain evidence."""

import datetime
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema

from wearwise.spec.amounts import Costs
from wearwise.spec.base import (
    Breach,
    Count,
    List,
    Positive,
    Section,
    Text,
    Truth,
    at_most_one,
    items,
)
from wearwise_api.errors import show

Name = Annotated[Text, BeforeValidator(lambda name: str(name) if type(name) is int else name)]
File = Annotated[Any, WithJsonSchema({"type": "string"})]
"""A path, relative to the plant file. In Python it may be a DataFrame."""


def _date(value: Any) -> datetime.date:
    try:
        return datetime.date.fromisoformat(str(value)[:10])
    except ValueError:
        raise ValueError(f"must be a date like 2024-12-31, got {show(value)}") from None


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


class LifeTable(Format):
    file: File
    columns: LifeColumns | None = None
    failure_events: List[Name] | None = None
    """The statuses that mean a failure, where the usual words will not do."""


class HistoryColumns(Section):
    unit: Name | None = None
    time: Name | None = None
    """The unit's age at the event."""
    gap: Name | None = None
    """The time since the row before, in place of time."""
    event: Name | None = None

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        yield from at_most_one(given, ("time", "gap"))
        if given.keys() <= {"unit", "event"}:
            yield ("time",), "is missing. Name the column of ages, or give gap."


class HistoryTable(Format):
    file: File
    columns: HistoryColumns | None = None
    failure_events: List[Name] | None = None
    preventive_events: List[Name] | None = None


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
            yield ("time",), "is missing. Name the column of times, or give date."


class ReadingsTable(Format):
    file: File
    columns: ReadingsColumns | None = None


class OrderColumns(Section):
    asset: Name = "asset"
    date: Name = "date"
    type: Name | None = None
    cost: Name | None = None
    component: Name | None = None
    area: Name | None = None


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


class Register(Format):
    """A list of assets, with the dates on which they were new and the classes of identical ones."""

    file: File
    columns: RegisterColumns | None = None


class WorkOrders(Format):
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
    failure_types: List[Name] | None = None
    preventive_types: List[Name] | None = None
    """Types of work that leave the asset or component as new."""
    other_types: List[Name] | None = None
    """Types to leave out without a warning."""
    since: Annotated[datetime.date, BeforeValidator(_date)] | None = None
    """The first day of the records. Default: where the failures begin."""
    as_of: Annotated[datetime.date, BeforeValidator(_date)] | None = None
    """The day to plan from. Default: where the export ends."""
    register_: Annotated[Register | None, Field(alias="register")] = None
    default_class: Text | None = None
    """The class of every asset that the register gives none, so that all pool their lives."""
    costs: Costs = Costs()
    """For assets that have none on record."""
    cost_years: Positive | None = None
    """Resample the costs of so many last years. Default: all, or three where they have drifted."""
    keep_duplicates: Truth = False

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        yield from at_most_one(given, ("file", "files"))
        if "file" not in given and "files" not in given:
            yield ("file",), "is missing. Give file, or a list of files."
        seen: dict[str, str] = {}
        for key in "failure_types", "preventive_types", "other_types":
            for place, name in items(given, key):
                if (first := seen.setdefault(str(name).casefold(), key)) != key:
                    yield (key, place), f"is also in {first}, got {show(name)}. Keep it in one."


TABLES: dict[str, type[Format]] = {
    "life_data": LifeTable,
    "history": HistoryTable,
    "spend": SpendTable,
    "readings": ReadingsTable,
}
"""By the key of the section that each fills."""
