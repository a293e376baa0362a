"""Failure records."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import AfterValidator

from wearwise import stats
from wearwise.spec.base import (
    Breach,
    Count,
    List,
    NotNegative,
    Number,
    Positive,
    Section,
    Truth,
    at_most_one,
    is_number,
    size,
)
from wearwise_api.errors import show

_MOST_LIVES = 2_000_000_000  # the plan counts them in 32 bits


def _gap(time: float) -> float:
    if time <= 0:
        way_out = ". Count failures at the same time as one." if time == 0 else ""
        raise ValueError(f"must be above 0, got {show(time)}{way_out}")
    return time


class UnitHistory(Section):
    """One unit's failures in order, from new."""

    times_between_failures: List[Annotated[Number, AfterValidator(_gap)]] | None = None
    """The time to the first failure, then from each to the next."""
    since_last_failure: NotNegative | None = None
    """The time run since the last failure. Unset: the record ends at that failure."""

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        tail = given.get("since_last_failure", 0)
        if set(given) <= {"since_last_failure"} and is_number(tail) and tail == 0:
            way_out = "Give times_between_failures, or since_last_failure if it has never failed."
            yield (), f"holds no time. {way_out}"


class History(UnitHistory):
    """Failures in order, from new: one record, or one for each of several units."""

    units: List[UnitHistory] | None = None
    """The records of several identical units, in place of the other keys."""

    @property
    def records(self) -> list[UnitHistory]:
        return self.units or [self]

    def to_stats(self) -> stats.History:
        return stats.History(
            [stats.floats(unit.times_between_failures or []) for unit in self.records],
            stats.floats([unit.since_last_failure or 0 for unit in self.records]),
        )

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        yield from super().breaches(given)
        for key in UnitHistory.__pydantic_fields__:
            yield from at_most_one(given, (key, "units"))


class LifeData(Section):
    """Lives in no order, of which some may not have ended in failure."""

    times: List[Positive]
    """Each life's length."""
    failed: List[Truth] | None = None
    """For each time: true for a failure, false for a suspension. Default: all true."""
    counts: List[Count] | None = None
    """For each time: how many units it stands for. Default: all 1."""

    def to_stats(self) -> stats.Lives:
        return stats.Lives.of(self.times, self.failed, self.counts)

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        times, counts = size(given.get("times")), given.get("counts")
        for key in "failed", "counts":
            if times and (found := size(given.get(key))) and found != times:
                yield (key,), f"must have an entry for each of the {times} times, got {found}"
        if size(counts) and (total := sum(filter(is_number, given["counts"]))) > _MOST_LIVES:
            yield ("counts",), f"must add up to at most {_MOST_LIVES:,}, got {show(total)}"
