"""Grouped maintenance of components in series, whose planned replacements can share a stop.

A planned stop costs S. With stops every t, and job i done at every k(i)th stop,

    cost rate = S / t + sum over i of g(i, k(i) t)

g(i, x) is the cost rate of job i when it is done every x, as `machine` defines it. The policies:

    separate        each job has its own interval, and pays S itself
    single_group    every k is 1
    multi_group     t and the whole numbers k are optimised together
    shutdown        the best k, with t and S fixed by the plant's shutdowns
    run_to_failure  each component is replaced when it fails
"""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from pydantic import Field

from wearwise import stats
from wearwise.sdk import Case, Coded, ModelOptions, Policy, Proposal, SingleAssetModel, words
from wearwise.stats import Array, Index
from wearwise_models.grouping import advice, schema
from wearwise_models.grouping.constrained import solve_constrained
from wearwise_models.grouping.machine import INTERVAL_ROUNDING, ROUNDING, Machine
from wearwise_models.grouping.schedule import Problem, Solution
from wearwise_models.grouping.separable import solve_separable

_RANGE_MARGIN = 1.01  # widens the range of t, so that an optimum never lies on its edge


class Grouping(SingleAssetModel):
    """Schedules the components of a machine into shared stops."""

    name = "grouping"
    kinds = ("separate", "single_group", "multi_group", "shutdown", "run_to_failure")
    needs = ("components",)
    reads = ("stops",)
    Details = schema.Details

    class Options(ModelOptions):
        on_failure: Literal["repair", "replace"] = "repair"
        """Whether a failed component is left as old as it was, or is as new.

        With stops.opportunistic, the default is replace.
        """
        effort: float = Field(default=2, gt=0, le=600)
        """The solver's limit under stops.max_hours, in its own units of about a second."""

    def propose_one(self, case: Case) -> Proposal:
        options = case.options[self.name]
        renews = options.on_failure == "replace"
        # Opportunistic replacement renews a failed component, and its rivals must do the same.
        if case.asset.stops.opportunistic and "on_failure" not in options.model_fields_set:
            renews = True
        machine = Machine(case, renews=renews)
        proposal = _ProposalBuilder(machine, options.effort)
        proposal.add_baseline()
        if machine.planned.any() and proposal.every_job_fits():
            proposal.add_groups(proposal.add_separate())
            proposal.add_shutdown()
        return Proposal(proposal.policies, proposal.reasons, proposal.warnings)


@dataclass
class _ProposalBuilder:
    """Collects one asset's policies, with the reasons and warnings for those ruled out."""

    machine: Machine
    effort: float
    policies: list[Policy] = field(default_factory=list)
    reasons: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.case, self.stops = self.machine.case, self.machine.case.asset.stops
        self.stop_cost = self.case.cost("stops.preventive_cost")
        self.reasons += advice.assumptions(self.machine)
        self.warnings += advice.machine_warnings(self.machine)

    def add_baseline(self) -> None:
        """Add running to failure, unless a `max_interval` forbids it."""
        if bounded := self._names(np.isfinite(self.machine.max_interval)):
            self.reasons.append(
                f"Running to failure is ruled out by the longest interval of {bounded}: a "
                "max_interval, or one step beyond today's planned replacements."
            )
        else:
            self.policies.append(advice.run_to_failure(self.machine))

    def every_job_fits(self) -> bool:
        """Whether each job fits into a stop on its own. Adds a warning if not."""
        machine, limit = self.machine, self.stops.max_hours or np.inf
        if names := self._names(machine.planned & (machine.hours > limit * (1 + ROUNDING))):
            self.warnings.append(
                Coded(
                    "CONSTRAINT_NOT_MET",
                    f"No schedule meets stops.max_hours, {limit:g}: {names} alone would take "
                    "longer.",
                )
            )
        return not names

    def add_separate(self) -> Array:
        """Add the policy with each job at its own best interval, paying for its own stop.

        Returns:
            Each job's interval, shape (jobs,); infinite if it is never due.
        """
        machine = self.machine

        def cost(interval: Array, job: Index) -> Array:
            return machine.rate(interval, job) + self.stop_cost / interval

        optima = stats.cheapest_intervals(
            cost, machine.grid, machine.never_due_rate, machine.max_interval
        )
        own = [
            optimum if planned else None
            for optimum, planned in zip(optima, machine.planned, strict=True)
        ]
        periods = stats.floats([optimum.interval if optimum else np.inf for optimum in own])
        if any(own):
            rates = (
                o.cost_rate if o else rate
                for o, rate in zip(own, machine.run_to_failure_rate, strict=True)
            )
            self.policies.append(advice.separate(machine, periods, sum(rates)))
        return periods

    def add_groups(self, periods: Array) -> None:
        """Add `single_group` and `multi_group`. The separate `periods` bound the range of t."""
        machine = self.machine
        minima = machine.minima[machine.planned]
        # Beyond the longest interval that any job would choose alone, every cost rises.
        high = min(
            _RANGE_MARGIN * max(minima.max(), periods[periods < np.inf].max(initial=0)),
            machine.max_interval.min(),
        )
        if np.isinf(periods[machine.planned]).any():
            high = min(machine.grid[machine.planned].max(), machine.max_interval.min())
        single = Problem(machine, self.stop_cost, minima.min() / 2, high).optimise_interval(
            machine.planned.astype(np.int64)
        )
        total = machine.hours[machine.planned].sum()
        if total > (self.stops.max_hours or np.inf) * (1 + ROUNDING):
            self.reasons.append(
                f"One group is ruled out: its {total:g} hours exceed stops.max_hours."
            )
        elif single is not None:
            self.policies.append(advice.grouped("single_group", machine, single))

        if machine.cycle is not None:
            # Below this t, every cost falls as t rises.
            low = minima.min() / machine.cycle / _RANGE_MARGIN
        elif self.stop_cost:
            jobs = np.flatnonzero(machine.planned)
            floor = np.minimum(machine.rate(minima[:, 0], jobs), machine.never_due_rate[jobs]).sum()
            floor += machine.never_due_rate[~machine.planned].sum()
            known = single.cost_rate if single else machine.run_to_failure_rate.sum()
            # Below this t, the stops alone cost more than grouping could save.
            low = self.stop_cost / max(known - floor, self.stop_cost / high)
        else:
            self.reasons.append("Stops cost nothing, so no grouping beats separate intervals.")
            return
        self._search(
            "multi_group", Problem(machine, self.stop_cost, min(low, high / _RANGE_MARGIN), high)
        )

    def add_shutdown(self) -> None:
        """Add the best use of the plant's fixed shutdowns, if it has any."""
        machine, every = self.machine, self.stops.shutdown_every
        if every is None:
            return
        if names := self._names(machine.max_interval * (1 + INTERVAL_ROUNDING) < every):
            self.warnings.append(
                Coded(
                    "CONSTRAINT_NOT_MET",
                    f"Shutdowns are too far apart for the max_interval of {names}.",
                )
            )
        else:
            self._search(
                "shutdown", Problem(machine, self.case.cost("stops.shutdown_cost"), every, every)
            )

    def _search(self, kind: str, problem: Problem) -> None:
        """Solve a problem, and add its policy or a warning that it has none."""
        machine, limit = self.machine, self.stops.max_hours
        if limit is None or machine.cycle is None:
            solution = solve_separable(problem)
        else:
            solution = solve_constrained(problem, limit, machine.cycle, self.effort)
        if solution.schedule is not None:
            self.policies.append(advice.grouped(kind, machine, solution.schedule, solution.bound))
        elif limit is not None:
            self.warnings.append(self._no_schedule_warning(kind, limit, solution))

    def _no_schedule_warning(self, kind: str, limit: float, solution: Solution) -> str:
        """A warning that the solver ran out of time, or proved the constraints infeasible."""
        machine = self.machine
        if solution.bound < np.inf:
            return Coded(
                "SEARCH_LIMIT",
                f"No {kind} schedule was found in time. Raise options.grouping.effort.",
            )
        bounded = self._names(np.isfinite(machine.max_interval)) if kind == "shutdown" else ""
        also = f" and the max_interval of {bounded}" if bounded else ""
        hours = machine.hours[machine.planned].sum()
        return Coded(
            "CONSTRAINT_NOT_MET",
            f"No {kind} schedule meets stops.max_hours{also}: {hours:g} "
            f"hours of work do not fit into a cycle of {words.counted(machine.cycle or 1, 'stop')} "
            f"of {limit:g} hours. Raise stops.max_hours or stops.cycle.",
        )

    def _names(self, jobs: Any) -> str:
        """List the names of the jobs that a boolean mask selects."""
        return words.listed(map(self.machine.name, np.flatnonzero(jobs).tolist()))
