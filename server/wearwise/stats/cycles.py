"""Simulated replacements of units that are as new after each one."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from wearwise.stats.arrays import Array, Counts, Index, Mask, Real, floats, unchecked
from wearwise.stats.horizon import Horizon
from wearwise.stats.lives import Exponential, Life


@dataclass(frozen=True)
class Events:
    """Counts for each run (a row) and year (a column), over all units."""

    planned: Counts
    failures: Counts


@dataclass(frozen=True)
class AgeRule:
    """Replace a unit when it fails or reaches the age `limit`; the work may take time."""

    limit: Real = np.inf
    preventive_duration: Real = 0.0
    failure_duration: Real = 0.0

    def cycle(self, life: Life) -> Array:
        """The mean time from one replacement to the next."""
        planned, failed = self.downtimes(life)
        return life.restricted_mean(self.limit) + planned + failed

    def downtimes(self, life: Life) -> tuple[Array, Array]:
        """A cycle's mean time out of service for planned work, and for failures."""
        return (
            self.preventive_duration * life.survival(self.limit),
            self.failure_duration * life.cdf(self.limit),
        )


@unchecked
def simulate_cycles(
    life: Life, rule: AgeRule, count: int, ages: Array | None, horizon: Horizon, rng: Generator
) -> Events:
    """Follow `count` units from their `ages`, or from the steady state if there are none.

    `life` has plain parameters, or one set for each run; `rule` has plain numbers.
    """
    events = Events(horizon.no_events(), horizon.no_events())
    if isinstance(life, Exponential) and rule.limit == np.inf and not rule.failure_duration:
        mean = np.reshape(count * horizon.year_length / life.mean_life, (-1, 1))
        return Events(events.planned, horizon.poisson(mean, rng))

    cycle = life.restricted_mean(np.minimum(rule.limit, horizon.length)) + sum(rule.downtimes(life))
    horizon.check_work(count, 1 + horizon.length / cycle)
    steady = _SteadyState(life, rule, horizon.runs) if ages is None else None
    for runs, units in horizon.histories(count):
        if steady is not None:
            clock, failed = steady.first_event(runs, rng)
        elif ages is not None:
            age = ages[units]
            lives = life.take(runs).sample_beyond(rng, age)
            clock, failed = np.maximum(np.minimum(lives, rule.limit) - age, 0), lives < rule.limit
        _follow(life, rule, runs, clock, failed, events, horizon, rng)
    return events


def _follow(
    life: Life,
    rule: AgeRule,
    runs: Index,
    clock: Array,
    failed: Mask,
    events: Events,
    horizon: Horizon,
    rng: Generator,
) -> None:
    """Count each unit's event at `clock`, and all that follow it within the horizon."""
    while True:
        inside = clock < horizon.length
        if not inside.all():
            kept = np.flatnonzero(inside)
            runs, clock, failed = runs[kept], clock[kept], failed[kept]
        if not runs.size:
            return
        if rule.limit == np.inf:
            horizon.tally(events.failures, runs, clock)
        else:
            for counts, which in (events.failures, failed), (events.planned, ~failed):
                chosen = np.flatnonzero(which)
                horizon.tally(counts, runs[chosen], clock[chosen])
        if rule.preventive_duration or rule.failure_duration:
            clock = clock + np.where(failed, rule.failure_duration, rule.preventive_duration)
        lives = life.take(runs).sample(rng, runs.size)
        clock, failed = clock + np.minimum(lives, rule.limit), lives < rule.limit


class _SteadyState:
    """The state of a unit at a random moment, long after it was new.

    It is out of service, or in service at an age whose density is proportional to R on
    (0, limit), with a life that is known to exceed that age.
    """

    def __init__(self, life: Life, rule: AgeRule, runs: int) -> None:
        self.life, self.rule = life, rule
        self.short_limit = np.broadcast_to(rule.limit < life.mean_life, runs)
        self.down: tuple[Array, Array] | None = None
        if rule.preventive_duration or rule.failure_duration:
            planned, failed = rule.downtimes(life)
            cycle = rule.cycle(life)
            self.down = (
                np.broadcast_to(planned / cycle, runs),
                np.broadcast_to((planned + failed) / cycle, runs),
            )

    def first_event(self, runs: Index, rng: Generator) -> tuple[Array, Mask]:
        """When each unit's present or coming life ends, and whether by failure."""
        ages, lives = self._in_service(runs, rng)
        if self.down is not None:
            state = rng.random(runs.size)
            down = np.flatnonzero(state < self.down[1][runs])
            planned = state[down] < self.down[0][runs[down]]
            duration = np.where(planned, self.rule.preventive_duration, self.rule.failure_duration)
            ages[down] = -duration * rng.random(down.size)
            lives[down] = self.life.take(runs[down]).sample(rng, down.size)
        return np.minimum(lives, self.rule.limit) - ages, lives < self.rule.limit

    def _in_service(self, runs: Index, rng: Generator) -> tuple[Array, Array]:
        """By rejection, from whichever of two proposals is refused less often."""
        limit, short = self.rule.limit, self.short_limit[runs]
        ages, lives = np.empty(runs.size), np.empty(runs.size)
        left = np.flatnonzero(short)
        while left.size:
            age = limit * rng.random(left.size)
            life = self.life.take(runs[left]).sample(rng, left.size)
            ages[left], lives[left] = age, life
            left = left[life <= age]
        left = np.flatnonzero(~short)
        while left.size:
            life = self.life.take(runs[left]).sample_by_length(rng, left.size)
            life = floats(np.minimum(life, np.finfo(float).max))
            age = life * rng.random(left.size)
            ages[left], lives[left] = age, life
            left = left[age >= limit]
        return ages, lives
