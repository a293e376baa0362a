"""Block replacement: the failures of units that are all replaced on fixed dates."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from wearwise.stats.distributions.life import Life
from wearwise.stats.numerics.arrays import Array, Counts, Index, Real, floats, ignoring_float_errors
from wearwise.stats.simulation.block_leaps import BlockLeaps
from wearwise.stats.simulation.fleet_sampling import Fleet
from wearwise.stats.simulation.horizon import LEAST_TO_LEAP, Horizon
from wearwise.stats.simulation.initial_state import initial_states_of_failing
from wearwise.stats.simulation.renewal_process import rough_service_time

_BLOCKS_BETWEEN_LEAPS = 3
"""The intervals of a year that are still simulated one by one, around the turn of the year."""
_ROUNDING = 1e-9
"""A share of an interval that exceeds floating-point error, and is too small to matter."""
_WORK_PER_RENEWAL_FUNCTION = 4000
"""The work of solving the renewal equation for one run's life, as a number of events."""
_WORK_PER_BLOCK = 3
"""The work of one run's interval in which nothing fails, as a number of events."""


def repairs_by_year(
    expected: Callable[[Real], Array], interval: float, age: Real, due: Real, horizon: Horizon
) -> Array:
    """One unit's expected failures in each year, under periodic replacement and minimal repair.

    Between replacements, the expected failures from age s to age t are N(t) - N(s).

    Args:
        expected: N, such as `Intensity.expected_failures`. For a batch, its parameters have the
            shape (runs, 1).
        interval: The time between replacements, in the horizon's time unit.
        age: The unit's present age, as a number or with shape (runs, 1).
        due: The time until the first replacement, as a number or with shape (runs, 1).
        horizon: The years. A replacement that is due in a paused year is postponed.

    Returns:
        The expected failures, with the years on the last axis.
    """
    if horizon.paused:
        years, length = [], horizon.year_length
        for year in range(horizon.years):
            due = np.maximum(due, length) if year in horizon.paused else due
            cycles, rest = np.divmod(np.maximum(length - due, 0), interval)
            first = expected(age + np.minimum(length, due)) - expected(age)
            whole = np.where(cycles > 0, expected(interval), 0)
            years.append(np.reshape(first + cycles * whole + expected(rest), (-1, 1)))
            # Work at the very end of a year belongs to the next, and waits if that one is paused.
            turn = (due < length) & (rest <= _ROUNDING * interval)
            waiting = [turn, due >= length]
            age = np.select(
                waiting, [np.where(cycles > 0, interval, age + due), age + length], rest
            )
            due = np.select(waiting, [0 * rest, due - length], interval - rest)
        return np.hstack(np.broadcast_arrays(*years))
    cycles, rest = np.divmod(np.maximum(horizon.year_ends - due, 0), interval)
    first = expected(age + np.minimum(horizon.year_ends, due))
    whole = np.where(cycles > 0, expected(interval), 0)
    return floats(np.diff(first + cycles * whole + expected(rest)))


@ignoring_float_errors
def simulate_blocks(
    life: Life,
    interval: float,
    count: int,
    ages: Array | None,
    due: Real,
    horizon: Horizon,
    rng: Generator,
) -> Counts:
    """Simulate a fleet's failures under block replacement, by Monte Carlo.

    A unit is replaced whenever it fails. All units are also replaced at `due` and at each
    `interval` after that, whatever their ages. With 200 intervals a year or more, the failures of
    most intervals are drawn together, as `BlockLeaps` describes.

    Args:
        life: The life, whose parameters are scalars or have the shape (runs,).
        interval: The time between block replacements, in the life's time unit.
        count: The number of units.
        ages: The present ages, shape (count,). With None, all units were last replaced together one
            interval before `due`.
        due: The time until the first block replacement. With no `ages`, it may have the shape
            (runs,).
        horizon: The runs and years to simulate.
        rng: The source of random numbers.

    Returns:
        The failures of all units, shape (runs, years). Block replacements are not counted.

    Raises:
        TooMuchWorkError: If the simulation would draw too many events.
    """
    blocks = 1 + horizon.length / interval
    failures = life.cdf(interval) * interval / rough_service_time(life, interval)
    sample, due = Fleet(count, ages, horizon, rng), floats(np.broadcast_to(due, horizon.runs))
    leaps = None
    if horizon.year_length / interval >= LEAST_TO_LEAP:
        horizon.check_countable(blocks * (1 + failures))
        if any(map(np.ndim, life.parameters.values())):
            horizon.check_work(1, _WORK_PER_RENEWAL_FUNCTION)
        blocks, leaps = _BLOCKS_BETWEEN_LEAPS * horizon.years, BlockLeaps(life, interval, horizon)
    unprevented = len(horizon.paused) * horizon.year_length
    if unprevented:
        unprevented /= float(rough_service_time(life, unprevented).mean())
    horizon.check_work(1, _WORK_PER_BLOCK * blocks)
    horizon.check_work(
        sample.followed,
        (ages is not None) + blocks * failures * (1 + life.inversion_work) + unprevented,
    )
    fleet = _Blocks(life, sample, horizon, rng)
    start, end = due - interval, horizon.postponed(due)
    if ages is not None:
        fleet.run_aged(ages, float(end[0]))
        start, end = end, horizon.postponed(end + interval)
    while start.min() < horizon.length:
        fleet.run_new(start, end)
        start = leaps.advance(end, sample.followed, fleet.failures, rng) if leaps else end
        end = horizon.postponed(start + interval)
    failed: Counts = sample.whole([fleet.failures], [due, *life.predictors.values()])[0]
    return failed


class _Blocks:
    """Counts the failures of an asset's units from one block to the next."""

    def __init__(self, life: Life, fleet: Fleet, horizon: Horizon, rng: Generator) -> None:
        self.life, self.fleet, self.horizon, self.rng = life, fleet, horizon, rng
        self.failures: Counts = horizon.no_events()

    def run_new(self, start: Array, end: Array) -> None:
        """Simulate new units from `start` to `end`, each of shape (runs,)."""
        self._run_alike(0.0, start, np.minimum(end, self.horizon.length))

    def _run_alike(self, age: float, start: Array, end: Array) -> None:
        """Simulate units that all have one age. Only the units that fail need to be followed."""
        hazard = self.life.cumulative_hazard
        more = hazard(age + np.maximum(end - start, 0)) - (hazard(age) if age else 0)
        failing = np.fmin(-np.expm1(-np.maximum(more, 0)), 1)  # 1 where survival has underflowed
        for runs, _, lives in initial_states_of_failing(self.life, age, failing, self.fleet):
            self._follow(runs, start[runs] + (lives - age), end)

    def run_aged(self, ages: Array, due: float) -> None:
        """Simulate units from their present ages until the first block replacement."""
        end = np.full(self.horizon.runs, min(due, self.horizon.length))
        if due and not np.ptp(ages):
            self._run_alike(float(ages[0]), np.zeros(self.horizon.runs), end)
            return
        for runs, units in self.fleet.histories() if due else ():
            lives = self.life.take(runs).sample_beyond(self.rng, ages[units])
            self._follow(runs, lives - ages[units], end)

    def _follow(self, runs: Index, clock: Array, end: Array) -> None:
        """Count each unit's failures, from its first at the time `clock` until its run's `end`."""
        while (inside := (clock < end[runs]).nonzero()[0]).size:
            if inside.size < runs.size:
                runs, clock = runs[inside], clock[inside]
            ahead = (clock >= 0).nonzero()[0] if clock.min() < 0 else np.s_[:]
            self.horizon.tally(self.failures, runs[ahead], clock[ahead])
            clock = clock + self.life.take(runs).sample(self.rng, runs.size)
