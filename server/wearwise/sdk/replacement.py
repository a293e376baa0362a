"""Age replacement and running to failure, which many models extend or compare themselves with."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self, TypeVar

import numpy as np

from wearwise import stats
from wearwise.sdk import words
from wearwise.sdk.age_prices import age_cost_rate as age_cost_rate
from wearwise.sdk.age_prices import failure_cost_rate, rates_at_close_ages
from wearwise.sdk.case import Case
from wearwise.sdk.draws import Draws
from wearwise.sdk.policy import Policy, Prices, YearlyCosts
from wearwise.stats import Array, Real
from wearwise_api.codes import Coded

_Result = TypeVar("_Result")

_LOW_AVAILABILITY = 0.9  # below this, unpriced downtime is large enough to distort a comparison
_MOST_SLOW_DRAWS = 509  # for prices that need quadrature; a prime, to suit quasi-Monte Carlo

# Ages are searched by their cumulative hazard, which has no unit: from a chance of failure of
# 1e-13 to a chance of survival of 1e-13.
_HAZARDS = np.concatenate(
    [np.geomspace(1e-13, 1e-3, 20, endpoint=False), np.geomspace(1e-3, 30, 48)]
)
_FRACTIONS = np.array([1e-3, 1e-2, 0.1, 0.3, 0.6, 0.8, 0.9])  # of the youngest age above


def ages_to_search(life: stats.Life) -> Array:
    """Build a grid of replacement ages for `stats.cheapest_intervals`.

    The ages are spaced by cumulative hazard, so the grid covers any life in any unit: from below a
    failure probability of 1e-13 to a survival probability of about 1e-13.

    Args:
        life: One life distribution, or a batch of n made by `stats.Life.stack`.

    Returns:
        Increasing ages in the life's time unit, shape (n, ages). For one life, n is 1.
    """
    ages = np.atleast_2d(life.take(np.s_[:, None]).age_at(_HAZARDS))
    return np.hstack([ages[:, :1] * _FRACTIONS, ages])


@dataclass(frozen=True, kw_only=True)
class AgeReplacement(Policy):
    """The policy of replacing each unit on failure or at the age `interval`, whichever is first.

    With `interval` None, units run to failure. The policy pays `costs.preventive` and
    `costs.failure`, and `age_cost_rate` gives its formula. A subclass can override `rule` and
    `fee_rate` to add monitoring.
    """

    pauses = True

    ages_to_try: Sequence[float] = ()
    """For a policy with no `interval`, replacement ages that better data might favour."""

    def simulate(self, draws: Draws) -> YearlyCosts:
        """Simulate each unit's renewal process, and return spending of shape (runs, years)."""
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
        """Return `count` times `age_cost_rate`, plus `fee_rate`, in each run: shape (runs,)."""
        rule = self.rule(draws.case)
        if rule.failures_only:
            rate = failure_cost_rate(draws.lifetime, rule, draws.cost("failure"))
        else:
            preventive = draws.cost("preventive")
            rate = age_cost_rate(draws.lifetime, rule, preventive, draws.cost("failure"))
        return draws.case.count * rate + self.fee_rate(draws)

    def fee_rate(self, draws: Draws) -> Real:
        """Return the whole asset's fixed planned cost per unit of use, such as a monitoring fee.

        The result is a number, 0 by default, or has the shape (runs,). `price` and `planned_rate`
        add it. A subclass that has a fee must add it in `simulate` too.
        """
        return 0.0

    def prices_at(self, draws: Draws, intervals: Array) -> Array:
        """Price the policy at each of some increasing ages: shape (runs, ages).

        For speed, the integral of the survival function is carried from age to age by Simpson's
        rule, so the ages must lie close together. With discounting, false alarms or an overridden
        `price`, each age is priced separately.
        """
        rule = self.rule(draws.case)
        if type(self).price is not AgeReplacement.price or rule.discount or rule.false_alarm_rate:
            return super().prices_at(draws, intervals)
        costs = draws.cost("preventive"), draws.cost("failure")
        rates = rates_at_close_ages(draws.lifetime, rule, intervals[:, None], *costs)
        return stats.floats(draws.case.count * rates + self.fee_rate(draws)).T

    @classmethod
    def price_batch(cls, policies: Sequence[Self], draws: Sequence[Draws]) -> Sequence[Prices]:
        """Price like assets together, unless a subclass prices in its own way."""
        if not cls.prices_as(AgeReplacement):
            return super().price_batch(policies, draws)
        ages = [policy.other_intervals() for policy in policies]

        def alone(at: int) -> Prices:
            return policies[at].price(draws[at]), policies[at].price_variants(draws[at])

        return _stacked_or_alone(
            list(map(_Inputs.of, policies, draws, ages)), _stacked_prices, alone
        )

    @classmethod
    def prices_at_batch(
        cls, policies: Sequence[Self], draws: Sequence[Draws], intervals: Sequence[Array]
    ) -> Sequence[Array]:
        """Price like assets together, unless a subclass prices in its own way."""
        if not cls.prices_as(AgeReplacement):
            return super().prices_at_batch(policies, draws, intervals)
        inputs = list(map(_Inputs.of, policies, draws, intervals))
        return _stacked_or_alone(
            inputs, _at_ages, lambda at: policies[at].prices_at(draws[at], intervals[at])
        )

    def planned_rate(self, draws: Draws) -> Array | None:
        """Return the undiscounted cost rate of preventive work and fees, shape (runs,)."""
        rule = replace(self.rule(draws.case), discount=0.0)
        if rule.failures_only:
            return np.zeros(draws.horizon.runs) + self.fee_rate(draws)
        work = age_cost_rate(draws.lifetime, rule, draws.cost("preventive"), 0)
        return draws.case.count * work + self.fee_rate(draws)

    def most_draws(self, case: Case) -> int | None:
        """Limit the runs if a fitted life needs quadrature, for discounting or false alarms."""
        slow = case.discount or self.rule(case).false_alarm_rate
        return _MOST_SLOW_DRAWS if case.fit and slow else None

    def other_intervals(self) -> Array:
        """Return ages around `interval`, or `ages_to_try` if the policy has no interval."""
        return super().other_intervals() if self.interval else stats.floats(self.ages_to_try)

    def at_interval(self, case: Case, interval: float) -> Policy | None:
        """Return `replace_at_age`. A subclass gets a copy with the other interval."""
        if type(self) is not AgeReplacement:
            return super().at_interval(case, interval)
        return replace_at_age(case, interval) if case.has("costs.preventive") else None

    def rule(self, case: Case) -> stats.AgeRule:
        """Return the replacement rule that is priced and simulated: `age_rule` at `interval`."""
        return age_rule(case, np.inf if self.interval is None else self.interval)


class _Inputs(NamedTuple):
    """What age replacement is priced from: one asset's inputs, or a stack of them."""

    life: stats.Life
    rule: stats.AgeRule
    ages: Array
    """The other replacement ages to price, which may be none."""
    units: Real
    preventive: Real
    failure: Real
    fee: Real
    failures_only: bool
    can_stack: bool
    """False if the price needs quadrature, or the life holds more than its parameters."""

    @classmethod
    def of(cls, policy: AgeReplacement, draws: Draws, ages: Array) -> Self:
        rule = policy.rule(draws.case)
        failures_only = rule.failures_only
        # The inputs are asked for in the order of `price`, which assigns their quasi-random draws.
        preventive = 0.0 if failures_only else draws.cost("preventive")
        life, failure, fee = draws.lifetime, draws.cost("failure"), policy.fee_rate(draws)
        if failures_only and ages.size:
            preventive = draws.cost("preventive")
        plain = not (rule.discount or rule.false_alarm_rate) and life.can_stack
        return cls(
            life, rule, ages, draws.case.count, preventive, failure, fee, failures_only, plain
        )


def _stacked_or_alone(
    inputs: list[_Inputs],
    stacked: Callable[[_Inputs], Iterable[_Result]],
    alone: Callable[[int], _Result],
) -> list[_Result]:
    """Price in stacks the assets that allow it, and each of the others `alone`, by its place."""
    together = iter(stats.in_stacks([each for each in inputs if each.can_stack], stacked))
    return [next(together) if each.can_stack else alone(at) for at, each in enumerate(inputs)]


def _stacked_prices(stack: _Inputs) -> Iterable[Prices]:
    """Price like assets at their own ages and at the others."""
    life, rule = stack.life, stack.rule
    if stack.failures_only:
        rates = failure_cost_rate(life, rule, stack.failure)
    else:
        rates = age_cost_rate(life, rule, stack.preventive, stack.failure)
    variants = _at_ages(stack) if stack.ages.size else [None] * len(rates)
    return zip(stack.units * rates + stack.fee, variants, strict=True)


def _at_ages(stack: _Inputs) -> Array:
    """The cost rates of like assets at their `ages`, shape (assets, runs, ages)."""
    costs = stack.units * stack.preventive, stack.units * stack.failure
    rates = rates_at_close_ages(stack.life, stack.rule, stack.ages.T[..., None], *costs)
    if np.count_nonzero(stack.fee):
        rates += stack.fee
    return rates.transpose(1, 2, 0)


def cheapest_ages(
    cases: Sequence[Case], rules: Sequence[stats.AgeRule], fees: Real = 0.0, margin: float = 0.0
) -> tuple[Array, list[stats.Optimum | None]]:
    """Find the replacement age that minimises `age_cost_rate`, for each of n assets at once.

    Args:
        cases: Assets whose lives are of one family, and which give `costs.preventive` and
            `costs.failure`.
        rules: A rule for each case, as from `age_rule`. Their age limits are ignored.
        fees: Cost rates to add for each whole asset: a number, or shape (n,).
        margin: The fraction of the cost with no age limit that an optimum must save.

    Returns:
        Each asset's cost rate with no age limit, shape (n,), and a list with each asset's optimum,
        or None where no age saves enough. Cost rates cover all of an asset's units.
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
    """Build a replacement rule with the asset's durations of work and its discount rate.

    Args:
        case: The asset.
        limit: The replacement age, in the asset's time unit. Infinity means running to failure.
    """
    return stats.AgeRule(
        limit, case.asset.durations.preventive, case.asset.durations.failure, discount=case.discount
    )


def replace_at_age(
    case: Case, age: float, outcome: Sequence[float] | None = None
) -> AgeReplacement:
    """Build the policy of replacing each unit at an age, or on failure if that comes first.

    Args:
        case: An asset on the "lifetime" route. With no `costs.preventive`, the policy's cost rate
            leaves out the planned work.
        age: The replacement age, in the asset's time unit.
        outcome: The mean time in service and the chance of failing before that age, if a batch has
            found them already. The cost rate is then NaN, for the caller to set.
    """
    rule, searched = age_rule(case, age), outcome is not None
    if outcome is None:
        outcome = stats.floats(replace(rule, discount=0.0).outcome(case.lifetime)).tolist()
    service, failing = outcome
    cycle, rate = service + float(rule.downtime(stats.floats(failing))), np.nan
    if not searched:
        preventive = case.cost("preventive") if case.has("costs.preventive") else 0.0
        rate = (preventive * (1 - failing) + case.cost("failure") * failing) / cycle
        if rule.discount:
            rate = float(age_cost_rate(case.lifetime, rule, preventive, case.cost("failure")))
    cycles = case.count * case.usage_per_year / cycle
    summary, reason = age_sentences(case, age, failing)
    return AgeReplacement(
        kind="age",
        summary=summary,
        tunable=True,
        interval=age,
        cost_rate=case.count * rate,
        due_in=None if case.ages is None else age - float(case.ages.max()),
        details={
            "availability": service / cycle,
            "chance_of_failure": failing,
            "failures_per_year": cycles * failing,
            "replacements_per_year": cycles * (1 - failing),
        },
        reasons=[reason],
        warnings=[*case.doubts_about(age), *downtime_doubts(service / cycle)],
    )


def age_sentences(case: Case, age: float, failing: float) -> tuple[str, str]:
    """Word the policy of replacing each unit at an age, and return its summary and its reason.

    Args:
        case: The asset.
        age: The replacement age, in the asset's time unit.
        failing: The chance that a unit fails before that age.
    """
    span = case.span(age)
    return (
        f"Replace every {span}." if case.count == 1 else f"Replace each unit after {span}.",
        f"The {span} count from a unit's last replacement, planned or not. The chance of "
        f"failing sooner is {words.percent(failing)}.",
    )


def trial_ages(life: stats.Life) -> list[float]:
    """Return the ages to price for the value of information where no age pays at the best estimate.

    They are quantiles of the life, from 1% to 80%. Better data might favour one of them.
    """
    shares = stats.floats([0.01, 0.03, 0.06, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8])
    ages: list[float] = life.quantile(shares).tolist()
    return ages


def run_to_failure(case: Case) -> AgeReplacement:
    """Build the baseline policy, which replaces a unit only when it fails.

    Each unit's cost rate is Cf / (m + Df), where Cf is the cost of a failure, m the mean life and
    Df the duration of the replacement. This is `age_cost_rate` with no age limit, which also gives
    the rate if the plant has a discount rate.

    Args:
        case: An asset on the "lifetime" route that gives `costs.failure`.

    Returns:
        The policy, with `availability` and `failures_per_year` in its details.

    Raises:
        LookupError: If the asset has no life distribution or no failure cost.
    """
    mean = float(case.lifetime.mean_life)
    cycle = mean + case.asset.durations.failure
    rate: Real = case.cost("failure") / cycle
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
    """Return a warning if a policy's availability is below 90%, and otherwise an empty list.

    `age_cost_rate` charges nothing for time out of service, so long downtime makes a policy look
    cheap.

    Args:
        availability: The long-run fraction of time that a unit is in service.
    """
    if availability >= _LOW_AVAILABILITY:
        return []
    return [
        Coded(
            "SUSPECT_INPUT",
            f"It is out of service {words.percent(1 - availability)} of the time, which costs "
            "nothing here. Check that durations are in its time_unit, and that its costs include "
            "lost output.",
        )
    ]
