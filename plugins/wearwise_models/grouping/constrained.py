"""The best schedule under a limit on the hours of a stop.

The ranges of t are searched best first. A range's first bound is the separable one, with a price
on hours that keeps their mean within the limit. CP-SAT then packs the jobs at each one's least cost
in the range, which gives a better bound and a schedule. That schedule's multiples are priced
exactly over all t, and so need never be looked at again.

Work is counted in CP-SAT's deterministic time, so that the answer does not depend on the machine.
"""

import heapq
from dataclasses import dataclass, field

import numpy as np

from wearwise.stats import Array, Counts
from wearwise_models.grouping.machine import NEVER
from wearwise_models.grouping.packing import Packer
from wearwise_models.grouping.schedule import Problem, Schedule, Solution, divisors

_TOLERANCE = 1e-6
_GOOD_ENOUGH = 2e-3  # a gap at which half the effort will do
_STEP = 0.002  # the width of the finest ranges of t, as a share
_MOST_CELLS = 4_000_000
_CALL = 0.01  # the work that a call counts as, at least
_CALLS = 6  # the effort is spread over at least so many


@dataclass(order=True)
class _Range:
    bound: float
    start: float = field(compare=False)
    end: float = field(compare=False)


class _Search:
    def __init__(self, problem: Problem, max_hours: float, cycle: int) -> None:
        machine = problem.machine
        self.problem, self.max_hours = problem, max_hours
        self.multiples = np.append(divisors(cycle), NEVER).astype(np.int64)
        self.hours, self.never = machine.hours[machine.planned], machine.never[machine.planned]
        self.mean_hours = self.hours[:, None] * np.append(1 / divisors(cycle), 0)
        self.packer = Packer(self.hours, max_hours, cycle, self.multiples, machine.case.checkpoint)
        self.best: Schedule | None = None
        self.seen: list[Counts] = []

    @property
    def ceiling(self) -> float:
        return np.inf if self.best is None else self.best.cost_rate * (1 - _TOLERANCE)

    def floors(self, starts: Array, ends: Array) -> Array:
        """By range of t, job and multiple."""
        floors = self.problem.floors(self.multiples[:-1].astype(float), starts, ends)
        never = np.broadcast_to(self.never[:, None], (*floors.shape[:2], 1))
        return np.concatenate([floors, never], axis=-1)

    def relax(self, starts: Array, ends: Array) -> tuple[Array, Array]:
        """Each range's Lagrangian bound, and the price of an hour that gives it."""
        floors = self.floors(starts, ends)
        unit = np.where(np.isfinite(floors), floors, 0).max(axis=(1, 2)) / self.max_hours
        low, high = np.full(len(starts), -30.0), np.full(len(starts), 15.0)
        bound, best_price = np.full(len(starts), -np.inf), np.zeros(len(starts))
        for step in range(24):
            self.problem.machine.case.checkpoint()
            price = unit * np.exp((low + high) / 2) * (step > 0)
            priced = floors + price[:, None, None] * self.mean_hours
            value = priced.min(axis=-1).sum(axis=1) - price * self.max_hours
            best_price, bound = np.where(value > bound, price, best_price), np.maximum(bound, value)
            load = self.mean_hours[np.arange(len(self.hours)), priced.argmin(axis=-1)].sum(axis=1)
            if step:
                over, middle = load > self.max_hours, (low + high) / 2
                low, high = np.where(over, middle, low), np.where(over, high, middle)
        return bound + self.problem.overhead(ends), best_price

    def offer(self, packed: tuple[Counts, Counts] | None) -> None:
        """Price a packing exactly, and keep it if it is the best so far."""
        if packed is None or any((packed[0] == other).all() for other in self.seen):
            return
        self.seen.append(packed[0])
        found = self.problem.settle(*map(self.problem.for_all_jobs, packed))
        if found is not None and (self.best is None or found.cost_rate < self.best.cost_rate):
            self.best = found

    def explore(self, node: _Range, work: float) -> tuple[float, float]:
        """A better bound on the schedules not yet seen in the range, and the work that it took."""
        start, end = np.array([node.start]), np.array([node.end])
        (bound,), (price,) = self.relax(start, end)
        if bound >= self.ceiling:
            return bound, _CALL
        (floors,), (overhead,) = self.floors(start, end), self.problem.overhead(end)
        priced = floors + price * self.mean_hours
        first = self.packer.greedy(priced)
        self.offer(first)
        # A multiple that alone lifts the bound above the best schedule is in no better one.
        hopeless = bound + priced - priced.min(axis=1, keepdims=True) >= self.ceiling
        floors = np.where(hopeless, np.inf, floors)
        result = self.packer.solve(floors, self.ceiling - overhead, self.seen, first, work)
        self.offer(result.packed)
        return max(bound, overhead + result.bound), max(result.work, _CALL)


def solve_constrained(problem: Problem, max_hours: float, cycle: int, effort: float) -> Solution:
    search = _Search(problem, max_hours, cycle)
    wanted = np.log(problem.high / problem.low) / _STEP
    size = int(np.clip(wanted, 1, max(64, _MOST_CELLS / search.mean_hours.size / 8)))
    edges = np.geomspace(problem.low, problem.high, size + 1)
    bounds, prices = search.relax(edges[:-1], edges[1:])
    for at in np.argsort(bounds, kind="stable")[: 8 * 5 : 5]:
        (floors,) = search.floors(edges[at : at + 1], edges[at : at + 1])
        search.offer(search.packer.greedy(floors + prices[at] * search.mean_hours))

    # A wide range is cheap to close where the limit leaves few schedules, so the search starts
    # from the whole and halves it. A half's first bound is the least of its finest ranges'.
    def least_within(start: float, end: float) -> float:
        inside = (edges[1:] > start * (1 + 1e-12)) & (edges[:-1] < end * (1 - 1e-12))
        return float(bounds[inside].min()) if inside.any() else float(bounds.min())

    queue, spent = [_Range(float(bounds.min()), problem.low, problem.high)], 0.0
    while queue and queue[0].bound < search.ceiling and spent < effort:
        if spent > effort / 2 and queue[0].bound > search.ceiling * (1 - _GOOD_ENOUGH):
            break
        node, bound = heapq.heappop(queue), -np.inf
        width = np.log(node.end / node.start)
        if width < 10 * _STEP:
            bound, work = search.explore(node, effort / _CALLS)
            spent += work
        middle = np.sqrt(node.start * node.end)
        halves = (
            [(node.start, middle), (middle, node.end)]
            if width > _STEP / 16
            else [(node.start, node.end)]
        )
        for start, end in halves:
            heapq.heappush(
                queue, _Range(max(node.bound, bound, least_within(start, end)), start, end)
            )
    best = search.best.cost_rate if search.best else np.inf
    return Solution(search.best, min(best, queue[0].bound))
