"""The plant: its settings and its assets."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from wearwise.spec.asset import Asset
from wearwise.spec.base import (
    WHOLE,
    Breach,
    List,
    NotNegative,
    Number,
    Section,
    Text,
    Truth,
    is_number,
    items,
    range_breaches,
    repeats,
    size,
)
from wearwise.spec.orders import IsoDate, Orders
from wearwise.spec.past import Levels, PastSpending
from wearwise.spec.resources import Crew
from wearwise.spec.sources import Source
from wearwise.spec.twin_entries import with_twins_parsed
from wearwise.spec.units import CALENDAR, canonical_unit
from wearwise.spec.workshop import Workshop, selection_breaches
from wearwise_api.codes import Coded
from wearwise_api.errors import find, nearest, show

FORMAT_VERSION = 1
_MOST_RUN_YEARS = 20_000_000
_MOST_PATTERN_YEARS = 6

_Yearly = Annotated[Number, Field(gt=-0.5, lt=1)]


class Rate(Section):
    """A yearly rate, 0.03 for 3%: a number, or a 90% range of a normal belief."""

    value: _Yearly | None = None
    low: _Yearly | None = None
    high: _Yearly | None = None

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        if given.keys() <= {"value", "low", "high"} and set(given) not in (
            {"value"},
            {"low", "high"},
        ):
            yield (), Coded("MISSING_FIELD", "must be a number, or have both low and high.")
        yield from range_breaches(given)


class BudgetSettings(Section):
    """How the budget is simulated."""

    years: Annotated[int, Field(strict=True, ge=1, le=100), WHOLE] = 1
    """Years ahead."""
    runs: Annotated[int, Field(strict=True, ge=0, le=10_000_000), WHOLE] = 10_000
    """Simulated futures. 0 skips budgets and resampled tests."""
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**32), WHOLE] = 0
    """With an asset's id, it fixes that asset's random numbers."""
    confidence: List[Annotated[Number, Field(gt=0, lt=1)]] = Field(default=[0.5, 0.8, 0.95])
    """The chances with which the budget should hold."""
    parameter_uncertainty: Truth = True
    """Whether fitted parameters are drawn anew in each run."""
    inflation: Rate | None = None
    planned_spend_cap: List[NotNegative] | None = None
    """The most that may be expected to go on planned work: one figure, or one for each year."""
    amounts: List[Number] | None = None
    """Sums of money, to learn the chance that each suffices."""
    compare_patterns: Truth = False
    """Whether to budget every pattern of years with and without prevention."""
    assets_in_depth: Annotated[int, Field(strict=True, ge=0, le=10_000_000), WHOLE] | None = None
    """How many assets get their value of information in depth: those with most at stake."""

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        runs, years = given.get("runs", 1), given.get("years", 1)
        if is_number(years) and (caps := size(given.get("planned_spend_cap"))) not in (
            None,
            1,
            years,
        ):
            yield (
                ("planned_spend_cap",),
                Coded(
                    "WRONG_LENGTH",
                    f"must be one figure, or one for each of the {show(years)} years, got {caps}",
                ),
            )
        comparing = given.get("compare_patterns") is True and is_number(years) and is_number(runs)
        if comparing and (
            years > _MOST_PATTERN_YEARS or not 0 < runs * years * 2**years <= 5 * _MOST_RUN_YEARS
        ):
            yield (
                ("compare_patterns",),
                f"needs 1 to {_MOST_PATTERN_YEARS} years, and some runs but not millions.",
            )
        numbers = is_number(runs) and is_number(years)
        if numbers and 1 < years <= 100 and runs * years > _MOST_RUN_YEARS:
            most = int(_MOST_RUN_YEARS // years)
            yield (
                ("runs",),
                Coded(
                    "OUT_OF_RANGE", f"must be at most {most:,} for so many years, got {show(runs)}"
                ),
            )


class Settings(Section):
    """What a plant says of all its assets."""

    version: Annotated[int, Field(strict=True), WHOLE] = FORMAT_VERSION
    """The version of the plant file's format."""
    name: Text = ""
    """A name for reports."""
    currency: Text = ""
    """A label for money. Nothing is converted."""
    time_unit: Text | None = None
    """hour, day, week, month, year, or any other for assets that give usage_per_year."""
    min_saving: Annotated[Number, Field(ge=0, lt=1)] = 0.02
    """Running to failure wins where prevention saves less than this share of its cost."""
    discount_rate: Annotated[Number, Field(ge=0, lt=1)] | None = None
    """The yearly rate at which future money is discounted: 0.05 for 5%."""
    budget: BudgetSettings = BudgetSettings()
    crew: Crew | None = None
    workshop: Workshop | None = None
    levels: Levels | None = None
    as_of: IsoDate | None = None
    """The day of the plan, which gives the budget and due work their dates."""

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        version = given.get("version")
        if is_number(version) and version != FORMAT_VERSION:
            way_out = (
                ". A later version needs a later Wearwise." if version > FORMAT_VERSION else ""
            )
            yield (
                ("version",),
                Coded("UNKNOWN_NAME", f"must be {FORMAT_VERSION}, got {show(version)}{way_out}"),
            )
        unit = given.get("time_unit")
        if isinstance(unit, str) and canonical_unit(unit) not in CALENDAR:
            for key in "crew", "workshop":
                if key in given and find(given, (key, "usage_per_year")) is None:
                    yield (key, "usage_per_year"), _usage_needed(unit)


class Plant(Settings):
    """A set of assets that share a budget."""

    assets: Annotated[List[Asset], BeforeValidator(with_twins_parsed)]
    """At least one asset."""
    sources: List[Source] = Field(default_factory=list)
    orders: Orders | None = None
    past: PastSpending | None = None

    @property
    def settings(self) -> Settings:
        """The plant without its assets."""
        return Settings.model_construct(
            **{key: value for key, value in self if key in Settings.model_fields}
        )

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        yield from super().breaches(given)
        yield from repeats(given, "assets", "id")
        yield from selection_breaches(given)
        years = find(given, ("budget", "years")) or 1
        for place, asset in items(given, "assets"):
            flags = size(find(asset, ("preventive_years",)))
            if flags and is_number(years) and flags != years:
                rule = f"must have an entry for each of budget.years ({show(years)})"
                yield (
                    ("assets", place, "preventive_years"),
                    Coded("WRONG_LENGTH", f"{rule}, got {flags}"),
                )
            unit = find(asset, ("time_unit",)) or given.get("time_unit")
            unmeasured = find(asset, ("usage_per_year",)) is None
            if unmeasured and isinstance(unit, str) and canonical_unit(unit) not in CALENDAR:
                yield ("assets", place, "usage_per_year"), _usage_needed(unit)


def _usage_needed(unit: str) -> str:
    meant = nearest(unit, CALENDAR)
    way_out = f'Or did you mean "{meant}"?' if meant else f"Only {', '.join(CALENDAR)} need none."
    return Coded(
        "MISSING_FIELD",
        f"is missing. Say how much of the unit {show(unit)} a year holds. {way_out}",
    )
