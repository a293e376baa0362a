"""Simulates many copies of a machine side by side, from one stop to the next."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from wearwise import stats
from wearwise.stats import Array, Horizon, Index, Life, Mask
from wearwise_models.opportunistic.machine import ROUNDING, Machine, Rule

_CYCLES_TRIED = 4  # for the cycle that is under way at the start; the warm-up removes the bias
_LEAST_BUSY = 0.75  # below this share of unfinished machines, it pays to set the others aside
_FIRST_DRAWS = 16  # for each stream of common random numbers; the tables double when they run out


class Chance:
    """Standard exponential random numbers for each source of chance in each machine.

    Machines whose numbers differ by a multiple of `streams` get common random numbers: the kth
    life of a part is the same in all of them, whatever their rules.
    """

    def __init__(self, rng: Generator, machines: int, streams: int | None = None) -> None:
        self.rng, self.machines, self.streams = rng, machines, streams or machines
        self._tables: dict[int, Array] = {}
        self._used: dict[int, Index] = {}

    def draw(self, source: int, machines: Index) -> Array:
        """The next number of one source, in each of some machines."""
        if self.streams == self.machines or not machines.size:
            return self.rng.standard_exponential(machines.size)
        if source not in self._tables:
            self._tables[source] = self.rng.standard_exponential((_FIRST_DRAWS, self.streams))
            self._used[source] = np.zeros(self.machines, np.intp)
        table, used = self._tables[source], self._used[source][machines]
        if used.max() == len(table):
            more = self.rng.standard_exponential(table.shape)
            table = self._tables[source] = np.vstack([table, more])
        self._used[source][machines] = used + 1
        return table.take(used * self.streams + machines % self.streams)

    def shared(self, values: Array) -> Array:
        """Repeat a value for each stream, along the last axis, to give one for each machine."""
        return np.tile(values, self.machines // self.streams)


@dataclass(frozen=True)
class Renewals:
    """The replacements of one part, in one round of stops."""

    machines: Index
    times: Array
    ages: Array
    failed: Mask


@dataclass(frozen=True)
class Stops:
    """One round of stops: the next one of each machine that has not reached the end."""

    planned: Index
    """The machines that were stopped for a job at its limit."""
    planned_times: Array
    renewals: dict[int, Renewals]
    """By the index of the part."""


class Fleet:
    """Copies of a machine, each with a rule and lives of its own.

    Call `start_at` or `start_steady`, and then `run_until`. Work takes no time.

    Args:
        machine: The parts and the limits on a stop.
        rule: A batch with a rule for each copy.
        lives: Each part's life, with parameters that are numbers or have the shape (copies,).
        chance: The random numbers.
        shutdown: For each copy, the time of any one fixed shutdown, as a share of their interval.

    Attributes:
        fitted: The time at which each part was new, shape (parts, copies).
        fails: The time at which each part would fail if left alone, in the same shape.
    """

    def __init__(
        self, machine: Machine, rule: Rule, lives: Sequence[Life], chance: Chance, shutdown: Array
    ) -> None:
        self.machine, self.rule, self.lives = machine, rule, lives
        self.chance, self.shutdown, self.now = chance, shutdown, 0.0
        self.fitted, self.fails = np.empty((2, len(lives), chance.machines))

    def start_at(self, ages: Array) -> None:
        """Start at the time 0 with parts of known ages, shape (parts, copies)."""
        self.fitted = -ages
        for place, life in enumerate(self.lives):
            self.fails[place] = life.sample_beyond(self.chance.rng, ages[place]) - ages[place]

    def start_steady(self, warm_up: float, stop_rates: Array) -> None:
        """Reach the steady state by the time 0.

        Each part starts in the steady state that it would have alone, if other stops came at
        random at its entry of `stop_rates`. In the time `warm_up` the parts then fall into step.
        """
        chance, rng, size = self.chance, self.chance.rng, self.chance.streams
        for place, life in enumerate(self.lives):
            job = self.machine.job_of[place]
            if np.isinf(self.rule.opportunity[job]).all():
                lives = cycles = chance.shared(life.take(np.s_[:size]).sample_by_length(rng, size))
            else:
                hazards, waits = chance.shared(rng.standard_exponential((2, _CYCLES_TRIED, size)))
                lives = life.age_at(hazards)
                taken = self.rule.opportunity[job] + waits / stop_rates[place]
                cycles = np.minimum(lives, np.minimum(taken, self.rule.limit[job]))
                # A cycle is under way with a chance in proportion to its length.
                sums = cycles.cumsum(axis=0)
                chosen = (sums < chance.shared(rng.random(size)) * sums[-1]).sum(axis=0)[None]
                lives, cycles = (np.take_along_axis(x, chosen, 0)[0] for x in (lives, cycles))
            self.fitted[place] = -warm_up - cycles * chance.shared(rng.random(size))
            self.fails[place] = self.fitted[place] + lives
        self.now = -warm_up
        for _ in self.run_until(0.0):
            pass

    def run_until(self, end: float, horizon: Horizon | None = None) -> Iterator[Stops]:
        """Yield the stops before a time, in rounds. `horizon` gives any paused years."""
        machine, copies, rule = self.machine, np.arange(self.chance.machines), self.rule
        fitted, fails, now = self.fitted, self.fails, np.full(copies.size, self.now)
        postponed = horizon.postponed if horizon and horizon.paused else stats.floats
        while copies.size:
            machine.case.checkpoint()
            oldest = machine.by_job(np.minimum, fitted)
            ready, due = oldest + rule.opportunity * (1 - ROUNDING), oldest + rule.limit
            failure, limit = fails.min(axis=0), postponed(np.maximum(due.min(axis=0), now))
            # Other stops matter only once a job is ready, so the earlier ones are not drawn.
            other = self._other_stop(copies, now, postponed(np.maximum(ready.min(axis=0), now)))
            planned = (limit < failure) & (other > limit + ROUNDING * (limit - now))
            now = np.where(planned, limit, np.minimum(failure, other))
            busy = now < end
            failed = fails <= np.where(busy, now, -np.inf)
            taken = ready <= np.where(busy & (postponed(now) == now), now, -np.inf)
            if machine.is_crowded:
                urgency = np.where(due <= now, np.inf, (now - oldest) / rule.opportunity)
                taken = self._within_hours(taken, urgency, failed)
            renewed = failed | (taken[machine.job_of] if machine.has_groups else taken)
            renewals = {}
            for place in np.flatnonzero(renewed.any(axis=1)).tolist():
                at = renewed[place].nonzero()[0]
                own, times = copies[at], now[at]
                renewals[place] = Renewals(own, times, times - fitted[place][at], failed[place][at])
                fitted[place][at] = times
                fails[place][at] = times + self.lives[place].take(own).age_at(
                    self.chance.draw(place, own)
                )
            planned &= busy
            yield Stops(copies[planned], now[planned], renewals)
            now = np.minimum(now, end)
            if busy.mean() < _LEAST_BUSY:
                done, left = (~busy).nonzero()[0], busy.nonzero()[0]
                self.fitted[:, copies[done]] = fitted[:, done]
                self.fails[:, copies[done]] = fails[:, done]
                copies, now, rule = copies[left], now[left], rule.take(left)
                fitted, fails = fitted.take(left, axis=1), fails.take(left, axis=1)
        self.now = end

    def _other_stop(self, copies: Index, now: Array, earliest: Array) -> Array:
        """The time of the first shutdown or outside stop that is after `now` and `earliest`."""
        times = np.full(copies.size, np.inf)
        if rate := self.machine.other_stop_rate:
            times = earliest + self.chance.draw(len(self.lives), copies) / rate
        if every := self.rule.shutdown_every:
            phase = self.shutdown[copies]
            coming = np.floor(now / every - phase + ROUNDING) + 1
            number = np.maximum(np.ceil(earliest / every - phase), coming)
            times = np.minimum(times, (number + phase) * every)
        return times

    def _within_hours(self, ready: Mask, urgency: Array, failed: Mask) -> Mask:
        """Take the ready jobs in order of urgency, until the next would pass `stops.max_hours`."""
        machine = self.machine
        hours = machine.by_job(np.add, machine.hours[:, None] * ~failed) * ready
        order = np.argsort(-urgency, axis=0, kind="stable")
        total = machine.hours @ failed + np.take_along_axis(hours, order, 0).cumsum(axis=0)
        fits = np.empty_like(ready)
        np.put_along_axis(fits, order, total <= machine.max_hours, 0)
        return ready & fits
