"""An asset: one machine or part, or several identical ones."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import Field

from wearwise import stats
from wearwise.spec.amounts import Costs, Durations
from wearwise.spec.base import (
    Breach,
    Count,
    List,
    NotNegative,
    Positive,
    Section,
    Text,
    at_most_one,
    is_number,
    is_set,
    size,
)
from wearwise.spec.details import Details
from wearwise.spec.families import Intensity, Lifetime
from wearwise.spec.records import History, LifeData
from wearwise_api.errors import find, nearest, show, suggest

FAILURE_EVIDENCE = ("lifetime", "intensity", "history", "life_data")
FAMILIES = (*stats.LIVES, *stats.INTENSITIES)


class Asset(Section):
    """One machine or part, or several identical ones."""

    id: Text
    """A name that is unique in the plant."""
    area: Text | None = None
    """Assets with the same area get a budget together."""
    count: Count | None = None
    """Identical units. Default: the number of ages, else of history.units, else 1."""
    age: NotNegative | None = None
    """The present age of every unit. With no age, the budget starts from the steady state."""
    ages: List[NotNegative] | None = None
    """The present age of each unit, in place of age."""
    time_unit: Text | None = None
    """The unit of this asset's times. Default: the plant's."""
    usage_per_year: Positive | None = None
    """One unit's use in a year, in time_unit. Default: the whole year."""
    costs: Costs = Costs()
    durations: Durations = Durations()
    fit: Annotated[Text, Field(json_schema_extra={"enum": [*FAMILIES]})] | None = None
    """The family to fit to the records, and with it the route."""
    model: Text | None = None
    """The only model whose policies compete."""
    options: Annotated[dict[Text, Details], Field(default_factory=dict)]
    """Each model's own inputs, by its name."""
    lifetime: Lifetime | None = None
    intensity: Intensity | None = None
    history: History | None = None
    life_data: LifeData | None = None

    @property
    def units(self) -> int:
        """`count`, or its default."""
        return self.count or len(self.ages or (self.history and self.history.units) or [None])

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        yield from at_most_one(given, FAILURE_EVIDENCE)
        yield from at_most_one(given, ("age", "ages"))
        count, ages = given.get("count"), size(given.get("ages"))
        if ages and is_number(count) and ages != count:
            yield ("ages",), f"must have an age for each of the {show(count)} units, got {ages}"
        if any(key in given for key in FAILURE_EVIDENCE) and _lacks_failure_cost(given):
            yield ("costs", "failure"), "is missing. Give the whole cost of one failure."
        yield from _fit_breaches(given)


def _lacks_failure_cost(given: Mapping[str, Any]) -> bool:
    """Not where it is only misspelt or misplaced, which is a fault of its own."""
    costs = given.get("costs", {})
    if isinstance(costs, Costs):
        return costs.failure is None
    if not isinstance(costs, Mapping) or is_set(costs.get("failure")):
        return False
    misspelt = any(key != "costs" and nearest(key, Asset.model_fields) == "costs" for key in given)
    known = Costs.model_fields
    return not misspelt and all(key in known or nearest(key, known) != "failure" for key in costs)


def _fit_breaches(given: Mapping[str, Any]) -> Iterator[Breach]:
    fit = given.get("fit")
    if not isinstance(fit, str):
        return
    fittable = ("history",), ("life_data",), ("lifetime", fit), ("intensity", fit)
    if fit not in FAMILIES:
        yield ("fit",), f"names no family, got {show(fit)}. {suggest(fit, FAMILIES)}"
    elif fit in stats.INTENSITIES and "life_data" in given:
        yield ("fit",), f"is {fit}, which needs failures in order. Give history, not life_data."
    elif not any(find(given, path) is not None for path in fittable):
        yield ("fit",), "has no records to fit. Give history or life_data, or remove fit."
