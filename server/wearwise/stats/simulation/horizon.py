"""The frame of a Monte Carlo simulation: its runs and years, and limits on memory and work."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator

from wearwise.stats.numerics.arrays import Array, Counts, Index, Real, floats
from wearwise.stats.simulation.rare_counts import poisson_counts

MOST_EVENTS = 2e9
"""The most events that one asset's simulation may be expected to draw. More would take minutes."""

LEAST_TO_LEAP = 200
"""From so many cycles a year, a unit's cycles are summed by their limiting distribution.

That takes about as long as drawing so many events, whatever the number of cycles.
"""

_MOST_CYCLES = 1e9
"""More cycles of one unit mean a wrong time unit. Far more would be lost in rounding."""
_MOST_COUNTED = 1e15
"""The largest Poisson mean. Counts of this size are still exact as floats."""

_BLOCK = 1 << 15
"""The unit histories that are simulated at once: few enough to fit in a processor's cache."""
_LEAST_WIDTH = 2_000
"""The overhead of one round of array operations, as a number of events."""
_ROUNDING_IN_INTERVALS = 1e-9
"""A margin for floating-point error, so that work on the turn of a year falls in the new year."""
_LEAST_USEFUL_RUNS = 100
"""An error does not suggest fewer runs than this, which would leave the quantiles too rough."""


class TooMuchWorkError(ValueError):
    """A simulation would draw too many events to finish in good time, or too many to count."""


def _no_checkpoint() -> None:
    """The default checkpoint, which never interrupts."""


@dataclass
class Sampling:
    """Whether a large `Fleet` may be simulated from a sample, and how good the samples were."""

    allowed: bool = True
    """Whether a sample may stand for a fleet. If False, every unit is simulated."""
    too_coarse: bool = False
    """Set when a sample's counts varied too little to scale. Simulate again without sampling."""
    doubt: float = 0.0
    """The sampling variance that scaling up adds to a mean over the runs.

    It is a multiple of that mean's Monte Carlo variance, and the largest over the fleets so far.
    """


@dataclass(frozen=True)
class Horizon:
    """The runs and years of a Monte Carlo simulation.

    Times count from today, in the asset's time unit.
    """

    runs: int
    """The number of Monte Carlo runs, each of which is one possible future."""
    years: int
    """The number of years in each run."""
    year_length: float
    """The asset's use in one year, in its time unit."""
    checkpoint: Callable[[], None] = _no_checkpoint
    """Called often during long work. It raises an exception to cancel the work."""
    paused: tuple[int, ...] = ()
    """The years, from 0 and in increasing order, in which no planned work is done."""
    sampling: Sampling = field(default_factory=Sampling, compare=False)
    """The setting for sampling large fleets, which a simulation updates with its findings."""
    all_runs: int | None = None
    """The runs of the whole simulation, if these runs are one block of them."""
    work_factor: float = 1.0
    """Multiplies the work that `check_work` is told of. See `weighted`."""

    @property
    def total_runs(self) -> int:
        """The runs of all blocks together, by which work is judged."""
        return self.all_runs or self.runs

    @property
    def length(self) -> float:
        """The time from today to the end of the last year."""
        return self.years * self.year_length

    @property
    def year_ends(self) -> Array:
        """0 for today, then the time at the end of each year, shape (years + 1,)."""
        return np.arange(self.years + 1.0) * self.year_length

    def no_events(self) -> Counts:
        """A new array of zero counts, shape (runs, years)."""
        return np.zeros((self.runs, self.years), dtype=np.int64)

    def postponed(self, times: Real) -> Array:
        """The times at which planned work is done: when due, or at the end of a pause it is in."""
        times = np.array(times, float)
        for year in self.paused:
            start, end = self.year_ends[year : year + 2]
            times[(times >= start) & (times < end)] = end
        return times

    def calendar(self, first: Real, interval: float) -> Array:
        """The dates of periodic work. After a postponement, the interval counts from the new date.

        Args:
            first: The time at which the work is first due, as a number or with shape (rows,).
            interval: The time from one date to the next.

        Returns:
            The dates, shape (rows, dates). Every row reaches the end of the horizon.

        Raises:
            TooMuchWorkError: If the interval is too short for the horizon.
        """
        self.check_work(1, self.length / interval)
        dates = [self.postponed(np.atleast_1d(first))]
        while dates[-1].min() < self.length:
            dates.append(self.postponed(dates[-1] + interval))
        return np.stack(dates, axis=-1)

    def repeating(self, first: Real, interval: float) -> Counts:
        """Count periodic work in each run and year, on the dates that `calendar` gives.

        Work that falls on the turn of a year, to within rounding, belongs to the new year.

        Args:
            first: The time at which the work is first due, as a number or with shape (runs,).
            interval: The time from one date to the next.

        Returns:
            The counts, shape (runs, years).

        Raises:
            TooMuchWorkError: If the interval is too short for the dates to be counted.
        """
        self.check_countable(self.length / interval)
        if self.paused or np.ndim(first):
            counts, due = self.no_events(), floats(first)
            for year, end in enumerate(self.year_ends[1:]):
                if year in self.paused:
                    due = np.maximum(due, end)
                    continue
                done = np.maximum(np.ceil((end - due) / interval - _ROUNDING_IN_INTERVALS), 0)
                counts[:, year], due = np.ravel(done), due + done * interval
            return counts
        begun = np.maximum(np.ceil((self.year_ends - first) / interval - _ROUNDING_IN_INTERVALS), 0)
        return self.no_events() + np.diff(begun).astype(np.int64)

    def poisson(self, expected: Array, rng: Generator) -> Counts:
        """Draw Poisson counts of shape (runs, years), to which the means `expected` broadcast.

        Raises:
            TooMuchWorkError: If a mean is 1e15 or more, or is NaN.
        """
        if not (expected < _MOST_COUNTED).all():
            raise TooMuchWorkError(
                "it has more failures than can be counted. Check its parameters, its age and their "
                "time unit."
            )
        return poisson_counts(np.broadcast_to(expected, (self.runs, self.years)), rng)

    def tally(self, counts: Counts, runs: Index, times: Array) -> None:
        """Add events to `counts`, in place, and call the checkpoint.

        Args:
            counts: The totals, shape (runs, years), as from `no_events`.
            runs: The run of each event, shape (events,).
            times: The time of each event, at least 0. One beyond the horizon goes in the last year.
        """
        self.checkpoint()
        cells = runs
        if self.years > 1:
            year = np.minimum((times / self.year_length).astype(np.intp), self.years - 1)
            cells = runs * self.years + year
        np.add.at(counts.reshape(-1), cells, 1)

    def histories(self, units: int | Counts) -> Iterator[tuple[Index, Index]]:
        """Enumerate every unit of every run, in blocks that bound the memory.

        Args:
            units: The number of units in a run, as an int or with shape (runs,).

        Yields:
            The run index and the unit index of each history in a block, in order of run.
        """
        if isinstance(units, int) and 0 < units <= _BLOCK:
            for first in range(0, self.runs, _BLOCK // units):
                self.checkpoint()
                runs = np.arange(first, min(first + _BLOCK // units, self.runs))
                if units == 1:
                    yield runs, np.zeros(runs.size, np.intp)
                else:
                    yield runs.repeat(units), np.tile(np.arange(units), runs.size)
            return
        counts = np.broadcast_to(units, self.runs)
        starts, first = counts.cumsum() - counts, 0
        for runs in self.runs_of(counts):
            yield runs, np.arange(first, first + runs.size) - starts[runs]
            first += runs.size

    def runs_of(self, units: Counts) -> Iterator[Index]:
        """As `histories`, but yield only the run of each history. `units` has the shape (runs,)."""
        if 0 < (total := int(units.sum())) <= _BLOCK:
            self.checkpoint()
            yield np.arange(self.runs).repeat(units)
            return
        stops = units.cumsum()
        starts = stops - units
        for first in range(0, total, _BLOCK):
            self.checkpoint()
            last = min(first + _BLOCK, total)
            some = np.s_[stops.searchsorted(first, "right") : starts.searchsorted(last)]
            sizes = np.minimum(stops[some], last) - np.maximum(starts[some], first)
            yield np.arange(some.start, some.stop).repeat(sizes)

    def weighted(self, factor: float) -> "Horizon":
        """This horizon, for a simulation that is `factor` times as slow, or is repeated so often.

        Work is counted in plain events, each of which draws one Weibull life for one unit.
        """
        return replace(self, work_factor=self.work_factor * factor)

    def check_countable(self, cycles: Real) -> None:
        """Refuse a unit that has so many `cycles` in the horizon that they cannot be told apart.

        Raises:
            TooMuchWorkError: If there are more than 1e9.
        """
        if np.max(cycles) > _MOST_CYCLES:
            raise TooMuchWorkError(
                f"a unit would have about {np.max(cycles):.2g} events in its budget's years, and "
                f"the limit is {_MOST_CYCLES:,.0f}. Check its times and their unit."
            )

    def leaping_work(self, cycles: Real) -> Array:
        """The work, in events, of a unit that has so many `cycles` in the horizon and may leap."""
        return floats(np.minimum(cycles, LEAST_TO_LEAP * self.years))

    def check_work(self, units: float, events_per_unit: Real) -> None:
        """Refuse, before it starts, a simulation that would take minutes.

        Args:
            units: The number of units that are simulated in each run.
            events_per_unit: A unit's expected events, as a number or with shape (runs,).

        Raises:
            TooMuchWorkError: If the work exceeds that of 2e9 events. The message says how many runs
                would fit.
        """
        each = floats(events_per_unit)
        events = float(each.sum()) / each.size * self.work_factor
        rounds = float(each.max()) * self.work_factor
        if max(events * units * self.total_runs, rounds * _LEAST_WIDTH) <= MOST_EVENTS:
            return
        runs = int(MOST_EVENTS / (events * units)) if rounds * _LEAST_WIDTH <= MOST_EVENTS else 0
        way_out = (
            f"Set budget.runs to {runs:,} or fewer."
            if runs >= _LEAST_USEFUL_RUNS
            else "Check its times and their unit, or set budget.runs to 0."
        )
        raise TooMuchWorkError(
            f"its budget would take the work of about {events * units:,.0f} events in each run, "
            f"and the limit for all runs is {MOST_EVENTS:,.0f}. {way_out}"
        )
