"""The Markov renewal equation of a system that is only repaired, solved on a grid.

The virtual ages that repairs leave form a Markov chain. From the virtual age v, with F(x|v) the
chance of failing within x and r(v, x) the age that the repair then leaves, the failures by t are

    M(v, t) = integral over x < t of (1 + M(r(v, x), t - x)) dF(x|v)

The distribution of the virtual age at t solves the same equation with another free term. Both are
interpolated, by local polynomials in v and by parabolas in t. F is integrated piece by piece with
its exact probabilities, so a step may hold many failures. Every array's first axis is the draws.
"""

from dataclasses import dataclass
from functools import cached_property
from math import factorial
from typing import Self

import numpy as np

from wearwise.stats import Array, Index, Real, floats
from wearwise_models.imperfect_repair.process import Kijima

MOST_HAZARD = 1e9
"""The cumulative hazard at which a grid ends. Beyond it, rounding would hide the next gap."""
_HIGH_HAZARDS = np.geomspace(600, MOST_HAZARD, 4)[:, None]  # some lives overflow before the last
_SURE_FAILURE = 36.0  # the chance of outliving so much hazard is below a float's precision
_MARGIN = 1.6  # a grid reaches so far past the ages that occur, which keeps its edge from them
_ROWS, _POINTS = np.s_[:, None], np.s_[:, None, None]


@dataclass(frozen=True)
class Accuracy:
    """The sizes of the grids."""

    ages: int
    stencil: int
    """The ages through which each interpolating polynomial passes."""
    steps: int
    most_steps: int
    """The steps grow to this number where a period holds many lives."""
    hazards: tuple[float, ...]
    """The cumulative hazards at which a gap's distribution is cut into pieces."""


FINE = Accuracy(
    44,
    6,
    32,
    192,
    (1e-4, 0.002, 0.015, 0.06, 0.17, 0.4, 0.8, 1.3, 2, 2.8, 3.8, 5, 6.5, 8.5, 11, 15),
)
"""For a best estimate, whose costs are reported."""
MEDIUM = Accuracy(32, 6, 16, 64, FINE.hazards)
"""For the search of a best estimate's cost curve."""
COARSE = Accuracy(16, 4, 8, 16, (0.02, 0.2, 0.8, 2, 4, 8))
"""For posterior draws, which differ by far more than this grid's error."""
_GAUSS = (1 + np.array([-1, 1]) / np.sqrt(3)) / 2


@dataclass(frozen=True)
class AgeGrid:
    """Virtual ages from 0, spaced as squares up to a typical life, and geometrically beyond."""

    unit: Array
    """Shape (draws, 1), as is `step`."""
    step: Array
    accuracy: Accuracy

    @classmethod
    def up_to(cls, oldest: Real, process: Kijima, accuracy: Accuracy) -> Self:
        """A grid for each draw that covers the virtual ages up to `oldest`."""
        unit = np.broadcast_to(process.typical_life, process.size or 1)
        highest = process.age_at(_HIGH_HAZARDS)
        top = np.minimum(_MARGIN * oldest, np.where(highest < np.inf, highest, 0).max(axis=0))
        step = np.arcsinh(np.sqrt(top / unit)) / (accuracy.ages - 1)
        return cls(unit[:, None], step[:, None], accuracy)

    @cached_property
    def ages(self) -> Array:
        """Shape (draws, ages)."""
        return floats(self.unit * np.sinh(self.step * np.arange(self.accuracy.ages)) ** 2)

    def spread(self, ages: Array, amounts: Real, bins: Index | int = 0, size: int = 1) -> Array:
        """Share amounts out among the grid's ages, by Lagrange's interpolation weights.

        Args:
            ages: Where the amounts lie, shape (draws, rows, points).
            amounts: These and `bins` broadcast against `ages`, and may have an axis before it.
            bins: The bin, below `size`, that each amount is added to.
            size: The number of bins.

        Returns:
            The sums, shape (draws, rows, size, ages).
        """
        count, width = self.accuracy.ages, self.accuracy.stencil
        place = np.arcsinh(np.sqrt(ages / self.unit[..., None])) / self.step[..., None]
        place = np.fmin(place, count - 1)
        first = np.clip(place.astype(np.intp) - (width // 2 - 1), 0, count - width)
        offsets = [place - first - node for node in range(width)]
        before, after = [floats(1)], [floats(1)]
        for low, high in zip(offsets[:-1], offsets[:0:-1], strict=True):
            before.append(before[-1] * low)
            after.append(after[-1] * high)
        rows = np.arange(ages.shape[0] * ages.shape[1]).reshape(*ages.shape[:2], 1)
        cells = ((rows * size + bins) * count + first).ravel()
        sums = np.zeros(rows.size * size * count)
        for node, left in zip(range(width), range(width - 1, -1, -1), strict=True):
            scale = (-1) ** left / (factorial(node) * factorial(left))
            weights = amounts * (scale * before[node] * after[left])
            np.add.at(sums[node:], cells, weights.ravel())
        return sums.reshape(*ages.shape[:2], size, count)


def gaps_from(
    process: Kijima, ages: Array, times: Array, accuracy: Accuracy
) -> tuple[Array, Array, Array]:
    """A quadrature of the gap to the next failure, from each of some virtual ages.

    Args:
        process: The system.
        ages: Shape (draws, rows).
        times: Increasing gaps at which to cut the pieces. The last ends the quadrature.
        accuracy: Gives further cuts.

    Returns:
        The gaps and their probabilities, both of shape (draws, rows, points), and the chance of
        outlasting each of `times`, shape (draws, rows, times).
    """
    life, ages = process.life.take(_POINTS), ages[..., None]
    spent = life.cumulative_hazard(ages)
    due = np.fmin(life.cumulative_hazard(ages + times) - spent, _SURE_FAILURE)
    cuts = np.sort(np.concatenate([due, np.minimum(accuracy.hazards, due[..., -1:])], axis=-1))
    low, width = cuts[..., :-1], np.diff(cuts)
    mass = np.exp(-low) * -np.expm1(-width)
    # Two points in each piece, weighted so that the mean of the exponential hazard is exact.
    safe = np.maximum(width, 1e-4)
    later = (1 / safe - 1 / np.expm1(safe) - _GAUSS[0]) / (_GAUSS[1] - _GAUSS[0])
    hazards = np.concatenate([low + point * width for point in _GAUSS], axis=-1)
    gaps = np.fmax(np.fmin(life.age_at(spent + hazards) - ages, times[-1]), 0)
    return gaps, np.concatenate([mass * (1 - later), mass * later], axis=-1), np.exp(-due)


def run_for(
    length: float,
    steps: int,
    process: Kijima,
    grid: AgeGrid,
    *,
    units: tuple[Array, Array] | None = None,
    ends: bool = False,
) -> Array:
    """Solve the equation over a period with no planned work.

    Args:
        length: The period.
        steps: The number of steps in it.
        process: The system.
        grid: The virtual ages from which the period may start, just after some work.
        units: Other starts to solve for, in place of the grid's: the virtual ages that the last
            work left, and the times run since, both of shape (draws, units).
        ends: True to find the virtual age at the end too.

    Returns:
        Shape (draws, starts, columns). The first column is the expected failures. With `ends`, the
        others are the weights of the grid's ages in the distribution of the final virtual age.
    """
    count, (draws, _) = grid.accuracy.ages, grid.ages.shape
    left, run = grid.ages, np.zeros_like(grid.ages)
    if units is not None:
        left, run = np.hstack([left, units[0]]), np.hstack([run, units[1]])
    times = np.linspace(0, length, steps + 1)
    gaps, chances, lasting = gaps_from(process, left + run, times, grid.accuracy)
    repaired = process.take(_POINTS).after_repair(left[..., None], run[..., None] + gaps)

    # A gap in the step k looks back by the three lags from k - 1, or in the first step from 0.
    lag = gaps * (steps / length)
    step = np.minimum(lag.astype(np.intp), steps - 1)
    lag = lag - np.maximum(step - 1, 0)
    parabola = np.stack([(lag - 1) * (lag - 2) / 2, lag * (2 - lag), lag * (lag - 1) / 2])
    bins = 3 * step + np.arange(3).reshape(3, 1, 1, 1)
    parts = grid.spread(repaired, chances * parabola, bins, 3 * steps)
    parts = parts.reshape(draws, -1, steps, 3 * count)

    free = 1 - lasting[..., None]
    if ends:
        unfailed = grid.spread(
            (left + run)[..., None] + times, lasting, np.arange(steps + 1), steps + 1
        )
        free = np.concatenate([free, unfailed], axis=-1)
    return _march(parts, free, count)[:, count * (units is not None) :]


def _march(parts: Array, free: Array, count: int) -> Array:
    """Step through time. `kernel` is by lag, so `solved` holds the latest time first."""
    draws, rows, steps, _ = parts.shape
    kernel = np.zeros((draws, rows, (steps + 1) * count))
    solved = np.zeros((draws, (steps + 1) * count, free.shape[-1]))
    solved[:, -count:] = free[:, :count, 0]
    now, last, earlier = np.split(parts[:, :count, 0], 3, axis=-1)
    # The first step has only one time before it, so its parabola is a straight line.
    known = free[:, :count, 1] + (last + 2 * earlier) @ solved[:, -count:]
    solved[:, -2 * count : -count] = np.linalg.solve(np.eye(count) - now + earlier, known)
    kernel[..., : 3 * count] = parts[:, :, 0]
    for step in range(2, steps + 1):
        kernel[..., (step - 2) * count : (step + 1) * count] += parts[:, :, step - 1]
        if step == 2:
            implicit = np.linalg.inv(np.eye(count) - kernel[:, :count, :count])
        at = (steps - step) * count
        past = kernel[:, :count, count : (step + 1) * count] @ solved[:, at + count :]
        solved[:, at : at + count] = implicit @ (free[:, :count, step] + past)
    return floats(free[:, :, -1] + kernel @ solved)
