"""Model selection: the route that each kind of evidence takes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from wearwise import stats
from wearwise.evidence.pooling.members import learns_life
from wearwise.evidence.trend import (
    Trend,
    assess_trend,
    drift_sentence,
    drifting_lives,
    is_steep,
    outlasts_shrinkage,
)
from wearwise.sdk import Facts, Route
from wearwise.spec import AUTO, Asset
from wearwise_api.codes import Coded

_SORTED = 6
"""So many gaps fall into rising or falling order by chance only once in 360 records."""


@dataclass(frozen=True)
class Pin:
    """A route that something other than the records demands."""

    route: Route
    cause: str
    """The demand in words, such as "it is a component"."""


@dataclass
class ModelSelection:
    """An asset's route, with the reasons for it."""

    route: Route | None
    evidence: dict[str, Any] = field(default_factory=dict)
    """The fields of the plan's `Evidence` that the trend test gives."""
    reasons: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    drift: stats.TrendRenewal | None = None
    """The trend, where the route is that of lives all the same."""


Selector = Callable[[Facts, Pin | None], ModelSelection]


def select_route(facts: Facts, pin: Pin | None) -> ModelSelection:
    """The route of the first kind of evidence in `EVIDENCE_KINDS` that the asset has.

    Where the asset has several kinds, a kind that takes the pinned route comes first.
    """
    asset = facts.asset
    found = [select(facts, pin) for key, select in EVIDENCE_KINDS.items() if vars(asset)[key]]
    wanted = "degradation" if asset.repair else pin and pin.route
    return min(
        found, key=lambda each: bool(wanted) and each.route != wanted, default=ModelSelection(None)
    )


def _always(route: Route, *reasons: str) -> Selector:
    return lambda facts, pin: ModelSelection(route, reasons=list(reasons))


def _by_trend(facts: Facts, pin: Pin | None) -> ModelSelection:
    """Lives where a history has no trend, and else an intensity. A pin or `fit` overrules that."""
    asset = facts.asset
    assert asset.history is not None
    history = asset.history.to_stats()
    trend, pin = assess_trend(history), _pin_of_history(asset, history, pin)
    if learns_life(asset) and not (pin and pin.route == "intensity"):
        replaceable = pin is None and facts.has("costs.replacement")
        if not (replaceable and outlasts_shrinkage(trend, history, facts.usage_per_year)):
            return _pooled(facts, trend, history)
    free = asset.fit in (None, AUTO) and not asset.prior and not (pin and pin.route == "intensity")
    drift = drifting_lives(facts, history, trend) if trend.found and free else None
    shown: Route = "intensity" if trend.found and drift is None else "lifetime"
    selection = ModelSelection(
        pin.route if pin else shown, trend.evidence, trend.reasons, drift=drift
    )
    if drift is not None:
        _describe_drift(selection, drift)
    renewed = selection.route == "lifetime"
    treatment = (
        "a unit is taken to be as new after each failure"
        if renewed
        else "a repair is taken to leave the system as old as it was"
    )
    overruled = pin.cause if pin and pin.route != shown else None
    selection.reasons.append(f"As {overruled}, {treatment}." if overruled else f"So {treatment}.")
    if trend.close_call:
        other = "power_law" if renewed else "weibull"
        way_out = "" if pin else f" Set fit to {other} to see the other answer."
        selection.warnings.append(
            Coded("RIVAL_MODELS", f"It is a close call whether its failures have a trend.{way_out}")
        )
    if any(gaps.size >= _SORTED and _in_order(gaps) for gaps in history.gaps):
        selection.warnings.append(
            Coded(
                "SUSPECT_INPUT",
                "Its times only rise or only fall. If they were sorted, give them as life_data. If "
                "they are running totals, give their differences.",
            )
        )
    if renewed and (ties := sum(int((gaps == 0).sum()) for gaps in history.gaps)):
        selection.warnings.append(
            Coded(
                "SIMULTANEOUS_FAILURES",
                f"Failures at the same moment count as one, which leaves out {ties:,}. "
                "costs.failure should cover all that fail together.",
            )
        )
    if overruled and renewed:
        selection.warnings.append(
            Coded(
                "FAILURE_TREND",
                f"Its failures have a trend, which is ignored because {overruled}. Lives fitted to "
                "such a record can mislead.",
            )
        )
    return selection


def _describe_drift(selection: ModelSelection, drift: stats.TrendRenewal) -> None:
    selection.reasons.append(f"{drift_sentence(drift)} They are fitted at today's length.")
    if is_steep(drift):
        selection.warnings.append(
            Coded(
                "FAILURE_TREND",
                f"{drift_sentence(drift)} The plan is for lives as they are today. Find the cause, "
                "and plan again after the next few replacements.",
            )
        )


def _pooled(facts: Facts, trend: Trend, history: stats.History) -> ModelSelection:
    """The pooled model follows a trend by itself, by its weights on recent years and a shrunk
    slope."""
    selection = ModelSelection("lifetime", trend.evidence, trend.reasons)
    if trend.evidence["trend"] == "worsening" and outlasts_shrinkage(
        trend, history, facts.usage_per_year
    ):
        selection.warnings.append(
            Coded(
                "FAILURE_TREND",
                "Its failures come ever faster. The budget follows that for next year. To weigh "
                "replacing the whole asset, give costs.replacement.",
            )
        )
    return selection


def _by_class(facts: Facts, pin: Pin | None) -> ModelSelection:
    """An asset with no evidence of its own takes the life of its class."""
    if not learns_life(facts.asset):
        return ModelSelection(None)
    return ModelSelection("lifetime", reasons=["It has no records, so its class stands in."])


def _pin_of_history(asset: Asset, history: stats.History, pin: Pin | None) -> Pin | None:
    if asset.prior is not None:
        return Pin("lifetime", "it has a prior")
    if asset.fit in stats.INTENSITIES:
        return Pin("intensity", f"fit is {asset.fit}")
    if pin is None and history.has_planned_work:
        return Pin("lifetime", "planned work renews it")
    if asset.fit not in (None, AUTO, *stats.WEARS):
        return Pin("lifetime", f"fit is {asset.fit}")
    return pin if pin and pin.route in ("lifetime", "intensity") else None


def _in_order(gaps: stats.Array) -> bool:
    return bool((gaps[1:] >= gaps[:-1]).all() != (gaps[1:] <= gaps[:-1]).all())


EVIDENCE_KINDS: dict[str, Selector] = {
    "history": _by_trend,
    "life_data": _always("lifetime", "Its lives have no dates, so they cannot show a trend."),
    "prior": _always("lifetime"),
    "lifetime": _always("lifetime", "Its life distribution is given, and taken as exact."),
    "intensity": _always("intensity", "Its failure intensity is given, and taken as exact."),
    "degradation": _always("degradation"),
    "modes": _always("lifetime"),
    "condition": _always("lifetime"),
    "asset_class": _by_class,
}
"""For each key of an asset that holds evidence of failures, how its route is selected."""
