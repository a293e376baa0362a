"""Expected numbers of failures: from new, between overhauls, and in the long run.

A best estimate is solved on fine grids, and posterior draws on coarse ones. Nothing is simulated.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, wraps
from typing import TypeVar, cast

import numpy as np
import scipy

from wearwise.stats import Array, floats
from wearwise_models.imperfect_repair.markov_renewal import (
    COARSE,
    FINE,
    MEDIUM,
    Accuracy,
    AgeGrid,
    gaps_from,
    run_for,
)
from wearwise_models.imperfect_repair.process import Kijima

MOST_INTERVALS = 60
"""The most intervals between overhauls that are followed in one system's life."""
_STEPS_A_LIFE = 0.15  # of the least steps, for each unit of shape
_KINKED = replace(
    FINE, ages=80, steps=24, most_steps=96
)  # for overhauls of type I after repairs of type II
_SQUARINGS = 12  # the age has settled after 2^12 overhauls, if it ever does
_SLOWEST = 0.995  # work that keeps more of the age than this is taken never to let it settle
_ESCAPE = 25.0  # no repaired system outlives so much hazard
_FLOOR = 1e-4  # is added to failures before taking logarithms, as there may be none
_FEW = 3  # so many intervals are solved one by one, and more are interpolated

_Solver = TypeVar("_Solver", bound=Callable[..., Array])


def _accuracy(process: Kijima, searching: bool = False) -> Accuracy:
    return COARSE if process.size else MEDIUM if searching else FINE


def _steps(process: Kijima, length: float, accuracy: Accuracy) -> int:
    life = process.typical_life
    lives = np.median(length * np.maximum(process.rate(life), 2 / life))  # times a Weibull's shape
    wanted = math.ceil(_STEPS_A_LIFE * accuracy.steps * lives - 1e-3)
    return max(min(wanted, accuracy.most_steps), accuracy.steps)


def _remembered(solve: _Solver) -> _Solver:
    """Keep the answers for best estimates, which the search and the prices ask for again."""
    kept = lru_cache(maxsize=256)(solve)

    @wraps(solve)
    def recall(process: Kijima, *more: float) -> Array:
        plain = all(isinstance(each, int | float) for each in process.parameters.values())
        return (kept if plain else solve)(process, *more)

    return cast(_Solver, recall)


@_remembered
def from_new(process: Kijima, age: float, searching: bool = False) -> Array:
    """The failures of a system that is only repaired, up to an age. Shape (draws, 1)."""
    if not age:
        return np.zeros((process.size or 1, 1))
    oldest = np.maximum(process.repair_kept, 1e-3) * age
    grid = AgeGrid.up_to(oldest, process, _accuracy(process, searching))
    return np.maximum(run_for(age, _steps(process, age, grid.accuracy), process, grid)[:, 0], 0)


def from_today(process: Kijima, left: Array, run: Array, length: float) -> Array:
    """The failures of units that are only repaired, over a coming period. Shape (draws, units).

    Their last work left the virtual ages `left`, and they have run for `run` since.
    """
    grid = AgeGrid.up_to((left + run).max(axis=1) + length, process, _accuracy(process))
    failures = run_for(
        length, _steps(process, length, grid.accuracy), process, grid, units=(left, run)
    )
    return np.maximum(failures[..., 0], 0)


@_remembered
def between_overhauls(
    process: Kijima, interval: float, count: int, searching: bool = False
) -> Array:
    """The failures in each interval of a new system that is overhauled regularly.

    Returns:
        Shape (draws, `count` + 1). The last column is for the age at which a best estimate
        settles, if `count` is `MOST_INTERVALS`. Otherwise it repeats the column before.
    """
    kept = floats(process.overhaul_kept)
    settles = count == MOST_INTERVALS and not process.size and overhauls_settle(process)
    limit = 1 / np.maximum(1 - np.where(process.overhaul_whole, kept, kept > 0), 1e-9)
    intervals = limit if settles else np.minimum(limit, 1 + count * kept)
    oldest = np.minimum(intervals * interval, _oldest_repaired(process))
    accuracy = _accuracy(process, searching)
    if accuracy is FINE and process.repair_whole and not process.overhaul_whole:
        accuracy = _KINKED
    grid = AgeGrid.up_to(oldest, process, accuracy)
    solved = run_for(
        interval,
        min(_steps(process, interval, accuracy), accuracy.most_steps // 2),
        process,
        grid,
        ends=True,
    )
    failures, ends = solved[..., :1], solved[..., 1:]
    left = process.take(np.s_[:, None, None]).after_overhaul(
        grid.ages[:, :, None], grid.ages[:, None, :]
    )
    moves = grid.spread(left, ends)[:, :, 0]
    state, found = np.eye(grid.accuracy.ages)[None, :1], []
    for _ in range(count):
        found.append(state @ failures)
        state = state @ moves
    found.append(_stationary(moves) @ failures if settles else found[-1])
    return np.maximum(np.concatenate(found, axis=-1)[:, 0], 0)


def _stationary(moves: Array) -> Array:
    """The limiting weights of a chain that starts at the virtual age 0. Shape (draws, 1, ages)."""
    for _ in range(_SQUARINGS):
        moves = moves @ moves
    return moves[:, :1]


def _oldest_repaired(process: Kijima) -> Array:
    """A virtual age that repairs alone keep a system below; infinite if they keep it below none."""
    hazards = np.geomspace(_ESCAPE, 1e5, 40)[:, None]
    ages = process.age_at(hazards)
    escapes = hazards - process.expected_failures(process.repair_kept * ages) < _ESCAPE
    held = (floats(process.repair_whole) > 0) & (floats(process.repair_kept) <= _SLOWEST)
    return floats(np.where(held & ~escapes, ages, np.inf).min(axis=0))


def repairs_settle(process: Kijima) -> bool:
    """Whether the virtual age of a best estimate levels off under repairs alone."""
    return not process.repair_kept or bool(np.isfinite(_oldest_repaired(process)).all())


def overhauls_settle(process: Kijima) -> bool:
    """Whether the virtual age of a best estimate levels off under regular overhauls."""
    whole = process.overhaul_whole and process.overhaul_kept <= _SLOWEST
    return bool(whole or not process.overhaul_kept or np.isfinite(_oldest_repaired(process)).all())


def settled_gap(process: Kijima) -> float:
    """The mean time between failures in the long run, for a best estimate whose repairs settle."""
    if not process.repair_kept:
        return float(process.life.mean_life)
    oldest = _oldest_repaired(process)
    grid = AgeGrid.up_to(oldest, process, FINE)
    gaps, chances, _ = gaps_from(process, grid.ages, floats([0, 4 * oldest.item()]), FINE)
    chances = chances / chances.sum(axis=-1, keepdims=True)
    moves = grid.spread(process.after_repair(grid.ages[..., None], gaps), chances)[:, :, 0]
    return float((_stationary(moves)[:, 0] * (gaps * chances).sum(axis=-1)).sum())


def works_to_settle(kept: float, within: float) -> float:
    """The number of jobs of type II after which only the share `within` of an age is left."""
    return math.log(within) / math.log(min(max(kept, within), _SLOWEST))


def curve_through(intervals: Sequence[float], failures: Array) -> Callable[[Array], Array]:
    """Interpolate failures, whose first axis is that of `intervals`, on logarithmic scales."""
    spline = scipy.interpolate.CubicSpline(np.log(intervals), np.log(failures + _FLOOR))
    return lambda wanted: np.maximum(np.exp(spline(np.log(wanted))) - _FLOOR, 0)


def at_each(solve: Callable[[float], Array], intervals: Array, an_octave: int) -> Array:
    """`solve` at increasing intervals, along a new first axis. Many are interpolated."""
    if intervals.size <= _FEW:
        return np.stack([solve(each) for each in intervals.tolist()])
    nodes = math.ceil(an_octave * math.log2(intervals[-1] / intervals[0])) + _FEW
    solved = np.geomspace(intervals[0], intervals[-1], nodes).tolist()
    return curve_through(solved, np.stack([solve(each) for each in solved]))(intervals)
