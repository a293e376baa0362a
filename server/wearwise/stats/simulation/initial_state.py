"""The initial state of a simulation: each unit's present age, and the age at which it fails."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from wearwise.stats.distributions.life import Life
from wearwise.stats.numerics.arrays import Array, Index, Mask, Real
from wearwise.stats.simulation.age_rule import AgeRule
from wearwise.stats.simulation.fleet_sampling import Fleet

Starts = Iterator[tuple[Index, Real, Array]]
"""Blocks of units: the run, the present age and the age at failure of each."""

_LONGEST = np.finfo(float).max
_LARGE_FLEET = 1000
"""Above this many units, it pays to follow only those that fail, if up to twice as many do."""


def initial_states(life: Life, rule: AgeRule, fleet: Fleet) -> Starts:
    """Draw the initial state of each followed unit, from its known age or from the steady state."""
    if (ages := fleet.ages) is None:
        steady = SteadyState(life, rule, fleet.horizon.runs)
        for runs, _ in fleet.histories():
            yield runs, *steady.under_way(runs, fleet.rng)
        return
    for runs, units in fleet.histories():
        yield runs, ages[units], life.take(runs).sample_beyond(fleet.rng, ages[units])


def rare_failure_chances(life: Life, rule: AgeRule, fleet: Fleet) -> Array | None:
    """Each run's probability that a unit fails within the horizon, if failures are rare.

    Returns:
        The probabilities, shape (runs,). None unless the fleet is large, all its units have one
        age, no planned work falls due, and few units fail.
    """
    if (
        fleet.ages is None
        or fleet.count <= _LARGE_FLEET
        or np.ptp(fleet.ages)
        or rule.false_alarm_rate
    ):
        return None
    age, end = fleet.ages[0], fleet.ages[0] + fleet.horizon.length
    shares = -np.expm1(life.cumulative_hazard(age) - life.cumulative_hazard(end))
    few = end <= rule.limit and fleet.count * shares.mean() < min(fleet.followed, 2 * _LARGE_FLEET)
    return np.broadcast_to(shares, fleet.horizon.runs) if few else None


def initial_states_of_failing(life: Life, age: float, shares: Array, fleet: Fleet) -> Starts:
    """As `initial_states`, for units of one `age`, but only for the units that fail.

    `shares`, of shape (runs,), is the probability of failing within the period of interest.
    """
    rng, spent = fleet.rng, None
    if age:
        spent = np.broadcast_to(life.cumulative_hazard(age), shares.shape)
    for runs in fleet.horizon.runs_of(rng.binomial(fleet.followed, shares)):
        hazards = -np.log1p(-shares[runs] * rng.random(runs.size))
        if spent is None:
            yield runs, age, life.take(runs).age_at(hazards)
            continue
        hazards += spent[runs]
        lives = np.where(hazards < np.inf, life.take(runs).age_at(hazards), age)
        yield runs, age, np.maximum(lives, age)


class SteadyState:
    """The equilibrium distribution of the renewal process: a unit's state at a random moment.

    The unit is either out of service or in service. In service, its age lies below the rule's
    limit, with a density proportional to R(age) times the probability of no false alarm. The life's
    parameters and the limit are numbers, or have the shape (runs,).
    """

    def __init__(self, life: Life, rule: AgeRule, runs: int) -> None:
        self.life, self.rule = life, rule
        self.short_limit: Mask | None = None
        """For each run, whether cycles are cut short of the mean life; None if never cut."""
        if rule.false_alarm_rate or np.ndim(rule.limit) or rule.limit < np.inf:
            alarm = 1 / rule.false_alarm_rate if rule.false_alarm_rate else np.inf
            self.short_limit = np.broadcast_to(np.minimum(rule.limit, alarm) < life.mean_life, runs)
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
        """Draw ages and lives by rejection, from the proposal that suits the rule's limit.

        A limit below the mean life proposes an age first. A longer one proposes a length-biased
        life first.
        """
        if self.short_limit is None:
            return self._by_length(runs, rng)
        alarms, short = self.rule.false_alarm_rate, self.short_limit[runs]
        limits = np.broadcast_to(self.rule.limit, self.short_limit.shape)
        ages, lives = np.empty(runs.size), np.empty(runs.size)
        left = np.flatnonzero(short)
        while left.size:
            age, limit = rng.random(left.size), limits[runs[left]]
            age = -np.log1p(age * np.expm1(-alarms * limit)) / alarms if alarms else limit * age
            life = self.life.take(runs[left]).sample(rng, left.size)
            ages[left], lives[left] = age, life
            left = left[life <= age]
        left = np.flatnonzero(~short)
        while left.size:
            (age, life), limit = self._by_length(runs[left], rng), limits[runs[left]]
            ages[left], lives[left] = age, life
            ended = np.minimum(limit, rng.exponential(1 / alarms, left.size)) if alarms else limit
            left = left[age >= ended]
        return ages, lives

    def _by_length(self, runs: Index, rng: Generator) -> tuple[Array, Array]:
        """Draw length-biased lives, and an age that is uniform within each."""
        lives = np.minimum(self.life.take(runs).sample_by_length(rng, runs.size), _LONGEST)
        return lives * rng.random(runs.size), lives
