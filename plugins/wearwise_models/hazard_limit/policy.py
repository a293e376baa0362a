"""Replacement of inspected units: at a hazard limit, at one age, or never."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wearwise import sdk, spec, stats
from wearwise.stats import Array
from wearwise_models.hazard_limit import listing
from wearwise_models.hazard_limit.chain import Rule
from wearwise_models.hazard_limit.life import life_of
from wearwise_models.hazard_limit.search import (
    Limit,
    best_limit,
    outcome,
    unit_rate,
    within_records,
)
from wearwise_models.hazard_limit.simulation import simulate_units

INSPECTION = "condition.inspection_cost"
_MOST_DRAWS = 251  # a prime, to suit quasi-Monte Carlo
_WEIGHTS = np.exp([-2, -1.2, -0.6, -0.25, 0.25, 0.6, 1.2, 2]).tolist()
"""The factors on the cost of planned work whose best rules better data might favour."""
_DOUBT_STEP, _MOST_DOUBT = 1.5, 3.0
"""The factor between the weights that doubt tries in turn, and the bound on their logarithm."""
_WORTH_MOVING = 0.01
"""Where wear is in doubt, the best fit's rule stands unless another's mean cost is so much less."""


@dataclass(frozen=True, kw_only=True)
class AgeAlone(sdk.Policy):
    """Replaces each unit on failure or at the age `interval`, with no inspections."""

    pauses = True

    ages_to_try: Sequence[float] = ()
    """For a policy with no `interval`, replacement ages that better data might favour."""

    def rule(self, case: sdk.Case) -> Rule:
        """When units are replaced."""
        bands = life_of(case).bands
        return Rule.at((self.interval or np.inf) / bands.every, len(bands.labels))

    def simulate(self, draws: sdk.Draws) -> sdk.YearlyCosts:
        events = simulate_units(draws, self.rule(draws.case))
        unplanned = draws.spend("failure", events.failures)
        if self.baseline:
            return sdk.YearlyCosts(planned=np.zeros_like(unplanned), unplanned=unplanned)
        planned = draws.spend("preventive", events.planned)
        return sdk.YearlyCosts(planned=planned, unplanned=unplanned)

    def price(self, draws: sdk.Draws) -> Array:
        if self.interval:
            return self.prices_at(draws, stats.floats([self.interval]))[:, 0]
        return _price(draws, self.rule(draws.case))

    def planned_rate(self, draws: sdk.Draws) -> Array:
        case, rule = draws.case, self.rule(draws.case)
        if self.baseline:
            return np.zeros(draws.horizon.runs)
        life, work = life_of(draws), replace(sdk.age_rule(case, np.inf), discount=0.0)
        service, failing = outcome(life, rule, 0.0)
        cycle = life.bands.every * service + work.downtime(failing)
        return stats.floats(case.count * draws.cost("preventive") * (1 - failing) / cycle)

    def prices_at(self, draws: sdk.Draws, intervals: Array) -> Array:
        case, life = draws.case, life_of(draws)
        every, costs = life.bands.every, (draws.cost("preventive"), draws.cost("failure"))
        service, failing, _ = life.course(case.discount * every).up_to(intervals / every)
        return case.count * unit_rate(case, service, failing, costs).T

    def other_intervals(self) -> Array:
        return super().other_intervals() if self.interval else stats.floats(self.ages_to_try)

    def most_draws(self, case: sdk.Case) -> int | None:
        return _MOST_DRAWS if case.fit else None

    def at_interval(self, case: sdk.Case, interval: float) -> sdk.Policy | None:
        return at_one_age(case, interval) if case.has("costs.preventive") else None

    def charts(self, case: sdk.Case) -> Sequence[spec.Chart]:
        return [listing.chart(case, self.rule(case))]


@dataclass(frozen=True, kw_only=True)
class AtHazardLimit(AgeAlone):
    """Inspects each unit regularly, and replaces it by a rule on its age and band."""

    limit: Limit
    weight: float
    """The `weight` of `best_limit` that gave the rule."""

    def rule(self, case: sdk.Case) -> Rule:
        return self.limit.rule

    def simulate(self, draws: sdk.Draws) -> sdk.YearlyCosts:
        costs, every = super().simulate(draws), life_of(draws).bands.every
        return replace(costs, planned=costs.planned + draws.repeated(INSPECTION, every))

    def price(self, draws: sdk.Draws) -> Array:
        return _price(draws, self.limit.rule) + _inspecting(draws)

    def planned_rate(self, draws: sdk.Draws) -> Array:
        return super().planned_rate(draws) + _inspecting(draws)

    def price_variants(self, draws: sdk.Draws) -> Array | None:
        limits = [_limit(draws.case, self.weight * each) for each in _WEIGHTS]
        prices = [_price(draws, each.rule) + _inspecting(draws) for each in limits if each]
        return np.stack(prices, axis=1) if prices else None

    def notice(self, case: sdk.Case) -> float:
        """A reading can make a unit due at once, so its spare cannot be ordered by date."""
        return 0.0

    def at_interval(self, case: sdk.Case, interval: float) -> None:
        """Offer no other interval, as the rule has an age for each band."""

    def stretched(self, case: sdk.Case, ratio: float) -> sdk.Policy | None:
        weight = self.weight * ratio**2  # the best age grows about as the root of the cost
        if (limit := _limit(case, weight)) is None:
            return None
        looser = _at_limit(case, limit, weight)
        return replace(looser, summary=f"{looser.summary} That is later than is best.", reasons=())


def _price(draws: sdk.Draws, rule: Rule) -> Array:
    case, replaces = draws.case, np.isfinite(rule.starts).any()
    costs = draws.cost("preventive") if replaces else 0.0, draws.cost("failure")
    return case.count * unit_rate(case, *outcome(life_of(draws), rule, case.discount), costs)


def _inspecting(draws: sdk.Draws) -> Array:
    return draws.case.count * draws.cost(INSPECTION) / life_of(draws).bands.every


def _limit(case: sdk.Case, weight: float) -> Limit | None:
    limit = best_limit(case, weight)
    limit = limit and within_records(case, limit)
    return limit if limit and np.isfinite(limit.rule.starts).any() else None


def run_to_failure(case: sdk.Case) -> AgeAlone:
    """The baseline, which replaces a unit only when it fails."""
    tried = sdk.trial_ages(case.lifetime) if case.has("costs.preventive") else []
    return AgeAlone(
        kind="run_to_failure",
        summary="Run to failure.",
        baseline=True,
        ages_to_try=tried,
        **_figures(case, Rule.at(np.inf, len(life_of(case).bands.labels))),
    )


def at_one_age(case: sdk.Case, age: float) -> AgeAlone:
    """The policy of replacing every unit at the same age, whatever its condition."""
    bands = life_of(case).bands
    figures = _figures(case, Rule.at(age / bands.every, len(bands.labels)))
    figures["warnings"] += case.doubts_about(age)
    summary, reason = sdk.age_sentences(case, age, figures["details"]["chance_of_failure"])
    return AgeAlone(
        kind="age",
        summary=summary,
        tunable=True,
        interval=age,
        due_in=None if case.ages is None else age - float(case.ages.max()),
        reasons=[f"{reason} The policy needs no inspections."],
        **figures,
    )


def at_best_age(case: sdk.Case, optimum: stats.Optimum) -> AgeAlone:
    """The policy at the cheapest age.

    That age is often an inspection, where the cost has a kink which the planner's tuning would
    miss. So the planner may tune it only if it lies beyond the records, or doubt calls for another.
    """
    found = replace(at_one_age(case, optimum.interval), **sdk.at_optimum(optimum, case))
    if case.doubt is None or optimum.interval > case.age_limit:
        return found
    draws = sdk.Draws.fixed(case, doubtful=True)
    least = found.prices_at(draws, optimum.curve[0]).mean(axis=0).min()
    return replace(found, tunable=bool(least < (1 - _WORTH_MOVING) * found.price(draws).mean()))


def at_best_limit(case: sdk.Case) -> AtHazardLimit | None:
    """The policy at the best limit; where wear is in doubt, at the limit of least mean cost."""
    best, weight = _limit(case, 1.0), 1.0
    if case.doubt:
        draws = sdk.Draws.fixed(case, doubtful=True)
        least = (1 - _WORTH_MOVING) * _price(draws, best.rule).mean() if best else np.inf
        for step in _DOUBT_STEP, 1 / _DOUBT_STEP:
            while abs(np.log(weight * step)) < _MOST_DOUBT and (
                other := _limit(case, weight * step)
            ):
                if (mean := _price(draws, other.rule).mean()) >= least:
                    break
                best, weight, least = other, weight * step, mean
            if weight != 1:
                break
    return _at_limit(case, best, weight) if best else None


def _at_limit(case: sdk.Case, limit: Limit, weight: float) -> AtHazardLimit:
    rule, every = limit.rule, life_of(case).bands.every
    figures, inspecting = _figures(case, rule), _inspecting(sdk.Draws.fixed(case)).item()
    figures["cost_rate"] += inspecting
    figures["details"] |= {
        "limit": limit.hazard * (case.cost("failure") - case.cost("preventive")),
        "hazard_limit": limit.hazard,
        "yearly_inspection_cost": inspecting * case.usage_per_year,
        **listing.band_details(case, rule),
        **listing.unit_details(case, rule),
    }
    figures["warnings"] += listing.record_warnings(case, rule)
    oldest = min(every * float(rule.starts.max()), case.age_limit)
    return AtHazardLimit(
        kind="hazard_limit",
        summary=listing.summary(case, rule),
        assumes_wear=False,
        complexity=1,
        interval=oldest if case.outlives_records else None,
        due_in=listing.due_in(case, rule),
        reasons=[f"A unit's last reading sets when to replace it: {listing.in_words(case, rule)}."],
        limit=limit,
        weight=weight,
        **figures,
    )


def _figures(case: sdk.Case, rule: Rule) -> dict[str, Any]:
    """The fields that every policy has."""
    life, durations = life_of(case), case.asset.durations
    service, failing = (each.item() for each in outcome(life, rule, 0.0))
    service, failing = service * life.bands.every, min(failing, 1.0)
    cycle = service + durations.failure * failing + durations.preventive * (1 - failing)
    cycles = case.count * case.usage_per_year / cycle
    details = {"availability": service / cycle, "failures_per_year": cycles * failing}
    if np.isfinite(rule.starts).any():
        details |= {"chance_of_failure": failing, "replacements_per_year": cycles * (1 - failing)}
    return {
        "cost_rate": _price(sdk.Draws.fixed(case), rule).item(),
        "details": details,
        "warnings": sdk.downtime_doubts(service / cycle),
    }
