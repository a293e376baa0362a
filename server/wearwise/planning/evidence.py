"""Fits each asset's records, and says how far the fit can be trusted."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from wearwise import spec, stats
from wearwise.planning.dossier import Dossier, for_each
from wearwise.planning.estimation import Estimate, estimate
from wearwise.sdk import Case, words

_POOR_FIT = 0.05
_UNLIKELY_AGE = 1e-4  # the chance that any of an asset's units lasts so long
_NOTABLE_CUT = 0.01


def weigh_evidence(dossiers: Sequence[Dossier], checkpoint: Callable[[], None]) -> None:
    def fit(batch: Sequence[Dossier]) -> list[Estimate]:
        return estimate([dossier.facts for dossier in batch])

    for dossier, found in for_each(dossiers, "The fit", fit):
        checkpoint()
        with dossier.guarded("The fit"):
            dossier.evidence = spec.Evidence(**dossier.trend, **_describe(dossier, found))
            dossier.fitted = Case(
                **vars(dossier.facts),
                ages=_ages(dossier, found),
                family=found.family,
                fit=found.fit,
                rival=found.rival,
                history=found.history,
                longest_record=found.longest_record,
            )
            dossier.thin = found.thin
            dossier.reasons += found.reasons
            dossier.warnings += [*found.warnings, *_doubts(dossier.case, dossier.evidence)]


def _describe(dossier: Dossier, found: Estimate) -> dict[str, Any]:
    evidence: dict[str, Any] = {}
    if isinstance(found.family, stats.Life):
        evidence["lifetime"] = spec.Lifetime.of(found.family)
        evidence["mean_life"] = float(found.family.mean_life)
    elif found.family is not None:
        evidence["intensity"] = spec.Intensity.of(found.family)
    if found.fit is not None and found.lives is not None:
        evidence["failures"] = found.lives.failures
        evidence["suspensions"] = found.lives.suspensions
        evidence["parameter_intervals"] = [
            {"name": name, "low": low, "high": high, "confidence": stats.INTERVAL_CONFIDENCE}
            for name, (low, high) in found.fit.intervals.items()
        ]
        evidence["goodness_of_fit"] = _goodness(found, dossier.facts.settings.budget.runs > 0)
    return evidence


def _goodness(found: Estimate, resample: bool) -> dict[str, Any] | None:
    family, lives, history = found.family, found.lives, found.history
    if found.fallback or lives is None or lives.failures < 3:
        return None
    if isinstance(family, stats.Life):
        p_value = stats.life_p_value(family, lives) if resample else None
        return {"distance": float(stats.life_distance(family, lives)), "p_value": p_value}
    if family is None or history is None or not history.free_failures()[0].size:
        return None
    p_value = stats.intensity_p_value(family, history) if resample else None
    return {"distance": float(stats.intensity_distance(family, history)), "p_value": p_value}


def _ages(dossier: Dossier, found: Estimate) -> stats.Array | None:
    """As given; else as a history shows them."""
    asset, count, history = dossier.facts.asset, dossier.facts.count, found.history
    if asset.ages is not None:
        return stats.floats(asset.ages)
    if asset.age is not None:
        return np.broadcast_to(asset.age, count)
    if history is None or asset.history is None:
        return None
    if dossier.facts.route == "intensity":
        if count != len(history.ends):
            dossier.warnings.append(
                f"Its history covers {words.counted(len(history.ends), 'unit')} and its count is "
                f"{count:,}, so the ages on record stand for all. Give age or ages if they differ."
            )
        return np.resize(history.ends, count)
    tails = [unit.since_last_failure for unit in asset.history.records]
    return history.tails if len(tails) == count and None not in tails else None


def _doubts(case: Case, evidence: spec.Evidence) -> Iterator[str]:
    family, goodness = case.family, evidence.goodness_of_fit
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
    if isinstance(family, stats.Life) and case.ages is not None:
        oldest = float(case.ages.max())
        if case.count * family.survival(oldest) < _UNLIKELY_AGE:
            yield (
                f"By its life distribution, next to no unit lasts to the age of "
                f"{case.span(oldest)}. Check that the age counts from the last replacement."
            )
