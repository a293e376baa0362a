"""The other years in which each unit could be replaced, and what each would add to the cost.

A cap on planned spending chooses among these. A schedule's extra cost is the sum of its regrets:
for each year, the present cost of its choice over that of the better choice in the same state.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wearwise.sdk import Case, Timing, words
from wearwise_models.lcc.fleet import Cash, Group, Schedule
from wearwise_models.lcc.terms import Terms

Regrets = Callable[[Group, int, bool, int], tuple[float, float]]
"""From a group, a year, whether its present units serve, and their age, to one unit's regrets of
keeping and of replacing."""

_MOST_LOTS = 200
"""A larger fleet is rescheduled in about so many lots, which keeps the solver's problem small."""
_EACH_FIRST_YEAR, _MOST_EARLY = 4, 3
"""For each year of the first sale, so many of the cheapest schedules are offered. That year may
come at most `_MOST_EARLY` years before the best."""


def lots_of(schedules: Sequence[Schedule]) -> Iterator[Schedule]:
    """The schedules, split into single units, or into lots in a large fleet."""
    size = math.ceil(sum(each.group.units for each in schedules) / _MOST_LOTS)
    for each in schedules:
        for start in range(0, each.group.units, size):
            units, names = min(size, each.group.units - start), each.group.names[start:][:size]
            yield replace(each, group=replace(each.group, units=units, names=names))


def timings_of(
    case: Case, terms: Terms, life: int, schedules: Sequence[Schedule], regrets: Regrets
) -> list[list[Timing]]:
    """For each lot, its own schedule and then the others that are worth offering."""
    years = min(case.settings.budget.years, terms.capital.horizon or math.inf)
    known: dict[Schedule, list[tuple[float, tuple[int, ...], Any]]] = {}
    found = []
    for lot in lots_of(schedules):
        one = replace(lot, group=replace(lot.group, units=1, names=()))
        if one not in known:
            case.checkpoint()
            known[one] = [
                (
                    extra,
                    sales,
                    Cash.of(case, terms, life, [replace(one, sales=sales)]).planned(case),
                )
                for extra, sales in _offers(one, int(years), case.paused, terms.interest, regrets)
            ]
        units, spread = lot.group.units, case.settings.budget.years
        found.append(
            [
                Timing(units * extra / spread, units * planned, replace(lot, sales=sales))
                for extra, sales, planned in known[one]
            ]
        )
    return found


def _offers(
    own: Schedule, years: int, paused: Sequence[int], interest: float, regrets: Regrets
) -> list[tuple[float, tuple[int, ...]]]:
    """Pairs of an extra present cost and the years of sale, by a beam search; `own` first."""
    group, kept = own.group, tuple(year for year in own.sales if year < years)
    earliest = min(kept, default=years) - _MOST_EARLY
    paths: list[tuple[float, tuple[int, ...]]] = [(0.0, ())]
    for year in range(years):
        grown = []
        for cost, sales in paths:
            age = year - sales[-1] if sales else group.birthday + year
            keep, sell = (
                each / (1 + interest) ** year for each in regrets(group, year, not sales, age)
            )
            grown.append((cost + keep, sales))
            if year not in paused and year >= earliest:
                grown.append((cost + sell, (*sales, year)))
        usual = tuple(each for each in kept if each <= year)
        counts: dict[tuple[int, ...], int] = {}
        paths = []
        for cost, sales in sorted(grown):
            counts[sales[:1]] = counts.get(sales[:1], 0) + 1
            if sales == usual or (counts[sales[:1]] <= _EACH_FIRST_YEAR and np.isfinite(cost)):
                paths.append((cost, sales))
    base = next(cost for cost, sales in paths if sales == kept)
    return [(0.0, own.sales), *((cost - base, sales) for cost, sales in paths if sales != kept)]


def replacements(case: Case, schedules: Sequence[Schedule], years: int) -> list[dict[str, Any]]:
    """The rows of `details.replacements`: which units are replaced in which year, from 1."""
    found: dict[tuple[int, float, int], list[Group]] = {}
    for schedule in schedules:
        for year, _, _, sold in schedule.walk(years):
            if sold is not None:
                due = year + schedule.group.until_birthday
                found.setdefault((year, due, sold), []).append(schedule.group)
    return [
        {
            "year": year + 1,
            "due_in": due * case.usage_per_year,
            "age": age * case.usage_per_year,
            "units": sum(group.units for group in groups),
            "names": [name for group in groups for name in group.names],
        }
        for (year, due, age), groups in sorted(found.items())
    ]


def in_words(rows: Sequence[dict[str, Any]], count: int, years: int) -> str:
    """The replacements in the budget's years as a sentence, with no full stop."""
    units: dict[int, int] = {}
    for row in rows:
        units[row["year"]] = units.get(row["year"], 0) + row["units"]
    if not units:
        return f"Replace none in the next {words.span(years, 'year')}".replace("next 1 ", "next ")
    if count == 1:
        return f"Replace it in {words.listed(f'year {year}' for year in units)}"
    first, *others = units.items()
    parts = [f"{words.counted(first[1], 'unit')} in year {first[0]}"]
    return f"Replace {words.listed([*parts, *(f'{n:,} in year {year}' for year, n in others)])}"
