"""Costs and durations."""

from collections.abc import Iterator, Mapping
from statistics import NormalDist, fmean
from typing import Any

from pydantic import GetJsonSchemaHandler
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema
from scipy import special

from wearwise.spec.base import (
    Breach,
    List,
    NotNegative,
    Number,
    Section,
    exactly_one,
    is_number,
    range_breaches,
    same_length,
    size,
)
from wearwise.stats import RANGE_WIDTH
from wearwise_api.codes import Coded
from wearwise_api.errors import find, show

_STANDARD = NormalDist()


class Amount(Section):
    """A cost: a number, a 90% range for one that is not known, or past costs."""

    value: Number | None = None
    """A known cost. A bare number means the same."""
    low: NotNegative | None = None
    """With high, a 90% range: normal, cut at zero, and drawn once a run."""
    high: NotNegative | None = None
    """The top of that range."""
    samples: List[Number] | None = None
    """Past costs, drawn anew for each event. A credit is negative."""
    years_ago: List[NotNegative] | None = None
    """For each sample: when it was paid. A class's dated costs are brought to today's prices."""

    @property
    def mean(self) -> float:
        """The best estimate of one event's cost."""
        if self.value is not None:
            return self.value
        if self.samples is not None:
            return fmean(self.samples)
        centre, spread = self.normal
        if not spread:
            return centre
        z = centre / spread
        return centre + spread * _STANDARD.pdf(z) / float(special.ndtr(z))

    @property
    def normal(self) -> tuple[float, float]:
        """The mean and standard deviation of a value or a range, before the cut at zero."""
        if self.low is None or self.high is None:
            return self.value or 0.0, 0.0
        return self.low / 2 + self.high / 2, (self.high - self.low) / RANGE_WIDTH

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        if len(given) == 1 and "value" in given:
            return
        bound = "high" if "high" in given and "low" not in given else "low"
        yield from exactly_one(given, ("value", bound, "samples"))
        for key, other in ("low", "high"), ("high", "low"):
            if other in given and key not in given:
                yield (key,), Coded("MISSING_FIELD", "is missing. A range needs both low and high.")
        yield from range_breaches(given)
        yield from same_length(given, "samples", "years_ago")
        if "years_ago" in given and "samples" not in given:
            yield (
                ("years_ago",),
                Coded("MISSING_FIELD", "needs samples. Give them, or remove years_ago."),
            )

    @classmethod
    def __get_pydantic_json_schema__(
        cls, schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        reference = super().__get_pydantic_json_schema__(schema, handler)
        handler.resolve_ref_schema(reference)["type"] = ["number", "object"]
        return reference


FREE = Amount(value=0)


def cost_breaches(given: Mapping[str, Any], key: str, *, free: bool = False) -> Iterator[Breach]:
    """A cost must be above 0, or at least 0 where it may be `free`."""
    cost = given.get(key)
    if is_number(cost) and cost > 0:
        return
    samples = find(cost, ("samples",))
    rule = "at least 0" if free else "above 0"
    checks = [
        ((key,), "be", cost if is_number(cost) else find(cost, ("value",))),
        ((key, "high"), "be", find(cost, ("high",))),
    ]
    if size(samples) and all(map(is_number, samples)):
        checks.append(((key, "samples"), "have a mean", sum(samples) / len(samples)))
    for path, verb, value in checks:
        if is_number(value) and (value < 0 if free else value <= 0):
            yield path, Coded("OUT_OF_RANGE", f"must {verb} {rule}, got {show(value)}")


class Costs(Section):
    """The costs of work on one unit."""

    preventive: Amount | None = None
    """A planned replacement."""
    failure: Amount | None = None
    """A failure: its whole cost, not an extra."""
    block: Amount | None = None
    """A unit's share when all are replaced together."""
    replacement: Amount | None = None
    """A whole new repairable system."""
    repair: Amount | None = None
    """A planned, imperfect repair."""
    downtime: Amount | None = None
    """Standing still, per unit of time."""
    overhaul: Amount | None = None
    """A planned overhaul of a repairable system, whose effect `restoration` gives."""

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        for key in given:
            if key in cls.__pydantic_fields__:
                yield from cost_breaches(given, key, free=key == "downtime")


class Durations(Section):
    """How long a unit is out of service, in the asset's time unit."""

    preventive: NotNegative = 0.0
    """For a planned replacement."""
    failure: NotNegative = 0.0
    """For a failure."""


class Outage(Section):
    """Output that is lost while a unit is down. It counts in decisions, and not in the budget."""

    failure_hours: NotNegative = 0.0
    """The mean downtime of a failure."""
    preventive_hours: NotNegative = 0.0
    """The mean downtime of a planned replacement."""
    hourly_cost: NotNegative = 0.0

    def cost_of(self, name: str) -> float:
        """The lost output of one event whose cash is `costs.<name>`."""
        planned = self.preventive_hours * (name in ("preventive", "block", "overhaul"))
        return self.hourly_cost * (self.failure_hours if name == "failure" else planned)
