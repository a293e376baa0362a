"""Periodic inspection: order at the first inspection that finds the wear at a limit or above.

The wear at successive inspections is a Markov chain, discretised on an even grid of levels. Let P
hold its transition probabilities among the levels below the limit, and g what one more interval
adds to a cycle from each level. The mean cycle is that of ordering at once, plus (I - P)^-1 g at
the level of a new unit.

The P of each limit is a leading block of the whole matrix, so one LU factorisation gives the mean
cycle for every limit. Wear that is no plain process is priced by `inspected_paths` instead.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import linalg

from wearwise import stats
from wearwise.stats import Array, Wear
from wearwise_models.degradation.inspected_paths import inspection_cycles
from wearwise_models.degradation.rules import Cycle, Rule

_LEVELS = 160  # between new and failed; a limit is found to within half a step of these
_BELOW_NEW_SCALES = 5  # a Wiener path seldom falls further below new, in variance / drift
_MAX_LEVELS_BELOW_NEW = 80  # bounds the size of the matrix for very noisy wear
_MIN_MEAN_STEPS, _MIN_DEVIATION_STEPS = 3, 1.5  # the grid follows a move of either size, not less
_VARIANT_RATIOS = np.array([0.65, 1, 1.5])  # few other intervals, as each needs its own solve
_VARIANT_STRIDE = 4  # neighbouring limits cost much the same, so variants skip most
_VARIANT_MARGINS = np.exp(np.linspace(1, -1, 17))  # on paths, they scale the margin to failure
# The quantiles of the drawn mean and variance of wear at which the chain is solved. The mean gets
# more nodes, as it sets the length of a cycle.
_QUANTILE_NODES = [0, 0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 1], [0, 0.1, 0.5, 0.9, 1]
_MIN_DISTANCE = 1e-12  # as a share of the threshold; a first passage needs a distance above 0
_MIN_PROBABILITY = 1e-300  # avoids dividing by zero at a level that no unit survives
_DIAGONAL_SHIFT = 1e-12  # keeps I - P invertible where wear hardly moves
_PATHS, _PATHS_PER_DRAW = 10_946, 144  # followed to price wear that is no plain process
_GAUGE_REACH = 5  # standard deviations; wear further below a limit is never read at it


@dataclass(frozen=True)
class AtInspection(Rule):
    """Inspect each `interval`, and order once the wear is found at `limit` or above."""

    interval: float
    limit: float

    def cycle(self, wear: Wear) -> Cycle:
        if not isinstance(wear, stats.GeneralWiener):
            return self._plain_cycle(wear)
        return Cycle(*(part[0, 0] for part in self.over(stats.WearUnits.of(wear, _PATHS))))

    def cycles_under(self, draws: Wear) -> Cycle:
        if not isinstance(draws, stats.GeneralWiener):
            return _interpolated(draws, self._plain_cycle)
        return self.over(
            stats.WearUnits.of(draws, _PATHS_PER_DRAW if np.ndim(draws.drift) else _PATHS)
        )

    def over(self, units: stats.WearUnits) -> Cycle:
        return inspection_cycles(units, self.lead_time, self.interval, stats.floats([self.limit]))

    def _plain_cycle(self, wear: Wear) -> Cycle:
        limits, cycles = Chain(wear, self.threshold, self.lead_time).cycles(self.interval)
        return Cycle(*(stats.floats(np.interp(self.limit, limits, part)) for part in cycles))

    def _events(self, wear: Wear, worn: Array, rng: Generator) -> tuple[Array, Array, Array]:
        """Sample cycles by first passage to near the limit, as earlier inspections find nothing."""
        level, inspections, failure = worn.copy(), np.zeros(worn.size), np.full(worn.size, np.inf)
        error = wear.gauge_error if isinstance(wear, stats.GeneralWiener) else 0.0
        curve, error = stats.wear_curve(wear), error + 0 * worn
        near = curve.straighten(self.limit - _GAUGE_REACH * error)
        left = np.flatnonzero(worn < curve.straighten(self.limit))
        while left.size:
            distance = np.maximum(near[left] - level[left], _MIN_DISTANCE * self.threshold)
            time, rise = wear.take(left).sample_passage(rng, distance)
            passed, part = np.divmod(time, self.interval)
            inspections[left] += passed
            room = self.threshold - level[left] - rise
            step, when = wear.take(left).sample_step(
                rng, self.interval - part, np.maximum(room, _MIN_DISTANCE * self.threshold)
            )
            when = np.where(room > 0, when, 0)
            failure[left] = inspections[left] * self.interval + part + when
            level[left] += rise + step
            left = left[when == np.inf]
            inspections[left] += 1
            read = stats.wear_curve(wear.take(left)).bend(level[left])
            left = left[(rng.normal(read, error[left]) if error.any() else read) < self.limit]
        ordered, sound = inspections * self.interval, failure == np.inf
        after = self._failure_time(wear, ordered, level, rng)
        return np.where(sound, ordered, np.inf), np.where(sound, after, failure), inspections


@dataclass(frozen=True)
class NearbyInspections(AtInspection):
    """The variants of an inspection rule that better data might choose: priced, never simulated.

    Its cycle has an entry for each pair of a nearby interval and a limit.
    """

    def over(self, units: stats.WearUnits) -> Cycle:
        limits = self.threshold - (self.threshold - self.limit) * _VARIANT_MARGINS
        cycles = [
            inspection_cycles(units, self.lead_time, self.interval * ratio, limits[limits > 0])
            for ratio in _VARIANT_RATIOS
        ]
        return Cycle(*np.concatenate(cycles, axis=-1))

    def _plain_cycle(self, wear: Wear) -> Cycle:
        chain = Chain(wear, self.threshold, self.lead_time)
        intervals = np.maximum(
            self.interval * _VARIANT_RATIOS, min(chain.shortest_interval, self.interval)
        )
        return Cycle(
            *np.concatenate([chain.cycles(each)[1] for each in intervals], axis=1)[
                :, ::_VARIANT_STRIDE
            ]
        )


def path_limits(wear: Wear, threshold: float) -> Array:
    """The candidate limits on a curve: evenly spaced in time, and also in the readings."""
    shares = (np.arange(_LEVELS) + 0.5) / _LEVELS
    bent = stats.wear_curve(wear).bend(threshold * shares)
    return np.union1d(bent, threshold * (shares[:-1] + 0.5 / _LEVELS))


def _interpolated(draws: Wear, cycle: Callable[[Wear], Cycle]) -> Cycle:
    """The mean cycle under each draw of the parameters, by bilinear interpolation.

    The chain is too slow to solve for each draw. It is solved on a grid of quantiles of the drawn
    mean and variance of wear, and interpolated in their logarithms.
    """
    logs = np.log(draws.moments)
    if logs.ndim == 1:
        return Cycle(*stats.floats(cycle(draws)).reshape(4, 1, -1))
    nodes = [np.quantile(each, shares) for each, shares in zip(logs, _QUANTILE_NODES, strict=True)]
    values = [[cycle(draws.from_moments(np.exp(a), np.exp(b))) for b in nodes[1]] for a in nodes[0]]
    first, second = (
        [np.interp(each, x, unit) for unit in np.eye(len(x))]
        for x, each in zip(nodes, logs, strict=True)
    )
    table = np.reshape(values, (len(nodes[0]), len(nodes[1]), 4, -1))
    return Cycle(*np.einsum("ad,bd,abpr->pdr", first, second, table, optimize=True))


class Chain:
    """The Markov chain of wear levels at inspections, for one set of parameters.

    Attributes:
        levels: The grid of wear levels, `step` apart. It starts below 0 if wear can fall.
        new: The index of the level of a new unit.
        residual_life: The first passage time to the threshold from each level.
        on_order: The rest of a cycle after an order at each level, with `Cycle`'s four columns.
        on_failure: The rest of a cycle after a failure, shape (4,).
    """

    def __init__(self, wear: Wear, threshold: float, lead_time: float) -> None:
        self.wear, self.threshold, self.step = wear, threshold, threshold / (_LEVELS + 0.5)
        mean, variance = wear.moments
        self.shortest_interval = float(
            min(
                _MIN_MEAN_STEPS * self.step / mean,
                (_MIN_DEVIATION_STEPS * self.step) ** 2 / variance,
            )
        )
        """In less time, wear moves too few steps for the grid to follow it."""
        self.can_fall = isinstance(wear, stats.Wiener)
        below = (
            min(
                int(np.ceil(_BELOW_NEW_SCALES * variance / mean / self.step)), _MAX_LEVELS_BELOW_NEW
            )
            * self.can_fall
        )
        self.levels = np.arange(-below, _LEVELS + 1) * self.step
        self.new, self.residual_life = below, wear.passage(threshold - self.levels)
        nothing, lead = 0 * self.levels, lead_time + 0 * self.levels
        idle = np.maximum(lead - self.residual_life.restricted_mean(lead_time), 0)
        self.on_order = np.stack([lead, self.residual_life.cdf(lead_time), idle, nothing], axis=1)
        self.on_failure = stats.floats([lead_time, 1, lead_time, 0])

    def cycles(self, interval: float) -> tuple[Array, Cycle]:
        """The candidate limits, midway between levels, and the mean cycle under each.

        An interval below `shortest_interval` has that one's risks, with its own inspections.
        """
        oftener, interval = (
            max(self.shortest_interval / interval, 1),
            max(interval, self.shortest_interval),
        )
        surviving = self.residual_life.survival(interval)
        transitions = self._transition_matrix(interval)
        transitions *= (surviving / np.maximum(transitions.sum(axis=1), _MIN_PROBABILITY))[:, None]
        # g: what running for one more interval adds, at each level, to ordering at once.
        gains = (
            (1 - surviving)[:, None] * self.on_failure + transitions @ self.on_order - self.on_order
        )
        gains[:, 0] += self.residual_life.restricted_mean(interval)
        gains[:, 3] += surviving
        # Wear that ends below the grid is put on its lowest level, and first has to climb back.
        climb = self.wear.shortfall(interval, self.levels[0] - self.levels) / self.wear.moments[0]
        gains[:, [0, 3]] += np.outer(climb, [1, 1 / interval])
        # The transpose is diagonally dominant by columns, so the factorisation swaps no rows.
        factors, _ = linalg.lu_factor(
            np.eye(len(transitions)) * (1 + _DIAGONAL_SHIFT) - transitions.T, check_finite=False
        )
        start = np.eye(len(transitions))[self.new]
        visits = linalg.solve_triangular(factors, start, lower=True, unit_diagonal=True)
        gained = linalg.solve_triangular(factors, gains, trans="T")
        totals = self.on_order[self.new] + np.cumsum(visits[:, None] * gained, axis=0)
        totals[:, 3] *= oftener
        return self.levels[self.new :] + self.step / 2, Cycle(*np.maximum(totals[self.new :], 0).T)

    def _transition_matrix(self, interval: float) -> Array:
        """The transition matrix over one interval, from each level (row) to each level (column).

        An increment that ends between two levels is shared between them, which keeps its mean.
        """
        size = len(self.levels)
        shortfall = self.wear.shortfall(
            interval, stats.floats(np.arange(-size, size + 1) * self.step)
        )
        shares = np.maximum(np.diff(shortfall, 2) / self.step, 0)
        transitions = stats.floats(linalg.toeplitz(shares[size - 1 :: -1], shares[size - 1 :]))
        transitions[:, 0] = (
            np.diff(shortfall)[size:0:-1] / self.step
        )  # paths that end below the grid
        if self.can_fall:  # a Brownian bridge that ends below the threshold may have crossed it
            room = self.threshold - self.levels
            transitions *= -np.expm1(-2 * np.outer(room, room) / (self.wear.moments[1] * interval))
        return transitions
