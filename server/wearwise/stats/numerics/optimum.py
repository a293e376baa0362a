"""Minimisation of a cost rate over the maintenance interval, for a batch of curves at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wearwise.stats.numerics.arrays import Array, Index, Real, floats, ignoring_float_errors
from wearwise.stats.numerics.chebyshev import POINTS, smooth_minima, smooth_roots
from wearwise.stats.numerics.solvers import find_minima, find_roots

NEAR_OPTIMAL = 0.05
"""An interval is near-optimal if its cost rate exceeds the least by at most this fraction."""

_CURVE_MULTIPLES = np.exp2(np.arange(-24, 25) / 12)
"""The multiples of the best interval at which a curve is reported: 49 points from 1/4 to 4."""
_LEAST_SAVING = 1e-9
"""A minimum must beat `limit` by this fraction. A smaller saving may be numerical error."""

CostRate = Callable[[Array, Index], Array]
"""A function from intervals, and the batch row of each (the two broadcast), to cost rates."""

_LEAST_DESCENT = 1e-13
"""A smaller relative fall between grid points is rounding on a flat curve, not a minimum."""
_AT_BOUND = 1e-6
"""A minimum this close to `longest`, relatively, is the bound itself less the solver's error."""
_MOST_COST_RATIO = 1e3
"""Cost ratios are capped here, so that an infinite cost does not upset the root finder."""
_WIDEST_BRACKET = 1e3
"""A polynomial spans at most this ratio of intervals, so that a grid may start at 0."""
_BEST_TOLERANCE = 1e-8
"""The relative tolerance of the best interval."""
_RANGE_TOLERANCE = 1e-10
"""The tolerance of the near-optimal range's ends, which is far finer than a report shows."""


@dataclass(frozen=True)
class Optimum:
    """The minimum of one cost-rate curve, as `cheapest_intervals` returns it."""

    interval: float
    """The interval with the least cost rate, in the time unit of the grid."""
    cost_rate: float
    """The cost per unit of time at that interval."""
    near_optimal: tuple[float, float | None]
    """The shortest and longest intervals that cost at most `NEAR_OPTIMAL` more than the best.

    The lower end is 0 if no shorter interval on the grid costs more than that. The upper end is
    None if no longer one does and the interval has no upper bound.
    """
    curve: tuple[Array, Array]
    """Up to 49 intervals, from a quarter of the best to four times it, and their cost rates."""


@ignoring_float_errors
def cheapest_intervals(
    cost: CostRate, grid: Array, limit: Real = np.inf, longest: Real = np.inf
) -> list[Optimum | None]:
    """Find the lowest local minimum of each cost-rate curve in a batch.

    Args:
        cost: Called as `cost(intervals, rows)`, where `rows` indexes the curves and broadcasts
            against `intervals`. It returns the cost per unit of time of each interval.
        grid: Increasing intervals, shape (curves, points), close enough to bracket every local
            minimum. An end of the grid is never returned as a minimum.
        limit: The cost rate of never acting, as a number or with shape (curves,).
        longest: The longest interval allowed, as a number or with shape (curves,). It may be the
            minimum if the grid reaches beyond it.

    Returns:
        Each curve's optimum, or None where no local minimum costs less than `limit`.
    """
    found: list[Optimum | None] = [None] * len(grid)
    longest = np.full(len(grid), longest, float)
    costs = _on_grid(cost, grid, longest)
    rows, intervals, rates = _refined_minima(cost, grid, costs, longest)
    order = np.lexsort((rates, rows))
    lowest = order[np.unique(rows[order], return_index=True)[1]]
    beats = rates < np.full(len(grid), limit, float)[rows] * (1 - _LEAST_SAVING)
    lowest = lowest[beats[lowest]]
    if not lowest.size:
        return found

    rows, intervals, rates = rows[lowest], intervals[lowest], rates[lowest]
    grid, costs, longest = grid[rows], costs[rows], longest[rows]
    if (barred := grid > longest[:, None]).any():
        grid = np.where(barred, longest[:, None], grid)
        costs = cost(grid, rows[:, None])
    low, high = _near_optimal_range(cost, rows, grid, costs, intervals, rates * (1 + NEAR_OPTIMAL))
    around = intervals[:, None] * _CURVE_MULTIPLES
    curves = cost(around, rows[:, None])
    shown = np.isfinite(curves) & (around <= longest[:, None])
    figures = rows, intervals, rates, np.fmax(low, 0), np.fmin(high, longest), shown.all(axis=1)
    for at, (row, interval, rate, first, last, whole) in enumerate(
        zip(*(each.tolist() for each in figures), strict=True)
    ):
        points = at if whole else (at, shown[at])
        band = first, last if last < np.inf else None
        found[row] = Optimum(interval, rate, band, (around[points], curves[points]))
    return found


@ignoring_float_errors
def local_minima(cost: CostRate, grid: Array, longest: Array) -> tuple[Index, Array, Array]:
    """Find every local minimum of each cost-rate curve in a batch.

    A grid point that is lower than its neighbours brackets a minimum, which is then refined to
    about eight digits: by a polynomial on a smooth curve, and else by Chandrupatla's method.

    Args:
        cost: The cost rate, as in `cheapest_intervals`.
        grid: Increasing intervals, shape (curves, points).
        longest: The longest interval allowed, shape (curves,); infinite for no bound. It counts as
            a minimum where the curve is still falling there.

    Returns:
        The curve's row, the interval and the cost rate of each minimum, each of shape (minima,).

    References:
        SciPy's documentation of `scipy.optimize.elementwise.find_minimum`.
    """
    return _refined_minima(cost, grid, _on_grid(cost, grid, longest), longest)


def _mirrored(intervals: Array, longest: Array) -> Array:
    """Reflect at `longest`, so that a curve still falling there has a local minimum."""
    return np.minimum(intervals, longest * (longest / intervals))


def _on_grid(cost: CostRate, grid: Array, longest: Array) -> Array:
    return cost(_mirrored(grid, longest[:, None]), np.arange(len(grid))[:, None])


def _refined_minima(
    cost: CostRate, grid: Array, costs: Array, longest: Array
) -> tuple[Index, Array, Array]:
    """`local_minima`, given the mirrored curves' `costs` on the grid."""

    def scaled(share: Array, unit: Array, row: Index) -> Array:
        return cost(_mirrored(share * unit, longest[row]), row)

    inner = costs[:, 1:-1]
    rows, places = np.nonzero(
        (inner < costs[:, :-2] * (1 - _LEAST_DESCENT)) & (inner <= costs[:, 2:])
    )
    if not rows.size:
        return rows, floats([]), floats([])
    left, middle, right = (grid[rows, places + step] for step in range(3))
    centre, reach = _log_bracket(left, right)
    nearby = scaled(np.exp(reach[:, None] * POINTS), centre[:, None], rows[:, None])
    best = centre * np.exp(reach * smooth_minima(nearby, _BEST_TOLERANCE / reach))
    if (rough := np.isnan(best)).any():
        unit = middle[rough]
        bracket = left[rough] / unit, 1.0, right[rough] / unit
        best[rough] = unit * find_minima(scaled, *bracket, unit, rows[rough])
    bound = longest[rows]
    intervals = _mirrored(best, bound)
    intervals = np.where(intervals > bound * (1 - _AT_BOUND), bound, intervals)
    return rows, intervals, cost(intervals, rows)


def _near_optimal_range(
    cost: CostRate, rows: Index, grid: Array, costs: Array, best: Array, level: Array
) -> Array:
    """The intervals below and above `best` that cost `level`, shape (2, curves); NaN if none."""

    def excess(share: Array, unit: Array, row: Index, top: Array) -> Array:
        return np.minimum(cost(share * unit, row) / top, _MOST_COST_RATIO) - 1

    # On each side, an end lies between the nearest point that costs too much and the next one in.
    # The lower side is negated, so that on both sides the nearest point is the least.
    signs = floats([-1, 1])[:, None]
    points, start = signs[..., None] * grid, (signs * best)[..., None]
    outer = np.where((points > start) & (costs > level[:, None]), points, np.inf).min(axis=2)
    within = (points > start) & (points < outer[..., None]) & (costs <= level[:, None])
    inner = np.where(within, points, start).max(axis=2)
    ends, bounded = np.full(outer.shape, np.nan), np.isfinite(outer)
    if not (curves := np.nonzero(bounded)[1]).size:
        return ends

    low, high = np.sort(np.abs([inner[bounded], outer[bounded]]), axis=0)
    centre, reach = _log_bracket(low, high)
    rows, level = rows[curves], level[curves]
    nearby = excess(np.exp(reach[:, None] * POINTS), centre[:, None], rows[:, None], level[:, None])
    shares = np.exp(reach * smooth_roots(nearby, _RANGE_TOLERANCE / reach))
    if (rough := np.isnan(shares)).any():
        unit = centre[rough]
        bracket, given = (low[rough] / unit, high[rough] / unit), (unit, rows[rough], level[rough])
        shares[rough] = find_roots(excess, *bracket, *given, tolerance=_RANGE_TOLERANCE)
    ends[bounded] = shares * centre
    return ends


def _log_bracket(low: Array, high: Array) -> tuple[Array, Array]:
    """The geometric centre of each bracket, and half its width in ln(interval)."""
    ratio = np.sqrt(np.minimum(high / low, _WIDEST_BRACKET))
    return high / ratio, np.log(ratio)
