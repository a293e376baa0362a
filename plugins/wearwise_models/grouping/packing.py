"""Packs jobs into the stops of a cycle, so that no stop has too many hours of work.

Each job gets a multiple k and an offset, and is due at the stops whose number modulo k is that
offset. A greedy heuristic gives a first packing, and OR-Tools CP-SAT looks for the cheapest.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearwise.stats import Array, Counts
from wearwise_models.grouping.machine import NEVER

_MAX_HOUR_PARTS = 10**8  # CP-SAT takes whole numbers; the limit is cut into so many parts at most
_PARTS_PER_HOUR = 6000  # times a power of ten; holds whole minutes and decimals exactly
_COST_PARTS = 10**8  # costs are rounded to this fraction of their total, finer than any tolerance
_MAX_COST_RATIO = 1e4  # caps a hopeless choice's cost, so that sums fit in 64-bit integers
_ROUNDING = 1e-6  # keeps floating-point error from moving a whole number up or down by one
_POLL_SECONDS, _STOP_POLL_SECONDS = 0.05, 0.01  # short, so that a cancel takes effect promptly

Packed = tuple[Counts, Counts]
"""Each job's multiple and offset."""


@dataclass(frozen=True)
class Result:
    """The outcome of one CP-SAT solve.

    Attributes:
        packed: The best packing found; None if there is none.
        bound: A lower bound on the cost of the packings that were searched.
        work: The deterministic time spent.
    """

    packed: Packed | None
    bound: float
    work: float


class Packer:
    """Packs jobs of the given `hours` into a `cycle` of stops that hold `max_hours` each.

    The methods take a table of costs, with a row for each job and a column for each of `multiples`.
    An infinite cost forbids that choice.
    """

    def __init__(
        self,
        hours: Array,
        max_hours: float,
        cycle: int,
        multiples: Counts,
        checkpoint: Callable[[], None],
    ) -> None:
        self.cycle, self.multiples, self.checkpoint = cycle, multiples, checkpoint
        # A limit above all the hours is no limit, and a job above the limit fits at no length.
        max_hours = min(max_hours, float(hours.sum())) or 1.0
        hours = np.minimum(hours, 2 * max_hours)
        # Whole minutes and decimals stay exact; anything else is rounded to the safe side.
        parts = _PARTS_PER_HOUR * 10.0 ** np.floor(
            np.log10(_MAX_HOUR_PARTS / (_PARTS_PER_HOUR * max_hours))
        )
        self.hours = np.ceil(hours * parts - _ROUNDING).astype(np.int64)
        self.capacity = int(max_hours * parts + _ROUNDING)

    def greedy(self, costs: Array) -> Packed | None:
        """Pack frequent and long jobs first, each at its cheapest multiple that still fits.

        Returns None if a job fits nowhere, which does not prove that no packing exists.
        """
        load = np.zeros(self.cycle, np.int64)
        multiples, offsets = np.zeros((2, len(costs)), np.int64)
        wanted = self.multiples[costs.argmin(axis=1)]
        for job in np.lexsort((-self.hours, wanted)):
            for column in np.argsort(costs[job], kind="stable"):
                if costs[job, column] == np.inf:
                    return None
                if (every := self.multiples[column]) == NEVER:
                    break
                peaks = load.reshape(-1, every).max(axis=0)
                if peaks.min() + self.hours[job] <= self.capacity:
                    multiples[job], offsets[job] = every, peaks.argmin()
                    load[offsets[job] :: every] += self.hours[job]
                    break
            else:
                return None
        return multiples, offsets

    def solve(
        self, costs: Array, below: float, seen: Sequence[Counts], hint: Packed | None, work: float
    ) -> Result:
        """Find the cheapest packing with CP-SAT.

        Args:
            costs: Shape (jobs, multiples).
            below: The total cost that a packing must not exceed.
            seen: Vectors of multiples to exclude.
            hint: A packing to start from.
            work: The limit on the solver's deterministic time.
        """
        from ortools.sat.python import cp_model  # slow to import, and only a limit needs it

        least = costs.min(axis=1)
        if not np.isfinite(least).all():
            return Result(None, below, 0)
        unit = least.sum() / _COST_PARTS
        # Rounded down, so that the solver's bound stays a bound.
        extra = np.floor(
            np.minimum((costs - least[:, None]) / unit + _ROUNDING, _MAX_COST_RATIO * _COST_PARTS)
        )
        model = cp_model.CpModel()
        picks, places = self._add_jobs(model, np.isfinite(costs), hint)
        objective = sum(int(extra[key]) * pick for key, pick in picks.items())
        if (room := (below - least.sum()) / unit) < extra.max(axis=1).sum():
            model.add(objective <= int(max(room, -1)))
        model.minimize(objective)
        columns = {int(every): column for column, every in enumerate(self.multiples)}
        for multiples in seen:
            keys = [(job, columns[int(every)]) for job, every in enumerate(multiples)]
            if all(key in picks for key in keys):
                model.add_bool_or([~picks[key] for key in keys])

        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.max_deterministic_time = work
        solver.parameters.catch_sigint_signal = False
        status = self._run(solver, model)
        if status == cp_model.INFEASIBLE:
            return Result(None, below, solver.deterministic_time)
        packed = None
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            multiples, offsets = np.zeros((2, len(costs)), np.int64)
            for (job, every, offset), place in places.items():
                if solver.boolean_value(place):
                    multiples[job], offsets[job] = every, offset
            packed = multiples, offsets
        elif status != cp_model.UNKNOWN:
            raise RuntimeError(f"CP-SAT refused the model: {model.validate()}")
        bound = least.sum() + unit * max(solver.best_objective_bound, 0)
        return Result(packed, min(bound, below), solver.deterministic_time)

    def _add_jobs(
        self, model: Any, allowed: Any, hint: Packed | None
    ) -> tuple[dict[tuple[int, int], Any], dict[tuple[int, int, int], Any]]:
        """Add the variables and the capacity constraints to a CP-SAT model.

        Returns:
            The Boolean variables by (job, column), and those by (job, multiple, offset).
        """
        picks, places = {}, {}
        stops: list[list[Any]] = [[] for _ in range(self.cycle)]
        mean_load = []
        for job, hours in enumerate(self.hours.tolist()):
            columns = np.flatnonzero(allowed[job]).tolist()
            for column in columns:
                every = int(self.multiples[column])
                pick = picks[job, column] = model.new_bool_var("")
                if every == NEVER:
                    continue
                mean_load.append(hours * (self.cycle // every) * pick)
                for offset in range(every):
                    place = places[job, every, offset] = model.new_bool_var("")
                    if hint is not None:
                        model.add_hint(
                            place, bool(hint[0][job] == every and hint[1][job] == offset)
                        )
                    for stop in stops[offset::every]:
                        stop.append(hours * place)
                model.add_exactly_one([~pick, *(places[job, every, o] for o in range(every))])
            model.add_exactly_one(picks[job, column] for column in columns)
        for stop in stops:
            model.add(sum(stop) <= self.capacity)
        model.add(sum(mean_load) <= self.capacity * self.cycle)  # implied, but it speeds the search
        return picks, places

    def _run(self, solver: Any, model: Any) -> Any:
        """Run the solver in another thread, so that this one can notice a cancel or interrupt."""
        with ThreadPoolExecutor(1) as thread:
            running = thread.submit(solver.solve, model)
            try:
                while not wait([running], timeout=_POLL_SECONDS).done:
                    self.checkpoint()
            finally:
                while not running.done():
                    solver.stop_search()
                    wait([running], timeout=_STOP_POLL_SECONDS)
            return running.result()
