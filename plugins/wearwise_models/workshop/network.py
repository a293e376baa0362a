"""The workshop as a network of queues, and the figures that follow from its waits.

With entry shares e and routing P, a job's mean visits to the stages solve v = e + P'v. Its mean
time in the workshop is T = sum of v (duration + wait). In a fleet of N units, of which only the
working ones give jobs, Little's law turns the job rate r of the whole fleet into the throughput

    X = r / (1 + r T / N),    with X T units down.

Arrays have an entry for each stage, and times are in the plant's time unit.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from wearwise import spec
from wearwise.stats import Array, floats

Members = tuple[int, ...]
"""The size of each stage."""

_FULL = 1 - 1e-9  # a load that only rounding keeps below a stage's size still fills the stage


@dataclass(frozen=True)
class Queues:
    """What a method finds for one choice of sizes."""

    waits: Array
    """The mean wait of a visit, before work starts."""
    overflow: Array
    """The share of a stage's work that the members of its `overflow_to` do."""
    error: float | None = None
    """The standard error of a job's total wait, or None if the waits are exact."""


@dataclass(frozen=True, kw_only=True)
class Network:
    """A workshop, with the jobs that the plan sends it."""

    rate: float
    """Jobs per unit of time while every unit works."""
    fleet: int | None
    """The number of units, or None if jobs come at `rate` however many are in the workshop."""
    entry: Array
    routing: Array
    """The share of a row's jobs that go on to a column's stage."""
    durations: Array
    cvs: Array
    overflow: dict[int, int]
    """For each stage with an `overflow_to`, the place of the stage that it names."""
    member_costs: Array
    downtime_cost: float

    @classmethod
    def of(cls, workshop: spec.Workshop, rate: float, fleet: int | None) -> Self:
        """Build the network of a plant's `workshop` section."""
        stages, ids = workshop.stages, [stage.id for stage in workshop.stages]
        entry = floats([stage.entry_share or 0 for stage in stages])
        return cls(
            rate=rate,
            fleet=fleet,
            entry=entry / entry.sum() if entry.any() else np.eye(len(ids))[0],
            routing=floats([[stage.next.get(name, 0) for name in ids] for stage in stages]),
            durations=floats([stage.job_duration for stage in stages]),
            cvs=floats([stage.duration_cv for stage in stages]),
            overflow={n: ids.index(s.overflow_to) for n, s in enumerate(stages) if s.overflow_to},
            member_costs=floats([stage.member_cost for stage in stages]),
            downtime_cost=workshop.downtime_cost,
        )

    @cached_property
    def visits(self) -> Array:
        """A job's mean number of visits to each stage."""
        found = np.linalg.solve(np.eye(self.entry.size) - self.routing.T, self.entry)
        return floats(np.maximum(found, 0))

    @cached_property
    def work(self) -> Array:
        """A job's mean time in hand at each stage, over all its visits."""
        return self.visits * self.durations

    @cached_property
    def loads(self) -> Array:
        """The members that each stage's jobs would keep busy if no job had to wait."""
        return self.throughput(float(self.work.sum())) * self.work

    def throughput(self, turnaround: float) -> float:
        """Jobs per unit of time, where a job spends `turnaround` in the workshop."""
        return self.rate / (1 + self.rate * turnaround / self.fleet) if self.fleet else self.rate

    def demands(self, members: Members) -> Array:
        """Each stage's load, with the load beyond the size of any stage that overflows to it."""
        demands = self.loads.copy()
        for small, large in self.overflow.items():
            demands[large] += max(self.loads[small] - members[small], 0)
        return demands

    def overloaded(self, members: Members) -> list[int]:
        """The places of the stages that cannot keep up with their demands."""
        full = self.loads >= _FULL * floats(members)
        needed = {large for small, large in self.overflow.items() if full[small]}
        return [
            place
            for place, demand in enumerate(self.demands(members))
            if place not in self.overflow
            and (demand > 0 or place in needed)
            and demand >= _FULL * members[place]
        ]

    def settles(self, members: Members) -> bool:
        """Whether the queues have a steady state. In a finite fleet, any staffed stage has one."""
        if self.fleet is None:
            return not self.overloaded(members)
        return all(
            size or not self.visits[place] or members[self.overflow.get(place, place)]
            for place, size in enumerate(members)
        )


@dataclass(frozen=True)
class Outcome:
    """How a workshop performs with one choice of sizes."""

    network: Network
    members: Members
    queues: Queues

    @cached_property
    def times(self) -> Array:
        """A job's mean time at each stage, waiting or in hand, over all its visits."""
        return self.network.work + self.network.visits * self.queues.waits

    @cached_property
    def throughput(self) -> float:
        """Jobs per unit of time."""
        return self.network.throughput(float(self.times.sum()))

    @property
    def units_down(self) -> float:
        """The mean number of jobs in the workshop."""
        return self.throughput * float(self.times.sum())

    @property
    def error(self) -> float | None:
        """The standard error of `units_down`, or None if it is exact."""
        if self.queues.error is None:
            return None
        return self.queues.error * self.throughput**2 / self.network.rate

    @property
    def utilisations(self) -> Array:
        """The share of the time for which a member is busy, on any stage's jobs."""
        busy = self.throughput * self.network.work
        for small, large in self.network.overflow.items():
            moved = busy[small] * self.queues.overflow[small]
            busy[[small, large]] += -moved, moved
        return floats(np.minimum(busy / np.maximum(self.members, 1), 1))  # noise may pass 1

    @property
    def member_cost(self) -> float:
        """The cost of all members, per unit of time."""
        return float(self.network.member_costs @ self.members)

    @property
    def cost_rate(self) -> float:
        """The cost of members and downtime, per unit of time."""
        return self.member_cost + self.network.downtime_cost * self.units_down
