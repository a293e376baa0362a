"""Failure records."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator

from wearwise import stats
from wearwise.spec.base import (
    Breach,
    Count,
    List,
    NotNegative,
    Positive,
    Section,
    Text,
    Truths,
    at_most_one,
    is_number,
    items,
    same_length,
    size,
)
from wearwise.spec.columns import Columns, uneven_columns
from wearwise_api.codes import Coded
from wearwise_api.errors import find, show

_MOST_LIVES = 2_000_000_000  # the plan counts them in 32 bits

ModeNames = List[Annotated[Text, BeforeValidator(lambda name: "" if name is None else name)]]
"""The mode of each failure. Null or an empty text stands for a mode that is not known."""


class UnitHistory(Section):
    """One unit's failures in order."""

    times_between_failures: List[NotNegative] | None = None
    """The time to the first failure, then from each to the next."""
    since_last_failure: NotNegative | None = None
    """The time run since the last failure. Unset: the record ends at that failure."""
    start_age: NotNegative | None = None
    """The unit's age where the record begins. Default: 0, from new."""
    preventive_times: List[NotNegative] | None = None
    """The times into the record at which it was replaced by plan."""
    ended_ago: NotNegative | None = None
    """The time from the end of the record until today. Default: 0."""
    found_after: NotNegative | None = None
    """For a unit that is on record only as it had work: the time into the record of that work."""
    shortest_gap: NotNegative | None = None
    """The time after a failure in which no other could be recorded. Default: 0."""
    overhaul_times: List[NotNegative] | None = None
    """The times into the record at which it was overhauled, which need not leave it as new."""
    modes: ModeNames | None = None
    """For each failure: its mode, or null if that is not known."""

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        tail, first = given.get("since_last_failure", 0), find(given, ("times_between_failures", 0))
        others = given.keys() - UnitHistory.__pydantic_fields__.keys() - {"resolution"} | (
            given.keys() & {"times_between_failures"}
        )
        if not others and is_number(tail) and tail == 0:
            way_out = "Give times_between_failures, or since_last_failure if it has never failed."
            yield (), Coded("INSUFFICIENT_RECORDS", f"holds no time. {way_out}")
        if is_number(first) and first == 0:
            yield (
                ("times_between_failures", 0),
                Coded("OUT_OF_RANGE", "must be above 0, got 0. Start the record earlier."),
            )
        yield from same_length(given, "times_between_failures", "modes")
        if "modes" in given and "times_between_failures" not in given:
            yield (
                ("modes",),
                Coded("MISSING_FIELD", "needs times_between_failures. Give them, or remove modes."),
            )
        for key in ("preventive_times", "overhaul_times") * is_number(tail):
            if key not in given:
                continue
            gaps = [gap for _, gap in items(given, "times_between_failures") if is_number(gap)]
            length = sum(gaps) + tail
            for place, time in items(given, key):
                if is_number(time) and time > length * (1 + 1e-9):
                    rule = f"must be within the record, which lasts {show(length)}"
                    yield (key, place), Coded("OUT_OF_RANGE", f"{rule}, got {show(time)}")


class History(UnitHistory):
    """Failures in order: one record, or one for each of several units."""

    units: List[UnitHistory] | None = None
    """The records of several identical units, in place of the other keys."""
    resolution: Positive | None = None
    """The step to which all its times are rounded, such as 1 for whole days. Default: exact."""

    @property
    def records(self) -> list[UnitHistory]:
        return self.units or [self]

    def to_stats(self) -> stats.History:
        units = self.records
        return stats.History(
            [stats.floats(unit.times_between_failures or ()) for unit in units],
            stats.floats([unit.since_last_failure or 0 for unit in units]),
            stats.floats([unit.start_age or 0 for unit in units]),
            [stats.floats(unit.preventive_times or ()) for unit in units],
        )

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        yield from super().breaches(given)
        for key in UnitHistory.__pydantic_fields__ if "units" in given else ():
            yield from at_most_one(given, (key, "units"))


class LifeData(Section):
    """Lives in no order, of which some may not have ended in failure."""

    times: List[Positive]
    """Each life's length."""
    failed: Truths | None = None
    """For each time: true for a failure, false for a suspension. Default: all true."""
    counts: List[Count] | None = None
    """For each time: how many units it stands for. Default: all 1."""
    failed_after: List[NotNegative] | None = None
    """For each time: when a failed unit was last seen working; 0 if never. Default: its time."""
    entries: List[NotNegative] | None = None
    """For each time: the age at which the unit came under observation. Default: 0."""
    resolution: Positive | None = None
    """The step to which the times are rounded, such as 1 for whole years. Default: exact."""
    modes: ModeNames | None = None
    """For each time: the mode of its failure. Null for a suspension, or if it is not known."""
    covariates: Columns | None = None
    """By name, a covariate's value in each life, such as the load or the supplier."""

    def to_stats(self) -> stats.CensoredData:
        return stats.CensoredData.of(
            self.times, self.failed, self.counts, self.failed_after, self.entries
        )

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        yield from same_length(
            given, "times", "failed", "counts", "failed_after", "entries", "modes"
        )
        yield from uneven_columns(given, "covariates", "times")
        for key, rule in ("failed_after", "at most"), ("entries", "below"):
            if key not in given:
                continue
            for (place, age), (_, time) in zip(
                items(given, key), items(given, "times"), strict=False
            ):
                if (
                    is_number(age)
                    and is_number(time)
                    and time > 0
                    and (age > time or (age == time and rule == "below"))
                ):
                    yield (
                        (key, place),
                        Coded(
                            "OUT_OF_RANGE",
                            f"must be {rule} its time ({show(time)}), got {show(age)}",
                        ),
                    )
        counts = given.get("counts")
        if size(counts) and (total := sum(filter(is_number, given["counts"]))) > _MOST_LIVES:
            yield (
                ("counts",),
                Coded("OUT_OF_RANGE", f"must add up to at most {_MOST_LIVES:,}, got {show(total)}"),
            )
