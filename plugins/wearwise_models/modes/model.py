"""Age replacement of a unit that has several failure modes. Any failure renews the whole unit."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from wearwise import sdk
from wearwise.sdk import Case, Facts, Objection, Proposal, Refinement, SingleAssetModel, words
from wearwise_models.modes import schema
from wearwise_models.modes.life import rises
from wearwise_models.modes.policy import ByMode, policy_at
from wearwise_models.modes.pricing import Pricing
from wearwise_models.modes.records import objections
from wearwise_models.modes.refining import refine

_NOTABLE_COST_SHARE = 0.05  # from this share of a failure's cost, planned work may well cost less
_MIN_SAVING = 1e-4  # with no saving required, any cost would break even at a great age
_LEAST_SURVIVAL = 1e-5  # a replacement age that fewer units reach saves nothing worth having


class Modes(SingleAssetModel):
    """Gives each failure mode its own life and cost, and finds the cheapest replacement age."""

    name = "modes"
    kinds = ("age", "run_to_failure")
    route = "lifetime"
    discounts = True
    reads = (
        *("modes", "life_data.modes", "history.modes"),
        *("costs.failure", "costs.preventive", "durations"),
    )
    Details = schema.Details

    def missing(self, facts: Facts) -> str | None:
        asset = facts.asset
        records = asset.history.records if asset.history else [asset.life_data]
        named = asset.modes or any(each and each.modes for each in records)
        return None if named and facts.route in ("lifetime", "intensity") else "failure modes"

    def check(self, facts: Facts) -> Iterable[Objection]:
        return objections(facts)

    def refine(self, case: Case) -> Refinement:
        return refine(case)

    def propose_one(self, case: Case) -> Proposal:
        pricing = Pricing(case)
        worth = _worth_removing(case, pricing)
        baseline, reasons = policy_at(case, None, worth), list(_removal(case, pricing, worth))
        if not case.has("costs.preventive"):
            found = _without_preventive_cost(case, pricing, baseline)
            return replace(found, reasons=[*found.reasons, *reasons])
        if (optimum := pricing.optimum()) is None:
            tried = sdk.trial_ages(case.lifetime)
            why = [] if case.outlives_records else [_why_no_age(case, pricing)]
            return Proposal([replace(baseline, ages_to_try=tried)], [*why, *reasons])
        policy = replace(policy_at(case, optimum.interval, worth), **sdk.at_optimum(optimum, case))
        return Proposal([baseline, policy], reasons)


def _worth_removing(case: Case, pricing: Pricing) -> list[float]:
    """For each risk, the least yearly cost with it, less the least without it."""
    life, now = pricing.life, pricing.least()[1]
    rates = [
        Pricing(case, life.without(place)).least()[1] if len(life.lives) > 1 else 0.0
        for place in range(len(life.lives))
    ]
    return [(now - rate) * case.count * case.usage_per_year for rate in rates]


def _removal(case: Case, pricing: Pricing, worth: Sequence[float]) -> Iterator[str]:
    ranked = sorted(zip(worth, pricing.life.risks, strict=True), key=lambda pair: -pair[0])
    parts = [f"{words.about(saving)} for {risk.name}" for saving, risk in ranked if saving > 0]
    if parts and len(ranked) > 1:
        yield (
            "Removing one mode, and then choosing the policy anew, would save this much a year"
            f"{' at the best fit' * bool(case.doubt)}: {words.listed(parts, 4)}."
        )


def _why_no_age(case: Case, pricing: Pricing) -> str:
    pairs = zip(pricing.life.risks, pricing.life.lives, strict=True)
    wearing = [risk.name for risk, life in pairs if rises(life)]
    cause = "none of its modes grows likelier with age"
    if wearing:
        cause = f"preventing {words.listed(wearing)} saves less than the planned work costs"
    return f"No replacement age pays{' at the best fit' * bool(case.doubt)}: {cause}."


def _without_preventive_cost(case: Case, pricing: Pricing, baseline: ByMode) -> Proposal:
    """Keep any prevention that may be working. Otherwise, say at what cost it would pay."""
    unproven = case.thin or not pricing.life.proves_wear
    break_even = 0.0 if unproven else _break_even(case, pricing)
    cheapest = min(risk.mean_cost for risk in pricing.life.risks)
    wears, interval = (
        break_even >= _NOTABLE_COST_SHARE * cheapest,
        case.replaced_every(case.practice),
    )
    if interval and (wears or case.outlives_records):
        warning = sdk.Coded(
            "MISSING_COST",
            "Its planned replacements have no cost on record, so the plan leaves their cost out, "
            "and cannot judge their interval. Give costs.preventive.",
        )
        kept = replace(policy_at(case, interval, baseline.worth_removing), tunable=False)
        return Proposal([kept], warnings=[warning])
    warnings = [
        sdk.Coded(
            "MISSING_COST",
            "Its planned replacements have no cost on record, so the budget assumes that they "
            "stop. Give costs.preventive.",
        )
    ] * bool(interval or (case.history and case.history.has_planned_work))
    if not wears:
        reason = "Its modes do not show the wear that would make planned replacement pay."
        return Proposal([baseline], [reason], warnings)
    policy = replace(
        baseline,
        summary=(
            "It wears out, so find what a planned replacement costs: under "
            f"{words.about(break_even)}, that beats running it to failure."
        ),
        details={**baseline.details, "break_even_preventive_cost": break_even},
    )
    reason = "Until costs.preventive is given, it is priced as running to failure."
    return Proposal([policy], [reason], warnings)


def _break_even(case: Case, pricing: Pricing) -> float:
    """The greatest preventive cost at which some age saves `min_saving`."""
    target = (1 - max(case.settings.min_saving, _MIN_SAVING)) * pricing.rate(np.inf)
    ages = np.minimum(pricing.grid()[0], case.age_limit)
    ages = ages[case.lifetime.survival(ages) > _LEAST_SURVIVAL]
    return float(np.fmax.reduce((target - pricing.rate(ages)) / pricing.events(ages)[1]))
