"""The route of an asset's failures: lives, where there is no trend, or else an intensity."""

from dataclasses import dataclass, field
from typing import Any

from wearwise import stats
from wearwise.sdk import Route, words
from wearwise.spec import Asset

_TREND = 1.959964  # two-sided, at 5%
_CLOSE = 1.644854, 2.326348  # at 10% and at 2%
_LEAST_FAILURES = 5  # with fewer, no record of one unit can reach _TREND
_FEW_FAILURES = 10
_SORTED = 6  # gaps; fewer fall into order by chance too often
_REGULAR = 0.5  # a coefficient of variation


@dataclass
class Routing:
    route: Route | None
    evidence: dict[str, Any] = field(default_factory=dict)
    reasons: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    close: str | None = None
    """The test in words, where it was a close call."""


def route_of(asset: Asset, pin: Route | None, cause: str) -> Routing:
    """`pin` overrules a history's trend, for the `cause` given, and `fit` overrules both."""
    # Beside other evidence of failures, a model is pinned, and its route decides.
    other = asset.history or asset.life_data or asset.lifetime or asset.intensity or asset.prior
    if asset.degradation is not None and (not other or asset.repair or pin == "degradation"):
        return Routing("degradation")
    if asset.history is not None:
        return _route_history(asset, asset.history.to_stats(), pin, cause)
    if asset.life_data is not None:
        return Routing("lifetime", reasons=["Its lives have no order, so no trend can be tested."])
    if asset.prior is not None:
        return Routing("lifetime")
    if asset.lifetime is not None:
        return Routing("lifetime", reasons=["Its life distribution is given, and taken as exact."])
    if asset.intensity is not None:
        return Routing("intensity", reasons=["Its failure intensity is given, and taken as exact."])
    return Routing(None)


def _route_history(asset: Asset, history: stats.History, pin: Route | None, cause: str) -> Routing:
    routing = _test_trend(history)
    if asset.prior is not None:
        pin, cause = "lifetime", "it has a prior"
    elif pin is None and asset.fit not in stats.INTENSITIES and any(map(len, history.planned)):
        pin, cause = "lifetime", "planned work renews it"
    elif asset.fit in (*stats.LIVES, *stats.INTENSITIES):
        pin, cause = "lifetime" if asset.fit in stats.LIVES else "intensity", f"fit is {asset.fit}"
    overruled = pin is not None and pin != routing.route
    routing.route = pin or routing.route
    treatment = (
        "a unit is taken to be as new after each failure"
        if routing.route == "lifetime"
        else "a repair is taken to leave the system as old as it was"
    )
    routing.reasons.append(f"As {cause}, {treatment}." if overruled else f"So {treatment}.")
    if routing.close:
        other = "power_law" if routing.route == "lifetime" else "weibull"
        way_out = "" if pin else f" Set fit to {other} to see the other answer."
        routing.warnings.append(f"The trend test is a close call ({routing.close}).{way_out}")
    if any(gaps.size >= _SORTED and _in_order(gaps) for gaps in history.gaps):
        routing.warnings.append(
            "Its times only rise or only fall. If they were sorted, give them as life_data. If "
            "they are running totals, give their differences."
        )
    if routing.route == "lifetime" and (
        ties := sum(int((gaps == 0).sum()) for gaps in history.gaps)
    ):
        routing.warnings.append(
            f"Failures at the same moment count as one, which leaves out {ties:,}. "
            "costs.failure should cover all that fail together."
        )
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

    test = f"Lewis-Robinson {score:.2f}"
    if abs(score) > _CLOSE[0] and _ends_may_bias(history, found):
        order = routing.evidence["order_test"] = stats.order_statistic(history)
        if order is None:
            routing.evidence["trend"] = "unknown"
            routing.reasons.append("No unit has failed twice, so no trend can be told.")
            return routing
        test += f", and {order:.2f} by the order of each unit's finished gaps"
        score = min(score, order, key=abs) if score * order > 0 else 0.0
    test += f", where beyond ±{_TREND:.2f} is a trend"
    if abs(score) <= _TREND:
        routing.evidence["trend"] = "none"
        routing.reasons.append(f"Its {failures} show no trend ({test}).")
    else:
        routing.route = "intensity"
        routing.evidence["trend"], pace = (
            ("worsening", "faster") if score > 0 else ("improving", "slower")
        )
        routing.reasons.append(f"Its {failures} come ever {pace} ({test}).")
    if _CLOSE[0] < abs(score) < _CLOSE[1]:
        routing.close = test
    elif routing.route == "lifetime" and history.failures < _FEW_FAILURES:
        routing.reasons.append("A record so short would show only a strong trend.")
    return routing


def _ends_may_bias(history: stats.History, found: stats.TrendStatistics) -> bool:
    """A record that runs on moves Laplace's U a little unless lives are exponential. That looks
    like a trend once many units add it up, or the small variation of regular lives divides it."""
    if not history.tails.any():
        return False
    regular = (found.variation or 0) < _REGULAR
    return len(history.gaps) > 1 or (regular and history.tails[0] <= history.gaps[0].max())


def _in_order(gaps: stats.Array) -> bool:
    return bool((gaps[1:] >= gaps[:-1]).all() != (gaps[1:] <= gaps[:-1]).all())
