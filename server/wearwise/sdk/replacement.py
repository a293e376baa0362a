"""Replacement at an age or on failure, which many models compare themselves with."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wearwise import stats
from wearwise.sdk import words
from wearwise.sdk.case import Case
from wearwise.sdk.draws import Draws
from wearwise.sdk.policy import Policy, YearlyCosts
from wearwise.stats import Array, Real

_LOW_AVAILABILITY = 0.9

# Ages are searched by their cumulative hazard, which has no unit: from a chance of failure of
# 1e-13 to a chance of survival of 1e-13.
_HAZARDS = np.concatenate(
    [np.geomspace(1e-13, 1e-3, 20, endpoint=False), np.geomspace(1e-3, 30, 48)]
)
_FRACTIONS = np.array([1e-3, 1e-2, 0.1, 0.3, 0.6, 0.8, 0.9])  # of the youngest of those ages


def ages_to_search(life: stats.Life) -> Array:
    """A grid for `stats.cheapest_intervals`, with a row for each life."""
    ages = np.atleast_2d(life.take(np.s_[:, None]).age_at(_HAZARDS))
    return np.hstack([ages[:, :1] * _FRACTIONS, ages])


def age_cost_rate(life: stats.Life, rule: stats.AgeRule, preventive: Real, failure: Real) -> Array:
    """One unit's (Cp R(t) + Cf F(t)) / (the integral of R from 0 to t + Dp R(t) + Df F(t)).

    With a discount, every term is a present value, and this is the level equivalent.
    """
    service, failing = rule.outcome(life)
    planned = np.maximum(1 - failing - rule.discount * service, 0)
    cycle = service + rule.downtime(failing, planned)
    return stats.floats((preventive * planned + failure * failing) / cycle)


@dataclass(frozen=True, kw_only=True)
class AgeReplacement(Policy):
    """Replace each unit on failure, or at the age `interval` if there is one."""

    pauses = True

    ages_to_try: Sequence[float] = ()
    """With no interval: ages that might pay, were more known."""

    def simulate(self, draws: Draws) -> YearlyCosts:
        case = draws.case
        rule = replace(self.rule(case), discount=0.0)  # a budget is cash
        events = stats.simulate_cycles(
            draws.lifetime, rule, case.count, case.ages, draws.horizon, draws.rng()
        )
        unplanned = draws.spend("failure", events.failures)
        if rule.failures_only:
            return YearlyCosts(planned=np.zeros_like(unplanned), unplanned=unplanned)
        return YearlyCosts(planned=draws.spend("preventive", events.planned), unplanned=unplanned)

    def price(self, draws: Draws) -> Array:
        rule = self.rule(draws.case)
        preventive = 0.0 if rule.failures_only else draws.cost("preventive")
        rate = age_cost_rate(draws.lifetime, rule, preventive, draws.cost("failure"))
        return draws.case.count * rate

    def planned_rate(self, draws: Draws) -> Array | None:
        rule = replace(self.rule(draws.case), discount=0.0)
        if rule.failures_only:
            return np.zeros(draws.horizon.runs)
        return draws.case.count * age_cost_rate(draws.lifetime, rule, draws.cost("preventive"), 0)

    def most_draws(self, case: Case) -> int | None:
        slow = case.discount or self.rule(case).false_alarm_rate
        return 500 if case.fit and slow else None

    def other_intervals(self) -> Array:
        return super().other_intervals() if self.interval else stats.floats(self.ages_to_try)

    def rule(self, case: Case) -> stats.AgeRule:
        return age_rule(case, np.inf if self.interval is None else self.interval)


def age_rule(case: Case, limit: Real) -> stats.AgeRule:
    return stats.AgeRule(
        limit, case.asset.durations.preventive, case.asset.durations.failure, discount=case.discount
    )


def run_to_failure(case: Case) -> AgeReplacement:
    """Cf / (mean life + Df) for each unit."""
    mean = float(case.lifetime.mean_life)
    cycle = mean + case.asset.durations.failure
    rate = stats.floats(case.cost("failure") / cycle)
    if case.discount:
        rate = age_cost_rate(case.lifetime, age_rule(case, np.inf), 0, case.cost("failure"))
    details = {
        "availability": mean / cycle,
        "failures_per_year": case.count * case.usage_per_year / cycle,
    }
    return AgeReplacement(
        kind="run_to_failure",
        summary="Run to failure.",
        cost_rate=case.count * float(rate),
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
