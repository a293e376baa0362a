"""The route of an asset's failures: lives, where there is no trend, or else an intensity."""

from dataclasses import dataclass, field
from typing import Any

from wearwise import stats
from wearwise.sdk import Model, Route, words
from wearwise.spec import Asset

_TREND = 1.959964  # two-sided, at 5%
_CLOSE = 1.644854, 2.326348  # at 10% and at 2%
_LEAST_FAILURES = 5  # with fewer, no record of one unit can reach _TREND
_FEW_FAILURES = 10
_REGULAR = 0.5  # a coefficient of variation


@dataclass
class Routing:
    route: Route | None
    evidence: dict[str, Any] = field(default_factory=dict)
    reasons: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def route_of(asset: Asset, pinned: Model | None) -> Routing:
    if asset.history is not None:
        return _route_history(asset, asset.history.to_stats(), pinned)
    if asset.life_data is not None:
        return Routing("lifetime", reasons=["Its lives have no order, so no trend can be tested."])
    if asset.lifetime is not None:
        return Routing("lifetime", reasons=["Its life distribution is given, and taken as exact."])
    if asset.intensity is not None:
        return Routing("intensity", reasons=["Its failure intensity is given, and taken as exact."])
    return Routing(None)


def _route_history(asset: Asset, history: stats.History, pinned: Model | None) -> Routing:
    routing = _test_trend(history)
    pin: Route | None = pinned.route if pinned else None
    cause = f"model is {asset.model}"
    if asset.fit is not None:
        pin, cause = "lifetime" if asset.fit in stats.LIVES else "intensity", f"fit is {asset.fit}"
    overruled = pin is not None and pin != routing.route
    routing.route = pin or routing.route
    treatment = (
        "a unit is taken to be as new after each failure"
        if routing.route == "lifetime"
        else "a repair is taken to leave the system as old as it was"
    )
    routing.reasons.append(f"As {cause}, {treatment}." if overruled else f"So {treatment}.")
    if overruled and routing.route == "lifetime":
        routing.warnings.append(
            f"Its failures have a trend, which is ignored because {cause}. Lives fitted to such a "
            "record can mislead."
        )
    return routing


def _test_trend(history: stats.History) -> Routing:
    found = stats.trend_statistics(history)
    routing = Routing(
        "lifetime", {"laplace": found.laplace, "lewis_robinson": found.lewis_robinson}
    )
    failures, score = words.counted(history.failures, "failure"), found.lewis_robinson
    if score is None or history.failures < _LEAST_FAILURES:
        why = "is too short" if history.failures < _LEAST_FAILURES else "has too little spread"
        routing.evidence["trend"] = "unknown"
        routing.reasons.append(f"Its record of {failures} {why} to tell whether there is a trend.")
        return routing

    test = f"Lewis-Robinson {score:.2f}, where beyond ±{_TREND:.2f} is a trend"
    if abs(score) <= _TREND:
        trend, finding = "none", f"show no trend ({test})"
    elif _due_to_open_gap(history, found):
        trend = "none"
        finding = f"show no trend but for where the record was cut off ({test})"
    else:
        trend = "worsening" if score > 0 else "improving"
        finding = f"come ever {'faster' if score > 0 else 'slower'} ({test})"
        routing.route = "intensity"
    routing.evidence["trend"] = trend
    routing.reasons.append(f"Its {failures} {finding}.")
    if _CLOSE[0] < abs(score) < _CLOSE[1]:
        other = "power_law" if trend == "none" else "weibull"
        routing.warnings.append(
            f"The trend test is a close call ({test}). Set fit to {other} to see the other answer."
        )
    elif trend == "none" and history.failures < _FEW_FAILURES:
        routing.reasons.append("A record so short would show only a strong trend.")
    return routing


def _due_to_open_gap(history: stats.History, found: stats.TrendStatistics) -> bool:
    """Where lives are regular, the point of the last one at which the record stops moves Laplace's
    U a little, and dividing by their small variation makes that look like a trend."""
    longest = max(gaps.max(initial=0) for gaps in history.gaps)
    if (found.variation or 0) >= _REGULAR or not 0 < history.tails.max() <= longest:
        return False
    closed = stats.trend_statistics(stats.History(history.gaps, 0 * history.tails))
    return abs(closed.lewis_robinson or 0) <= _TREND
