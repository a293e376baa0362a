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
        return draws.case.count * rate + self.fee_rate(draws)

    def fee_rate(self, draws: Draws) -> Real:
        """A planned cost that does not depend on the age, per unit of use."""
        return 0.0

    def price_variants(self, draws: Draws) -> Array | None:
        """The integral of R is carried from each age to the next by Simpson's rule, for speed."""
        ages, rule, life = self.other_intervals(), self.rule(draws.case), draws.lifetime
        own_price = type(self).price is not AgeReplacement.price
        if own_price or not (ages.size and draws.drawn) or rule.discount or rule.false_alarm_rate:
            return super().price_variants(draws)
        ends, middles = (
            life.survival(each[:, None]) for each in (ages, (ages[1:] + ages[:-1]) / 2)
        )
        pieces = (ends[:-1] + 4 * middles + ends[1:]) * (np.diff(ages) / 6)[:, None]
        service, middle = np.vstack([0 * ends[:1], pieces.cumsum(axis=0)]), ages.size // 2
        service += life.restricted_mean(ages[middle]) - service[middle]
        failing = (1 - rule.detection) * (1 - ends)
        spent = draws.cost("preventive") * (1 - failing) + draws.cost("failure") * failing
        if rule.preventive_duration or rule.failure_duration:
            service += rule.downtime(failing)
        rates = draws.case.count * spent / np.maximum(service, ages[:, None] * ends)
        return stats.floats(rates + self.fee_rate(draws)).T

    def planned_rate(self, draws: Draws) -> Array | None:
        rule = replace(self.rule(draws.case), discount=0.0)
        if rule.failures_only:
            return np.zeros(draws.horizon.runs) + self.fee_rate(draws)
        work = age_cost_rate(draws.lifetime, rule, draws.cost("preventive"), 0)
        return draws.case.count * work + self.fee_rate(draws)

    def most_draws(self, case: Case) -> int | None:
        slow = case.discount or self.rule(case).false_alarm_rate
        return 509 if case.fit and slow else None

    def other_intervals(self) -> Array:
        return super().other_intervals() if self.interval else stats.floats(self.ages_to_try)

    def rule(self, case: Case) -> stats.AgeRule:
        return age_rule(case, np.inf if self.interval is None else self.interval)


def cheapest_ages(
    cases: Sequence[Case], rules: Sequence[stats.AgeRule], fees: Real = 0.0, margin: float = 0.0
) -> tuple[Array, list[stats.Optimum | None]]:
    """Each case's cost rate with no age limit, and its best limit if one beats that by `margin`.

    Their lives must be of one family. `fees` are cost rates to add.
    """
    life, rule = stats.Life.stack([case.lifetime for case in cases]), stats.AgeRule.stack(rules)
    count, preventive, failure = stats.floats(
        [(case.count, case.cost("preventive"), case.cost("failure")) for case in cases]
    ).T
    fees = np.broadcast_to(fees, len(cases))

    def cost(age: Real, row: stats.Index) -> Array:
        rate = age_cost_rate(life.take(row), rule.take(row, age), preventive[row], failure[row])
        return stats.floats(fees[row] + count[row] * rate)

    never = cost(np.inf, np.arange(len(cases)))
    return never, stats.cheapest_intervals(cost, ages_to_search(life), never * (1 - margin))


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
