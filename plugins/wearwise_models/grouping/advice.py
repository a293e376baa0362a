"""Turns schedules into policies, with their summaries, details, reasons and warnings."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from wearwise.sdk import Coded, Policy, reworded, words
from wearwise.stats import Array
from wearwise_models.grouping.machine import NEVER, ROUNDING, Machine
from wearwise_models.grouping.policy import Stopping
from wearwise_models.grouping.schedule import Schedule
from wearwise_models.grouping.timetable import Timetable, job_ages

_NOTABLE_GAP = 0.01  # a wider optimality gap is worth more solver effort, so it gets a warning
_NOTABLE_EXCESS = 0.02  # of the run-to-failure cost; a smaller loss is not worth a warning


def run_to_failure(machine: Machine) -> Policy:
    """Build the baseline, which replaces each component when it fails."""
    return Stopping(
        kind="run_to_failure",
        summary="Replace each component when it fails.",
        cost_rate=machine.case.count * machine.run_to_failure_rate.sum(),
        baseline=True,
        machine=machine,
        timetable=Timetable.separate(machine, np.full(len(machine), np.inf)),
    )


def separate(machine: Machine, periods: Array, cost_rate: float) -> Policy:
    """Build the policy in which each job has stops of its own.

    Args:
        machine: The asset's jobs.
        periods: Each job's interval, shape (jobs,); infinite if it is never due.
        cost_rate: The cost rate of one unit of the asset.
    """
    due, case = periods[periods < np.inf], machine.case
    shortest = "" if due.min() == due.max() else f"{words.number(due.min())} to "
    return Stopping(
        kind="separate",
        summary=f"Stop for each component on its own, every {shortest}{case.span(due.max())}.",
        cost_rate=case.count * cost_rate,
        complexity=1,
        **_timetable_fields(machine, Timetable.separate(machine, periods), {}),
    )


def grouped(kind: str, machine: Machine, schedule: Schedule, bound: float | None = None) -> Policy:
    """Build the policy for a schedule of shared stops.

    Args:
        kind: "single_group", "multi_group" or "shutdown".
        machine: The asset's jobs.
        schedule: The best schedule found.
        bound: The search's lower bound on one unit's cost rate, which gives the optimality gap.
    """
    case, optimum = machine.case, schedule.optimum
    details: dict[str, Any] = {"cycle": machine.cycle} if machine.cycle and bound else {}
    reasons, warnings = [], []
    if bound is not None:
        gap = max(1 - bound / schedule.cost_rate, 0)
        details |= {"bound": case.count * min(bound, schedule.cost_rate), "gap": gap}
        within = f" that repeats every {machine.cycle} stops" if machine.cycle else ""
        reasons.append(f"No {kind} schedule{within} can be cheaper by over {100 * gap:.2g}%.")
        if gap > _NOTABLE_GAP:
            warnings.append(
                Coded(
                    "SEARCH_LIMIT", f"{reasons.pop()} Raise options.grouping.effort to narrow that."
                )
            )
    table = Timetable.of(machine, schedule)
    fields = _timetable_fields(machine, table, details)
    if kind == "shutdown" and table.ages_known:
        warnings.append(
            Coded(
                "VALUE_ASSUMED",
                f"The next shutdown is taken to be in {case.span(table.first_stop)}.",
            )
        )
    fields["reasons"] += reasons
    fields["warnings"] += warnings
    return Stopping(
        kind=kind,
        summary=_summary(machine, schedule),
        cost_rate=case.count * schedule.cost_rate,
        complexity=int(kind == "multi_group"),
        interval=schedule.interval,
        near_optimal=optimum.near_optimal if optimum else None,
        curve=(optimum.curve[0], case.count * optimum.curve[1]) if optimum else None,
        stop_cost="stops.shutdown_cost" if kind == "shutdown" else "stops.preventive_cost",
        **fields,
    )


def assumptions(machine: Machine) -> Iterator[str]:
    """State what happens at a failure, and which components are never due."""
    if machine.planned.any():
        state = "replaced" if machine.renews else "repaired, and left as old as it was"
        yield f"Between planned stops, a component that fails is {state}."
    names = [machine.name(job) for job in np.flatnonzero(~machine.planned).tolist()]
    if names:
        yield (
            f"Never due, and replaced on failure: {words.listed(names)}. That is so where a "
            "component wears too little or too doubtfully, has no preventive cost or too few "
            "records, or cannot fit into a stop."
        )


def machine_warnings(machine: Machine) -> Iterator[str]:
    """Warn of components that would be cheaper run to failure, and of ages that go unused."""
    jobs = np.flatnonzero(machine.planned & np.isinf(machine.max_interval))
    excess = machine.rate(machine.minima[jobs, 0], jobs) - machine.run_to_failure_rate[jobs]
    if excess[excess > 0].sum() > _NOTABLE_EXCESS * machine.run_to_failure_rate.sum():
        yield Coded(
            "RUN_TO_FAILURE_CHEAPER",
            f"Replacing {words.listed(map(machine.name, jobs[excess > 0].tolist()))} only on "
            "failure would beat any schedule for it. To allow that, remove its preventive cost, "
            "or set options.grouping.on_failure to replace.",
        )
    if machine.case.asset.stops.opportunistic and not machine.renews:
        yield Coded(
            "SUSPECT_INPUT",
            "Its fixed schedules repair a failed component, while stops.opportunistic replaces "
            "it for the same cost. To compare like with like, remove options.grouping.on_failure.",
        )
    cases = zip(machine.parts, machine.case.components, strict=True)
    unknown = [part.id for part, case in cases if case.ages is None]
    if job_ages(machine) is None and any(part.age is not None for part in machine.parts):
        yield Coded(
            "UNUSED_INPUT",
            f"The components' ages are not used, as there is none for {words.listed(unknown)}.",
        )


def _timetable_fields(
    machine: Machine, table: Timetable, details: dict[str, Any]
) -> dict[str, Any]:
    """The fields of `Stopping` that come from a timetable, with `details` added to its own."""
    listing, calendar = list(table.listing(machine)), list(table.calendar(machine))
    first = next(stop for stop in calendar if stop["components"])
    reasons = [f"Due first, at stop {first['stop']}: {words.listed(first['components'])}."]
    if not table.ages_known:
        reasons.append("With no ages, the calendar runs from a moment when all components are new.")
    warnings = [
        reworded(warning, f"{entry['component']}: {warning}")
        for entry, case in zip(listing, machine.case.components, strict=True)
        if entry["interval"] is not None
        for warning in case.doubts_about(entry["interval"])
    ]
    ages = job_ages(machine)
    if ages is not None and (
        late := np.flatnonzero(
            (ages + table.first > machine.max_interval * (1 + ROUNDING)) & (table.first > 0)
        ).tolist()
    ):
        names = words.listed(map(machine.name, late))
        warnings.append(
            Coded(
                "CONSTRAINT_NOT_MET",
                f"To keep within stops.max_hours, {names} must first wait beyond max_interval.",
            )
        )
    return {
        "machine": machine,
        "timetable": table,
        "due_in": table.due_in,
        "details": details | {"schedule": listing, "calendar": calendar},
        "reasons": reasons,
        "warnings": warnings,
    }


def _summary(machine: Machine, schedule: Schedule) -> str:
    """A sentence that says how often to stop, and what to replace."""
    every = f"every {machine.case.span(schedule.interval)}"
    stops = f"{'Stop' if schedule.optimum else 'Use the shutdown'} {every}"
    due = schedule.multiples[schedule.multiples != NEVER]
    which = "all components" if len(due) == len(machine) else "the components that wear"
    if due.max() == 1:
        return f"{stops}, and replace {which}."
    span = f"{due.min()} to {due.max()}" if due.min() < due.max() else f"{due.max()}"
    return f"{stops}, and replace {which} on a rota, each every {span} stops."
