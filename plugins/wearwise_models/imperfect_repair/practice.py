"""Today's planned work, as the asset states it or its records show it, and the limits on advice."""

import math

import numpy as np

from wearwise import stats
from wearwise.sdk import Case, Facts, Practice
from wearwise_models.imperfect_repair.records import OVERHAUL, RENEWAL, Records

OVERHAULING, REPLACING, REPAIRING = "periodic_overhaul", "periodic_replacement", "repair_only"
_STEP = 1.2  # the factor by which an advised interval may exceed today's
_LEAST_JOBS = 3  # fewer planned jobs show no habit
_WITNESSES = 5  # so many stretches show that a length can be reached; in a short record, a quarter


def replacement_cost(facts: Facts) -> str | None:
    """The cost of making the system new: `costs.replacement`, or else `costs.preventive`.

    The second is not taken where it might be meant for the overhauls.
    """
    if facts.has("costs.replacement"):
        return "replacement"
    unpriced = has_overhauls(facts) and not facts.has("costs.overhaul")
    return "preventive" if facts.has("costs.preventive") and not unpriced else None


def has_overhauls(facts: Facts) -> bool:
    """Whether the asset states an effect of overhauls, or has any on record."""
    history, restoration = facts.asset.history, facts.asset.restoration
    recorded = history is not None and any(unit.overhaul_times for unit in history.records)
    return recorded or (restoration is not None and restoration.overhaul is not None)


def practice_of(facts: Facts, records: Records | None) -> Practice | None:
    """The asset's `current_policy`, with what it leaves out taken from the records.

    A bare interval is that of overhauls, if the asset has any.
    """
    habits = [_habit(facts, records, job) for job in (OVERHAUL, RENEWAL)] if records else []
    given = facts.asset.current_policy
    if given is None:
        return next(filter(None, habits), None)
    if given.interval is None:
        shown = (each for each in habits if each and each.kind == given.kind)
        return next(shown, Practice(given.kind))
    return Practice(
        given.kind or (OVERHAULING if has_overhauls(facts) else REPLACING), given.interval
    )


def planned_today(case: Case) -> tuple[str, float] | None:
    """The kind and the interval of today's planned work, if this model can price it."""
    practice = case.practice
    if practice and practice.interval and practice.kind in (OVERHAULING, REPLACING):
        return practice.kind, practice.interval
    return None


def _stretches(records: Records, job: int) -> tuple[stats.Array, stats.Mask]:
    """The times between jobs at least as thorough as this, and which ended in this very kind."""
    closing = records.endings >= job
    lengths, endings = records.since(job)[closing], records.endings[closing]
    whole = np.diff((~records.seen).cumsum()[closing], prepend=0) == 0
    whole &= np.append(True, records.seen[closing][:-1]) & (lengths > 0)
    return lengths[whole], endings[whole] == job


def _habit(facts: Facts, records: Records, job: int) -> Practice | None:
    """The Kaplan-Meier median of the time to a job, or the mean of times that are erratic."""
    lengths, planned = _stretches(records, job)
    if planned.sum() < _LEAST_JOBS:
        return None
    order = np.lexsort((~planned, lengths))
    lengths, left = lengths[order], np.cumprod(1 - planned[order] / np.arange(order.size, 0, -1))
    if left[-1] > 0.5:
        return None
    median = float(lengths[(left <= 0.5 + 1e-9).argmax()])
    mean = float(np.diff(lengths, prepend=0) @ np.append(1, left[:-1]))
    interval = mean if mean > _STEP * median else median
    if job == OVERHAUL:
        kind, came = OVERHAULING, "overhauls came about every"
    else:
        kind, came = REPLACING, "planned replacements came at about"
    return Practice(kind, interval, f"Its {planned.sum():,} {came} {facts.span(interval)}.")


def longest_stretch(records: Records) -> float:
    """The longest that a unit on record has gone without an overhaul or a replacement."""
    return float(records.since(OVERHAUL).max())


def trial_limit(case: Case, records: Records | None) -> float:
    """The longest interval that may be advised, where today's work hides what longer ones bring."""
    if records is None or (today := planned_today(case)) is None:
        return math.inf
    lengths = np.sort(_stretches(records, OVERHAUL)[0])[::-1]
    witnesses = min(_WITNESSES, max(math.ceil(lengths.size / 4), 2))
    return max(_STEP * today[1], float(lengths[witnesses - 1 :].max(initial=0)))
