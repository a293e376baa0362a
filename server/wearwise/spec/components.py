"""Components in series, and the stops in which they are replaced."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import Field

from wearwise import stats
from wearwise.spec.amounts import FREE, Amount, Costs, Outage, cost_breaches
from wearwise.spec.base import (
    WHOLE,
    Breach,
    NotNegative,
    Positive,
    Section,
    Text,
    Truth,
    is_number,
    is_set,
    items,
    repeats,
)
from wearwise.spec.causes import explanations
from wearwise.spec.failing import AUTO, failure_breaches, lacks_cost
from wearwise.spec.families import Lifetime, Prior
from wearwise.spec.practice import CurrentPolicy
from wearwise.spec.records import History, LifeData
from wearwise.spec.resources import Spares
from wearwise_api.codes import Coded
from wearwise_api.errors import find, show
from wearwise_api.shorthands import expand_shorthand

_EVIDENCE = ("lifetime", "history", "life_data", "prior")


class Component(Section):
    """A part of an asset."""

    id: Text
    """A name that is unique in the asset."""
    costs: Costs = Costs()
    """Its own costs, without those of the stop. With no preventive cost, it is never due."""
    age: NotNegative | None = None
    """Its present age. Default: the asset's."""
    fit: Annotated[Text, Field(json_schema_extra={"enum": [*stats.LIVES, AUTO]})] | None = None
    """The family of life to fit to its records."""
    hours: NotNegative | None = None
    """The hours of work that its planned replacement takes."""
    group: Text | None = None
    """Components with the same group are always replaced together."""
    max_interval: Positive | None = None
    """The longest time allowed between its planned replacements."""
    prior: Prior | None = None
    pool: Text | None = None
    """Components and assets with the same pool have their records fitted together."""
    asset_class: Text | None = None
    """Components and assets with the same class learn from each other's records."""
    outage: Outage | None = None
    current_policy: CurrentPolicy | None = None
    lifetime: Lifetime | None = None
    history: History | None = None
    life_data: LifeData | None = None
    spares: Spares | None = None

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        yield from failure_breaches(given, [*stats.LIVES, AUTO])
        if given.keys() <= cls.__pydantic_fields__.keys() - {*_EVIDENCE, "asset_class"}:
            yield (
                (),
                Coded("MISSING_FIELD", f"has no evidence. Give one of: {', '.join(_EVIDENCE)}."),
            )
        for key in "group", "max_interval":
            if key in given and lacks_cost(given, "preventive"):
                yield (
                    ("costs", "preventive"),
                    Coded("MISSING_FIELD", f"is missing. A component with a {key} needs it."),
                )
                break
        for name, path in explanations(given).items():
            if path[0] in cls.__pydantic_fields__:
                yield (
                    path,
                    Coded(
                        "CONFLICTING_FIELDS",
                        f"is not for a component. To fit {name}, make the part an asset.",
                    ),
                )
        practice = expand_shorthand("CurrentPolicy", given.get("current_policy", {}))
        if (kind := find(practice, ("kind",))) not in (None, "age", "run_to_failure"):
            rule = f"must be age or run_to_failure for a component, got {show(kind)}"
            yield ("current_policy", "kind"), rule
        for key in Costs.model_fields.keys() - {"preventive", "failure"}:
            if is_set(find(given, ("costs", key))):
                yield (
                    ("costs", key),
                    Coded(
                        "CONFLICTING_FIELDS",
                        "is not for a component. Give only preventive and failure.",
                    ),
                )


class Stops(Section):
    """What stopping an asset's components costs, and the limits on a stop."""

    preventive_cost: Amount = FREE
    """The cost of a planned stop, whatever is done in it."""
    failure_cost: Amount = FREE
    """The cost of a stop for a failure, on top of the component's."""
    shutdown_every: Positive | None = None
    """The time between shutdowns that take place anyway."""
    shutdown_cost: Amount = FREE
    """What each of them costs this asset, whatever is due in it."""
    max_hours: Positive | None = None
    """The most hours of work in one stop."""
    cycle: Annotated[int, Field(strict=True, ge=1, le=360), WHOLE] | None = None
    """The number of stops after which the schedule repeats."""
    next_shutdown: NotNegative | None = None
    """For an asset with no components: the time from today until the next shutdown."""
    opportunistic: Truth | None = None
    """True if a part that is old enough may be replaced at any stop, such as another's failure."""
    other_stop_rate: NotNegative | None = None
    """With opportunistic: the stops in a unit of time for other causes than these components."""

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        for key in "preventive_cost", "failure_cost", "shutdown_cost":
            yield from cost_breaches(given, key, free=True)
        if "shutdown_cost" in given and "shutdown_every" not in given:
            yield (
                ("shutdown_every",),
                Coded("MISSING_FIELD", "is missing. Give it, or remove shutdown_cost."),
            )
        if "other_stop_rate" in given and not given.get("opportunistic"):
            yield (
                ("other_stop_rate",),
                Coded("MISSING_FIELD", "needs opportunistic: true. Set that, or remove it."),
            )
        first, every = given.get("next_shutdown"), given.get("shutdown_every")
        if is_number(first) and is_number(every) and first > every:
            rule = Coded(
                "OUT_OF_RANGE", f"must be at most shutdown_every ({show(every)}), got {show(first)}"
            )
            yield ("next_shutdown",), rule


def machine_breaches(asset: Mapping[str, Any]) -> Iterator[Breach]:
    """The rules that tie an asset's components to the rest of it."""
    yield from repeats(asset, "components", "id")
    if "components" not in asset:
        yield from _simple_stop_breaches(asset)
    elif find(asset, ("stops", "next_shutdown")) is not None:
        yield (
            ("stops", "next_shutdown"),
            Coded("CONFLICTING_FIELDS", "is only for an asset with no components. Remove it."),
        )
    if "ages" in asset and "components" in asset:
        yield (
            ("ages",),
            Coded(
                "CONFLICTING_FIELDS",
                "cannot be used with components. Give age, or make an asset of each unit.",
            ),
        )
    if find(asset, ("stops", "max_hours")) is not None:
        for place, part in items(asset, "components"):
            planned = is_set(find(part, ("costs", "preventive")))
            if planned and find(part, ("hours",)) is None:
                yield (
                    ("components", place, "hours"),
                    Coded("MISSING_FIELD", "is missing. stops.max_hours needs it."),
                )


def _simple_stop_breaches(asset: Mapping[str, Any]) -> Iterator[Breach]:
    """An asset with no components can be limited to shutdowns, or make use of other stops."""
    if "stops" not in asset:
        return
    failing = asset.keys() & {*_EVIDENCE, "intensity", "asset_class"} and "hidden" not in asset
    if failing and find(asset, ("stops", "opportunistic")) is True:
        if find(asset, ("stops", "other_stop_rate")) is None:
            cause = "With no components, only other stops are opportunities."
            yield ("stops", "other_stop_rate"), Coded("MISSING_FIELD", f"is missing. {cause}")
        for key in "shutdown_every", "next_shutdown", "max_hours", "cycle":
            if is_set(find(asset, ("stops", key))):
                way_out = "List the unit under components, or remove one of the two."
                yield (
                    ("stops", key),
                    Coded("MISSING_FIELD", f"needs components to go with opportunistic. {way_out}"),
                )
        return
    if find(asset, ("stops", "shutdown_every")) is None or not failing:
        way_out = "Give components, or shutdown_every with evidence of failures, or remove stops."
        yield ("stops",), Coded("MISSING_FIELD", f"needs components or shutdowns. {way_out}")
        return
    for key in "preventive_cost", "failure_cost", "max_hours", "cycle":
        if is_set(find(asset, ("stops", key))):
            yield (
                ("stops", key),
                Coded("MISSING_FIELD", "needs components. Put any cost of a stop into costs."),
            )
