"""Simulated replacements of units that are as new after each one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise.stats.arrays import Array, Counts, Index, Mask, Real, floats, unchecked
from wearwise.stats.fleets import Fleet
from wearwise.stats.horizon import Horizon
from wearwise.stats.lives import Exponential, Life
from wearwise.stats.quadrature import gauss

_NOTHING = 36.0  # exp(-this) is lost in rounding


@dataclass(frozen=True)
class Events:
    """Counts for each run (a row) and year (a column), over all units."""

    planned: Counts
    failures: Counts


@dataclass(frozen=True)
class AgeRule:
    """Replace a unit when it fails or reaches the age `limit`; the work may take time.

    A monitor turns the share `detection` of failures into planned work, and its false alarms end
    a life early. In a pause it does neither.
    """

    limit: Real = np.inf
    preventive_duration: Real = 0.0
    failure_duration: Real = 0.0
    detection: float = 0.0
    false_alarm_rate: float = 0.0
    discount: Real = 0.0
    """The continuous rate, per unit of time, that `outcome` and `downtime` discount at."""

    @classmethod
    def stack(cls, rules: Sequence["AgeRule"]) -> "AgeRule":
        """A batch, for `outcome` and `downtime`. A field that all agree on stays a number."""
        columns = zip(*(vars(rule).values() for rule in rules), strict=True)
        fields: list[Any] = [floats(own) if len(set(own)) > 1 else own[0] for own in columns]
        return cls(*fields)

    def take(self, rows: Index, limit: Real) -> "AgeRule":
        others = (each[rows] if np.ndim(each) else each for each in list(vars(self).values())[1:])
        return AgeRule(limit, *others)

    @unchecked
    def outcome(self, life: Life) -> tuple[Array, Array]:
        """A cycle's mean time in service, and its chance of ending in a failure."""
        alarms = floats(self.false_alarm_rate + self.discount)  # the two act alike
        if not alarms.any():
            return life.restricted_mean(self.limit), (1 - self.detection) * life.cdf(self.limit)
        # Over the logarithm of the cumulative hazard, every life is smooth and of the same width.
        limit = np.minimum(self.limit, _NOTHING / alarms)
        depths, weights = gauss(0.0, 1.0, 48)
        top = np.minimum(life.cumulative_hazard(limit), _NOTHING)[..., None]
        hazards = top * np.exp(-_NOTHING * depths**3)
        shares = np.exp(-hazards) * hazards * 3 * _NOTHING * depths**2 * weights
        alarmed = -np.expm1(-alarms[..., None] * life.take(np.s_[..., None]).age_at(hazards))
        service = (shares * alarmed).sum(axis=-1) - life.survival(limit) * np.expm1(-alarms * limit)
        return service / alarms, (1 - self.detection) * (shares * (1 - alarmed)).sum(axis=-1)

    def downtime(self, failing: Array, planned: Array | None = None) -> Array:
        """A cycle's mean time out of service, from the chances of its two endings."""
        planned = 1 - failing if planned is None else planned
        short, long = (
            time * special.exprel(-self.discount * time)
            for time in (self.preventive_duration, self.failure_duration)
        )
        return floats(short * planned + long * failing)

    def endings(
        self, lives: Array, ages: Real, now: Real, horizon: Horizon, rng: Generator
    ) -> tuple[Array, Mask]:
        """The time from `now` until each unit's cycle ends, and whether it ends in a failure."""
        limit = self.limit
        if horizon.paused:
            due = now + np.maximum(limit - ages, 0)
            done = horizon.postponed(due)
            # Never a rounding before the turn of the year, or the work would land in the pause.
            limit = np.where(done > due, done * (1 + 1e-12) - now + ages, limit)
        if self.false_alarm_rate:
            alarms = np.maximum(ages, 0) + rng.exponential(1 / self.false_alarm_rate, lives.size)
            for _ in horizon.paused:
                raised = now + alarms - ages
                wait = horizon.postponed(raised) - raised
                afresh = rng.exponential(1 / self.false_alarm_rate, lives.size)
                alarms = np.where(wait > 0, alarms + wait + afresh, alarms)
            limit = np.minimum(limit, alarms)
        failed = lives < limit
        if self.detection:
            missed = rng.random(lives.size) >= self.detection
            if horizon.paused:
                ends = now + lives - ages
                missed |= horizon.postponed(ends) > ends
            failed &= missed
        end = np.minimum(lives, limit)
        return (np.maximum(end - ages, 0) if np.ndim(ages) or ages else end), failed

    @property
    def failures_only(self) -> bool:
        return bool(self.limit == np.inf and not self.detection and not self.false_alarm_rate)


@unchecked
def simulate_cycles(
    life: Life,
    rule: AgeRule,
    count: int,
    ages: Array | None,
    horizon: Horizon,
    rng: Generator,
    counted: Callable[[Array], Mask] | None = None,
) -> Events:
    """Follow `count` units from their `ages`, or from the steady state if there are none.

    `life` has plain parameters, or one set for each run; `rule` has plain numbers. `counted` says,
    from the ages at failure, which failures to count.
    """
    events = Events(horizon.no_events(), horizon.no_events())
    if (
        isinstance(life, Exponential)
        and rule.failures_only
        and not (rule.failure_duration or counted)
    ):
        mean = np.reshape(count * horizon.year_length / life.mean_life, (-1, 1))
        return Events(events.planned, horizon.poisson(mean, rng))

    fleet, usual = Fleet(count, ages, horizon, rng), life.age_at(1.0)  # 63% fail by then
    service = usual_service(life, min(float(rule.limit), horizon.length))
    least_down = (
        rule.failure_duration
        if rule.failures_only
        else np.minimum(rule.failure_duration, rule.preventive_duration)
    )
    horizon.check_work(
        fleet.followed,
        1 + horizon.length / (1 / (1 / service + rule.false_alarm_rate) + least_down),
    )
    ended = horizon.no_events() if counted else events.failures
    steady = _SteadyState(life, rule, usual, horizon.runs) if ages is None else None
    for runs, units in fleet.histories():
        if steady is not None:
            present, lives = steady.under_way(runs, rng)
        elif ages is not None:
            present = ages[units]
            lives = life.take(runs).sample_beyond(rng, present)
        clock, failed = rule.endings(lives, present, 0.0, horizon, rng)
        while True:
            if not (inside := clock < horizon.length).all():
                kept = inside.nonzero()[0]
                runs, clock, failed = runs[kept], clock[kept], failed[kept]
                lives = lives[kept] if counted else lives
            if not runs.size:
                break
            horizon.tally(events.planned, runs, clock)  # the failures are taken off below
            own = failed.nonzero()[0]
            horizon.tally(ended, runs[own], clock[own])
            if counted:
                own = own[counted(lives[own])]
                horizon.tally(events.failures, runs[own], clock[own])
            if rule.preventive_duration or rule.failure_duration:
                clock = clock + np.where(failed, rule.failure_duration, rule.preventive_duration)
            lives = life.take(runs).sample(rng, runs.size)
            lasted, failed = rule.endings(lives, 0.0, clock, horizon, rng)
            clock = clock + lasted
    parts, means = [events.planned - ended, events.failures], None
    if fleet.followed < count and ages is None and not (horizon.paused or counted):
        service, failing = rule.outcome(life)
        cycles = horizon.year_length / (service + rule.downtime(failing))
        means = [(1 - failing) * cycles * (not rule.failures_only), failing * cycles]
    return Events(*fleet.whole(parts, list(life.parameters.values()), means))


def usual_service(life: Life, limit: float) -> Array:
    """Roughly the mean of a life that is cut at `limit`, to estimate work by.

    A quantile is far quicker, and does unless it is short, when the mean may be far longer.
    """
    rough = floats(np.minimum(life.age_at(1.0), limit))
    return rough if rough.min() > limit / 100 else life.restricted_mean(limit)


class _SteadyState:
    """The state of a unit at a random moment, long after it was new.

    It is out of service, or in service at an age whose density is proportional to R times the
    chance of no false alarm, on (0, limit), with a life that is known to exceed that age.
    """

    def __init__(self, life: Life, rule: AgeRule, usual: Array, runs: int) -> None:
        self.life, self.rule = life, rule
        alarm = 1 / rule.false_alarm_rate if rule.false_alarm_rate else np.inf
        self.short_limit = np.broadcast_to(np.minimum(rule.limit, alarm) < 0.9 * usual, runs)
        self.down: tuple[Array, Array] | None = None
        if rule.preventive_duration or rule.failure_duration:
            service, failing = rule.outcome(life)
            planned, down = rule.preventive_duration * (1 - failing), rule.downtime(failing)
            self.down = (
                np.broadcast_to(planned / (service + down), runs),
                np.broadcast_to(down / (service + down), runs),
            )

    def under_way(self, runs: Index, rng: Generator) -> tuple[Array, Array]:
        """Each unit's age, below 0 while it is out of service, and its present or coming life."""
        ages, lives = self._in_service(runs, rng)
        if self.down is not None:
            state = rng.random(runs.size)
            down = np.flatnonzero(state < self.down[1][runs])
            planned = state[down] < self.down[0][runs[down]]
            duration = np.where(planned, self.rule.preventive_duration, self.rule.failure_duration)
            ages[down] = -duration * rng.random(down.size)
            lives[down] = self.life.take(runs[down]).sample(rng, down.size)
        return ages, lives

    def _in_service(self, runs: Index, rng: Generator) -> tuple[Array, Array]:
        """By rejection, from whichever of two proposals is refused less often."""
        limit, alarms, short = self.rule.limit, self.rule.false_alarm_rate, self.short_limit[runs]
        ages, lives = np.empty(runs.size), np.empty(runs.size)
        left = np.flatnonzero(short)
        while left.size:
            age = rng.random(left.size)
            age = -np.log1p(age * np.expm1(-alarms * limit)) / alarms if alarms else limit * age
            life = self.life.take(runs[left]).sample(rng, left.size)
            ages[left], lives[left] = age, life
            left = left[life <= age]
        left = np.flatnonzero(~short)
        while left.size:
            life = self.life.take(runs[left]).sample_by_length(rng, left.size)
            life = floats(np.minimum(life, np.finfo(float).max))
            age = life * rng.random(left.size)
            ages[left], lives[left] = age, life
            ended = np.minimum(limit, rng.exponential(1 / alarms, left.size)) if alarms else limit
            left = left[age >= ended]
        return ages, lives
