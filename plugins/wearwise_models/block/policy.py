"""Block replacement in each of the drawn futures."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from wearwise import stats
from wearwise.sdk import Draws, Policy, YearlyCosts
from wearwise.stats import Array, Counts, Index


@dataclass(frozen=True, kw_only=True)
class BlockReplacement(Policy):
    interval: float

    def price(self, draws: Draws) -> Array:
        failures = stats.renewal_at(draws.lifetime, self.interval)
        cycle = draws.cost("block") + draws.cost("failure") * failures
        return draws.case.count * cycle / self.interval

    def simulate(self, draws: Draws) -> YearlyCosts:
        case, horizon, rng = draws.case, draws.horizon, draws.rng()
        fleet = _Fleet(draws.lifetime, case.count, horizon, rng)
        fleet.check_work(self.interval, aged=case.ages is not None)
        if case.ages is None:
            last_block = -self.interval * rng.random(horizon.runs)
            planned = draws.provision("block", case.count * horizon.year_length / self.interval)
        else:
            due = max(self.due_in or 0, 0)
            fleet.run_aged(case.ages, due)
            last_block = np.full(horizon.runs, due)
            dates = np.arange(due, horizon.length, self.interval)
            blocks = np.histogram(dates, horizon.year_ends)[0]
            planned = draws.spend("block", horizon.no_events() + case.count * blocks)
        for block in range(int(np.ceil((horizon.length - last_block.min()) / self.interval))):
            fleet.run_new(last_block + block * self.interval, self.interval)
        return YearlyCosts(planned=planned, unplanned=draws.spend("failure", fleet.failures))


class _Fleet:
    """Counts the failures of an asset's units from one block to the next."""

    def __init__(
        self, life: stats.Life, count: int, horizon: stats.Horizon, rng: Generator
    ) -> None:
        self.life, self.count, self.horizon, self.rng = life, count, horizon, rng
        self.failures: Counts = horizon.no_events()

    def check_work(self, interval: float, *, aged: bool) -> None:
        blocks = 1 + self.horizon.length / interval
        failures = self.life.cdf(interval) * interval / self.life.restricted_mean(interval)
        self.horizon.check_work(1, blocks)
        self.horizon.check_work(self.count, aged + blocks * failures)

    def run_new(self, start: Array, interval: float) -> None:
        """From a block at `start` in each run. Only the units that fail at all are followed."""
        end = np.minimum(start + interval, self.horizon.length)
        failing = self.life.cdf(np.maximum(end - start, 0))
        for runs, _ in self.horizon.histories(self.rng.binomial(self.count, failing)):
            lives = self.life.take(runs).quantile(failing[runs] * self.rng.random(runs.size))
            self._follow(runs, start[runs] + lives, end)

    def run_aged(self, ages: Array, due: float) -> None:
        """From today's ages until the first block."""
        end = np.full(self.horizon.runs, min(due, self.horizon.length))
        for runs, units in self.horizon.histories(self.count if due else 0):
            lives = self.life.take(runs).sample_beyond(self.rng, ages[units])
            self._follow(runs, lives - ages[units], end)

    def _follow(self, runs: Index, clock: Array, end: Array) -> None:
        while (inside := clock < end[runs]).any():
            runs, clock = runs[inside], clock[inside]
            ahead = clock >= 0
            self.horizon.tally(self.failures, runs[ahead], clock[ahead])
            clock = clock + self.life.take(runs).sample(self.rng, runs.size)
