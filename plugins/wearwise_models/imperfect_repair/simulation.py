"""Simulates failures, overhauls and replacements, event by event and for many units at once."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from wearwise import stats
from wearwise.stats import Array, Counts, Index, Real, floats
from wearwise_models.imperfect_repair.process import Kijima
from wearwise_models.imperfect_repair.units import Units

_ROUNDING = 1e-12  # so that work on the turn of a year falls in the new year


@dataclass(frozen=True)
class Schedule:
    """Planned work every `interval`, of which every `cycle`-th job is a replacement."""

    interval: float = math.inf
    cycle: float = math.inf

    def due_in(self, ages: Real, since_overhaul: Real) -> Array:
        """The time until a unit's next job, which is negative if that is overdue."""
        return floats(np.minimum(self.interval - since_overhaul, self.cycle * self.interval - ages))

    def replaces_at(self, ages: Real) -> stats.Mask:
        """Whether the job at an age is a replacement: the job that is nearest the planned age."""
        return floats(ages) >= (self.cycle - 0.5) * self.interval


@dataclass
class State:
    """Some units in some runs. Each array has the shape (histories,). Times count from today."""

    runs: Index
    left: Array
    """The virtual age that the last job left."""
    overhauled: Array
    """The virtual age that the last overhaul left."""
    worked: Array
    """The time of the last job."""
    now: Array
    """The time up to which the unit has been followed."""
    born: Array
    due: Array
    """The time of the next planned job."""

    @classmethod
    def new(cls, runs: Index, born: Array, interval: float) -> "State":
        """Units that were new at the times `born`."""
        left = np.zeros(runs.size)
        return cls(runs, left, left.copy(), born.copy(), born.copy(), born.copy(), born + interval)

    @property
    def virtual_ages(self) -> Array:
        """The virtual ages at the times `now`."""
        return self.left + self.now - self.worked


@dataclass(frozen=True)
class Simulation:
    """One asset's units under a schedule."""

    process: Kijima
    schedule: Schedule
    units: Units | None
    today: Schedule
    """The schedule under which units of a given age have lived so far."""
    run_in: float
    """For units of unknown age: the time after which a new one is in the steady state."""
    period: float
    """The time over which the steady state's phases are spread."""

    @property
    def past(self) -> float:
        """The time for which a unit is followed before today, at most."""
        if self.units is None:
            return self.run_in + self.period
        return 0.0 if self.units.records else float(self.units.ages.max())

    def count(self, size: int, horizon: stats.Horizon, rng: Generator) -> list[Counts]:
        """The failures, overhauls and replacements of `size` units, each of shape (runs, years)."""
        counts = [horizon.no_events() for _ in range(3)]
        fleet = stats.Fleet(size, self.units.ages if self.units else None, horizon, rng)
        replayed = self.units.replayed(self.process) if self.units and self.units.records else None
        for runs, units in fleet.histories():
            state = self.start(runs, units, replayed, horizon, rng)
            state.due = horizon.postponed(state.due)
            self._advance(state, self.schedule, horizon.length, horizon, rng, counts)
        if fleet.followed == size:
            return counts
        return fleet.whole(counts, [_index(self.process, counts[0].sum(axis=1))])

    def start(
        self,
        runs: Index,
        units: Index,
        replayed: tuple[Index, Array, Array, Array] | None,
        horizon: stats.Horizon,
        rng: Generator,
    ) -> State:
        """The state of some units today."""
        if self.units is None:
            born = -self.run_in - self.period * rng.random(runs.size)
            state = State.new(runs, born, self.schedule.interval)
            self._advance(state, self.schedule, 0.0, horizon, rng)
            return state
        ages = self.units.ages[units]
        state = State.new(runs, -ages, self.today.interval)
        if replayed is None:
            self._advance(state, self.today, _ROUNDING * ages.max(), horizon, rng)
        else:
            rows, left, overhauled, run = replayed
            at = rows[runs if rows.size > 1 else 0], units
            state = replace(state, left=left[at], overhauled=overhauled[at], worked=-run[units])
        state.now = np.maximum(state.worked, 0)
        state.due = np.maximum(self.schedule.due_in(ages, self.units.since_overhaul[units]), 0)
        return state

    def _advance(
        self,
        state: State,
        schedule: Schedule,
        until: float,
        horizon: stats.Horizon,
        rng: Generator,
        counts: list[Counts] | None = None,
    ) -> None:
        """Follow units up to a time, in place, and add their events to any `counts`."""
        end = until - _ROUNDING * horizon.length * bool(counts)
        at = (state.now < end).nonzero()[0]
        while at.size:
            horizon.checkpoint()
            process, now, due = self.process.take(state.runs[at]), state.now[at], state.due[at]
            left, worked = state.left[at], state.worked[at]
            ages = left + (now - worked)
            failure = now + process.life.sample_beyond(rng, ages) - ages
            failed, time = failure < due, np.minimum(failure, due)
            going, run = time < end, np.minimum(time, end) - worked
            after, planned = process.after_repair(left, run), going & ~failed
            renewed = planned & schedule.replaces_at(time - state.born[at])
            if planned.any():
                overhauled = process.after_overhaul(state.overhauled[at], left + run)
                after = np.where(planned, overhauled * ~renewed, after)
                state.overhauled[at[planned]] = after[planned]
                state.born[at[renewed]] = time[renewed]
                state.due[at[planned]] = horizon.postponed(time[planned] + schedule.interval)
            kinds = going & failed, planned & ~renewed, renewed
            for total, kind in zip(counts or (), kinds, strict=False):
                horizon.tally(total, state.runs[at[kind]], time[kind] * (1 + _ROUNDING))
            state.now[at], at = np.minimum(time, until), at[going]
            state.left[at], state.worked[at] = after[going], time[going]
        state.now[:] = until


def _index(process: Kijima, failures: Counts) -> Real:
    """One figure that stands for a run's parameters: a quadratic regression of its failures."""
    varying = [floats(x) for x in process.parameters.values() if np.ndim(x) and np.ptp(x)]
    if not varying:
        return 0.0
    logs = [np.log(x) if x.min() > 0 else x for x in varying]
    terms = [np.ones(failures.size), *((x - x.mean()) / x.std() for x in logs)]
    design = np.column_stack([a * b for a, b in itertools.combinations_with_replacement(terms, 2)])
    return floats(np.exp(design @ np.linalg.lstsq(design, np.log1p(failures))[0]))
