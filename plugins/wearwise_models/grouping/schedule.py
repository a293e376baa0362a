"""A schedule: stops every t, with job i done at every k(i)th.

cost rate = S / t + sum of g(i, k(i) t)
"""

from dataclasses import dataclass

import numpy as np

from wearwise import stats
from wearwise.stats import Array, Counts, Index
from wearwise_models.grouping.machine import NEVER, Machine


@dataclass(frozen=True)
class Schedule:
    """Costs are for one unit of the asset."""

    multiples: Counts
    offsets: Counts
    """A job is due at the stops whose number leaves this remainder."""
    interval: float
    cost_rate: float
    optimum: stats.Optimum | None = None
    """The cost of other intervals with the same multiples, where the interval was chosen."""


@dataclass(frozen=True)
class Problem:
    """The search for a schedule, whose stops cost `stop_cost`, with t from `low` to `high`."""

    machine: Machine
    stop_cost: float
    low: float
    high: float

    def cost(self, multiples: Counts, interval: Array) -> Array:
        jobs = np.flatnonzero(multiples != NEVER)
        rates = self.machine.rate(interval[..., None] * multiples[jobs], jobs).sum(axis=-1)
        unplanned = self.machine.on_failure[multiples == NEVER].sum()
        return stats.floats(self.stop_cost / interval + rates + unplanned)

    def settle(self, multiples: Counts, offsets: Counts | None = None) -> Schedule | None:
        """The schedule with the best interval for these multiples; None if there is no best."""
        offsets = np.zeros_like(multiples) if offsets is None else offsets
        due = multiples != NEVER
        if not due.any():
            return None
        if self.low == self.high:
            rate = float(self.cost(multiples, stats.floats(self.low)))
            return Schedule(multiples, offsets, self.low, rate)

        def cost(interval: Array, _: Index) -> Array:
            return self.cost(multiples, interval)

        longest = float((self.machine.longest[due] / multiples[due]).min())
        grid = np.geomspace(min(self.low, longest) / 64, self.high * 64, 200)
        (best,) = stats.cheapest_intervals(cost, grid[None], longest=longest)
        return Schedule(multiples, offsets, best.interval, best.cost_rate, best) if best else None

    def floors(self, multiples: Array, starts: Array, ends: Array) -> Array:
        """The least g of each job at each multiple, for any t from each start to its end.

        The axes are (range of t, job, multiple). g is least at an end of a range or at a dip.
        """
        machine, jobs = self.machine, np.flatnonzero(self.machine.planned)
        first, last = starts[:, None, None] * multiples, ends[:, None, None] * multiples
        floors = np.full((len(starts), len(jobs), multiples.shape[-1]), np.inf)
        for dips in machine.dips[jobs].T:
            ages = np.clip(dips[:, None], first, last)
            floors = np.fmin(floors, machine.rate(ages, jobs[:, None]))
        allowed = first <= machine.longest[jobs, None] * (1 + 1e-12)
        allowed &= (first <= machine.reach[jobs, None]) | (multiples == 1)
        return np.where(allowed, floors, np.inf)

    def overhead(self, ends: Array) -> Array:
        """The least cost of the stops and of the jobs that are never due."""
        return stats.floats(self.stop_cost / ends + self.machine.never[~self.machine.planned].sum())

    def for_all_jobs(self, values: Counts) -> Counts:
        """From a value for each planned job."""
        spread = np.full(len(self.machine), NEVER, np.int64)
        spread[self.machine.planned] = values
        return spread


@dataclass(frozen=True)
class Solution:
    schedule: Schedule | None
    bound: float
    """No schedule costs less. It is infinite where none exists."""


def divisors(cycle: int) -> Array:
    return stats.floats([k for k in range(1, cycle + 1) if cycle % k == 0])
