"""Turns an asset's `restoration` and records into its failure model, or says why there is none."""

from dataclasses import replace
from typing import Any

import numpy as np

from wearwise import spec, stats
from wearwise.sdk import Case, Coded, Refinement, words
from wearwise_models.imperfect_repair import findings, sentences
from wearwise_models.imperfect_repair.fitting import fit_history, fitted_shares, stated
from wearwise_models.imperfect_repair.posterior import with_effects
from wearwise_models.imperfect_repair.practice import (
    OVERHAULING,
    has_overhauls,
    practice_of,
    replacement_cost,
)
from wearwise_models.imperfect_repair.process import Kijima
from wearwise_models.imperfect_repair.records import RENEWAL, Records
from wearwise_models.imperfect_repair.units import present_spells

_LEAST_TO_FIT, _LEAST_TO_TRUST = 3, 5  # failures for each parameter
_MOST_POINTS = 60  # in the chart of the records


def from_life(case: Case) -> Refinement:
    """The model of an asset whose effects are given, and whose life is given or fitted alone."""
    life = case.family
    if isinstance(life, stats.PowerLaw):
        life = stats.Weibull(life.shape, life.scale)
    assert isinstance(life, stats.Life)
    repair, overhaul = (stated(case.asset, work) for work in ("repair", "overhaul"))
    effects = ((1 - (x.share or 0), float(x.acts_on != "last_run")) for x in (repair, overhaul))
    process = Kijima(life, *(figure for pair in effects for figure in pair))
    fit, source = None, "is given, and taken as exact"
    if case.fit is not None:
        fit = with_effects(case.fit, process)
        source = f"is fitted as {life.name}, with {words.parameters(life.parameters)}"
    reasons = [f"A new unit's life {source}.", *findings.effect_reasons(case, process, None)]
    if case.ages is not None and case.ages.any():
        reasons.append(
            "Its virtual age is not on record, so the budget simulates its past from new, with no "
            "overhauls but those of current_policy."
        )
    unsure = case.thin or case.may_not_wear
    return Refinement(
        family=process,
        route="intensity",
        fit=fit,
        thin=unsure and case.fit is not None and case.asset.fit in (None, spec.AUTO),
        ages=case.ages,
        practice=practice_of(case, None),
        evidence=_evidence(case, process, None),
        reasons=reasons,
    )


def from_history(case: Case, records: Records) -> Refinement:
    """The model that is fitted to a history, or the reason for keeping the simple one."""
    parameters = 2 + len(fitted_shares(case.asset, records))
    failures = words.counted(records.failures, "failure")
    if records.failures < (least := _LEAST_TO_FIT * parameters):
        usable = "usable " * bool(records.failures < case.failures)
        found = words.counted(records.failures, f"{usable}failure")
        return _simple(case, records, f"it has {found}, and needs {least}")
    must_settle = case.has("costs.overhaul") and not replacement_cost(case)
    if (fit := fit_history(case, records, must_settle=must_settle)) is None:
        return _simple(
            case, records, "no Weibull life suits its failures, which may be planned work"
        )
    best, posterior, spells = fit.best, fit.posterior.doubtful, present_spells(case, records)
    unpinned, shape = case.asset.fit in (None, spec.AUTO), float(best.parameters["shape"])
    if unpinned and posterior.doubts_shape(shape):
        steep = f"its best fit has the shape {words.number(shape)}, which is likely a coincidence"
        return _simple(case, records, steep)
    few = records.failures < _LEAST_TO_TRUST * parameters
    doubtful = unpinned and (few or not posterior.proves_wear)
    life = words.parameters(best.life.parameters)
    reasons = [
        f"The best fit to its {failures} gives a new unit a Weibull life with {life}.",
        *findings.effect_reasons(replace(case, fit=fit), best, records),
        *findings.record_reasons(case, records),
    ]
    warnings = [
        Coded("FEW_FAILURES", f"The fit rests on only {failures}. More could change the advice.")
    ] * few
    evidence = _evidence(case, best, records) | _against_records(best, records)
    return Refinement(
        family=best,
        route="intensity",
        fit=fit,
        doubt=posterior if doubtful else None,
        ages=case.ages if spells is None else records.since(RENEWAL)[spells],
        practice=practice_of(case, records),
        longest_record=float(records.since(RENEWAL).max()),
        evidence=evidence | {"chance_of_wear": posterior.chance_of_wear},
        reasons=reasons,
        warnings=[*warnings, *findings.record_warnings(case, records)],
    )


def _simple(case: Case, records: Records, cause: str) -> Refinement:
    """Fall back on the simple model. That would stop today's overhauls, so any are kept."""
    unfitted, practice = f"Imperfect repair is not fitted, as {cause}.", practice_of(case, records)
    if not (practice and practice.kind == OVERHAULING and practice.interval and case.history):
        left_out = Coded(
            "FIT_FALLBACK",
            "The simpler model knows nothing of overhauls, and leaves their cost out.",
        )
        overhauled = has_overhauls(case) or case.has("costs.overhaul")
        if case.asset.model:
            return Refinement(reasons=[unfitted, "Remove model to use a simpler one."])
        return Refinement(
            reasons=[f"{unfitted} A simpler model stands in."], warnings=[left_out] * overhauled
        )
    lives: Any = case.fit
    if lives is None or not isinstance(lives.best, stats.Life):
        lives = stats.constant_life(case.history.as_lives())
    process = Kijima(lives.best, repair_kept=0.0, repair_whole=1.0)
    spells, mean = present_spells(case, records), float(lives.best.mean_life)
    return Refinement(
        family=process,
        route="intensity",
        fit=with_effects(lives, process),
        thin=True,
        ages=case.ages if spells is None else records.since(RENEWAL)[spells],
        practice=practice,
        reasons=[f"{unfitted} It is taken to go on failing every {case.span(mean)} on average."],
        warnings=[
            Coded(
                "TOO_FEW_TO_ACT",
                "Its records cannot tell what its overhauls achieve, so they are kept as now.",
            )
        ],
    )


def _evidence(case: Case, process: Kijima, records: Records | None) -> dict[str, Any]:
    life, found = process.life, {"restoration": sentences.effects(case, process, records)}
    if isinstance(life, stats.Weibull):
        return found | {"intensity": spec.Intensity.of(stats.PowerLaw(life.shape, life.scale))}
    return found | ({"lifetime": spec.Lifetime.of(life)} if life.name in stats.LIVES else {})


def _against_records(process: Kijima, records: Records) -> dict[str, Any]:
    """The records by virtual age, on which they are lives with late entry, and the fit's test."""
    entries = records.virtual_ages(process)[0][0, records.scored]
    ends, failed = entries + records.lengths[records.scored], records.failed[records.scored]
    ages = np.sort(ends[failed])
    at_risk = np.sort(entries).searchsorted(ages) - np.sort(ends).searchsorted(ages)
    hazards = np.append(0, np.cumsum(1 / np.maximum(at_risk, 1)))
    shown = np.unique(np.linspace(0, ages.size, _MOST_POINTS).round().astype(np.intp))
    points = {"x": np.append(entries.min(), ages)[shown].tolist(), "y": hazards[shown].tolist()}
    found = {"failures": records.failures, "observed": [{"label": "", "style": "points", **points}]}
    lives = stats.CensoredData.of(ends, failed, None, None, entries)
    if test := stats.band_test(process.life, lives):
        found["goodness_of_fit"] = {"test": "chi_square", "distance": test[0], "p_value": test[1]}
    return found
