"""From an asset's facts to the `Case` that the models get, by way of its route's fitter."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wearwise import spec, stats
from wearwise.evidence.estimate import Estimate
from wearwise.evidence.routes import FITTERS
from wearwise.sdk import Case, Facts

_POOR_FIT = 0.05
"""The usual level of significance, below which a goodness-of-fit test gives a warning."""


def estimate(assets: Sequence[Facts]) -> list[Estimate]:
    """Fit a failure model to each asset, in one batch for each route."""
    return stats.in_groups(
        assets, lambda facts: facts.route, lambda alike: FITTERS[alike[0].route].estimate(alike)
    )


def evidence_fields(found: Estimate) -> dict[str, Any]:
    """The fields of the plan's `Evidence` that an estimate gives."""
    if found.fit is None:
        return found.evidence
    intervals = [
        {"name": name, "low": low, "high": high, "confidence": stats.INTERVAL_CONFIDENCE}
        for name, (low, high) in found.fit.intervals.items()
    ]
    return found.evidence | {"parameter_intervals": intervals}


def case_of(facts: Facts, found: Estimate, **more: Any) -> tuple[Case, list[str]]:
    """The asset's case, with `more` of its fields, and the warnings about its evidence."""
    ages, warnings = _ages(facts, found.history)
    case = Case(
        **vars(facts),
        ages=ages,
        family=found.family,
        fit=found.fit,
        rival=found.rival,
        history=found.history,
        failures=found.failures,
        longest_record=found.longest_record,
        worn=found.worn,
        own_rate=found.own_rate,
        degradation=found.evidence.get("degradation"),
        thin=found.thin,
        paused=_paused(facts.asset),
        **more,
    )
    fitter = FITTERS[facts.route]
    warnings += [*found.warnings, *_poor_fit(found), *fitter.warnings(case)]
    return case, [*warnings, *fitter.age_warnings(case)]


def member_case(facts: Facts, pool: Case, **more: Any) -> tuple[Case, list[str]]:
    """The pool's fit with the member's own ages, and the warnings about those ages."""
    history = facts.asset.history.to_stats() if facts.asset.history else None
    ages, warnings = _ages(facts, history)
    case = replace(
        pool, **vars(facts), ages=ages, history=history, paused=_paused(facts.asset), **more
    )
    return case, [*warnings, *FITTERS[facts.route].age_warnings(case)]


def _paused(asset: spec.Asset) -> tuple[int, ...]:
    return tuple(year for year, on in enumerate(asset.preventive_years or ()) if not on)


def _ages(facts: Facts, history: stats.History | None) -> tuple[stats.Array | None, list[str]]:
    """Each unit's age as given, or else as the history shows it."""
    asset = facts.asset
    if asset.ages is not None or asset.age is not None:
        return np.broadcast_to(stats.floats(asset.ages or asset.age), facts.count), []
    return FITTERS[facts.route].ages_on_record(facts, history) if history else (None, [])


def _poor_fit(found: Estimate) -> Iterator[str]:
    goodness = found.evidence.get("goodness_of_fit")
    if found.family is not None and goodness and (goodness["p_value"] or 1) < _POOR_FIT:
        yield (
            f"The {found.family.name} is a poor fit to the records (Kolmogorov-Smirnov distance "
            f"{goodness['distance']:.2f}, p = {goodness['p_value']:.2g}). They may mix causes of "
            "failure, or suit another family: set fit to try one."
        )
