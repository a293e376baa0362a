"""Replacement at an age or on failure, which many models compare themselves with."""

from dataclasses import dataclass

import numpy as np

from wearwise import stats
from wearwise.sdk import words
from wearwise.sdk.case import Case
from wearwise.sdk.draws import Draws
from wearwise.sdk.policy import Policy, YearlyCosts
from wearwise.stats import Array, Real

_LOW_AVAILABILITY = 0.9


def age_cost_rate(life: stats.Life, rule: stats.AgeRule, preventive: Real, failure: Real) -> Array:
    """One unit's (Cp R(t) + Cf F(t)) / (the integral of R from 0 to t + Dp R(t) + Df F(t))."""
    failing = life.cdf(rule.limit)
    return (preventive * (1 - failing) + failure * failing) / rule.cycle(life)


@dataclass(frozen=True, kw_only=True)
class AgeReplacement(Policy):
    """Replace each unit on failure, or at the age `interval` if there is one."""

    def simulate(self, draws: Draws) -> YearlyCosts:
        case = draws.case
        events = stats.simulate_cycles(
            draws.lifetime, self._rule(case), case.count, case.ages, draws.horizon, draws.rng()
        )
        unplanned = draws.spend("failure", events.failures)
        if self.interval is None:
            return YearlyCosts(planned=np.zeros_like(unplanned), unplanned=unplanned)
        return YearlyCosts(planned=draws.spend("preventive", events.planned), unplanned=unplanned)

    def price(self, draws: Draws) -> Array:
        preventive = 0.0 if self.interval is None else draws.cost("preventive")
        rule = self._rule(draws.case)
        rate = age_cost_rate(draws.lifetime, rule, preventive, draws.cost("failure"))
        return draws.case.count * rate

    def _rule(self, case: Case) -> stats.AgeRule:
        return age_rule(case, np.inf if self.interval is None else self.interval)


def age_rule(case: Case, limit: float) -> stats.AgeRule:
    return stats.AgeRule(limit, case.asset.durations.preventive, case.asset.durations.failure)


def run_to_failure(case: Case) -> AgeReplacement:
    """Cf / (mean life + Df) for each unit."""
    mean = float(case.lifetime.mean_life)
    cycle = mean + case.asset.durations.failure
    details = {
        "availability": mean / cycle,
        "failures_per_year": case.count * case.usage_per_year / cycle,
    }
    return AgeReplacement(
        kind="run_to_failure",
        summary="Run to failure.",
        cost_rate=case.count * case.cost("failure") / cycle,
        baseline=True,
        details=details,
        warnings=downtime_doubts(mean / cycle),
    )


def downtime_doubts(availability: float) -> list[str]:
    """Time out of service is free in the formula, so much of it makes a policy look cheap."""
    if availability >= _LOW_AVAILABILITY:
        return []
    return [
        f"It is out of service {words.percent(1 - availability)} of the time, which costs nothing "
        "here. Check that durations are in its time_unit, and that its costs include lost output."
    ]
