"""The search for the interval of least mean cost, over all the lives that the records allow."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from wearwise import stats
from wearwise.planning.asset_state import Candidate
from wearwise.planning.cancellation import checkpoint
from wearwise.planning.candidates import priced
from wearwise.sdk import Case, Draws
from wearwise.stats import Array

BEYOND = "its interval lies far beyond the records"
"""Why a policy is ruled out, if it cannot keep within `Case.age_limit`."""

_RATIOS = np.exp2(np.arange(-36, 25) / 6)
"""The multiples of a first guess that are tried, from 1/64 to 16."""
_CURVE_RATIO = 4.4
"""A curve is reported so far each way from its interval, a little beyond the usual four times."""
_BATCH = 8
"""The policies that are priced at once. More would overflow a processor's cache."""

_Search = tuple[Candidate, Case]


def search_intervals(searches: Sequence[_Search]) -> list[Candidate | None]:
    """Move each candidate to the allowed interval of least mean cost; None if it is not tunable."""

    def tunable_class(search: _Search) -> type | None:
        policy = search[0].policy
        return type(policy) if policy.tunable and policy.interval else None

    def search(alike: list[_Search]) -> Iterator[Candidate | None]:
        if tunable_class(alike[0]) is None:
            yield from [None] * len(alike)
            return
        grids = [_grid(*each) for each in alike]
        at_best = _mean_prices(alike, grids, doubtful=False)
        unsure = [at for at, (_, case) in enumerate(alike) if case.doubt]
        found = _mean_prices(
            [alike[at] for at in unsure], [grids[at] for at in unsure], doubtful=True
        )
        means = dict(zip(unsure, found, strict=True))
        for at, (candidate, case) in enumerate(alike):
            yield _at_least(candidate, case, grids[at], at_best[at], means.get(at, at_best[at]))

    return stats.in_groups(searches, tunable_class, search)


def with_expected_cost(candidate: Candidate, case: Case) -> Candidate:
    """Return the candidate with its mean cost over any doubt about the asset's or a part's wear."""
    known = candidate.priced.expected_cost is not None
    if known or not any(each.doubt for each in (case, *case.components)):
        return candidate
    rate = float(candidate.policy.price(Draws.fixed(case, doubtful=True)).mean())
    return candidate.updated(expected_cost=rate * case.usage_per_year)


def _grid(candidate: Candidate, case: Case) -> Array:
    """The intervals to try. The grid is laid so that it holds the age limit, where there is one."""
    assert candidate.policy.interval is not None
    if (limit := case.age_limit) == math.inf:
        return candidate.policy.interval * _RATIOS
    steps = round(6 * math.log2(min(candidate.policy.interval / limit, 1)))
    grid: Array = limit * 2 ** (steps / 6) * _RATIOS
    grid[np.abs(grid / limit - 1) < 1e-5] = limit
    return grid


def _mean_prices(alike: Sequence[_Search], grids: list[Array], *, doubtful: bool) -> list[Array]:
    """The cost rates of policies of one class on their grids, as means over `Draws.fixed`."""
    policies, means = [candidate.policy for candidate, _ in alike], list[Array]()
    size = _BATCH if doubtful else _BATCH * stats.ShapePosterior.POINTS
    for start in range(0, len(alike), size):
        checkpoint()
        some = slice(start, start + size)
        draws = [Draws.fixed(case, doubtful=doubtful) for _, case in alike[some]]
        prices = type(policies[0]).prices_at_batch(policies[some], draws, grids[some])
        means += [each.sum(axis=0) / len(each) for each in prices]
    return means


def _at_least(
    candidate: Candidate, case: Case, grid: Array, at_best: Array, means: Array
) -> Candidate | None:
    """The candidate where its `means` are least, with its curve `at_best` estimate to report."""
    model, policy, limit = candidate.priced.model, candidate.policy, case.age_limit
    allowed = grid <= limit
    interval = _least(grid[allowed], means[allowed])
    moved = policy.at_interval(case, interval)
    if moved is None or moved.interval is None:
        return None
    if moved.interval > limit:  # it can take no shorter interval
        return Candidate(moved, priced(model, moved, case)).updated(ruled_out=BEYOND)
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
