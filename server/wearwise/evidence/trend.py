"""Whether a history's failures come ever faster or slower, and how to tell the user."""

from dataclasses import dataclass, field
from typing import Any

from wearwise import stats
from wearwise.sdk import Facts, words

_TREND = 1.959964
"""The normal score that is significant at 5%, two-sided."""
_CLOSE = 1.644854, 2.326348
"""The scores at 10% and at 2%, between which the test is a close call."""
_LEAST_FAILURES = 5
"""With fewer failures, no record of one unit can reach `_TREND`."""
_FEW_FAILURES = 10
"""With fewer failures, the test has little power, which the user is told."""
_MILD_DRIFT = 2
"""Regular lives that change by less than this factor over the record are still lives."""
_SLOW_DRIFT = 0.2
"""With a smaller change a year in their logarithm, today's lives will do for next year's plan."""
_USUAL_TREND = 0.3
"""The prior standard deviation of a trend in an asset with a class, in logarithms a year."""


@dataclass
class Trend:
    """The result of a trend test."""

    evidence: dict[str, Any]
    """The fields of the plan's `Evidence` that the test gives."""
    found: bool = False
    score: float = 0.0
    """The normal score by which the test was decided."""
    reasons: list[str] = field(default_factory=list)
    close_call: bool = False


def assess_trend(history: stats.History) -> Trend:
    """Decide by the Lewis-Robinson test, two-sided at 5%, whether failures have a trend."""
    found = stats.trend_statistics(history)
    trend = Trend({"laplace": found.laplace, "lewis_robinson": found.lewis_robinson})
    failures, score = words.counted(history.failures, "failure"), found.lewis_robinson
    if score is None or history.failures < _LEAST_FAILURES:
        why = "is too short" if history.failures < _LEAST_FAILURES else "has too little spread"
        trend.evidence["trend"] = "unknown"
        trend.reasons.append(f"Its record of {failures} {why} to tell whether there is a trend.")
        return trend

    test = f"Lewis-Robinson {score:.2f}"
    if abs(score) > _CLOSE[0] and history.tails.any():
        # The open gap at a record's end moves Laplace's U unless lives are exponential, and may be
        # no life at all. So the finished gaps must show the trend too.
        order = trend.evidence["order_test"] = stats.order_statistic(history)
        if order is None:
            trend.evidence["trend"] = "unknown"
            trend.reasons.append("No unit has failed twice, so no trend can be told.")
            return trend
        test += f", and {order:.2f} by the order of each unit's finished gaps"
        score = min(score, order, key=abs) if score * order > 0 else 0.0
    test += f", where beyond ±{_TREND:.2f} is a trend"
    if abs(score) <= _TREND:
        trend.evidence["trend"] = "none"
        trend.reasons.append(f"Its {failures} show no trend ({test}).")
    else:
        trend.found, trend.score = True, score
        trend.evidence["trend"], pace = (
            ("worsening", "faster") if score > 0 else ("improving", "slower")
        )
        trend.reasons.append(f"Its {failures} come ever {pace} ({test}).")
    if _CLOSE[0] < abs(score) < _CLOSE[1]:
        trend.close_call = True
    elif not trend.found and history.failures < _FEW_FAILURES:
        trend.reasons.append("A record so short would show only a strong trend.")
    return trend


def drifting_lives(facts: Facts, history: stats.History, trend: Trend) -> stats.TrendRenewal | None:
    """The trend-renewal fit to a history with a trend, if its failures are better taken as lives.

    They are if they come more regularly than a Poisson process allows, which shows that a repair
    renews something, and the drift is mild. Where the only action that has a cost is to replace the
    part, the drift is judged once chance is allowed for, and a slow one will do too.
    """
    fit = stats.fit_trend_renewal(history.spells)
    if fit is None or fit.regularity < _TREND:
        return None
    shrunk = fit.shrunk(trend.score)
    by_part = any(map(facts.has, ("costs.preventive", "costs.block")))
    if not by_part or facts.has("costs.replacement"):
        return shrunk if _is_mild(fit) else None
    slow = abs(shrunk.slope) * facts.usage_per_year < _SLOW_DRIFT
    return shrunk if slow or _is_mild(shrunk) else None


def _is_mild(fit: stats.TrendRenewal) -> bool:
    return 1 / _MILD_DRIFT < fit.drift < _MILD_DRIFT


def drift_sentence(drift: stats.TrendRenewal) -> str:
    """Say how much the lives have changed over the record."""
    way = "shorter" if drift.drift < 1 else "longer"
    return f"Its lives are regular, and have grown {words.percent(abs(drift.drift - 1))} {way}."


def is_steep(drift: stats.TrendRenewal) -> bool:
    """Whether lives have shortened so much that advice for today's will soon be out of date."""
    return drift.drift**2 < 1 / _MILD_DRIFT


def outlasts_shrinkage(trend: Trend, history: stats.History, usage_per_year: float) -> bool:
    """Whether a trend is still significant once its slope is shrunk toward none.

    A record of n failures in T years measures the slope with the information I = n T^2 / (12 c^2),
    where c is the gaps' coefficient of variation. A normal prior of variance v multiplies the
    test's score by sqrt(I / (I + 1 / v)), so a few failures in a short record prove nothing.
    """
    if not trend.found:
        return False
    score, years = (
        trend.evidence["lewis_robinson"],
        (history.ends - history.first_ages) / usage_per_year,
    )
    squares = sum(gaps.size * own**2 for gaps, own in zip(history.gaps, years, strict=True))
    information = squares / 12 * (score / trend.evidence["laplace"]) ** 2
    return bool(score**2 * information / (information + _USUAL_TREND**-2) > _TREND**2)
