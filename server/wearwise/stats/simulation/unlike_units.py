"""Monte Carlo simulation of renewal processes in which each unit has its own life and limit."""

from dataclasses import replace

import numpy as np

from wearwise.stats.distributions.life import Life
from wearwise.stats.numerics.arrays import Array, Index, floats, ignoring_float_errors
from wearwise.stats.simulation.age_rule import AgeRule
from wearwise.stats.simulation.fleet_sampling import Fleet
from wearwise.stats.simulation.initial_state import SteadyState
from wearwise.stats.simulation.leaps import Leaps
from wearwise.stats.simulation.renewal_process import Events, may_leap, rough_service_time


@ignoring_float_errors
def follow_units(
    life: Life, rule: AgeRule, ages: Array | None, runs: Index, fleet: Fleet, events: Events
) -> None:
    """Simulate one block of `Fleet.histories`, and add its replacements to `events`.

    Args:
        life: Each history's life, with parameters that are numbers or have the shape (histories,).
        rule: The replacement rule, whose limit has the shape (histories,).
        ages: The present ages, shape (histories,). With None, units start in the steady state.
        runs: The run of each history, in non-decreasing order.
        fleet: Gives the horizon and the random numbers.
        events: The counts so far, which are changed in place.
    """
    horizon, rng, limits, left = fleet.horizon, fleet.rng, floats(rule.limit), np.arange(runs.size)
    if ages is None:
        ages, lives = SteadyState(life, rule, runs.size).under_way(left, rng)
    else:
        lives = life.sample_beyond(rng, ages)
    cycles = horizon.length / np.minimum(rough_service_time(life, horizon.length), limits)
    leaps = (
        Leaps(life, rule, left, horizon, rows_per_run=fleet.followed)
        if may_leap(cycles, horizon)
        else None
    )
    tallies = [(events.planned, np.s_[:1]), (events.failures, np.s_[1:])]
    if leaps:
        horizon.check_work(fleet.followed, leaps.work * horizon.years)
    clock, failed = rule.endings(lives, ages, 0.0, horizon, rng)
    while (inside := clock < horizon.length).any():
        left, clock, failed = left[inside], clock[inside], failed[inside]
        for counts, which in (events.failures, failed), (events.planned, ~failed):
            horizon.tally(counts, runs[left[which]], clock[which])
        clock = clock + np.where(failed, rule.failure_duration, rule.preventive_duration)
        if leaps and leaps.tables:
            clock, lives = leaps.advance(left, runs[left], clock, rng, tallies)
        else:
            lives = life.take(left).sample(rng, left.size)
        lasted, failed = replace(rule, limit=limits[left]).endings(lives, 0.0, clock, horizon, rng)
        clock = clock + lasted
