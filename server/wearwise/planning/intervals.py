"""Moves each replacement interval to where the records support it.

A model finds the optimum of the best fit. That is not the best advice in two cases. Where wear is
in doubt, the best interval has the least mean cost over all the lives that the records allow. And
no interval may lie more than a step beyond the records.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wearwise import stats
from wearwise.planning.asset_state import AssetState, Candidate
from wearwise.planning.candidates import moved_to, priced
from wearwise.sdk import Case, Draws
from wearwise.stats import Array
from wearwise_api.codes import Coded

_RATIOS = np.exp2(np.arange(-36, 25) / 6)
"""The multiples of a first guess that are tried, from 1/64 to 16."""
_CURVE_RATIO = 4.4
"""A curve is reported so far each way from its interval, a little beyond the usual four times."""
_BEYOND = "its interval lies far beyond the records"
_UNSEEN = "planned work ends most lives early, so the records cannot tell how long they would be"


def settle_intervals(state: AssetState) -> None:
    """Replace the asset's candidates by those that its records support, with their mean costs."""
    case = state.case
    if case.route != "lifetime" and not (case.components or case.doubt):
        return
    unseen, today = case.outlives_records, state.current
    found = [_settled(each, case) if _is_proposed_age(each) else each for each in state.candidates]
    if case.route == "lifetime" and (case.doubt or unseen):
        found += _without_optimum(state, unseen)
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
    state.candidates = found


def with_expected_cost(candidate: Candidate, case: Case) -> Candidate:
    """Return the candidate with its mean cost over any doubt about the asset's or a part's wear."""
    known = candidate.priced.expected_cost is not None
    if known or not any(each.doubt for each in (case, *case.components)):
        return candidate
    rate = float(candidate.policy.price(Draws.fixed(case, doubtful=True)).mean())
    return candidate.updated(expected_cost=rate * case.usage_per_year)


def _is_proposed_age(candidate: Candidate) -> bool:
    policy = candidate.policy
    return bool(policy.interval and policy.assumes_wear and not candidate.priced.current)


def _without_optimum(state: AssetState, unseen: bool) -> Iterator[Candidate]:
    """The best interval of each kind of policy that has none at the best estimate, if it is of use.

    It is if it pays on average, or if running to failure cannot be advised.
    """
    case = state.case
    kinds = {each.priced.kind for each in state.candidates if _is_proposed_age(each)}
    for source in state.candidates:
        if _is_proposed_age(source) or _has_no_other_kind(source, kinds, state):
            continue
        other = moved_to(source, min(case.age_limit, float(case.lifetime.quantile(0.5))), state)
        if other is not None and other.priced.kind not in kinds:
            kinds.add(other.priced.kind)
            tuned = _searched(other, case)
            if tuned and (unseen or tuned.cost < with_expected_cost(source, case).cost):
                yield tuned


def _has_no_other_kind(source: Candidate, kinds: set[str], state: AssetState) -> bool:
    """Whether `source` has no interval, and every other kind of its model is among `kinds`."""
    model = next(each for each in state.models if each.name == source.priced.model)
    return source.policy.interval is None and {*model.kinds} <= kinds | {source.policy.kind}


def _settled(candidate: Candidate, case: Case) -> Candidate:
    policy, limit = candidate.policy, case.age_limit
    assert policy.interval is not None
    tuned = _searched(candidate, case) if case.doubt or policy.interval > limit else None
    if tuned is None:
        if policy.interval > limit:
            return candidate.updated(ruled_out=_BEYOND)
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


def _searched(candidate: Candidate, case: Case) -> Candidate | None:
    """The policy at the allowed interval of least mean cost; None if it is not tunable."""
    model, policy = candidate.priced.model, candidate.policy
    if not (policy.tunable and policy.interval):
        return None
    limit, best = case.age_limit, Draws.fixed(case)
    guess = min(policy.interval, limit)
    # The grid is laid so that it holds the limit, where there is one.
    anchor = (
        limit * np.exp2(np.round(6 * np.log2(guess / limit)) / 6) if limit < math.inf else guess
    )
    grid = anchor * _RATIOS
    grid[np.abs(grid / limit - 1) < 1e-5] = limit
    at_best = policy.prices_at(best, grid).mean(axis=0)
    means = at_best
    if case.doubt:
        means = policy.prices_at(Draws.fixed(case, doubtful=True), grid).mean(axis=0)
    allowed = grid <= limit
    interval = _least(grid[allowed], means[allowed])
    moved = policy.at_interval(case, interval)
    if moved is None or moved.interval is None:
        return None
    if moved.interval > limit:  # it can take no shorter interval
        return Candidate(moved, priced(model, moved, case)).updated(ruled_out=_BEYOND)
    shown = np.abs(np.log(grid / moved.interval)) < np.log(_CURVE_RATIO)
    band = _near_optimal(grid[allowed], means[allowed], moved.interval, limit)
    moved = replace(moved, near_optimal=band, curve=(grid[shown], at_best[shown]))
    reported = priced(model, moved, case, means[shown] if case.doubt else None)
    return with_expected_cost(Candidate(moved, reported), case)


def _least(grid: Array, costs: Array) -> float:
    """The interval of least cost, by a parabola in ln(interval) through the lowest three points."""
    at = int(costs.argmin())
    if not 0 < at < grid.size - 1:
        return float(grid[at])
    before, here, after = costs[at - 1 : at + 2]
    shift = (before - after) / (2 * (before + after - 2 * here))
    return float(grid[at] * (grid[at + 1] / grid[at]) ** shift)


def _near_optimal(
    grid: Array, costs: Array, interval: float, limit: float
) -> tuple[float, float | None]:
    """The range around the least cost in which the cost is within `stats.NEAR_OPTIMAL` of it."""
    at, level = int(costs.argmin()), costs.min() * (1 + stats.NEAR_OPTIMAL)
    low = np.interp(level, np.maximum.accumulate(costs[at::-1]), grid[at::-1])
    high = np.interp(level, np.maximum.accumulate(costs[at:]), grid[at:], right=limit)
    return min(float(low), interval), None if np.isinf(high) else max(float(high), interval)
