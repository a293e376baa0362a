"""Leaps over many renewal cycles at once, where drawing each cycle would take too long.

The cycles of a renewal process are independent. Of n cycles, the numbers that end in each way, such
as in a failure, are therefore multinomial. Given those numbers, the cycles' total length is a sum
of many independent terms. A leap draws that sum from its limiting distribution with a correction
for skew: the shifted gamma distribution that has the same mean, variance and third moment.

Two kinds of cycle are still drawn one by one. The cycles around the turn of each year keep the
offset of the mean and the phase of planned work. The few longest lives of a year would dominate the
sum if the life has a heavy tail. See docs/simulation.md.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise.stats.distributions.life import Life
from wearwise.stats.distributions.mixture import Mixture
from wearwise.stats.numerics.arrays import Array, Counts, Index, floats
from wearwise.stats.numerics.quadrature import gauss_legendre
from wearwise.stats.simulation.age_rule import AgeRule
from wearwise.stats.simulation.horizon import LEAST_TO_LEAP, Horizon

Shares = Callable[[Index, Array], Array]
"""From the row and the age of each failure to the probability of each kind, shape (kinds, n)."""

_LONG_LIVES = 2.0
"""The mean number of lives a year that are so long that they are drawn one by one."""
_MARGIN = 3.0
"""A leap aims so many standard deviations short of the year's end, so that it seldom passes it."""
_WORK_PER_VARIATION = 30
"""The work of a year, in events, for each unit of a cycle's coefficient of variation."""
_NODES, _DEPTH = 64, 36.0
"""Gauss-Legendre nodes over ln(cumulative hazard), and their reach below the longest life."""
_WORK_PER_NODE = 3
"""The work of a node in events, besides that of finding its age."""
_LEAST_SKEW = 1e-4
"""A sum with less skew is as good as normal, and its gamma distribution would lose precision."""
_PLANNED = 3
"""The ways in which a cycle ends in planned work: a false alarm, the limit, a detected failure."""


@dataclass(frozen=True)
class _Cycles:
    """The cycles whose lives are below `longest`, by the way they end: planned first, then failed.

    Each array has a row for each life of a batch, and some have a column for each way of ending.
    """

    longest: Array
    long_chance: Array
    """The probability of a life above `longest`."""
    chances: Array
    moments: Array
    """The mean, variance and third central moment of a cycle's length, shape (rows, ways, 3)."""
    mean: Array
    deviation: Array
    """The mean and the standard deviation of a cycle's length, however it ends."""

    @classmethod
    def of(cls, life: Life, rule: AgeRule, cycles: Array, shares: Callable[[Array], Array]) -> Self:
        """Integrate over the lives of a batch, whose units have so many `cycles` a year."""
        limit, alarms = np.broadcast_to(rule.limit, cycles.shape), rule.false_alarm_rate
        longest = life.age_at(np.log(cycles / _LONG_LIVES))
        long_chance = np.where(longest < limit, life.survival(longest), 0)
        ages, weights = _nodes(life, floats(np.minimum(longest, limit)))
        at_limit = np.where(longest < limit, 0, life.survival(limit))[:, None]
        limit = np.where(longest < limit, 0, limit)[:, None]
        lasting = weights * np.exp(-alarms * ages)
        ways = [
            _false_alarms(alarms, np.hstack([ages, limit]), np.hstack([weights, at_limit])),
            _moments(limit, at_limit * np.exp(-alarms * limit)),
            _moments(ages, rule.detection * lasting),
            *(_moments(ages, (1 - rule.detection) * lasting * share) for share in shares(ages)),
        ]
        table = np.stack(ways, axis=1)
        table[:, :_PLANNED, 1] += rule.preventive_duration
        table[:, _PLANNED:, 1] += rule.failure_duration
        chances, moments = table[..., 0] / table[..., 0].sum(axis=1, keepdims=True), table[..., 1:]
        mean = (chances * moments[..., 0]).sum(axis=1)
        squares = moments[..., 1] + (moments[..., 0] - mean[:, None]) ** 2
        deviation = np.sqrt((chances * squares).sum(axis=1))
        return cls(longest, long_chance, chances, moments, mean, deviation)

    def leap(self, rows: Index, time: Array, rng: Generator) -> tuple[Counts, Array, Index]:
        """Draw as many cycles as nearly surely fit in `time`, or come before a long life.

        Returns:
            The cycles that end in each way, their total length, and the places in `rows` of the
            units whose next life is long.
        """
        margin = _MARGIN * self.deviation[rows]
        root = 2 * time / (margin + np.sqrt(margin**2 + 4 * self.mean[rows] * time))
        cycles, long = np.maximum(np.floor(root**2 - 0.5), 0), rows[:0]
        if self.long_chance.any():
            short = rng.standard_exponential(rows.size) / np.abs(np.log1p(-self.long_chance))[rows]
            cycles, long = np.minimum(cycles, np.floor(short)), np.flatnonzero(short < cycles)
        counts = rng.multinomial(cycles.astype(np.int64), self.chances[rows])
        mean, variance, third = np.einsum("ij,ijk->ki", floats(counts), self.moments[rows])
        skew = np.fmax(np.abs(third) / np.where(variance > 0, variance**1.5, np.inf), _LEAST_SKEW)
        shape = 4 / skew**2
        scores = np.copysign(skew / 2, third) * (rng.standard_gamma(shape) - shape)
        return counts, mean + np.sqrt(variance) * scores, long


def _nodes(life: Life, top: Array) -> tuple[Array, Array]:
    """Ages below `top` and their probabilities, for quadrature, each of shape (rows, nodes)."""
    if isinstance(life, Mixture):  # its age leaps between the parts, which spoils quadrature
        parts = [(np.reshape(share, (-1, 1)), *_nodes(part, top)) for share, part in life.parts]
        return np.hstack([p[1] for p in parts]), np.hstack([p[0] * p[2] for p in parts])
    depths, weights = gauss_legendre(0.0, 1.0, _NODES)
    hazards = np.minimum(life.cumulative_hazard(top), _DEPTH)[:, None] * np.exp(-_DEPTH * depths**3)
    ages = np.fmin(life.take(np.s_[:, None]).age_at(hazards), top[:, None])
    return ages, np.exp(-hazards) * hazards * 3 * _DEPTH * depths**2 * weights


def _moments(ages: Array, weights: Array) -> Array:
    """The total weight, then the ages' mean, variance and third central moment: (rows, 4)."""
    total = weights.sum(axis=1)
    shares = weights / np.where(total > 0, total, 1)[:, None]
    mean = (shares * ages).sum(axis=1)
    gaps = ages - mean[:, None]
    squares = shares * gaps * gaps
    return np.column_stack([total, mean, squares.sum(axis=1), (squares * gaps).sum(axis=1)])


def _false_alarms(rate: float, ends: Array, weights: Array) -> Array:
    """As `_moments`, for the false alarms that come before a cycle would otherwise end."""
    if not rate:
        return np.zeros((len(ends), 4))
    total, *powers = (
        special.gamma(k + 1) / rate**k * (weights * special.gammainc(k + 1, rate * ends)).sum(1)
        for k in range(4)
    )
    mean, second, third = floats(powers) / np.where(total > 0, total, 1)
    return np.column_stack([total, mean, second - mean**2, third - 3 * mean * second + 2 * mean**3])


class Leaps:
    """Moves the units that have many cycles a year over most of those cycles.

    Args:
        life: The lives, whose parameters are numbers or have one row for each run or unit.
        rule: The replacement rule, whose limit is a number or has those rows.
        rows: The rows that `advance` will be asked for, in non-decreasing order.
        horizon: The years. In a paused year, units run to failure.
        shares: How failures divide into kinds. By default there is one kind.
        rows_per_run: The rows that one run has, for the limit on work.
    """

    def __init__(
        self,
        life: Life,
        rule: AgeRule,
        rows: Index,
        horizon: Horizon,
        shares: Shares | None = None,
        rows_per_run: int = 1,
    ) -> None:
        self.life, self.horizon, self.first = life, horizon, rows[0]
        self.alike = not (shares or any(map(np.ndim, [rule.limit, *life.parameters.values()])))
        """Whether all rows are the same, so that the first stands for them."""
        self.rows_per_run = rows_per_run
        self.paused = np.isin(np.arange(horizon.years + 1), horizon.paused)
        self.tables: list[tuple[bool, Index, _Cycles]] = []
        """Whether a table is for paused years, each row's place in it or -1, and the table."""
        self.work = 0.0
        """The work of the hardest row's year, as a number of events."""
        rows = np.arange(rows[0], rows[0 if self.alike else -1] + 1)
        limits = floats(rule.limit)[rows] if np.ndim(rule.limit) else np.full(rows.size, rule.limit)
        rules = {False: replace(rule, limit=limits)}
        if horizon.paused:
            rules[True] = AgeRule(limits + np.inf, failure_duration=rule.failure_duration)
        for paused, own in rules.items():
            self._add_table(paused, own, rows, shares)

    def _add_table(self, paused: bool, rule: AgeRule, rows: Index, shares: Shares | None) -> None:
        year = self.horizon.year_length
        within = replace(rule, limit=np.minimum(rule.limit, year))
        service, failing = within.outcome(self.life.take(rows))
        cycles = year / (service + rule.downtime(failing))
        if not (many := cycles >= LEAST_TO_LEAP).any():
            return
        self.horizon.check_countable(cycles * self.horizon.years)
        if not self.alike:  # each row has its own quadrature
            work = _NODES * (_WORK_PER_NODE + self.life.inversion_work)
            self.horizon.check_work(self.rows_per_run * many.mean(), work)
        rows, rule = rows[many], replace(rule, limit=floats(rule.limit)[many])

        def shares_at(ages: Array) -> Array:
            if shares is None:
                return np.ones((1, 1, 1))
            return shares(rows.repeat(ages.shape[1]), ages.ravel()).reshape(-1, *ages.shape)

        table = _Cycles.of(self.life.take(rows), rule, cycles[many], shares_at)
        self.tables.append((paused, np.where(many, many.cumsum() - 1, -1), table))
        self.work = max(self.work, _WORK_PER_VARIATION * (table.deviation / table.mean).max())

    def advance(
        self,
        rows: Index,
        runs: Index,
        clock: Array,
        rng: Generator,
        tallies: Sequence[tuple[Counts, slice]],
    ) -> tuple[Array, Array]:
        """Leap towards the end of each unit's present year, and draw the life that comes next.

        Args:
            rows: Each unit's row.
            runs: Each unit's run.
            clock: The time at which each unit starts anew.
            rng: The source of random numbers.
            tallies: Counts of shape (runs, years), which are changed in place. Each has the columns
                to add to it, of: the planned replacements, then the failures of each kind.

        Returns:
            The time after the leap, at which the unit again starts anew, and its life from then.
        """
        horizon, lives, clock = self.horizon, self.life.take(rows).sample(rng, rows.size), +clock
        years = np.minimum(clock / horizon.year_length, horizon.years).astype(np.intp)
        left = ((years + 1) * horizon.year_length - clock) * (years < horizon.years)
        for paused, places, table in self.tables:
            at = places[(rows - self.first) * (not self.alike)]
            units = np.flatnonzero((at >= 0) & (left > 0) & (self.paused[years] == paused))
            counts, time, long = table.leap(at[units], left[units], rng)
            clock[units] = np.maximum(clock[units] + time, years[units] * horizon.year_length)
            if (long := units[long]).size:
                beyond = table.longest[at[long]]
                lives[long] = self.life.take(rows[long]).sample_beyond(rng, beyond)
            cells = runs[units] * horizon.years + years[units]
            ended = [sum(counts.T[:_PLANNED]), *counts.T[_PLANNED:]]
            for tally, columns in tallies:
                np.add.at(tally.reshape(-1), cells, sum(ended[columns]))
        return clock, lives
