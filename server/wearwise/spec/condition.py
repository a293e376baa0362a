"""Measured wear, monitors, and repairs that remove some of the wear."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from wearwise import stats
from wearwise.spec.amounts import FREE, Amount, cost_breaches
from wearwise.spec.base import (
    Breach,
    List,
    NotNegative,
    Number,
    Positive,
    Section,
    Text,
    at_most_one,
    is_number,
    items,
    same_length,
    size,
)
from wearwise.spec.failing import lacks_cost
from wearwise_api.codes import Coded
from wearwise_api.errors import find, show, suggest

_SOURCES = ("wiener", "gamma", "readings")
_EFFECTS = ("curve", "unit_spread", "gauge_error")

Share = Annotated[Number, Field(ge=0, le=1)]


class WienerProcess(Section):
    """Wear of drift t + volatility B(t), towards the threshold."""

    drift: Positive
    volatility: Positive


class GammaProcess(Section):
    """Wear whose rise over t is gamma, with shape shape_per_time t and this rate."""

    shape_per_time: Positive
    rate: Positive


class WearCurve(Section):
    """Wear whose rate is in proportion to |wear since new + offset| to the power exponent."""

    exponent: Number
    """0 is a straight line. Unless offset is below 0, more speeds wear up and less slows it."""
    offset: Number = 0.0
    """For a crack, its length when new. Below 0, minus the wear at which it would settle."""

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        exponent = given.get("exponent")
        if is_number(exponent) and exponent >= 1 and given.get("offset", 0) == 0:
            yield (
                ("offset",),
                Coded(
                    "OUT_OF_RANGE",
                    "must be above 0 with an exponent of 1 or more, or wear never starts.",
                ),
            )


class Readings(Section):
    """Readings of one or many units, in any order. A replaced unit needs a new name."""

    times: List[Number]
    levels: List[Number]
    units: List[Text] | None = None
    """For each time: the unit read. Default: all the same one."""

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(self.units or [""]))

    def in_order(self) -> tuple[stats.Index, stats.Array, stats.Array]:
        """Places in `names`, times and levels, by unit and then by time."""
        places = {name: place for place, name in enumerate(self.names)}
        units = np.array([places[name] for name in self.units or [""] * len(self.times)])
        order = np.lexsort((stats.floats(self.times), units))
        return units[order], stats.floats(self.times)[order], stats.floats(self.levels)[order]

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        times = size(given.get("times"))
        if uneven := list(same_length(given, "times", "levels", "units")):
            yield from uneven
            return
        units = [str(name) for _, name in items(given, "units")] or [""] * (times or 0)
        first_places: dict[tuple[str, float], int] = {}
        for (place, time), unit in zip(items(given, "times"), units, strict=False):
            if is_number(time) and (first := first_places.setdefault((unit, time), place)) != place:
                way_out = "Keep one reading, or tell their units apart."
                yield (
                    ("times", place),
                    Coded("DUPLICATE", f"repeats times[{first}] for the same unit. {way_out}"),
                )
        if times and len(set(units)) == times:
            yield (
                (),
                Coded(
                    "INSUFFICIENT_RECORDS",
                    "must have two readings of at least one unit, to show how fast it wears.",
                ),
            )


class Degradation(Section):
    """Wear that can be measured, and fails the unit at a threshold."""

    wiener: WienerProcess | None = None
    gamma: GammaProcess | None = None
    readings: Readings | None = None
    threshold: Number
    """The level at which a unit fails. Below new_level, wear is a fall."""
    lead_time: NotNegative = 0.0
    """The time from ordering a replacement to having it in place."""
    level: Number | None = None
    """The present level. Default: the last reading of `unit`, or of the only one."""
    new_level: Number = 0.0
    """The level of a new unit."""
    unit: Text | None = None
    """Which of readings.units is in service now."""
    inspection_cost: Amount | None = None
    """The cost of one reading. With it, wear is seen only at inspections."""
    curve: WearCurve | None = None
    """How wear speeds up or slows down. Default: fitted to readings, or else straight."""
    unit_spread: NotNegative | None = None
    """The standard deviation of units' rates over their mean. Default: fitted, or else 0."""
    gauge_error: NotNegative | None = None
    """The standard deviation of a reading's error. Default: fitted, or else 0."""

    @property
    def effects(self) -> stats.StatedEffects:
        """The curve, spread and gauge error, as far as they are stated."""
        curve = (self.curve.exponent, self.curve.offset) if self.curve else None
        return stats.StatedEffects(curve, self.unit_spread, self.gauge_error)

    @property
    def has_effects(self) -> bool:
        """Whether it states a curve, a spread or a gauge error that a plain process lacks."""
        return bool((self.curve and self.curve.exponent) or self.unit_spread or self.gauge_error)

    @property
    def sign(self) -> int:
        return 1 if self.threshold > self.new_level else -1

    def to_stats(self) -> stats.Wear:
        """Its process, where that is given or already fitted."""
        if self.wiener is not None and self.has_effects:
            return stats.GeneralWiener(
                **dict(self.wiener),
                **dict(self.curve or {}),
                span=self.wear_at(self.threshold),
                unit_spread=self.unit_spread or 0.0,
                gauge_error=self.gauge_error or 0.0,
            )
        if self.wiener is not None:
            return stats.Wiener(**dict(self.wiener))
        if self.gamma is None:
            raise LookupError("its readings are yet to be fitted")
        return stats.GammaProcess(**dict(self.gamma))

    def wear_at(self, level: float) -> float:
        """A level, as the wear since new."""
        return self.sign * (level - self.new_level)

    def level_at(self, wear: float) -> float:
        return self.new_level + self.sign * wear

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        if given.keys() <= cls.__pydantic_fields__.keys() - _SOURCES:
            yield (), Coded("MISSING_FIELD", f"has no process. Give one of: {', '.join(_SOURCES)}.")
        yield from at_most_one(given, _SOURCES)
        yield from cost_breaches(given, "inspection_cost")
        threshold, new, unit = given.get("threshold"), given.get("new_level", 0), given.get("unit")
        if is_number(threshold) and is_number(new) and threshold == new:
            yield ("threshold",), f"must differ from new_level, the level when new, got {show(new)}"
        offset = find(given, ("curve", "offset"))
        span = abs(threshold - new) if is_number(threshold) and is_number(new) else 0
        if is_number(offset) and -span <= offset < 0:
            least = show(-span)
            yield (
                ("curve", "offset"),
                Coded("OUT_OF_RANGE", f"must be 0 or more, or below {least}, got {show(offset)}"),
            )
        names = find(given, ("readings", "units"))
        known = list(dict.fromkeys(map(str, names))) if size(names) else []
        if isinstance(unit, str) and unit not in known:
            yield (
                ("unit",),
                Coded(
                    "UNKNOWN_NAME",
                    f"is not among readings.units, got {show(unit)}. {suggest(unit, known[:20])}",
                ),
            )


class Monitoring(Section):
    """A monitor that turns some failures into planned work."""

    detection: Share
    """The share of failures that it catches just in time."""
    yearly_fee: Amount = FREE
    """The fee for all of the asset's units."""
    false_alarm_rate: NotNegative = 0.0
    """False alarms per unit and unit of time. Each costs a planned replacement."""

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        return cost_breaches(given, "yearly_fee", free=True)


class Improvement(Section):
    """The share of the wear that a repair removes: normal, and cut to the range from 0 to 1."""

    mean: Share
    spread: NotNegative = 0.0


class Repair(Section):
    """The choice between costs.repair and costs.preventive at a fixed slot."""

    interval: Positive
    """The time between slots."""
    improvement: Improvement


def condition_breaches(asset: Mapping[str, Any]) -> Iterator[Breach]:
    """The rules that tie these sections to the rest of an asset."""
    if "repair" in asset and "degradation" not in asset:
        yield (
            ("degradation",),
            Coded("MISSING_FIELD", "is missing. repair needs a process of wear."),
        )
    if asset.get("fit") == "gamma_process" or find(asset, ("degradation", "gamma")) is not None:
        for key in _EFFECTS:
            if find(asset, ("degradation", key)):
                yield (
                    ("degradation", key),
                    Coded(
                        "CONFLICTING_FIELDS",
                        "cannot go with a gamma process. Use a Wiener process.",
                    ),
                )
    needs = {
        "degradation": ["failure"],
        "monitoring": ["preventive"],
        "repair": ["preventive", "repair"],
    }
    lacking = {cost: key for key in needs if key in asset for cost in needs[key]}
    for cost, key in lacking.items():
        if lacks_cost(asset, cost):
            yield ("costs", cost), Coded("MISSING_FIELD", f"is missing. {key} needs it.")
