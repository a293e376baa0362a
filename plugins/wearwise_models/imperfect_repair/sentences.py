"""The words of the policies: their summaries, reasons and warnings."""

import math
from collections.abc import Collection, Iterator
from typing import Any

from wearwise.sdk import Case, Coded, Policy, words
from wearwise_models.imperfect_repair import expected
from wearwise_models.imperfect_repair.fitting import KijimaFit, stated
from wearwise_models.imperfect_repair.policies import NOTABLE_EXTRAPOLATION
from wearwise_models.imperfect_repair.practice import OVERHAULING, REPLACING, replacement_cost
from wearwise_models.imperfect_repair.process import Kijima
from wearwise_models.imperfect_repair.records import Records
from wearwise_models.imperfect_repair.simulation import Schedule

_FAR_OFF = 10  # years; a replacement that is due later is not today's business


def knows_overhauls(case: Case, records: Records | None) -> bool:
    """Whether the effect of an overhaul is given, or has been fitted."""
    return stated(case.asset, "overhaul").share is not None or bool(records and records.overhauls)


def effects(case: Case, process: Kijima, records: Records | None) -> dict[str, dict[str, Any]]:
    """Each known kind of work's type and share, as the plant would give them."""
    found = {"repair": (process.repair_whole, process.repair_kept)}
    if knows_overhauls(case, records):
        found["overhaul"] = process.overhaul_whole, process.overhaul_kept
    return {
        work: {"acts_on": "whole_age" if whole else "last_run", "share": round(1 - float(kept), 12)}
        for work, (whole, kept) in found.items()
    }


def effects_table(case: Case, process: Kijima, records: Records | None) -> list[dict[str, Any]]:
    """A row for each kind of work, with the range and the tests of a fitted share."""
    fitted = case.fit.shares if isinstance(case.fit, KijimaFit) else {}
    return [
        {"work": work, **effect, **(vars(fitted[work]) if work in fitted else {})}
        for work, effect in effects(case, process, records).items()
    ]


def summary(
    case: Case, schedule: Schedule, due_in: float | None, replaced: bool, trial: bool
) -> str:
    """What to do. `replaced` is whether the first unit's next job is a replacement."""
    every, now = (
        case.span(schedule.interval),
        case.count == 1 and due_in is not None and due_in <= 0,
    )
    if schedule.cycle == 1:
        told = f"Repair it until the age of {every}, then replace it."
        if now:
            told = f"Replace it now, and each new one at the age of {every}."
        elif (schedule.interval if due_in is None else due_in) > _FAR_OFF * case.usage_per_year:
            told = f"Keep repairing it, and replace it only at the age of {every}."
    else:
        told = f"Overhaul it {'now, and then ' * now}every {every}."
        if now and replaced:
            told = f"Replace it now, and overhaul each new one every {every}."
        if schedule.cycle < math.inf:
            done = words.counted(int(schedule.cycle) - 1, "overhaul")
            age = case.span(schedule.cycle * schedule.interval)
            told = f"{told[:-1]}; after {done}, replace it at the age of {age}."
    return f"As a trial, {told[0].lower()}{told[1:]}" if trial else told


def schedule_reasons(case: Case, process: Kijima, schedule: Schedule) -> Iterator[str]:
    """Explain a schedule's replacements, and how a budget treats its dates."""
    if schedule.cycle == math.inf and replacement_cost(case):
        yield "Under these overhauls its virtual age levels off, and a new one would not pay."
    elif schedule.cycle > 1 and not expected.overhauls_settle(process):
        yield "Each overhaul leaves it older than the last did, so in time it must be replaced."
    if schedule.cycle < math.inf and replacement_cost(case) == "preventive":
        yield "With no costs.replacement, costs.preventive is taken as the cost of making it new."
    if case.ages is None:
        yield "Its planned work has no known dates, so a budget levels the cost by the year."


def schedule_warnings(case: Case, schedule: Schedule, trial: bool) -> Iterator[str]:
    """Warn of a schedule that reaches the limit of the records or of the search."""
    if trial:
        yield Coded(
            "BEYOND_RECORDS",
            "The fit favours a longer interval still, but today's planned work hides what that "
            "would bring. The advice goes only a step further. Plan again once units reach it.",
        )
    if schedule.cycle == expected.MOST_INTERVALS:
        yield Coded(
            "SEARCH_LIMIT",
            f"No more than {schedule.cycle - 1} overhauls were tried. More may be cheaper still.",
        )
    age, record = schedule.interval * schedule.cycle, case.longest_record
    if record and record < age < math.inf and not trial:
        yield Coded(
            "BEYOND_RECORDS",
            f"The age of replacement, {case.span(age)}, lies beyond the records, which end at "
            f"{case.span(record)}. It rests on the fitted model alone.",
        )


def baseline_basis(case: Case, gap: float | None) -> str:
    """Say over what time the cost of repairs alone is taken."""
    if gap is not None:
        return f"With repairs alone, a unit settles at a failure every {case.span(gap)}."
    years = words.counted(case.settings.budget.years, "year")
    start = "new, as no age is given" if case.ages is None else "its present virtual age"
    return f"Its cost is the mean over the budget's {years}, from {start}."


def baseline_warnings(case: Case, process: Kijima, gap: float | None) -> Iterator[str]:
    """Warn if the cost of repairs alone rests on a missing age, or on ages far past the records."""
    if gap is not None:
        return
    if case.ages is None:
        life = float(process.typical_life)
        if not math.isclose(process.rate(life), process.rate(life / 2), rel_tol=1e-6):
            yield Coded(
                "AGE_ASSUMED",
                "It is priced as if new. Its failure rate changes with age, so give its age.",
            )
        return
    final = float(case.ages.max()) + case.settings.budget.years * case.usage_per_year
    if case.longest_record and final > NOTABLE_EXTRAPOLATION * case.longest_record:
        yield Coded(
            "BEYOND_RECORDS",
            f"The budget carries the fit to the age of {case.span(final)}, and the records end at "
            f"{case.span(case.longest_record)}. Treat the cost as a rough guide.",
        )


def never_settles(case: Case, process: Kijima, baseline: Policy) -> str:
    """Explain that repairs alone have no long-run cost to quote a saving against."""
    reach = "far beyond the records" if expected.repairs_settle(process) else "without end"
    growth = f"grow dearer {reach}, so no saving can be quoted against that."
    if case.ages is None:
        return f"With no planned work, its repairs would {growth}"
    yearly = words.about(baseline.cost_rate * case.usage_per_year)
    return (
        f"With no planned work, its repairs would cost about {yearly} a year for now, and {growth}"
    )


def why_absent(case: Case, process: Kijima, proposed: Collection[str]) -> Iterator[str]:
    """Explain each kind of planned work that has a cost and no best interval."""
    if not (proposed or process.worsening):
        yield "Planned work cannot pay: its failure rate does not rise with age."
    elif replacement_cost(case) and REPLACING not in proposed:
        yield "Replacing it at a fixed age cannot pay: its repairs keep it young enough."
    overhauls = case.has("costs.overhaul") and process.overhaul_kept < 1
    if process.worsening and overhauls and OVERHAULING not in proposed:
        yield "Overhauls cannot pay: they prevent too few failures for what they cost."


def uncosted(kind: str) -> str:
    """Warn that today's planned work is kept, although it has no cost."""
    work, key = (
        ("overhauls", "overhaul") if kind == OVERHAULING else ("replacements", "replacement")
    )
    return Coded(
        "MISSING_COST",
        f"Its {work} have no cost, so they are kept as they are and left out of the budget. Give "
        f"costs.{key} to count them, and to find the best interval.",
    )


def missing_inputs(case: Case, process: Kijima, records: Records | None) -> Iterator[str]:
    """Ask for the input that would let a further policy be priced."""
    known = knows_overhauls(case, records)
    if case.has("costs.overhaul") and not known:
        yield Coded(
            "MISSING_INPUT",
            "No overhaul is priced, as none is on record to show its effect. Give "
            "restoration.overhaul.share, or the history's overhaul_times.",
        )
    if not process.worsening:
        return
    if known and not case.has("costs.overhaul"):
        yield Coded(
            "MISSING_COST", "Give costs.overhaul to find whether overhauls pay, and how often."
        )
    held = known and case.has("costs.overhaul") and expected.overhauls_settle(process)
    if not (held or replacement_cost(case) or expected.repairs_settle(process)):
        yield Coded(
            "MISSING_COST",
            "Its failures come ever faster. Give costs.replacement to find when to replace it.",
        )
