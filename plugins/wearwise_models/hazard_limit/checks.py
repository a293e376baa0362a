"""Faults in an asset's `condition` that need more than one of its keys to see."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from wearwise import sdk, spec
from wearwise.sdk import words

_MOST_BANDS = 50

Fault = tuple[tuple[str | int, ...], str]


def faults(facts: sdk.Facts, condition: spec.Condition) -> Iterator[Fault]:
    """Yield the path and the complaint of each fault."""
    asset = facts.asset
    if condition.readings is not None:
        for name, complaint in sdk.covariate_faults(condition.readings.values):
            yield ("condition", "readings", "values", name), complaint
        for name, edges in (condition.bands or {}).items():
            if complaint := _edge_complaint(edges, condition.readings.values, name):
                yield ("condition", "bands", name), complaint
        yield from _ending_faults(condition)
        yield from _unit_faults(facts, condition)
    elif (size := len(condition.hazard_ratios or ())) > _MOST_BANDS:
        yield (
            ("condition", "hazard_ratios"),
            sdk.Coded("LIMIT_EXCEEDED", f"may have at most {_MOST_BANDS} bands, got {size}"),
        )
    elif condition.band and len(condition.band) not in (1, facts.count):
        rule = f"must have one entry, or one for each of the {facts.count} units"
        yield (
            ("condition", "band"),
            sdk.Coded("WRONG_LENGTH", f"{rule}, got {len(condition.band)}. Check count and ages."),
        )
    elif condition.band and asset.age is None and asset.ages is None:
        yield (
            ("condition", "band"),
            sdk.Coded("MISSING_FIELD", "needs the units' ages too. Give age or ages."),
        )


def _edge_complaint(edges: spec.Column, values: dict[str, spec.Column], name: str) -> str:
    if name not in values:
        return sdk.Coded(
            "UNKNOWN_NAME", f"is not among the readings. Choose from: {', '.join(values)}."
        )
    if not (readings := values[name].numbers):
        return sdk.Coded(
            "CONFLICTING_FIELDS",
            "cannot cut readings that are categories. Remove it: each category is a band.",
        )
    if not edges.numbers or any(low >= high for low, high in pairwise(edges.numbers)):
        return "must be rising numbers: the edges between the bands."
    if len(edges.numbers) >= _MOST_BANDS:
        return sdk.Coded(
            "LIMIT_EXCEEDED", f"may make at most {_MOST_BANDS} bands, got {len(edges.numbers) + 1}"
        )
    low, high = min(readings), max(readings)
    if low < high and not np.ptp(np.searchsorted(edges.numbers, [low, high], "right")):
        return f"puts all the readings, from {low:g} to {high:g}, into one band. Move its edges."
    return ""


def _ending_faults(condition: spec.Condition) -> Iterator[Fault]:
    assert condition.endings is not None
    if condition.spans.keys().isdisjoint(condition.endings.units):
        example = f'The readings have names such as "{next(iter(condition.spans))}".'
        yield (
            ("condition", "endings", "units"),
            sdk.Coded("UNKNOWN_NAME", f"names no unit that has a reading. {example}"),
        )
    ended = zip(condition.endings.units, condition.endings.times, strict=True)
    for place, (unit, time) in enumerate(ended):
        if (last := condition.spans.get(unit, (0, 0))[1]) > time:
            complaint = sdk.Coded(
                "CONFLICTING_FIELDS",
                f'is {time:g}, but "{unit}" has a reading at the age {last:g}. Count both from '
                "the unit's start, and give each new unit a new name.",
            )
            yield ("condition", "endings", "times", place), complaint


def _unit_faults(facts: sdk.Facts, condition: spec.Condition) -> Iterator[Fault]:
    asset, running = facts.asset, condition.in_service
    if running and (strangers := sorted(set(asset.names or ()) - set(running))):
        names = words.listed((f'"{name}"' for name in strangers), 4)
        yield ("names",), f"has {names}, with an ending or no reading. Name the units in service."
    elif facts.count == len(running) and (asset.ages or asset.age is not None):
        ages = asset.ages or [asset.age or 0.0] * facts.count
        for place, (unit, age) in enumerate(zip(asset.names or running, ages, strict=True)):
            if age < (last := condition.spans[unit][1]):
                complaint = sdk.Coded(
                    "CONFLICTING_FIELDS",
                    f'is {age:g}, but "{unit}" has a reading at the age {last:g}.',
                )
                yield ("ages", place) if asset.ages else ("age",), complaint
                break
