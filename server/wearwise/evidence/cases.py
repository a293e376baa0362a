"""From an asset's facts to the `Case` that the models get, by way of its route's fitter."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wearwise import spec, stats
from wearwise.evidence.estimate import Estimate
from wearwise.evidence.fit_tests import poor_fit_warnings
from wearwise.evidence.practice import STEP, age_limit, follows, practice_of, witnessed_age
from wearwise.evidence.routes import FITTERS
from wearwise.sdk import Case, Facts, Practice
from wearwise_api.codes import Coded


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


def case_of(
    facts: Facts,
    found: Estimate,
    shared_practice: Practice | None = None,
    class_reach: float = 0.0,
    **more: Any,
) -> tuple[Case, list[str]]:
    """The asset's case, with `more` of its fields, and the warnings about its evidence.

    `shared_practice`, that of its class or machine, stands in where its own records are too few to
    show one. `class_reach` is an age that the class's units are known to reach.
    """
    ages, warnings = _ages(facts, None if found.silent else found.history)
    if found.ages is not None:
        ages, warnings = found.ages, []
    practice = found.practice or practice_of(facts, None)
    lacking = practice is None or practice.interval is None
    if (
        lacking
        and shared_practice
        and follows(shared_practice, found.history, found.longest_record)
    ):
        practice = practice_of(facts, shared_practice)
    reach = max(witnessed_age(found.lives), class_reach) if practice else 0.0
    case = Case(
        **vars(facts),
        ages=ages,
        family=found.family,
        fit=found.fit,
        rival=found.rival,
        history=found.history,
        failures=found.failures,
        longest_record=found.longest_record,
        watched_from=float(found.history.first_ages.min()) if found.history else 0.0,
        worn=found.worn,
        own_rate=found.own_rate,
        thin=found.thin and not facts.replaced_every(practice),
        doubt=found.doubt,
        practice=practice,
        age_limit=age_limit(facts, practice, reach, found.longest_record),
        degradation=found.evidence.get("degradation"),
        paused=_paused(facts.asset),
        **more,
    )
    fitter = FITTERS[facts.route if found.family else None]
    warnings += [*found.warnings, *poor_fit_warnings(found), *fitter.warnings(case)]
    return case, [*warnings, *_missing_suspensions(case, found), *fitter.age_warnings(case)]


def member_case(facts: Facts, pool: Case, **more: Any) -> tuple[Case, list[str]]:
    """The pool's fit with the member's own ages, and the warnings about those ages."""
    history = facts.asset.history.to_stats() if facts.asset.history else None
    ages, warnings = _ages(facts, history)
    own: dict[str, Any] = {
        "ages": ages,
        "history": history,
        "practice": practice_of(facts, pool.practice),
    }
    case = replace(pool, **vars(facts), **own, paused=_paused(facts.asset), **more)
    return case, [*warnings, *FITTERS[facts.route].age_warnings(case)]


def _missing_suspensions(case: Case, found: Estimate) -> Iterator[str]:
    interval, lives = case.replaced_every(case.practice), found.lives
    stated = case.practice is not None and case.practice.basis is None
    if stated and interval and lives and lives.failures:
        ended = lives.suspensions > (case.count if case.history else 0)
        if not ended and lives.times.max() <= STEP * interval:
            yield Coded(
                "MISSING_INPUT",
                f"It is said to be replaced every {case.span(interval)}, yet its records hold only "
                "failures. Unless no unit ever lasted so long, add the lives that were ended by "
                "plan: without them, its life looks far too short.",
            )


def _paused(asset: spec.Asset) -> tuple[int, ...]:
    return tuple(year for year, on in enumerate(asset.preventive_years or ()) if not on)


def _ages(facts: Facts, history: stats.History | None) -> tuple[stats.Array | None, list[str]]:
    """Each unit's age as given, or else as the history shows it."""
    asset = facts.asset
    if asset.ages is not None or asset.age is not None:
        return np.broadcast_to(stats.floats(asset.ages or asset.age), facts.count), []
    fitter = FITTERS[facts.route]
    return (
        fitter.ages_on_record(facts, history)
        if history
        else (fitter.ages_without_history(facts), [])
    )
