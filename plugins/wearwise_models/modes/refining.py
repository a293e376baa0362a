"""Decides between a life for each mode and one life for all, and reports what was fitted."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from wearwise import sdk, spec, stats
from wearwise.sdk import (
    LEAST_FOR_SHAPE,
    LEAST_TO_ACT,
    LEAST_TO_TRUST,
    Case,
    Draws,
    Refinement,
    words,
)
from wearwise_api import WearwiseError
from wearwise_models.modes import fitting
from wearwise_models.modes.fitting import SURE, DoubtfulRisks
from wearwise_models.modes.life import CompetingRisks, Incidence, rises
from wearwise_models.modes.policy import described
from wearwise_models.modes.pricing import Pricing
from wearwise_models.modes.records import (
    Records,
    lone_mode_warnings,
    must_refine,
    name_warnings,
    read_records,
)
from wearwise_models.modes.risks import Risk, risks_of

_RARE_SHARE = 0.25
"""The greatest share of the failures that modes with no shape may hold."""
_LIKELY = 0.8
_SMALL_REGRET = 0.02
"""The best fit's age stands if its mean cost over the doubt is within this share of the least."""
_RATIOS = np.exp2(np.arange(-18, 19) / 6)
_CONFIDENCE = stats.INTERVAL_CONFIDENCE


def refine(case: Case) -> Refinement:
    """A life for each mode, or the simple model with the modes' shares and costs."""
    if not must_refine(case) and (cause := _cause_for_one_life(case)):
        return _one_life(case, cause)
    risks = risks_of(case)
    records = read_records(case, risks)
    given = [risk.given for risk in risks if risk.given]
    if len(given) == len(risks) or records is None:
        life = CompetingRisks(given, risks)
        found = Refinement(family=life, reasons=["Its modes' lives are given, and taken as exact."])
        chances: Sequence[float | None] = [None] * len(risks)
    else:
        found, chances = _fitted(case, risks, records)
        life = cast(CompetingRisks, found.family)
    if not any(np.isfinite(each.mean_life) for each in life.lives):
        raise WearwiseError("none of its modes has a finite mean life. Check their parameters.")
    evidence = {**found.evidence, "modes": list(_evidence(life, found.fit, chances, records))}
    if records and (test := stats.band_test(life, records.lives)):
        evidence["goodness_of_fit"] = {
            "test": "chi_square",
            "distance": test[0],
            "p_value": test[1],
        }
    warnings = [*found.warnings, *name_warnings(case.asset), *_history_warnings(case, records)]
    warnings += lone_mode_warnings(case)
    route: sdk.Route | None = "lifetime" if _has_trend(case) else None
    return replace(found, evidence=evidence, warnings=warnings, route=route)


def _has_trend(case: Case) -> bool:
    return case.route == "intensity" or case.drift is not None


def _cause_for_one_life(case: Case) -> str | None:
    """Why the modes get no lives of their own, in words that follow "as"; None if they do."""
    if case.asset.asset_class and not case.asset.modes:
        return "it is planned with its class"
    if _has_trend(case):
        return "its failures have a trend" if case.asset.fit in (None, spec.AUTO) else "fit is set"
    if case.asset.prior:
        return "its prior is for all failures together"
    counts = sdk.failures_by_mode(case.asset)
    if len(counts) < 2:
        return "the records name only one mode" if counts else "no failure has a known mode"
    few = counts.total() < LEAST_TO_ACT and case.asset.fit in (None, spec.AUTO)
    sizes = [risk.count for risk in risks_of(case)]
    # Constant rates for several rare modes could hide the wear that they show together.
    shapeless = sum(size for size in sizes if size < LEAST_FOR_SHAPE)
    scattered = shapeless >= min(counts.total(), max(LEAST_TO_ACT, _RARE_SHARE * counts.total()))
    too_few = few or scattered or len(sizes) < 2
    return "its failures are too few to fit each mode" if too_few else None


def _one_life(case: Case, cause: str) -> Refinement:
    counts, cost = sdk.failures_by_mode(case.asset), sdk.blended_failure_cost(case.asset)
    reason = f"One failure model covers all its modes, as {cause}."
    if cost is not None:
        reason += f" By its modes' shares, a failure costs {words.money(cost.mean)} on average."
    total = counts.total()
    modes = [
        {"id": name, "failures": count, "share_of_failures": count / total}
        for name, count in counts.most_common()
    ]
    warnings = [*lone_mode_warnings(case), *name_warnings(case.asset)] if cost else []
    return Refinement(
        failure_cost=cost, evidence={"modes": modes}, reasons=[reason], warnings=warnings
    )


def _fitted(
    case: Case, risks: Sequence[Risk], records: Records
) -> tuple[Refinement, list[float | None]]:
    """The fit, with each fitted risk's chance of wear."""
    fit, doubt = fitting.fit_risks(case, risks, records)
    life, failures = replace(fit.best, proves_wear=doubt.proves_wear), records.lives.failures
    free = case.asset.fit is None or case.asset.fit == spec.AUTO
    wear_given = any(risk.given and rises(risk.given) for risk in risks)
    thin = free and failures < LEAST_TO_ACT and not wear_given
    weighed = free and not (thin and not case.is_prevented) and _doubt_matters(case, life, doubt)
    warnings = list(_family_warnings(case, life, records))
    if thin and not case.is_prevented:
        warnings.append(
            sdk.Coded(
                "TOO_FEW_TO_ACT",
                f"With {words.counted(failures, 'failure')}, its records are too few to start "
                "prevention on. To take the fit as it is, set fit to weibull.",
            )
        )
    elif few := [
        f"{words.counted(risk.count, 'failure')} of {risk.name}"
        for risk, own in zip(risks, life.lives, strict=True)
        if risk.count < LEAST_TO_TRUST and not risk.given and rises(own)
    ]:
        warnings.append(
            sdk.Coded(
                "FEW_FAILURES",
                f"The fit rests on only {words.listed(few)}. More could change the advice.",
            )
        )
    for risk, own, chance in zip(risks, life.lives, doubt.chances, strict=True):
        constant = isinstance(own, stats.Exponential) and not case.is_prevented
        if free and not thin and constant and chance >= _LIKELY:
            warnings.append(
                sdk.Coded(
                    "FEW_FAILURES",
                    f"The few failures of {risk.name} came late in life, so it may well be a mode "
                    "of wear. The plan does not prevent it. If its life is known, give that in "
                    "modes.",
                )
            )
    found = Refinement(
        family=life,
        fit=replace(fit, best=life),
        doubt=doubt if weighed else None,
        thin=thin,
        evidence={"chance_of_wear": doubt.chance_of_wear},
        reasons=[*_fit_reasons(case, life, records), *_hidden_wear(case, doubt)],
        warnings=warnings,
    )
    pairs = zip(risks, doubt.chances, strict=True)
    return found, [None if risk.given else chance for risk, chance in pairs]


def _doubt_matters(case: Case, life: CompetingRisks, doubt: DoubtfulRisks) -> bool:
    """Whether to choose by the mean cost over the doubt, and not by the best fit.

    As with one life, the best fit stands where enough failures prove wear. But the proof may be for
    a cheap mode while a dear one is in doubt, so the best fit's choice must also cost little more
    on average than the best choice.
    """
    wear_given = any(risk.given and rises(risk.given) for risk in life.risks)
    if not (doubt.proves_wear and (wear_given or case.failures >= LEAST_TO_TRUST)):
        return True
    if not case.has("costs.preventive"):
        return False
    case = replace(case, route="lifetime", family=life, doubt=doubt, thin=False)
    age = Pricing(case).least()[0]
    ages = np.minimum(min(age, float(life.quantile(0.5))) * _RATIOS, case.age_limit)
    ages = np.append(ages, [age] if case.outlives_records else [np.inf, age])
    means = Pricing(Draws.fixed(case, doubtful=True)).rate(ages[:, None]).mean(axis=1)
    return bool(means[-1] > (1 + _SMALL_REGRET) * means.min())


def _fit_reasons(case: Case, life: CompetingRisks, records: Records) -> Iterator[str]:
    if masked := records.masked:
        yield (
            f"The mode of {words.counted(masked, 'failure')} is not known, so all the modes are "
            "fitted together."
        )
    for risk, own in zip(life.risks, life.lives, strict=True):
        failures, name = words.counted(risk.count, "failure"), f"The mode {risk.name}"
        if len(risk.modes) > 1:
            name = f"The group of other modes ({words.listed((m.id for m in risk.modes), 4)})"
        if risk.given:
            yield f"{name} has a given life, which is taken as exact."
        elif isinstance(own, stats.Exponential):
            cause = "too few for a shape" if risk.count < LEAST_TO_ACT else "which show no shape"
            too_few = f", {cause}" * (case.asset.fit != own.name)
            yield (
                f"{name} has {failures}{too_few}. It is taken to strike at random, every "
                f"{case.span(float(own.mean))} on average."
            )
        elif risk.count < LEAST_FOR_SHAPE:
            yield (
                f"{name} has {failures}, too few for a shape, perhaps as prevention works. The "
                f"plan allows for lives with and without wear. A typical one is a {described(own)}."
            )
        else:
            yield f"{name} has {failures}, and its life is a {described(own)}."


def _hidden_wear(case: Case, doubt: DoubtfulRisks) -> Iterator[str]:
    """Say so where the planner's single Weibull shows none of the wear that a mode has."""
    pairs = zip(doubt.risks, doubt.chances, strict=True)
    wearing = [risk.name for risk, chance in pairs if chance >= SURE and risk.count]
    if wearing and isinstance(case.family, stats.Weibull) and case.may_not_wear:
        shape = float(case.family.shape)
        effect = "hides" if shape <= 1 else "leaves in doubt"
        yield (
            f"One Weibull over all its failures has the shape {shape:.2f}, which {effect} the wear "
            f"that shows in the mode{'s' * (len(wearing) > 1)} {words.listed(wearing)}."
        )


def _family_warnings(case: Case, life: CompetingRisks, records: Records) -> Iterator[str]:
    asked = case.asset.fit
    others = [
        risk.name
        for risk, own in zip(life.risks, life.lives, strict=True)
        if not risk.given and own.name not in (asked, stats.Exponential.name)
    ]
    if others and asked not in (None, spec.AUTO):
        cause = "no such estimate exists"
        if fitting.needs_joint_fit(records):
            cause = "the mode or the exact age of some failures is not known"
        yield sdk.Coded(
            "FIT_FALLBACK",
            f"fit is {asked}, but a Weibull is fitted to {words.listed(others)}, as {cause}.",
        )


def _history_warnings(case: Case, records: Records | None) -> Iterator[str]:
    if _has_trend(case):
        yield sdk.Coded(
            "FAILURE_TREND",
            "Its failures have a trend, which the lives of its modes ignore. Lives fitted to such "
            "a record can mislead.",
        )
    if records and case.history and records.causes.size < case.history.spells.units.size:
        yield sdk.Coded(
            "LONG_SILENCE",
            "A unit has had no failure for far longer than any earlier life. Find out whether it "
            "is idle, was changed, or goes unrecorded. The plan leaves that gap out. To count the "
            "gap as a life, set fit to weibull.",
        )


def _evidence(
    life: CompetingRisks,
    fit: stats.Fit[Any] | None,
    chances: Sequence[float | None],
    records: Records | None,
) -> Iterator[dict[str, Any]]:
    """The fields of the plan's `FittedMode` for each mode. One that shares a life has none."""
    shares, intervals = Incidence(life).up_to(np.inf)[1], fit.intervals if fit else {}
    for risk, own, share, chance in zip(life.risks, life.lives, shares, chances, strict=True):
        if len(risk.modes) > 1:
            for mode, part in risk.shares:
                yield {"id": mode.id, "failures": mode.failures, "share_of_failures": share * part}
            continue
        yield {
            "id": risk.name,
            "lifetime": spec.Lifetime.of(own),
            "failures": risk.count if records else None,
            "share_of_failures": share,
            "chance_of_wear": chance,
            "parameter_intervals": [
                {"name": key, "low": ends[0], "high": ends[1], "confidence": _CONFIDENCE}
                for key in own.parameters
                if (ends := intervals.get(f"{key} of {risk.name}"))
            ],
        }
