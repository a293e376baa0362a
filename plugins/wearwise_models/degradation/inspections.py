"""Wear that is seen only at inspections: order at the first that finds it at the limit or above.

The level at each inspection is a Markov chain, held on an even grid of levels. One LU factoring
gives the cycle for every limit at once, as the chain below a limit is a leading block of the whole.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import linalg

from wearwise import stats
from wearwise.stats import Array, Wear
from wearwise_models.degradation.rules import Cycle, Rule

_LEVELS = 160  # between new and failed; a limit is found to within half a step of these
_MOST_BELOW_NEW = 80
_NEARBY = np.array([0.65, 1, 1.5])
_NODES = [0, 0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 1], [0, 0.1, 0.5, 0.9, 1]


@dataclass(frozen=True)
class AtInspection(Rule):
    interval: float
    limit: float

    def cycle(self, wear: Wear) -> Cycle:
        limits, cycles = Chain(wear, self.span, self.lead_time).cycles(self.interval)
        return Cycle(*(stats.floats(np.interp(self.limit, limits, part)) for part in cycles))

    def cycles_under(self, draws: Wear) -> Cycle:
        return _interpolated(draws, self.cycle)

    def _events(self, wear: Wear, worn: Array, rng: Generator) -> tuple[Array, Array, Array]:
        """No inspection finds anything until wear first reaches the limit, so skip to there."""
        level, seen, failure = worn.copy(), np.zeros(worn.size), np.full(worn.size, np.inf)
        left = np.flatnonzero(worn < self.limit)
        while left.size:
            time, rise = wear.take(left).sample_passage(rng, self.limit - level[left])
            passed, part = np.divmod(time, self.interval)
            seen[left] += passed
            room = self.span - level[left] - rise
            step, when = wear.take(left).sample_step(
                rng, self.interval - part, np.maximum(room, 1e-12 * self.span)
            )
            when = np.where(room > 0, when, 0)
            failure[left] = seen[left] * self.interval + part + when
            level[left] += rise + step
            left = left[when == np.inf]
            seen[left] += 1
            left = left[level[left] < self.limit]
        ordered, sound = seen * self.interval, failure == np.inf
        after = self._failure(wear, ordered, level, rng)
        return np.where(sound, ordered, np.inf), np.where(sound, after, failure), seen


@dataclass(frozen=True)
class NearbyInspections(AtInspection):
    """Several intervals around its own, each with every fourth limit. It is only ever priced."""

    def cycle(self, wear: Wear) -> Cycle:
        chain = Chain(wear, self.span, self.lead_time)
        intervals = np.maximum(self.interval * _NEARBY, min(chain.shortest_interval, self.interval))
        return Cycle(*np.concatenate([chain.cycles(each)[1] for each in intervals], axis=1)[:, ::4])


def _interpolated(draws: Wear, cycle: Callable[[Wear], Cycle]) -> Cycle:
    """A chain is too slow to solve for each draw, so it is solved on a grid of their quantiles."""
    logs = np.log(draws.moments)
    if logs.ndim == 1:
        return Cycle(*stats.floats(cycle(draws)).reshape(4, 1, -1))
    nodes = [np.quantile(each, shares) for each, shares in zip(logs, _NODES, strict=True)]
    values = [[cycle(draws.from_moments(np.exp(a), np.exp(b))) for b in nodes[1]] for a in nodes[0]]
    first, second = (
        [np.interp(each, x, unit) for unit in np.eye(len(x))]
        for x, each in zip(nodes, logs, strict=True)
    )
    table = np.reshape(values, (len(nodes[0]), len(nodes[1]), 4, -1))
    return Cycle(*np.einsum("ad,bd,abpr->pdr", first, second, table, optimize=True))


class Chain:
    """For one set of parameters."""

    def __init__(self, wear: Wear, span: float, lead_time: float) -> None:
        self.wear, self.span, self.step = wear, span, span / (_LEVELS + 0.5)
        mean, variance = wear.moments
        self.shortest_interval = float(min(3 * self.step / mean, (1.5 * self.step) ** 2 / variance))
        """In less time, wear moves too few steps for the grid to follow it."""
        self.falls = isinstance(wear, stats.Wiener)
        below = min(int(np.ceil(5 * variance / mean / self.step)), _MOST_BELOW_NEW) * self.falls
        self.levels = np.arange(-below, _LEVELS + 1) * self.step
        self.new, self.rest = below, wear.passage(span - self.levels)
        nothing, lead = 0 * self.levels, lead_time + 0 * self.levels
        idle = np.maximum(lead - self.rest.restricted_mean(lead_time), 0)
        self.on_order = np.stack([lead, self.rest.cdf(lead_time), idle, nothing], axis=1)
        self.on_failure = stats.floats([lead_time, 1, lead_time, 0])

    def cycles(self, interval: float) -> tuple[Array, Cycle]:
        """The limits, which lie between the levels, and the cycle under each."""
        surviving = self.rest.survival(interval)
        moves = self._moves(interval)
        moves *= (surviving / np.maximum(moves.sum(axis=1), 1e-300))[:, None]
        # What going on for one more interval adds, from each level, to ordering there and then.
        gains = (1 - surviving)[:, None] * self.on_failure + moves @ self.on_order - self.on_order
        gains[:, 0] += self.rest.restricted_mean(interval)
        gains[:, 3] += surviving
        # Wear that ends below the grid is put on its lowest level, and first has to climb back.
        climb = self.wear.shortfall(interval, self.levels[0] - self.levels) / self.wear.moments[0]
        gains[:, [0, 3]] += np.outer(climb, [1, 1 / interval])
        # The transpose is dominated by its diagonal, so the factoring swaps no rows.
        factors, _ = linalg.lu_factor(
            np.eye(len(moves)) * (1 + 1e-12) - moves.T, check_finite=False
        )
        start = np.eye(len(moves))[self.new]
        visits = linalg.solve_triangular(factors, start, lower=True, unit_diagonal=True)
        gained = linalg.solve_triangular(factors, gains, trans="T")
        totals = self.on_order[self.new] + np.cumsum(visits[:, None] * gained, axis=0)
        return self.levels[self.new :] + self.step / 2, Cycle(*np.maximum(totals[self.new :], 0).T)

    def _moves(self, interval: float) -> Array:
        """A rise between two levels is shared between them, which keeps its mean."""
        size = len(self.levels)
        shortfall = self.wear.shortfall(
            interval, stats.floats(np.arange(-size, size + 1) * self.step)
        )
        shares = np.maximum(np.diff(shortfall, 2) / self.step, 0)
        moves = stats.floats(linalg.toeplitz(shares[size - 1 :: -1], shares[size - 1 :]))
        moves[:, 0] = np.diff(shortfall)[size:0:-1] / self.step  # all that ends lower still
        if self.falls:  # a path that ends below the threshold may have touched it on the way
            room = self.span - self.levels
            moves *= -np.expm1(-2 * np.outer(room, room) / (self.wear.moments[1] * interval))
        return moves
