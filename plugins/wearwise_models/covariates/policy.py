"""Age replacement of a fleet of unlike units: at one age, at each unit's own, or never."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wearwise import sdk, spec, stats
from wearwise.sdk import words
from wearwise.stats import Array, Real
from wearwise_models.covariates.ages import unit_rates
from wearwise_models.covariates.life import life_of
from wearwise_models.covariates.listing import ages_chart, due_sentence, listed_units
from wearwise_models.covariates.simulation import simulate_units

_MOST_DRAWS, _MOST_SLOW_DRAWS = 509, 127  # primes, to suit quasi-Monte Carlo
_RATIOS = np.exp([-1.4, -0.9, -0.55, -0.3, -0.15, -0.06, 0.06, 0.15, 0.3, 0.55, 0.9, 1.4])
"""The factors on all the units' own ages that better data might favour."""


@dataclass(frozen=True, kw_only=True)
class FleetReplacement(sdk.Policy):
    """Replaces each unit on failure, or at the age `interval` times its row's `multiples`."""

    pauses = True

    multiples: Real = 1.0
    ages_to_try: Sequence[float] = ()
    """For a policy with no `interval`, replacement ages that better data might favour."""

    def limits(self, case: sdk.Case) -> Array:
        """The replacement age of each row of units; infinite for none."""
        rows = life_of(case).fleet.classes.size
        return np.broadcast_to((self.interval or np.inf) * self.multiples, rows)

    def simulate(self, draws: sdk.Draws) -> sdk.YearlyCosts:
        events = simulate_units(draws, self.limits(draws.case))
        unplanned = draws.spend("failure", events.failures)
        if self.interval is None:
            return sdk.YearlyCosts(planned=np.zeros_like(unplanned), unplanned=unplanned)
        planned = draws.spend("preventive", events.planned)
        return sdk.YearlyCosts(planned=planned, unplanned=unplanned)

    def price(self, draws: sdk.Draws) -> Array:
        """Scale each class's exact cost at the best estimate, as its mean unit's cost changes."""
        case, limits = draws.case, self.limits(draws.case)
        best = life_of(case)
        fleet, ages = best.fleet, limits[best.fleet.members]
        rates = unit_rates(case, best.of_rows(), limits) * fleet.units.counts
        sizes = np.bincount(fleet.classes, rates) / unit_rates(case, best.of_classes, ages)
        preventive = 0.0 if self.interval is None else draws.cost("preventive")[:, None]
        lives, failure = life_of(draws).of_classes, draws.cost("failure")[:, None]
        drawn = sdk.age_cost_rate(lives, sdk.age_rule(case, ages), preventive, failure)
        return stats.floats(drawn @ sizes)

    def most_draws(self, case: sdk.Case) -> int | None:
        classes = life_of(case).fleet.members.size
        if case.discount:
            return _MOST_SLOW_DRAWS if classes > 1 else _MOST_DRAWS
        return _MOST_DRAWS if classes > 1 else None

    def other_intervals(self) -> Array:
        if self.interval is None:
            return stats.floats(self.ages_to_try)
        return super().other_intervals() if self.curve else self.interval * _RATIOS

    def at_interval(self, case: sdk.Case, interval: float) -> sdk.Policy | None:
        possible = case.has("costs.preventive") and self.kind != "age_by_unit"
        return at_one_age(case, interval) if possible else None

    def stretched(self, case: sdk.Case, ratio: float) -> sdk.Policy | None:
        if self.kind != "age_by_unit":
            return super().stretched(case, ratio)
        longer = at_own_ages(case, self.limits(case) * ratio)
        return replace(longer, summary=f"{longer.summary} That is later than is best.", reasons=())

    def charts(self, case: sdk.Case) -> Sequence[spec.Chart]:
        return ages_chart(case, self.limits(case))


def run_to_failure(case: sdk.Case) -> FleetReplacement:
    """The baseline, which replaces a unit only when it fails."""
    tried = sdk.trial_ages(case.lifetime) if case.has("costs.preventive") else []
    return FleetReplacement(
        kind="run_to_failure",
        summary="Run to failure.",
        baseline=True,
        ages_to_try=tried,
        **_figures(case, np.inf),
    )


def at_one_age(case: sdk.Case, age: float) -> FleetReplacement:
    """The policy of replacing every unit at the same age."""
    figures = _figures(case, age)
    summary, reason = sdk.age_sentences(case, age, figures["details"]["chance_of_failure"])
    return FleetReplacement(
        kind="age",
        summary=summary,
        tunable=True,
        interval=age,
        reasons=[reason],
        **figures,
    )


def at_own_ages(case: sdk.Case, ages: Array) -> FleetReplacement:
    """The policy of replacing each row of units at its own age. `interval` is their median."""
    counts, planned = life_of(case).fleet.units.counts, ages < np.inf
    middle = float(np.quantile(ages[planned], 0.5, weights=counts[planned], method="inverted_cdf"))
    low, high, left = ages.min(), ages[planned].max(), int(counts[~planned].sum())
    spread = f"from {words.between(low, high, case.time_unit, case.usage_per_year)}"
    summary = f"Replace each unit at its own age, {spread}" if low < high else ""
    if left:
        chosen = f"Replace {words.counted(case.count - left, 'unit')}"
        summary = f"{chosen} by age, {spread if low < high else f'at {case.span(low)}'}"
        summary += f", and run the other {left:,} to failure"
    figures = _figures(case, ages)
    if capped := int(counts[ages == case.age_limit].sum()):
        figures["warnings"].append(
            sdk.Coded(
                "BEYOND_RECORDS",
                f"For {words.counted(capped, 'unit')}, the fit puts the best age beyond the "
                f"records. The advice goes only a step further, to {case.span(case.age_limit)}. "
                "Plan again before units reach that age.",
            )
        )
    return FleetReplacement(
        kind="age_by_unit",
        summary=f"{summary}.{due_sentence(case, ages)}",
        complexity=1,
        interval=middle,
        multiples=ages / middle,
        reasons=["A unit's age counts from its last replacement, planned or not."],
        **figures,
    )


def _figures(case: sdk.Case, ages: Real) -> dict[str, Any]:
    """The fields that every policy has, for a replacement age or one for each row."""
    life = life_of(case)
    lives, counts = life.of_rows(), life.fleet.units.counts
    limits, rule = np.broadcast_to(ages, counts.size), sdk.age_rule(case, ages)
    service, failing = replace(rule, discount=0.0).outcome(lives)
    cycles = counts / (service + replace(rule, discount=0.0).downtime(failing))
    details = {
        "availability": float(cycles @ service) / case.count,
        "failures_per_year": float(cycles @ failing) * case.usage_per_year,
    }
    warnings, due_in = sdk.downtime_doubts(details["availability"]), None
    if (planned := limits < np.inf).any():
        details["chance_of_failure"] = float(cycles @ failing / cycles.sum())
        details["replacements_per_year"] = float(cycles @ (1 - failing)) * case.usage_per_year
        warnings += case.doubts_about(float(limits[planned].max()))
        if case.ages is not None:
            due_in = float((np.repeat(limits, counts) - case.ages).min())
    return {
        "cost_rate": float(unit_rates(case, lives, ages) @ counts),
        "due_in": due_in,
        "details": details | listed_units(case, limits),
        "warnings": warnings,
    }
