"""Leaves out the readings that a policy could not have acted on."""

from collections.abc import Sequence
from itertools import compress, repeat

import numpy as np

from wearwise import spec, stats

OFF_SCHEDULE = 1.25
"""Readings are off schedule if their median gap differs from `every` by more than this factor."""


def usable_readings(condition: spec.Condition) -> tuple[spec.Condition | None, list[str]]:
    """The section with its usable readings, or None if it has none; and what was left out."""
    readings, endings, told = condition.readings, condition.endings, []
    assert readings is not None
    assert endings is not None
    ended = zip(endings.units, endings.times, strict=True)
    failures = set(compress(ended, endings.failed or repeat(True)))
    kept = np.array(
        [key not in failures for key in zip(readings.units, readings.times, strict=True)]
    )
    if not kept.all():  # such a reading is a result of the failure, and no warning of it
        told.append(
            f"Of its readings, those at the age of a failure are left out: {(~kept).sum():,}."
        )
    if not (scheduled := _on_schedule(condition, readings)).all():
        told.append(
            f"Its readings are more frequent than condition.every, so {(~scheduled).sum():,} are "
            "left out. The fit then sees only what the planned inspections would."
        )
    if not told or not (kept := kept & scheduled).any():
        return None if told else condition, told
    fewer = _some(readings, kept.tolist())
    return spec.Condition.model_construct(
        every=condition.every, bands=condition.bands, readings=fewer, endings=endings
    ), told


def _on_schedule(condition: spec.Condition, readings: spec.InspectionReadings) -> stats.Mask:
    """Where readings are too frequent: one for each interval, and a running unit's latest."""
    names, units = np.unique(np.array(readings.units, object), return_inverse=True)
    order, kept = np.lexsort((stats.floats(readings.times), units)), np.ones(units.size, bool)
    gaps = np.diff(stats.floats(readings.times)[order])[np.diff(units[order]) == 0]
    if not gaps.size or (gap := np.median(gaps)) * OFF_SCHEDULE >= condition.every:
        return kept
    running, dues = set(condition.in_service), dict[str, float]()
    for at in order.tolist():
        unit, time = names[units[at]], readings.times[at]
        first, last = condition.spans[unit]
        due = dues.setdefault(unit, first if first < gap / 2 else max(first, condition.every))
        if time >= due - gap / 2:
            dues[unit] = due + condition.every * (1 + (time - due + gap / 2) // condition.every)
        else:
            kept[at] = unit in running and time == last
    return kept


def _some(readings: spec.InspectionReadings, kept: Sequence[bool]) -> spec.InspectionReadings:
    values = {
        name: {key: [*compress(own, kept)] for key, own in column if own}
        for name, column in readings.values.items()
    }
    units, times = ([*compress(each, kept)] for each in (readings.units, readings.times))
    return spec.InspectionReadings.model_validate(
        {"units": units, "times": times, "values": values}
    )
