"""Weibull proportional hazards with fixed covariates.

A unit with the covariates z has the hazard h(t) exp(gamma . z), where h is a Weibull's. Its life
is therefore a Weibull of the same shape, whose scale is divided by exp(gamma . z / shape). Each
unit is priced by the formula of age replacement, and the asset's cost is their sum.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from pydantic import Field

from wearwise import sdk, spec, stats
from wearwise.sdk import words
from wearwise_models.covariates import checks, policy, schema
from wearwise_models.covariates.ages import common_age, own_ages
from wearwise_models.covariates.life import Fleet, life_of
from wearwise_models.covariates.units import Units

_UNPROVEN = "the records do not show that its covariates matter"


class Covariates(sdk.SingleAssetModel):
    """Replaces each unit at the age that suits its covariates, such as its load or supplier."""

    name = "covariates"
    kinds = ("age", "age_by_unit", "run_to_failure")
    route = "lifetime"
    discounts = True
    needs = ("costs.failure",)
    reads = ("costs.preventive", "durations", "life_data.covariates", "effects")
    Details = schema.Details

    class Options(sdk.ModelOptions):
        most_units: int = Field(default=200, ge=1)
        """The length of the list of units by risk."""

    def missing(self, facts: sdk.Facts) -> str | None:
        recorded = facts.asset.life_data and facts.asset.life_data.covariates
        if not (recorded or facts.asset.effects):
            return "life_data.covariates or effects"
        return super().missing(facts)

    def check(self, facts: sdk.Facts) -> Iterable[sdk.Objection]:
        yield from sdk.HazardRegression.objections(facts, "covariates")
        for path, complaint in checks.faults(facts.asset):
            yield sdk.Objection(facts.asset.id, path, complaint)

    def refine(self, case: sdk.Case) -> sdk.Refinement:
        return _given(case) if case.asset.effects else _fitted(case)

    def propose_one(self, case: sdk.Case) -> sdk.Proposal:
        baseline, fleet = policy.run_to_failure(case), life_of(case).fleet
        reasons, policies = [*_list_reasons(baseline)], [baseline]
        if not case.has("costs.preventive"):
            told = "Until costs.preventive is given, it is priced as running to failure."
            if case.is_prevented:
                stops = "So the budget assumes that today's planned replacements stop."
                return sdk.Proposal(
                    policies, reasons, [sdk.Coded("MISSING_COST", f"{told} {stops}")]
                )
            return sdk.Proposal(policies, [*reasons, told])
        if optimum := common_age(case, baseline.cost_rate):
            shared = policy.at_one_age(case, optimum.interval)
            policies.append(replace(shared, **sdk.at_optimum(optimum, case)))
        if fleet.units.differ and not fleet.units.assumed:
            ages = own_ages(case)
            if ages.min() < ages.max():
                own = policy.at_own_ages(case, ages)
                policies.append(own if fleet.proven else replace(own, ruled_out=_UNPROVEN))
        if len(policies) == 1 and not case.outlives_records:
            reasons.append(
                f"No replacement age pays{' at the best fit' * bool(case.doubt)}: its units wear "
                "too little for what a planned replacement costs."
            )
        return sdk.Proposal(policies, reasons)


def _given(case: sdk.Case) -> sdk.Refinement:
    effects, shape = case.asset.effects or [], float(case.lifetime.parameters.get("shape", 1))
    design = sdk.Design([sdk.Term(each.covariate, each.category) for each in effects])
    slopes = -np.log([each.hazard_ratio for each in effects]) / shape
    best = stats.floats([shape, np.log(case.lifetime.age_at(1.0)), *slopes])
    reported = [
        spec.FittedEffect(
            covariate=each.covariate,
            category=each.category or "",
            step=1 if each.category is None else None,
            hazard_ratio=each.hazard_ratio,
        )
        for each in effects
    ]
    return sdk.Refinement(
        family=Fleet.of(Units.given(case, design), 0, best).life(best),
        evidence={"lifetime": spec.Lifetime.of(case.lifetime), "effects": reported},
        warnings=checks.unlisted_warnings(effects, case.asset.covariates or {}),
    )


def _fitted(case: sdk.Case) -> sdk.Refinement:
    records = case.asset.life_data
    assert records is not None
    assert records.covariates is not None
    lives, step = records.to_stats(), records.resolution
    if step and lives.times.max() > step:
        lives = lives.rounded(step)
    design = sdk.Design.of(records.covariates, lives.counts * lives.failed)
    matrix = design.matrix(records.covariates, lives.times.size)
    regression = sdk.HazardRegression.of(case, design, lives, matrix)
    if isinstance(regression, str):
        told = sdk.Coded(
            "FEW_RECORDS",
            f"Its covariates are not used, because {regression}. One life serves for all units.",
        )
        return sdk.Refinement(warnings=[told])
    units = (
        Units.given(case, design) if case.asset.covariates else Units.on_record(case, regression)
    )
    fleet = Fleet.of(units, regression.fit.centre, regression.fit.best)
    found = regression.refinement(case, replace(fleet, proven=regression.shows_effects).life)
    reasons, warnings = (
        [*found.reasons],
        [*found.warnings, *checks.range_warnings(regression, units)],
    )
    if units.assumed:
        warnings.append(_assumed_units(case, lives.suspensions))
    elif units.records is not None:
        reasons.append(
            "Its suspensions are taken to be the units in service, with their covariates."
        )
    if not regression.shows_effects:
        warnings.append(
            sdk.Coded(
                "EFFECT_NOT_PROVEN",
                "The records do not show that its covariates matter (p = "
                f"{regression.fit.p_value:.2f}), so the differences between units may be chance. "
                "To plan without the covariates, set model to renewal.",
            )
        )
    ages = None if units.ages is None else np.repeat(units.ages, units.counts)
    return replace(found, ages=ages, reasons=reasons, warnings=warnings)


def _assumed_units(case: sdk.Case, suspensions: int) -> str:
    taken = "one of middle risk" if case.count == 1 else "a mix like that of the records"
    other = f", or set count to {suspensions} if the suspensions are those units"
    return sdk.Coded(
        "AGE_ASSUMED",
        f"The units in service are not known, so the plan is for {taken}. For each unit's own age, "
        f"give their covariates{other * bool(suspensions and case.ages is None)}.",
    )


def _list_reasons(baseline: sdk.Policy) -> Iterator[str]:
    if left := baseline.details.get("units_not_listed"):
        yield (
            f"The list of units leaves out the {words.counted(left, 'unit')} of least risk. To see "
            "more, raise options.covariates.most_units."
        )
