"""Schedules as policies, with what should be said of them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from wearwise.sdk import Policy, words
from wearwise.stats import Array
from wearwise_models.grouping.machine import NEVER, Machine
from wearwise_models.grouping.policy import Stopping
from wearwise_models.grouping.schedule import Schedule
from wearwise_models.grouping.timetable import Timetable, job_ages

_NOTABLE_GAP, _NOTABLE_EXCESS = 0.01, 0.02


def run_to_failure(machine: Machine) -> Policy:
    return Stopping(
        kind="run_to_failure",
        summary="Replace each component when it fails.",
        cost_rate=machine.case.count * machine.on_failure.sum(),
        baseline=True,
        machine=machine,
        timetable=Timetable.separate(machine, np.full(len(machine), np.inf)),
    )


def separate(machine: Machine, periods: Array, cost_rate: float) -> Policy:
    due, case = periods[periods < np.inf], machine.case
    shortest = "" if due.min() == due.max() else f"{words.number(due.min())} to "
    return Stopping(
        kind="separate",
        summary=f"Stop for each component on its own, every {shortest}{case.span(due.max())}.",
        cost_rate=case.count * cost_rate,
        **_timed(machine, Timetable.separate(machine, periods), {}),
    )


def grouped(kind: str, machine: Machine, schedule: Schedule, bound: float | None = None) -> Policy:
    case, optimum = machine.case, schedule.optimum
    details: dict[str, Any] = {"cycle": machine.cycle} if machine.cycle and bound else {}
    reasons, warnings = [], []
    if bound is not None:
        gap = max(1 - bound / schedule.cost_rate, 0)
        details |= {"bound": case.count * min(bound, schedule.cost_rate), "gap": gap}
        within = f" that repeats every {machine.cycle} stops" if machine.cycle else ""
        reasons.append(f"No {kind} schedule{within} can be cheaper by over {100 * gap:.2g}%.")
        if gap > _NOTABLE_GAP:
            warnings.append(f"{reasons.pop()} Raise options.grouping.effort to narrow that.")
    table = Timetable.of(machine, schedule)
    fields = _timed(machine, table, details)
    if kind == "shutdown" and table.aged:
        warnings.append(f"The next shutdown is taken to be in {case.span(table.first_stop)}.")
    fields["reasons"] += reasons
    fields["warnings"] += warnings
    return Stopping(
        kind=kind,
        summary=_summary(machine, schedule),
        cost_rate=case.count * schedule.cost_rate,
        interval=schedule.interval,
        near_optimal=optimum.near_optimal if optimum else None,
        curve=(optimum.curve[0], case.count * optimum.curve[1]) if optimum else None,
        stop_cost="stops.shutdown_cost" if kind == "shutdown" else "stops.preventive_cost",
        **fields,
    )


def assumptions(machine: Machine) -> Iterator[str]:
    if machine.planned.any():
        state = "replaced" if machine.renews else "repaired, and left as old as it was"
        yield f"Between planned stops, a component that fails is {state}."
    names = [machine.name(job) for job in np.flatnonzero(~machine.planned).tolist()]
    if names:
        yield (
            f"Never due, and replaced on failure: {words.listed(names)}. That is so where a "
            "component wears too little, has no preventive cost or too few records, or "
            "cannot fit into a stop."
        )


def doubts(machine: Machine) -> Iterator[str]:
    jobs = np.flatnonzero(machine.planned & np.isinf(machine.longest))
    excess = machine.rate(machine.dips[jobs, 0], jobs) - machine.on_failure[jobs]
    if excess[excess > 0].sum() > _NOTABLE_EXCESS * machine.on_failure.sum():
        yield (
            f"Replacing {words.listed(map(machine.name, jobs[excess > 0].tolist()))} only on "
            "failure would beat any schedule for it. To allow that, remove its preventive cost, "
            "or set options.grouping.on_failure to replace."
        )
    cases = zip(machine.parts, machine.case.components, strict=True)
    unknown = [part.id for part, case in cases if case.ages is None]
    if job_ages(machine) is None and any(part.age is not None for part in machine.parts):
        yield f"The components' ages are not used, as there is none for {words.listed(unknown)}."


def _timed(machine: Machine, table: Timetable, details: dict[str, Any]) -> dict[str, Any]:
    """The fields that any policy with planned stops has."""
    listing, calendar = list(table.listing(machine)), list(table.calendar(machine))
    first = next(stop for stop in calendar if stop["components"])
    reasons = [f"Due first, at stop {first['stop']}: {words.listed(first['components'])}."]
    if not table.aged:
        reasons.append("With no ages, the calendar runs from a moment when all components are new.")
    warnings = [
        f"{entry['component']}: {doubt}"
        for entry, case in zip(listing, machine.case.components, strict=True)
        if entry["interval"] is not None
        for doubt in case.doubts_about(entry["interval"])
    ]
    ages = job_ages(machine)
    if ages is not None and (
        late := np.flatnonzero(
            (ages + table.first > machine.longest * (1 + 1e-9)) & (table.first > 0)
        ).tolist()
    ):
        names = words.listed(map(machine.name, late))
        warnings.append(
            f"To keep within stops.max_hours, {names} must first wait beyond max_interval."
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
    every = f"every {machine.case.span(schedule.interval)}"
    if schedule.optimum is None:
        stops = f"Use the shutdown {every}"
    else:
        stops = f"Stop {every} ({words.band(*schedule.optimum.near_optimal)})"
    due = schedule.multiples[schedule.multiples != NEVER]
    which = "all components" if len(due) == len(machine) else "the components that wear"
    if due.max() == 1:
        return f"{stops}, and replace {which}."
    span = f"{due.min()} to {due.max()}" if due.min() < due.max() else f"{due.max()}"
    return f"{stops}, and replace {which} on a rota, each every {span} stops."
