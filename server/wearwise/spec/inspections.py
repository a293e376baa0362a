"""Inspections, such as oil analysis, whose readings raise or lower a unit's hazard."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any

from pydantic import Field

from wearwise.spec.amounts import FREE, Amount, cost_breaches
from wearwise.spec.base import (
    WHOLE,
    Breach,
    List,
    NotNegative,
    Positive,
    Section,
    Text,
    Truths,
    is_number,
    items,
    same_length,
    size,
)
from wearwise.spec.columns import Columns, uneven_columns
from wearwise.spec.condition import Share
from wearwise.spec.records import LifeData
from wearwise_api.codes import Coded
from wearwise_api.errors import find, show
from wearwise_api.shorthands import expand_shorthand

_ROUNDING = 0.011  # chances that are rounded to two decimals, such as three of 0.33, still pass


class Moves(Section):
    """Where a unit in one band is found at the next inspection. A bare list means the same."""

    to: List[Share]
    """For each band, the chance of being found in it, given that the unit has not failed."""

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        chances = [chance for _, chance in items(given, "to")]
        if chances and all(map(is_number, chances)) and abs(math.fsum(chances) - 1) > _ROUNDING:
            yield (
                ("to",),
                Coded("WRONG_SUM", f"must add up to 1, got {show(round(math.fsum(chances), 6))}"),
            )


class InspectionReadings(Section):
    """What the inspections of one or many units found. A replaced unit needs a new name."""

    units: List[Text]
    """For each time: the unit that was inspected."""
    times: List[NotNegative]
    """The unit's age at each inspection."""
    values: Columns
    """By the name of what is measured, its reading at each time."""

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        yield from same_length(given, "times", "units")
        yield from uneven_columns(given, "values", "times")
        if given.get("values") == {}:
            yield (
                ("values",),
                Coded("MISSING_FIELD", "is empty. Give the readings of at least one measurement."),
            )
        first_places: dict[tuple[str, float], int] = {}
        for (place, time), (_, unit) in zip(
            items(given, "times"), items(given, "units"), strict=False
        ):
            key = str(unit), time
            if is_number(time) and (first := first_places.setdefault(key, place)) != place:
                way_out = "Keep one reading, or give the new unit a new name."
                yield (
                    ("times", place),
                    Coded("DUPLICATE", f"repeats times[{first}] for the same unit. {way_out}"),
                )


class Endings(Section):
    """How the lives of inspected units ended. A unit that is not listed is still in service."""

    units: List[Text]
    """The units, as the readings name them."""
    times: List[Positive]
    """Each unit's age when it was taken out."""
    failed: Truths | None = None
    """For each unit: true for a failure, false for a planned replacement. Default: all true."""

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        yield from same_length(given, "units", "times", "failed")
        first_places: dict[str, int] = {}
        for place, unit in items(given, "units"):
            if (first := first_places.setdefault(str(unit), place)) != place:
                yield (
                    ("units", place),
                    Coded("DUPLICATE", f"repeats units[{first}]. Give each new unit a new name."),
                )


class Condition(Section):
    """Regular inspections that put each unit into a band of condition, with a hazard of its own."""

    every: Positive
    """The time from one inspection to the next."""
    inspection_cost: Amount = FREE
    """The cost of inspecting one unit."""
    bands: Columns | None = None
    """By measurement, the rising edges between its bands. A reading on an edge is in the upper."""
    readings: InspectionReadings | None = None
    endings: Endings | None = None
    hazard_ratios: List[Positive] | None = None
    """In place of readings: for each band, the factor on the hazard of the asset's lifetime."""
    transitions: List[Moves] | None = None
    """With hazard_ratios: for each band, the chances of the next. A new unit is in the first."""
    band: List[Annotated[int, Field(strict=True, ge=0), WHOLE]] | None = None
    """With hazard_ratios: the present band of all units or of each, counted from 0."""

    @cached_property
    def spans(self) -> dict[str, tuple[float, float]]:
        """By unit, its ages at its first and its last reading."""
        found: dict[str, tuple[float, float]] = {}
        if self.readings is not None:
            for unit, time in zip(self.readings.units, self.readings.times, strict=True):
                first, last = found.get(unit, (time, time))
                found[unit] = min(first, time), max(last, time)
        return found

    @property
    def in_service(self) -> list[str]:
        """The units that have readings and no ending, in the order of their first readings."""
        ended = set(self.endings.units if self.endings else ())
        return [unit for unit in self.spans if unit not in ended]

    @property
    def life_data(self) -> LifeData | None:
        """The lives alone, without their readings.

        A unit in service is suspended at its last reading. A unit whose first reading came after
        the first inspection was due entered the records late, at that reading.
        """
        if (ended := self.endings) is None:
            return None
        lives = [
            *zip(ended.units, ended.times, ended.failed or [True] * len(ended.times), strict=True)
        ]
        lives += [(unit, self.spans[unit][1], False) for unit in self.in_service]
        rows = [
            (time, failed, entry)
            for unit, time, failed in lives
            if time > (entry := self.entry_of(unit))
        ]
        times, failed, entries = map(list, zip(*rows, strict=True)) if rows else ([], [], [])
        return (
            LifeData.model_construct(times=times, failed=failed, entries=entries) if rows else None
        )

    def entry_of(self, unit: str) -> float:
        """The age from which a unit was watched: 0, unless it missed its first inspection."""
        first = self.spans.get(unit, (0.0, 0.0))[0]
        return first if first >= 2 * self.every else 0.0

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        yield from cost_breaches(given, "inspection_cost", free=True)
        known = [key for key in ("hazard_ratios", "transitions", "band") if key in given]
        recorded = [key for key in ("readings", "endings", "bands") if key in given]
        if known and recorded:
            yield (
                (),
                Coded(
                    "CONFLICTING_FIELDS",
                    f"takes only one of {known[0]} and {recorded[0]}. Remove one.",
                ),
            )
            return
        needed = ("readings", "endings") if recorded else ("hazard_ratios", "transitions")
        for key in needed:
            if key not in given:
                way_out = "Give readings and endings, or hazard_ratios and transitions."
                yield (key,), Coded("MISSING_FIELD", f"is missing. {way_out}")
        yield from _chain_breaches(given)


def _chain_breaches(given: Mapping[str, Any]) -> Iterator[Breach]:
    if not (bands := size(given.get("hazard_ratios"))):
        return
    yield from same_length(given, "hazard_ratios", "transitions")
    for place, row in items(given, "transitions"):
        moves = row if isinstance(row, Moves) else expand_shorthand("Moves", row)
        if (found := size(find(moves, ("to",)))) and found != bands:
            rule = Coded(
                "WRONG_LENGTH", f"must have a chance for each of the {bands} bands, got {found}"
            )
            yield ("transitions", place, "to"), rule
    for place, band in items(given, "band"):
        if is_number(band) and band >= bands:
            rule = Coded(
                "OUT_OF_RANGE",
                f"must be below {bands}, as bands are counted from 0, got {show(band)}",
            )
            yield ("band", place), rule


def inspection_breaches(asset: Mapping[str, Any]) -> Iterator[Breach]:
    """The rules that tie an asset's `condition` to its other evidence."""
    if find(asset, ("condition", "hazard_ratios")) is not None and "lifetime" not in asset:
        yield (
            ("lifetime",),
            Coded("MISSING_FIELD", "is missing. condition.hazard_ratios need a life to act on."),
        )
    if find(asset, ("condition", "readings")) is not None:
        for key in "lifetime", "intensity", "history", "life_data", "prior":
            if key in asset:
                yield (
                    (key,),
                    Coded(
                        "CONFLICTING_FIELDS",
                        "cannot be used with condition.readings, which are fitted. Remove one.",
                    ),
                )
