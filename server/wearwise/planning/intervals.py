"""Moves each replacement interval to where the records support it.

A model finds the optimum of the best fit. That is not the best advice in two cases. Where wear is
in doubt, the best interval has the least mean cost over all the lives that the records allow. And
no interval may lie more than a step beyond the records.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from wearwise.planning.asset_state import AssetState, Candidate
from wearwise.planning.candidates import moved_to
from wearwise.planning.interval_search import BEYOND, search_intervals, with_expected_cost
from wearwise.sdk import Case
from wearwise_api.codes import Coded

_UNSEEN = "planned work ends most lives early, so the records cannot tell how long they would be"

_Trial = tuple[Candidate, Candidate]
"""A candidate with no interval of its own, and its model's policy at a first guess of one."""
_Tuned = Mapping[int, Candidate | None]
"""The results of `search_intervals`, by the `id` of the candidate that was searched from."""


def settle_intervals(states: Sequence[AssetState]) -> list[list[Candidate]]:
    """For each asset, return the candidates that its records support, with their mean costs."""
    trials = [list(_trials(state)) for state in states]
    wanted = [
        (candidate, state.case)
        for state, own in zip(states, trials, strict=True)
        for candidate in (*_to_move(state), *(trial for _, trial in own))
    ]
    tuned = {
        id(each): best for (each, _), best in zip(wanted, search_intervals(wanted), strict=True)
    }
    return [_supported(state, own, tuned) for state, own in zip(states, trials, strict=True)]


def _has_lives(case: Case) -> bool:
    return bool(case.route == "lifetime" or case.components or case.doubt)


def _supported(state: AssetState, trials: list[_Trial], tuned: _Tuned) -> list[Candidate]:
    """One asset's part of `settle_intervals`, once the searches are done."""
    if not _has_lives(case := state.case):
        return state.candidates
    unseen, today = case.outlives_records, state.current
    found = [
        _settled(each, tuned.get(id(each)), case) if _is_proposed_age(each) else each
        for each in state.candidates
    ]
    # A trial is of use if it pays on average, or if running to failure cannot be advised.
    for source, trial in trials:
        best = tuned[id(trial)]
        if best and (unseen or best.cost < with_expected_cost(source, case).cost):
            found.append(best)
    if today is not None:  # a search can end at today's interval
        same = today.priced.kind, today.policy.interval
        found = [
            each
            for each in found
            if each is today or (each.priced.kind, each.policy.interval) != same
        ]
    if unseen and (planned := [each for each in found if each.policy.interval]):
        # If no interval is within the limit, the shortest is still safer than none.
        safest = min(planned, key=lambda each: each.policy.interval or 0)
        found = [each.updated(ruled_out="") if each is safest else each for each in found]
        found = [
            each if each.policy.interval else each.updated(ruled_out=_UNSEEN) for each in found
        ]
    if len(found) > 1:  # with nothing to choose, a mean cost would only confuse
        found = [with_expected_cost(each, case) for each in found]
    return found


def _is_proposed_age(candidate: Candidate) -> bool:
    policy = candidate.policy
    return bool(policy.interval and policy.assumes_wear and not candidate.priced.current)


def _to_move(state: AssetState) -> list[Candidate]:
    """The proposed intervals that may not stand: all if wear is in doubt, else those too long."""
    limit = 0 if state.case.doubt else state.case.age_limit
    proposed = filter(_is_proposed_age, state.candidates if _has_lives(state.case) else ())
    return [each for each in proposed if (each.policy.interval or 0) > limit]


def _trials(state: AssetState) -> Iterator[_Trial]:
    """A first guess for each kind of policy that has no optimum at the best estimate."""
    case = state.case
    if not (case.route == "lifetime" and (case.doubt or case.outlives_records)):
        return
    kinds = {each.priced.kind for each in state.candidates if _is_proposed_age(each)}
    for source in state.candidates:
        if _is_proposed_age(source) or _has_no_other_kind(source, kinds, state):
            continue
        other = moved_to(source, min(case.age_limit, float(case.lifetime.quantile(0.5))), state)
        if other is not None and other.priced.kind not in kinds:
            kinds.add(other.priced.kind)
            yield source, other


def _has_no_other_kind(source: Candidate, kinds: set[str], state: AssetState) -> bool:
    """Whether `source` has no interval, and every other kind of its model is among `kinds`."""
    model = next(each for each in state.models if each.name == source.priced.model)
    return source.policy.interval is None and {*model.kinds} <= kinds | {source.policy.kind}


def _settled(candidate: Candidate, tuned: Candidate | None, case: Case) -> Candidate:
    """A proposed interval as it may be advised, given the result of its search, if it had one."""
    policy, limit = candidate.policy, case.age_limit
    assert policy.interval is not None
    if tuned is None:
        if policy.interval > limit:
            return candidate.updated(ruled_out=BEYOND)
        band = candidate.priced.near_optimal
        if band and (band.high or math.inf) > limit:
            return candidate.updated(near_optimal=band.model_copy(update={"high": limit}))
        return candidate
    if tuned.policy.interval == limit < policy.interval and not case.is_prevented:
        warning = Coded(
            "BEYOND_RECORDS",
            f"The fitted curve puts the best age at {case.span(policy.interval)}, but no unit has "
            f"been seen past {case.span(case.longest_record or limit)}. The advice goes only a "
            "step further. Plan again before units reach it, as each one that lasts raises it.",
        )
        warned = replace(tuned.policy, warnings=[*tuned.policy.warnings, warning])
        return Candidate(warned, tuned.priced)
    return tuned
