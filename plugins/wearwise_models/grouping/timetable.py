"""When each job is next due, and the calendar of the coming stops."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from wearwise import stats
from wearwise.stats import Array, Counts
from wearwise_models.grouping.machine import NEVER, Machine
from wearwise_models.grouping.schedule import Schedule

_LEAST_STOPS, _MOST_STOPS = 12, 120  # in a calendar, unless a cycle has more
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Timetable:
    """With no ages, it runs from a moment at which every component is new."""

    periods: Array
    """The time between a job's replacements; infinite if it is never due."""
    first: Array
    """The time until its next."""
    aged: bool
    lateness: float
    """How long the most overdue job has been so."""
    schedule: Schedule | None = None
    """None where each job has stops of its own."""
    first_stop: float = 0.0

    @classmethod
    def separate(cls, machine: Machine, periods: Array) -> Self:
        ages = job_ages(machine)
        left = periods - (0 if ages is None else ages)
        return cls(periods, np.maximum(left, 0), ages is not None, max(-left.min(), 0))

    @classmethod
    def of(cls, machine: Machine, schedule: Schedule) -> Self:
        interval, due = schedule.interval, schedule.multiples != NEVER
        every, ages = np.maximum(schedule.multiples, 1), job_ages(machine)
        periods = np.where(due, every * interval, np.inf)
        left = periods - (0 if ages is None else ages)
        first_stop = float(np.clip(left.min(), 0, interval))
        # The coming stop, counted from 0, that is nearest to each job's time and not too late.
        allowed = (left[due] - periods[due] + machine.longest[due] - first_stop) / interval
        nearest = np.zeros(len(machine), np.int64)
        nearest[due] = np.minimum(np.rint((left[due] - first_stop) / interval), allowed + _ROUNDING)
        waits = nearest = np.clip(nearest, 0, every)
        if machine.case.asset.stops.max_hours is not None and machine.cycle is not None:
            waits = _best_turn(machine, schedule, nearest)
            waits = np.where(waits + every <= nearest, waits + every, waits)
        turned = Schedule(
            schedule.multiples, (waits + 1) % every, interval, schedule.cost_rate, schedule.optimum
        )
        first = np.where(due, first_stop + waits * interval, np.inf)
        return cls(periods, first, ages is not None, max(-left.min(), 0), turned, first_stop)

    @property
    def due_in(self) -> float | None:
        if not self.aged:
            return None
        return -self.lateness if self.lateness else float(self.first.min())

    def listing(self, machine: Machine) -> Iterator[dict[str, Any]]:
        """Each component's place in the schedule, in the Plant's order."""
        for place, part in enumerate(machine.parts):
            job, entry = machine.job_of[place], dict.fromkeys(("every", "offset", "interval"))
            if self.periods[job] < np.inf:
                entry["interval"] = self.periods[job]
                if self.schedule is not None:
                    entry |= {
                        "every": self.schedule.multiples[job],
                        "offset": self.schedule.offsets[job],
                    }
                if self.aged:
                    entry["due_in"] = self.first[job]
            yield {"component": part.id, **entry}

    def calendar(self, machine: Machine) -> Iterator[dict[str, Any]]:
        """The stops within the budget's years, numbered from 1; a dozen or a cycle at least."""
        case = machine.case
        reach = case.settings.budget.years * case.usage_per_year
        least = max(_LEAST_STOPS, machine.cycle or 0)
        coming = self.first.copy()
        for number in range(1, max(least, _MOST_STOPS) + 1):
            time = coming.min()
            if self.schedule is None:
                jobs = [int(coming.argmin())]
            else:
                time = self.first_stop + (number - 1) * self.schedule.interval
                jobs = np.flatnonzero(coming < time + self.schedule.interval / 2).tolist()
            if number > least and time >= reach:
                return
            coming[jobs] += self.periods[jobs]
            places = sorted(place for job in jobs for place in machine.jobs[job])
            yield {
                "stop": number,
                "time": time,
                "components": [machine.parts[place].id for place in places],
                "hours": machine.hours[jobs].sum(),
            }


def job_ages(machine: Machine) -> Array | None:
    """The age of each job's oldest component; None unless every component's is known."""
    known = [case.ages.max() for case in machine.case.components if case.ages is not None]
    if len(known) < len(machine.parts):
        return None
    return stats.floats([max(known[place] for place in places) for places in machine.jobs])


def _best_turn(machine: Machine, schedule: Schedule, nearest: Counts) -> Counts:
    """The packing must stay as it is, so start its cycle where it leaves the jobs least late."""
    every, due = np.maximum(schedule.multiples, 1), schedule.multiples != NEVER
    waits = (schedule.offsets - np.arange(machine.cycle or 1)[:, None]) % every
    lateness = (np.maximum(waits - nearest, 0) / every * machine.on_failure)[:, due].sum(axis=1)
    best: Counts = waits[np.lexsort((-waits[:, due].sum(axis=1), lateness))[0]]
    return best
