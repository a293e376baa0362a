"""Prices today's practice among an asset's candidates, and words the advice against it."""

import math
import re
from collections.abc import Iterator

from wearwise.planning.asset_state import AssetState, Candidate
from wearwise.planning.candidates import moved_to
from wearwise.sdk import Case, Practice, words
from wearwise_api.codes import Coded

_NO_PREVENTION = "run_to_failure"
_SAME_INTERVAL = 0.1
"""A policy within this share of today's interval stands for today's practice."""
_EARLY_FAILURES = Coded(
    "EARLY_FAILURES",
    "It fails more often when new, so the planned replacements themselves cause failures. Check "
    "the parts and the fitting, and lengthen the interval as fast as trials allow.",
)
_RULE_OF_THREE = 3
"""If none of n units fails, the chance of failing is under 3 / n with 95% confidence."""
_LONGEST_TRIAL = 15
"""Years. A trial that needs longer will not be seen through."""


def add_practice(state: AssetState) -> None:
    """Mark the candidate that is today's practice, and add it if no model proposed it."""
    if (practice := state.case.practice) is None:
        return
    same = next((each for each in state.candidates if _is(each, practice)), None)
    found = same or next(_at_interval(state, practice), None)
    if found is not None:
        others = [each for each in state.candidates if each is not same]
        state.candidates = [*others, _with_remark(found, "as now").updated(current=True)]
        if practice.basis:
            state.reasons.append(f"{practice.basis} If that is wrong, give current_policy.")
    elif practice.basis is None or state.case.outlives_records:
        state.warnings.append(_why_unpriced(state, practice))


def against_practice(chosen: Candidate, current: Candidate | None, case: Case) -> Candidate:
    """Return the chosen candidate with a summary that says what changes."""
    if current is None or chosen.priced.current or (interval := current.policy.interval) is None:
        return chosen
    if chosen.priced.kind != current.priced.kind:
        return _with_remark(chosen, f"in place of today's work every {case.span(interval)}")
    changed = _with_remark(chosen, f"not {case.span(interval)} as now")
    if chosen.policy.interval != case.age_limit:
        return changed
    summary = changed.priced.summary
    return changed.updated(summary=f"As a trial, {summary[0].lower()}{summary[1:]}")


def trial_warnings(state: AssetState) -> Iterator[str]:
    """Say what a longer interval would teach, where today's practice hides the length of lives.

    Going from the age T to L pays if a share q of the units fails in between, where

        q (Cf - Cp) < c (L - T) (1 - q / 2)

    and c is one unit's cost rate today.
    """
    case, chosen, current = state.fitted, state.chosen, state.current
    if not (case and chosen and case.outlives_records):
        return
    limit, advised = case.age_limit, chosen.policy.interval or math.inf
    if advised > limit or state.paused:
        yield Coded(
            "BEYOND_RECORDS",
            f"This plan lets units run past {case.span(limit)}, an age that its records hardly "
            "cover. Its cost is a guess, and its failures may be far more.",
        )
        return
    today = current.policy.interval if current else None
    if not (
        current and today and today <= advised and today < limit and case.has("costs.preventive")
    ):
        return
    if case.fit and case.fit.intervals.get("shape", (1, 1))[1] < 1:
        yield _EARLY_FAILURES
    gain = current.cost / case.usage_per_year / case.count * (limit - today)
    share = gain / (max(case.dearest_failure - case.cost("preventive"), 0) + gain / 2)
    unknown = "Its planned replacements hide how long it would last, so it is not run to failure."
    if share >= 0.5:
        yield Coded(
            "TRIAL_ADVISED",
            f"{unknown} Plan again once a few units have run for {case.span(limit)}.",
        )
        return
    lives = math.ceil(_RULE_OF_THREE / share)
    years = lives * limit / (case.count * case.usage_per_year)
    wait = f"about {words.span(years, 'year')}" if years >= 1 else "under a year"
    if years > _LONGEST_TRIAL:
        wait = "decades, unless similar units join the trial"
    yield Coded(
        "TRIAL_ADVISED",
        f"{unknown} A trial at {case.span(limit)} would show whether fewer than 1 unit in "
        f"{words.about(1 / share)} fails in the added {case.span(limit - today)}, which is when "
        f"the longer interval pays. About {words.about(lives)} lives with no such failure would "
        f"settle that, and take {wait}.",
    )


def _is(candidate: Candidate, practice: Practice) -> bool:
    policy = candidate.policy
    if practice.kind == _NO_PREVENTION and policy.baseline:
        return True
    return practice.kind in (None, policy.kind) and policy.interval == practice.interval


def _at_interval(state: AssetState, practice: Practice) -> Iterator[Candidate]:
    """The candidates at the practice's interval, the simplest first."""
    if practice.interval is None:
        return
    for each in sorted(
        state.candidates, key=lambda each: (each.policy.complexity, not each.policy.baseline)
    ):
        moved = moved_to(each, practice.interval, state)
        # A policy that can take only some intervals may have none near today's.
        near = moved and abs((moved.policy.interval or 0) / practice.interval - 1) <= _SAME_INTERVAL
        if moved and near and practice.kind in (None, moved.policy.kind):
            yield moved


def _with_remark(candidate: Candidate, remark: str) -> Candidate:
    """Add a remark to the first clause of the summary."""
    clause = re.split(r"[.;:](?: |$)", candidate.policy.summary)[0]
    summary = candidate.priced.summary.replace(clause, f"{clause}, {remark}", 1)
    return candidate.updated(summary=summary)


def _why_unpriced(state: AssetState, practice: Practice) -> str:
    kinds = list(dict.fromkeys(each.priced.kind for each in state.candidates))
    if practice.kind not in (None, *kinds):
        cause = (
            f"the policies that can be priced for it are {words.listed(map(words.spaced, kinds))}"
        )
    elif practice.interval is None:
        cause = "its current_policy needs an interval"
    else:
        cause = f"no policy of that kind can be priced at {state.case.span(practice.interval)}"
    return Coded(
        "PRACTICE_NOT_PRICED", f"No saving is quoted against today's practice, as {cause}."
    )
