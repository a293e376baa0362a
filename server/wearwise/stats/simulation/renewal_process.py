"""Monte Carlo simulation of a renewal process, in which each replacement leaves a unit as new."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from wearwise.stats.distributions.life import Life
from wearwise.stats.distributions.lives import Exponential
from wearwise.stats.numerics.arrays import (
    Array,
    Counts,
    Index,
    Mask,
    Real,
    floats,
    ignoring_float_errors,
)
from wearwise.stats.simulation.age_rule import AgeRule
from wearwise.stats.simulation.failure_gaps import FailureGaps
from wearwise.stats.simulation.fleet_sampling import Fleet
from wearwise.stats.simulation.horizon import LEAST_TO_LEAP, Horizon
from wearwise.stats.simulation.initial_state import (
    Starts,
    initial_states,
    initial_states_of_failing,
    rare_failure_chances,
)
from wearwise.stats.simulation.leaps import Leaps, Shares

_MANY_CYCLES = 100
"""An estimate of work that implies more cycles than this is worth checking by the exact mean."""


@dataclass(frozen=True)
class Events:
    """The simulated replacements of all of an asset's units."""

    planned: Counts
    """The number of planned replacements, shape (runs, years)."""
    failures: Counts
    """The number of failures, shape (runs, years)."""
    by_kind: Sequence[Counts] = ()
    """The failures of each kind, in the same shape, if `FailureKinds` were given."""


@dataclass(frozen=True)
class FailureKinds:
    """How `simulate_cycles` sorts failures into kinds, such as their modes."""

    count: int
    """The number of kinds."""
    of: Callable[[Index, Array], Index]
    """From the run and the age of each failure to its kind, which is counted from 0."""
    predictors: Callable[[], Sequence[Real]]
    """Gives up to three figures, each a number or of shape (runs,), that explain a run's mean cost.

    It is called only for a large fleet, which is scaled up from a sample.
    """
    shares: Shares | None = None
    """The probabilities with which `of` draws each kind. Without them, every cycle is drawn."""


@ignoring_float_errors
def simulate_cycles(
    life: Life,
    rule: AgeRule,
    count: int,
    ages: Array | None,
    horizon: Horizon,
    rng: Generator,
    counted: Callable[[Array], Mask] | None = None,
    kinds: FailureKinds | None = None,
) -> Events:
    """Simulate a fleet's failures and planned replacements under an age rule, by Monte Carlo.

    Each unit is an independent renewal process. A large fleet is scaled up from a sample, as
    `Fleet` describes. Where it can, the simulation draws only the failures, as `FailureGaps`
    describes. A unit with 200 cycles a year or more leaps over most of them, as `Leaps`
    describes, unless `counted` must see each one.

    Args:
        life: The life, whose parameters are scalars or have the shape (runs,).
        rule: The replacement rule, with scalar fields.
        count: The number of units.
        ages: The present ages, shape (count,). With None, units start in the steady state.
        horizon: The runs and years to simulate, in the life's time unit.
        rng: The source of random numbers.
        counted: Maps ages at failure to a mask of the failures to count, such as those outside a
            warranty. The other failures still renew the unit. By default, all count.
        kinds: How to sort the counted failures into `Events.by_kind`. By default, they are not.

    Returns:
        The counts in each run and year.

    Raises:
        TooMuchWorkError: If the simulation would draw too many events.

    References:
        Wikipedia, "Renewal theory".
    """
    if (
        isinstance(life, Exponential)
        and rule.failures_only
        and not (rule.failure_duration or counted or kinds)
    ):
        mean = np.reshape(count * horizon.year_length / life.mean_life, (-1, 1))
        return Events(horizon.no_events(), horizon.poisson(mean, rng))

    fleet = Fleet(count, ages, horizon, rng)
    cycles = _rough_cycles(life, rule, horizon)
    leaping = may_leap(cycles, horizon) and not counted and (not kinds or kinds.shares is not None)
    cycles = horizon.leaping_work(cycles) if leaping else cycles
    if ages is not None and (failing := rare_failure_chances(life, rule, fleet)) is not None:
        fleet.followed, rare = count, True
        starts = initial_states_of_failing(life, float(ages[0]), failing, fleet)
        horizon.check_work(count * failing.mean(), 1 + cycles)
    else:
        starts, rare = initial_states(life, rule, fleet), False
        horizon.check_work(fleet.followed, 1 + cycles)

    events = None
    if not (counted or kinds or leaping):
        events = _by_failure_gaps(life, rule, fleet, starts, rare)
    events = events or _by_cycles(life, rule, fleet, starts, leaping, counted, kinds)
    if fleet.followed == count:
        return events
    if kinds:
        planned, *by_kind = fleet.whole([events.planned, *events.by_kind], kinds.predictors())
        return Events(planned, np.sum(by_kind, axis=0), by_kind)
    parts, means = [events.planned, events.failures], None
    if ages is None and not (horizon.paused or counted):
        service, failing = rule.outcome(life)
        cycles = horizon.year_length / (service + rule.downtime(failing))
        means = [(1 - failing) * cycles * (not rule.failures_only), failing * cycles]
    return Events(*fleet.whole(parts, list(life.predictors.values()), means))


def _rough_cycles(life: Life, rule: AgeRule, horizon: Horizon) -> Array:
    """About how many cycles one unit has in the horizon, as a number or with shape (runs,)."""
    service = rough_service_time(life, min(float(rule.limit), horizon.length))
    if rule.false_alarm_rate:
        service = 1 / (1 / service + rule.false_alarm_rate)
    down = float(rule.failure_duration)
    if not rule.failures_only:
        down = min(down, float(rule.preventive_duration))
    return horizon.length / (service + down)


def _by_failure_gaps(
    life: Life, rule: AgeRule, fleet: Fleet, starts: Starts, rare: bool
) -> Events | None:
    """Simulate the followed units by `FailureGaps`, or return None where that does not suit.

    `rare` is True if `starts` has only the units that fail.
    """
    if rule.false_alarm_rate or (fleet.horizon.paused and not rule.failures_only):
        return None
    gaps = FailureGaps(life, rule, fleet)
    if rule.limit == np.inf:
        for block in starts:
            gaps.run_to_failure(*block)
    elif gaps.suits_limit and not rare:
        gaps.run_to_limit()
    else:
        return None
    return Events(gaps.planned, gaps.failures)


def _by_cycles(
    life: Life,
    rule: AgeRule,
    fleet: Fleet,
    starts: Starts,
    leaping: bool,
    counted: Callable[[Array], Mask] | None,
    kinds: FailureKinds | None,
) -> Events:
    """Simulate the followed units one cycle at a time, which suits any rule and any pause."""
    horizon, rng = fleet.horizon, fleet.rng
    events = Events(horizon.no_events(), horizon.no_events())
    ended = horizon.no_events() if counted else events.failures
    by_kind = [horizon.no_events() for _ in range(kinds.count if kinds else 0)]
    tallies = [(events.planned, slice(0, None)), (ended, slice(1, None))]
    tallies += [(counts, slice(kind, kind + 1)) for kind, counts in enumerate(by_kind, 1)]
    for runs, present, lives in starts:
        leaps = (
            Leaps(life, rule, runs, horizon, kinds.shares if kinds else None) if leaping else None
        )
        if leaps:
            horizon.check_work(fleet.followed, leaps.work * horizon.years)
        clock, failed = rule.endings(lives, present, 0.0, horizon, rng)
        while True:
            if not (inside := clock < horizon.length).all():
                kept = inside.nonzero()[0]
                runs, clock, failed = runs[kept], clock[kept], failed[kept]
                lives = lives[kept] if counted or kinds else lives
            if not runs.size:
                break
            horizon.tally(events.planned, runs, clock)  # the failures are taken off below
            failures = failed.nonzero()[0]
            horizon.tally(ended, runs[failures], clock[failures])
            if counted:
                failures = failures[counted(lives[failures])]
                horizon.tally(events.failures, runs[failures], clock[failures])
            if kinds and failures.size:
                found = kinds.of(runs[failures], lives[failures])
                for kind, counts in enumerate(by_kind):
                    own = failures[found == kind]
                    horizon.tally(counts, runs[own], clock[own])
            if rule.preventive_duration or rule.failure_duration:
                clock = clock + np.where(failed, rule.failure_duration, rule.preventive_duration)
            if leaps and leaps.tables:
                clock, lives = leaps.advance(runs, runs, clock, rng, tallies)
            else:
                lives = life.take(runs).sample(rng, runs.size)
            lasted, failed = rule.endings(lives, 0.0, clock, horizon, rng)
            clock = clock + lasted
    return Events(events.planned - ended, events.failures, by_kind)


def may_leap(cycles: Real, horizon: Horizon) -> bool:
    """Whether a rough number of cycles in the horizon is near enough to leaping to check."""
    return bool(floats(cycles).max() >= LEAST_TO_LEAP * horizon.years / 2)


def rough_service_time(life: Life, limit: float) -> Array:
    """Approximate E[min(life, limit)], to estimate the work of a simulation.

    The 63% quantile is far quicker than the mean. Where it is very short, a heavy tail may make the
    mean far longer, so the exact mean is used.
    """
    rough = floats(np.minimum(life.age_at(1.0), limit))
    return rough if rough.min() > limit / _MANY_CYCLES else life.restricted_mean(limit)
