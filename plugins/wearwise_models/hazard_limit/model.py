"""Replacement at a hazard limit, after Makis and Jardine.

Inspections put each unit into a band of condition, which multiplies its Weibull hazard, and the
band moves from one inspection to the next as a Markov chain. A unit is replaced when its hazard,
times the extra cost of a failure, reaches the limit. The best limit equals its own cost rate.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from pydantic import Field

from wearwise import sdk, spec, stats
from wearwise.sdk import words
from wearwise_models.hazard_limit import checks, policy, schema
from wearwise_models.hazard_limit.fitting import fitted
from wearwise_models.hazard_limit.life import BandedLife, Bands, InService, life_of
from wearwise_models.hazard_limit.search import best_age
from wearwise_models.hazard_limit.simulation import next_inspections

_UNPROVEN = "the records do not show that the readings predict failure"


class HazardLimit(sdk.SingleAssetModel):
    """Replaces a unit when its age and its last inspection make a failure too likely."""

    name = "hazard_limit"
    kinds = ("hazard_limit", "age", "run_to_failure")
    route = "lifetime"
    discounts = True
    needs = ("condition", "costs.failure")
    reads = ("costs.preventive", "durations")
    Details = schema.Details

    class Options(sdk.ModelOptions):
        most_units: int = Field(default=200, ge=1)
        """The length of the list of units by risk."""

    def check(self, facts: sdk.Facts) -> Iterable[sdk.Objection]:
        assert facts.asset.condition is not None
        yield from sdk.HazardRegression.objections(facts, "bands of condition")
        for path, complaint in checks.faults(facts, facts.asset.condition):
            yield sdk.Objection(facts.asset.id, path, complaint)

    def refine(self, case: sdk.Case) -> sdk.Refinement:
        condition = case.asset.condition
        assert condition is not None
        return fitted(case, condition) if condition.readings else _given(case, condition)

    def propose_one(self, case: sdk.Case) -> sdk.Proposal:
        policies: list[sdk.Policy] = [policy.run_to_failure(case)]
        if not case.has("costs.preventive"):
            told = sdk.Coded(
                "MISSING_COST",
                "Until costs.preventive is given, it is priced as running to failure.",
            )
            return sdk.Proposal(policies, warnings=[told])
        if optimum := best_age(case, policies[0].cost_rate):
            policies.append(policy.at_best_age(case, optimum))
        if (limited := policy.at_best_limit(case)) is None:
            why = "No hazard limit pays: no reading makes a failure likely enough for its cost."
            return sdk.Proposal(policies, [why])
        if not life_of(case).bands.proven:
            return sdk.Proposal([*policies, replace(limited, ruled_out=_UNPROVEN)])
        limited, worth = _against_age_alone(case, limited, policies)
        return sdk.Proposal([*policies, limited], [worth, *_list_reasons(limited)])


def _given(case: sdk.Case, condition: spec.Condition) -> sdk.Refinement:
    ratios, every = stats.floats(condition.hazard_ratios or ()), condition.every
    moves = stats.floats([row.to for row in condition.transitions or ()])
    moves /= moves.sum(axis=1, keepdims=True)
    shape, units = stats.floats(case.lifetime.parameters.get("shape", 1)), None
    if case.ages is not None and (condition.band or not case.ages.any()):
        names = case.asset.names or [f"unit {place + 1}" for place in range(case.count)]
        present = np.broadcast_to(condition.band or 0, case.count)
        units = InService(names, case.ages, present, next_inspections(case.ages, 0, every))
    labels = [f"band {band}" for band in range(ratios.size)]
    levels = np.log(ratios) + shape * np.log(every / case.lifetime.age_at(1.0))
    effects = [
        spec.FittedEffect(
            covariate="band", category=str(band), compared_with="0", hazard_ratio=ratio / ratios[0]
        )
        for band, ratio in enumerate(ratios[1:], 1)
    ]
    unknown = "Its units' bands are not known. To learn which are due, give condition.band."
    return sdk.Refinement(
        family=BandedLife(
            shape, levels, moves, Bands(every, labels, np.eye(ratios.size)[0], units)
        ),
        evidence={
            "lifetime": spec.Lifetime.of(case.lifetime),
            "effects": effects,
            "transitions": [spec.Moves(to=row) for row in moves.tolist()],
        },
        reasons=[unknown] * (case.ages is not None and units is None),
    )


def _against_age_alone(
    case: sdk.Case, limited: policy.AtHazardLimit, others: Sequence[sdk.Policy]
) -> tuple[policy.AtHazardLimit, str]:
    """Add the most that an inspection is worth, and say whether inspecting pays."""
    rival, cost = min(others, key=lambda each: each.cost_rate), case.cost(policy.INSPECTION)
    gain = rival.cost_rate - limited.cost_rate
    worth = max(cost + gain * life_of(case).bands.every / case.count, 0)
    details = {**limited.details, "break_even_inspection_cost": worth}
    against = "running to failure" if rival.baseline else "replacing by age alone"
    told = f"Against {against}, one inspection is worth about {words.about(worth)}"
    if cost:
        verdict = "pays" if gain > 0 else "does not pay"
        told += f" and costs {words.money(cost)}, so inspecting {verdict}."
    else:
        told += ". Inspections are taken to be free, unless condition.inspection_cost is given."
    return replace(limited, details=details), told


def _list_reasons(limited: sdk.Policy) -> list[str]:
    if not (left := limited.details.get("units_not_listed")):
        return []
    return [
        f"The list of units leaves out the last {words.counted(left, 'unit')} by risk. To see "
        "more, raise options.hazard_limit.most_units."
    ]
