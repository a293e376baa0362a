"""Fits each asset's records, and says how far the fit can be trusted."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wearwise import spec, stats
from wearwise.planning.cancelling import checkpoint
from wearwise.planning.dossier import Dossier, for_each
from wearwise.planning.estimation import Estimate, estimate
from wearwise.planning.observed import observed
from wearwise.planning.retirement import retire
from wearwise.planning.wear_evidence import weigh_wear
from wearwise.sdk import Case, words

_POOR_FIT = 0.05
_UNLIKELY_AGE = 1e-4  # the chance that any of an asset's units lasts so long
_FAR_BEYOND = 3  # times the longest record
_ETERNAL = 10_000  # years
_NOTABLE_CUT = 0.01


def weigh_pools(dossiers: Sequence[Dossier]) -> list[str]:
    """Fit each pool once, for all its members. Returns their warnings."""
    members = [part for d in dossiers if not d.facts.asset.retired for part in (*d.components, d)]
    pools = list({id(d.pool): d.pool for d in members if d.pool}.values())
    weigh_evidence(pools)
    for pool in pools:  # it travels with every member, who needs the fit and not the records
        pool.facts = replace(pool.facts, asset=spec.Asset(id=pool.facts.asset.id, options={}))
        if pool.fitted is not None:
            pool.fitted = replace(pool.fitted, asset=pool.facts.asset, history=None, ages=None)
    return [f"All {pool.facts.asset.id}: {warning}" for pool in pools for warning in pool.warnings]


def weigh_evidence(dossiers: Sequence[Dossier]) -> None:
    """Their pools must have been weighed."""

    def fit(batch: Sequence[Dossier]) -> list[Estimate]:
        return estimate([dossier.facts for dossier in batch])

    active = [dossier for dossier in dossiers if not dossier.facts.asset.retired]
    for dossier in dossiers:
        if dossier.facts.asset.retired:
            retire(dossier)
    members = [*(part for dossier in active for part in dossier.components), *active]
    estimates = for_each([d for d in members if d.pool is None], "The fit", fit)
    found = {id(dossier): estimate for dossier, estimate in estimates}
    for dossier in members:
        checkpoint()
        with dossier.guarded("The fit"):
            if dossier.pool is not None:
                _take_from_pool(dossier, dossier.pool)
            elif id(dossier) in found:
                _weigh(dossier, found[id(dossier)])


def _weigh(dossier: Dossier, found: Estimate) -> None:
    evidence = dossier.trend | _of_components(dossier)
    if dossier.facts.route == "degradation":
        evidence |= weigh_wear(dossier.facts, found)
    evidence |= _describe(dossier, found)
    if records := observed(dossier.facts, found):
        evidence["observed"] = records
    dossier.evidence = spec.Evidence(**evidence) if evidence else None
    dossier.fitted = Case(
        **vars(dossier.facts),
        ages=_ages(dossier, found.history),
        family=found.family,
        fit=found.fit,
        rival=found.rival,
        history=found.history,
        failures=found.lives.failures if found.lives else 0,
        longest_record=found.longest_record,
        worn=found.worn,
        own_rate=found.own_rate,
        thin=found.thin,
        components=[component.case for component in dossier.components],
        paused=_paused(dossier),
        checkpoint=checkpoint,
    )
    dossier.reasons += found.reasons
    dossier.warnings += [
        *found.warnings,
        *_doubts(dossier.case, dossier.evidence),
        *_doubts_of_age(dossier.case),
    ]


def _take_from_pool(dossier: Dossier, pool: Dossier) -> None:
    """The pool's fit, and the asset's own age. A pool's warnings go to the plan, once."""
    if pool.error is not None:
        dossier.error = pool.error
        return
    history = dossier.facts.asset.history
    own = history.to_stats() if history else None
    dossier.evidence = pool.evidence
    dossier.fitted = replace(
        pool.case,
        **vars(dossier.facts),
        ages=_ages(dossier, own),
        history=own,
        paused=_paused(dossier),
    )
    dossier.reasons += [
        f"Its records are pooled with those of all {pool.facts.asset.id}.",
        *pool.reasons,
    ]
    dossier.warnings += _doubts_of_age(dossier.case)


def _paused(dossier: Dossier) -> tuple[int, ...]:
    return tuple(
        year for year, on in enumerate(dossier.facts.asset.preventive_years or ()) if not on
    )


def _of_components(dossier: Dossier) -> dict[str, Any]:
    """Their evidence, once it is weighed. The asset takes over what was said of each."""
    listed: list[dict[str, Any]] = []
    for given, part in zip(dossier.facts.asset.components or (), dossier.components, strict=True):
        if part.error is not None:
            dossier.error = f"{given.id}: {part.error}"
        if given.lifetime is None:
            dossier.reasons.append(f"{given.id}: {' '.join(part.reasons)}")
        dossier.warnings += [f"{given.id}: {warning}" for warning in part.warnings]
        listed.append({"id": given.id, "evidence": part.evidence or {}})
    return {"components": listed} if listed else {}


def _describe(dossier: Dossier, found: Estimate) -> dict[str, Any]:
    evidence: dict[str, Any] = {}
    if isinstance(found.family, stats.Life):
        evidence["lifetime"] = spec.Lifetime.of(found.family)
        evidence["mean_life"] = float(found.family.mean_life)
    elif isinstance(found.family, stats.Intensity):
        evidence["intensity"] = spec.Intensity.of(found.family)
    if found.lives is not None:
        evidence |= {"failures": found.lives.failures, "suspensions": found.lives.suspensions}
        if found.history is not None and dossier.facts.route == "intensity":
            evidence |= {"failures": found.history.failures, "suspensions": None}
    if found.fit is not None:
        evidence["parameter_intervals"] = [
            {"name": name, "low": low, "high": high, "confidence": stats.INTERVAL_CONFIDENCE}
            for name, (low, high) in found.fit.intervals.items()
        ]
        evidence["goodness_of_fit"] = _goodness(
            found, dossier.facts.settings.budget.runs > 0, dossier.facts.has("prior")
        )
    return evidence


def _goodness(found: Estimate, resample: bool, believed: bool) -> dict[str, Any] | None:
    family, lives, history = found.family, found.lives, found.history
    if found.fallback or lives is None or lives.failures < 3:
        return None
    if isinstance(family, stats.Life):
        if found.distance is None:
            return None
        resample &= not believed  # a refit would not know the prior
        p_value = stats.life_p_value(family, lives) if resample else None
        return {"distance": found.distance, "p_value": p_value}
    if (
        not isinstance(family, stats.Intensity)
        or history is None
        or not history.free_failures()[0].size
    ):
        return None
    p_value = stats.intensity_p_value(family, history) if resample else None
    return {"distance": float(stats.intensity_distance(family, history)), "p_value": p_value}


def _ages(dossier: Dossier, history: stats.History | None) -> stats.Array | None:
    """As given; else as a history shows them."""
    asset, count = dossier.facts.asset, dossier.facts.count
    if asset.ages is not None or asset.age is not None:
        ages = np.broadcast_to(stats.floats(asset.ages or asset.age), count)
        if dossier.facts.route == "intensity" and history and 0 < ages.max() < history.ends.min():
            dossier.warnings.append(
                f"Its age is less than its history, {dossier.facts.span(history.ends.min())}, so "
                "it is taken to be a newer system. The time since a repair is since_last_failure."
            )
        return ages
    if history is None or asset.history is None:
        return None
    if dossier.facts.route == "intensity":
        if count != len(history.ends):
            dossier.warnings.append(
                f"Its history covers {words.counted(len(history.ends), 'unit')} and its count is "
                f"{count:,}, so the ages on record stand for all. Give age or ages if they differ."
            )
        return np.resize(history.ends, count)
    known = sum(unit.since_last_failure is not None for unit in asset.history.records)
    if known == count == len(history.tails):
        return history.since_renewal
    if known and count == len(history.tails):
        dossier.warnings.append(
            f"Only {known} of its {count} units have since_last_failure, so no age is used. Give "
            "it for all, as 0 for one that has just failed."
        )
    return None


def _doubts(case: Case, evidence: spec.Evidence | None) -> Iterator[str]:
    family, goodness = case.family, evidence.goodness_of_fit if evidence else None
    if family is not None and goodness and (goodness.p_value or 1) < _POOR_FIT:
        yield (
            f"The {family.name} is a poor fit to the records (Kolmogorov-Smirnov distance "
            f"{goodness.distance:.2f}, p = {goodness.p_value:.2g}). They may mix causes of "
            "failure, or suit another family: set fit to try one."
        )
    if isinstance(family, stats.Normal) and family.share_cut > _NOTABLE_CUT:
        yield (
            f"This normal life puts {words.percent(float(family.share_cut))} of lives below zero. "
            f"They are cut off, which raises the mean to {case.span(float(family.mean_life))}."
        )
    if isinstance(family, stats.Life):
        yield from _doubts_of_mean_life(case, family)


def _doubts_of_age(case: Case) -> Iterator[str]:
    family = case.family
    if isinstance(family, stats.Life) and case.ages is not None:
        oldest = float(case.ages.max())
        if case.count * family.survival(oldest) < _UNLIKELY_AGE:
            yield (
                f"By its life distribution, next to no unit lasts to the age of "
                f"{case.span(oldest)}. Check that the age counts from the last replacement."
            )


def _doubts_of_mean_life(case: Case, life: stats.Life) -> Iterator[str]:
    mean, record = float(life.mean_life), case.longest_record
    if (
        record is not None
        and mean > _FAR_BEYOND * record
        and not isinstance(life, stats.Exponential)
    ):
        start = "" if case.ages is not None else " Give age or ages to budget from today's fleet."
        yield (
            f"Its fitted mean life, {case.span(mean)}, lies far beyond the records, which end at "
            f"{case.span(record)}. The long-run cost rests on it, and may be far from the next "
            f"years'.{start}"
        )
    elif record is None and mean > _ETERNAL * case.usage_per_year:
        hint = (
            " mu is the mean of the life's logarithm." if isinstance(life, stats.Lognormal) else ""
        )
        years = words.span(mean / case.usage_per_year, "year")
        yield f"Its mean life is {years} of use. Check its parameters and their unit.{hint}"
