"""Hidden failures, spare parts and the crew."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import Field

from wearwise.spec.amounts import Amount, cost_breaches
from wearwise.spec.base import (
    WHOLE,
    Breach,
    NotNegative,
    Number,
    Positive,
    Section,
    Text,
    Truth,
    is_number,
)
from wearwise_api.codes import Coded
from wearwise_api.errors import show

_Chance = Annotated[Number, Field(gt=0, lt=1)]
_Channels = Annotated[int, Field(strict=True, ge=1, le=50), WHOLE]
_LIVES = ("lifetime", "life_data", "history", "prior")


class Hidden(Section):
    """A protective device, whose failure shows only in a test or on demand."""

    test_cost: Amount
    """The cost of testing one channel."""
    demand_rate: Positive | None = None
    """How often one system is called on, per unit of time."""
    consequence_cost: Amount | None = None
    """The cost of a demand that finds it failed."""
    min_availability: _Chance | None = None
    """The least share of the time for which it must work."""
    max_interval: Positive | None = None
    """The longest time allowed between tests."""
    channels: _Channels = 1
    """The identical units in one system."""
    needed: _Channels = 1
    """How many of them must work."""

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        for key in "test_cost", "consequence_cost":
            yield from cost_breaches(given, key)
        for key, other in ("demand_rate", "consequence_cost"), ("consequence_cost", "demand_rate"):
            if other in given and key not in given:
                yield (key,), Coded("MISSING_FIELD", f"is missing. {other} needs it.")
        if given.keys() <= {"test_cost", "channels", "needed"}:
            yield (
                (),
                Coded(
                    "MISSING_FIELD",
                    "has no aim. Give demand_rate and consequence_cost, or min_availability.",
                ),
            )
        channels, needed = given.get("channels", 1), given.get("needed", 1)
        if is_number(channels) and is_number(needed) and needed > channels:
            yield (
                ("needed",),
                Coded(
                    "OUT_OF_RANGE",
                    f"must be at most channels ({show(channels)}), got {show(needed)}",
                ),
            )


class Spares(Section):
    """The spare part that a replacement uses."""

    part: Text | None = None
    """Those that name the same part share one stock. Any one of them may give the other keys."""
    lead_time: Positive | None = None
    """The time from an order to its delivery."""
    service_level: Annotated[Number, Field(gt=0, le=0.9999)] | None = None
    """The chance that the stock lasts through a lead time. Default: 0.95, with no shortage_cost."""
    holding_cost: Positive | None = None
    """The cost of keeping one, per unit of time."""
    shortage_cost: Positive | None = None
    """The cost of lacking one, per unit of time."""
    order_cost: Positive | None = None
    """The cost of placing an order, whatever its size."""
    repair_time: Positive | None = None
    """For a part that is repaired: the time until it is back in stock."""
    scrap: Annotated[Number, Field(ge=0, le=1)] | None = None
    """The share of such parts that are beyond repair, and are bought anew. Default: 0."""
    in_budget: Truth | None = None
    """True to add the cost of holding and ordering the part to the budget. Default: false."""


class Crew(Section):
    """The people who do the plant's jobs. Times are in the plant's time_unit."""

    job_duration: Positive
    """The mean time that one member takes for one job."""
    member_cost: Positive
    """The cost of one member, per unit of time."""
    downtime_cost: NotNegative
    """The cost of one job that waits or is being done, per unit of time."""
    contractor_cost: NotNegative | None = None
    """What a contractor charges for one job."""
    usage_per_year: Positive | None = None
    """The crew's working time in a year. Default: the whole year."""
    in_budget: Truth = False
    """True to add the wages, and any contractor's fees, to the budget, on a line of their own."""


def hidden_breaches(asset: Mapping[str, Any]) -> Iterator[Breach]:
    if "hidden" not in asset:
        return
    if not asset.keys() & set(_LIVES):
        yield (
            ("hidden",),
            Coded("MISSING_FIELD", f"needs a unit's life. Give one of: {', '.join(_LIVES)}."),
        )
    for key in "monitoring", "repair":
        if key in asset and "model" not in asset:
            yield (key,), Coded("CONFLICTING_FIELDS", "cannot be used with hidden. Remove one.")
