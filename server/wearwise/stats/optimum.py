"""The cheapest interval of a cost curve, for a batch of curves at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import elementwise

from wearwise.stats.arrays import Array, Index, Real, floats, unchecked

NEAR_OPTIMAL = 0.05
"""An interval is near-optimal if it costs at most this share more than the best."""

_CURVE = np.exp2(np.arange(-24, 25) / 12)  # a quarter of the best interval to four times it
_NOISE = 1e-9

CostRate = Callable[[Array, Index], Array]
"""From intervals, and the row of the batch that each belongs to, to cost rates."""


@dataclass(frozen=True)
class Optimum:
    interval: float
    cost_rate: float
    near_optimal: tuple[float, float | None]
    """The upper end is None where every longer interval is near-optimal too."""
    curve: tuple[Array, Array]
    """Intervals around the best, and their cost rates."""


@unchecked
def cheapest_intervals(cost: CostRate, grid: Array, limit: Real = np.inf) -> list[Optimum | None]:
    """Find the lowest dip of each curve; None where it has no dip below `limit`.

    `grid` has a row of rising intervals for each curve, close enough to show every dip. `limit`
    is the cost rate of never acting. An edge of the grid is never returned.
    """
    rows = np.arange(len(grid))
    costs = cost(grid, rows[:, None])
    inner = costs[:, 1:-1]
    dips = np.where((inner < costs[:, :-2] * (1 - 1e-13)) & (inner <= costs[:, 2:]), inner, np.inf)
    places = dips.argmin(axis=1) + 1
    rows = rows[np.isfinite(dips.min(axis=1))]
    found: list[Optimum | None] = [None] * len(grid)
    if not rows.size:
        return found

    grid, costs, places = grid[rows], costs[rows], places[rows]
    left, middle, right = (grid[np.arange(len(rows)), places + step] for step in (-1, 0, 1))

    def scaled(share: Array, unit: Array, row: Index) -> Array:
        return cost(share * unit, row)

    best = elementwise.find_minimum(
        scaled,
        (left / middle, np.ones(len(rows)), right / middle),
        args=(middle, rows),
    )
    # A dip flat to within rounding is no bracket; the grid's own point is then the best.
    intervals = np.where(best.success, best.x, 1) * middle
    rates = cost(intervals, rows)
    low, high = _band(cost, rows, grid, costs, intervals, rates * (1 + NEAR_OPTIMAL))
    around = intervals[:, None] * _CURVE
    curves = cost(around, rows[:, None])
    pays = rates < np.broadcast_to(limit, len(found))[rows] * (1 - _NOISE)
    for at in np.flatnonzero(pays):
        shown = np.isfinite(curves[at])
        found[rows[at]] = Optimum(
            float(intervals[at]),
            float(rates[at]),
            (float(np.nan_to_num(low[at])), None if np.isnan(high[at]) else float(high[at])),
            (around[at, shown], curves[at, shown]),
        )
    return found


def _band(
    cost: CostRate, rows: Index, grid: Array, costs: Array, best: Array, level: Array
) -> Array:
    """Where each curve first reaches `level` on either side of its best; NaN if it never does."""
    dear = costs > level[:, None]
    below = np.where(dear & (grid < best[:, None]), grid, -np.inf).max(axis=1)
    above = np.where(dear & (grid > best[:, None]), grid, np.inf).min(axis=1)
    outer = np.stack([below, above]) / best
    bounded = np.isfinite(outer)
    outer = np.where(bounded, outer, 1)

    def excess(share: Array, unit: Array, row: Index, top: Array) -> Array:
        return np.minimum(cost(share * unit, row) / top, 1e3) - 1

    root = elementwise.find_root(
        excess,
        (np.minimum(outer, 1), np.maximum(outer, 1)),
        args=(best, rows, level),
        tolerances={"xrtol": 1e-9},
    )
    return floats(np.where(bounded, root.x * best, np.nan))
