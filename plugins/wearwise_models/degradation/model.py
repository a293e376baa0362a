"""Condition-based replacement, compared with replacement by age and on failure.

Wear is a Wiener process, drift t + volatility B(t), or a gamma process, whose increment over t is
gamma with the shape `shape_per_time` t. A unit fails at the first passage of its wear over the
threshold. A replacement is ordered when wear reaches a control limit m, and arrives after the lead
time L. With G the distribution function of the time from the order to the failure,

    cost rate = (Cp + (Cf - Cp) G(L) + Cd integral of G from 0 to L) / (mean time to m + L)

Cp, Cf and Cd are `costs.preventive`, `costs.failure` and `costs.downtime`. A gamma process jumps
past m, so both G and the mean time allow for the overshoot. Given an `inspection_cost`, wear is
seen only at periodic inspections, whose interval is optimised together with m.

Under `stats.GeneralWiener`, the same holds for each unit's straightened wear, and a cycle's cost
and length are each averaged over the units' rates and the gauge's errors.
"""

from collections.abc import Iterator

from wearwise.sdk import Case, Policy, Proposal, SingleAssetModel
from wearwise_models.degradation import schema
from wearwise_models.degradation.builder import PolicyBuilder
from wearwise_models.degradation.inspection_search import InspectionSearch
from wearwise_models.degradation.policy import INSPECTION
from wearwise_models.degradation.search import best_age, best_control_limit, replace_at_age


class Degradation(SingleAssetModel):
    """Orders a replacement at the cheapest level of measured wear, watched or inspected."""

    name = "degradation"
    kinds = ("control_limit", "periodic_inspection", "age", "run_to_failure")
    route = "degradation"
    needs = ("costs.failure",)
    reads = ("costs.preventive", "costs.downtime")
    Details = schema.Details

    def propose_one(self, case: Case) -> Proposal:
        builder = PolicyBuilder(case)
        if not case.has("costs.preventive"):
            return Proposal(
                [builder.baseline], ["Give costs.preventive to weigh acting on its wear."]
            )
        by_wear = (
            InspectionSearch(builder).best()
            if case.has(INSPECTION)
            else best_control_limit(builder)
        )
        found = [policy for policy in (by_wear, best_age(builder)) if policy is not None]
        today = _practice(builder, {policy.kind for policy in found})
        return Proposal([builder.baseline, *found, *today], list(_reasons(case, by_wear)))


def _practice(builder: PolicyBuilder, proposed: set[str]) -> list[Policy]:
    """Today's policy, if no policy of its kind pays and so none can be moved to its interval."""
    practice = builder.case.practice
    if practice is None or practice.interval is None:
        return []
    kind = practice.kind or "age"
    if kind in proposed:
        return []
    if kind == "age":
        return [replace_at_age(builder, practice.interval)]
    if kind == "periodic_inspection":
        return [InspectionSearch(builder).every(practice.interval)]
    return []


def _reasons(case: Case, by_wear: Policy | None) -> Iterator[str]:
    """State the assumptions about how wear is seen and what a wait costs."""
    if case.has(INSPECTION):
        yield "Its wear is seen only at paid inspections. A failure is noticed at once."
    else:
        yield "Its wear is taken to be watched all the time. If not, give inspection_cost."
        if case.practice and case.practice.kind == "periodic_inspection":
            yield "Today's inspections are taken to cost nothing."
    if by_wear is None:
        yield "No limit on its wear pays."
    if case.asset.degradation and case.asset.degradation.lead_time:
        cost = (
            "the given costs.downtime"
            if case.has("costs.downtime")
            else "nothing, as no costs.downtime is given"
        )
        yield f"Under every policy, a failed unit waits for its replacement. The wait costs {cost}."
