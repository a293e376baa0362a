"""Minimal repair with no replacement.

The cost changes with age, so there is no long-run rate. A unit is priced over the budget's length
T, from its present age a, or from new if no age is given:

    cost rate = Cf (N(a + T) - N(a)) / T

Cf is `costs.failure`, and N(t) is the expected number of failures by the age t.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wearwise import stats
from wearwise.sdk import Case, Coded, Draws, Policy, YearlyCosts, words
from wearwise.stats import Array
from wearwise_models.nhpp.extrapolation import CappedIntensity
from wearwise_models.nhpp.periodic import periodic_replacement

NOTABLE_EXTRAPOLATION = 2  # past this many times its record, a trend is more guess than evidence


@dataclass(frozen=True, kw_only=True)
class RepairOnly(Policy):
    """Minimally repair every failure, and never replace the system."""

    def starts_steady(self, case: Case) -> bool:
        return False

    def at_interval(self, case: Case, interval: float) -> Policy | None:
        return periodic_replacement(case, interval) if case.has("costs.replacement") else None

    def price(self, draws: Draws) -> Array:
        return draws.cost("failure") * mean_failure_rate(draws.case, draws.intensity)

    def simulate(self, draws: Draws) -> YearlyCosts:
        horizon = draws.horizon
        expected = _failures(draws.case, draws.intensity, horizon.year_ends)
        unplanned = draws.spend("failure", horizon.poisson(expected, draws.rng()))
        return YearlyCosts(planned=np.zeros_like(unplanned), unplanned=unplanned)


def repair_only(case: Case) -> Policy:
    """Build the policy, which is the baseline for a system that is not replaced."""
    rate = mean_failure_rate(case, case.intensity).item()
    years = words.counted(case.settings.budget.years, "year")
    start = "new, as no age is given" if case.ages is None else "its present age"
    return RepairOnly(
        kind="repair_only",
        summary="Repair it when it fails.",
        cost_rate=case.cost("failure") * rate,
        baseline=True,
        details={"failures_per_year": rate * case.usage_per_year},
        reasons=[f"Its cost is the mean over the budget's {years}, from {start}."],
        warnings=list(_warnings(case)),
    )


def mean_failure_rate(case: Case, intensity: stats.Intensity) -> Array:
    """The failures of all units per unit of use, averaged over the budget's years."""
    length = case.settings.budget.years * case.usage_per_year
    return _failures(case, intensity, stats.floats([0, length]))[..., 0] / length


def next_years_failures(case: Case) -> float:
    """The expected failures of all units in the coming year, at the best estimate."""
    return _failures(case, case.intensity, stats.floats([0, case.usage_per_year])).item()


def _failures(
    case: Case,
    intensity: stats.Intensity,
    dates: Array,
) -> Array:
    """The expected failures of all units from each date to the next."""
    capped = CappedIntensity.of(case, intensity).take(np.s_[:, None])
    total = stats.floats(0)
    for age, units in case.age_groups or [(0.0, case.count)]:
        case.checkpoint()
        total = total + units * np.diff(capped.expected_failures(age + dates))
    return total


def _warnings(case: Case) -> Iterator[str]:
    """Warn of a missing age, or of a trend that is extrapolated far beyond its record."""
    oldest = 0.0 if case.ages is None else float(case.ages.max())
    final_age = oldest + case.settings.budget.years * case.usage_per_year
    if case.longest_record is None:
        if case.ages is None and case.intensity.rate(final_age) != case.intensity.rate(
            final_age / 2
        ):
            yield Coded(
                "AGE_ASSUMED",
                "It is priced as if new. Its failure rate changes with age, so give its age.",
            )
        return
    held_from = float(CappedIntensity.of(case, case.intensity).held_from)
    if final_age > held_from:
        yield Coded(
            "BEYOND_RECORDS",
            f"The record is too short to carry its trend through the budget. The failure rate is "
            f"held level from the age of {case.span(held_from)}; treat the cost as a rough guide.",
        )
    elif (
        final_age > NOTABLE_EXTRAPOLATION * case.longest_record
        and case.fit
        and len(case.fit.intervals) > 1
    ):
        yield Coded(
            "BEYOND_RECORDS",
            f"The budget carries the trend to the age of {case.span(final_age)}, and the record "
            f"ends at {case.span(case.longest_record)}. Trends seldom last so long.",
        )
