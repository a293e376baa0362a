"""The best schedule where no limit on hours ties the jobs together.

For a given t each job's multiple can then be chosen alone, and for a range of t the same choice
gives a lower bound. Ranges that might still hold a better schedule are split until none is left.
"""

import numpy as np

from wearwise import stats
from wearwise.stats import Array, Counts
from wearwise_models.grouping.machine import NEVER
from wearwise_models.grouping.schedule import Problem, Solution, divisors

_TOLERANCE = 1e-5
_FIRST_RANGES, _SPLIT = 128, 4
_MOST_CELLS = 400_000  # ranges times jobs, in one round


def solve_separable(problem: Problem) -> Solution:
    edges = np.geomspace(problem.low, problem.high, _FIRST_RANGES + 1)
    starts, ends = (edges[:-1], edges[1:]) if problem.low < problem.high else (edges[:1], edges[:1])
    best, multiples, bound = np.inf, None, np.inf
    while starts.size:
        problem.machine.case.checkpoint()
        costs, choices = _cheapest(problem, starts, starts)
        if costs.min() < best:
            best, multiples = costs.min(), choices[costs.argmin()]
        floors, _ = _cheapest(problem, starts, ends)
        live = floors < best * (1 - _TOLERANCE)
        if live.sum() * _SPLIT * len(problem.machine) > _MOST_CELLS:
            live &= floors < np.sort(floors)[_MOST_CELLS // (_SPLIT * len(problem.machine))]
        live &= ends > starts * (1 + 1e-9)
        bound = min(bound, floors[~live].min(initial=np.inf))
        cuts = np.geomspace(starts[live], ends[live], _SPLIT + 1, axis=1)
        starts, ends = cuts[:, :-1].ravel(), cuts[:, 1:].ravel()
    schedule = None if multiples is None else problem.settle(problem.for_all_jobs(multiples))
    return Solution(schedule, bound)


def _cheapest(problem: Problem, starts: Array, ends: Array) -> tuple[Array, Counts]:
    """The least cost in each range of t, and each planned job's multiple there."""
    machine = problem.machine
    if machine.cycle is not None:
        multiples = divisors(machine.cycle)
    else:  # only the multiples that come nearest to a dip, from either side, can be best
        below = np.floor(machine.dips[machine.planned] / ends[:, None, None])
        multiples = np.concatenate([np.maximum(below, 1), below + 1], axis=-1)
    floors = problem.floors(multiples, starts, ends)
    places = floors.argmin(axis=-1)[..., None]
    chosen = np.take_along_axis(np.broadcast_to(multiples, floors.shape), places, -1)[..., 0]
    least, never = floors.min(axis=-1), machine.never[machine.planned]
    total = problem.overhead(ends) + np.minimum(least, never).sum(axis=1)
    return stats.floats(total), np.where(never < least, NEVER, chosen).astype(np.int64)
