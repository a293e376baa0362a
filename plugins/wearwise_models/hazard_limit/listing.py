"""A rule by age and band as sentences, tables and a chart."""

from typing import Any

import numpy as np

from wearwise import sdk, spec, stats
from wearwise.sdk import words
from wearwise.stats import Array, Index
from wearwise_models.hazard_limit.chain import Rule, totals, walk
from wearwise_models.hazard_limit.life import BandedLife, InService, life_of

_MOST_POINTS = 150  # of each kind; more would only overlap in a chart
_MOST_NAMED = 4  # units that are named in a summary
_LONGEST_RULE = 130  # characters; a longer rule is left to the reasons
_ROUNDING = 1e-9


def _waits(life: BandedLife, units: InService, rule: Rule) -> Array:
    """The use left until each unit is due, if its band holds; not above 0 if it is due now."""
    ages, starts = units.ages / life.bands.every, rule.starts[units.bands]
    waits = np.where(np.abs(starts - ages) < _ROUNDING * ages, 0, starts - ages)
    return np.where(ages < rule.ends[units.bands], life.bands.every * waits, np.inf)


def due_in(case: sdk.Case, rule: Rule) -> float | None:
    """The use left until the first unit is due. A reading that makes a unit due is not overdue."""
    life = life_of(case)
    if (units := life.bands.units) is None or (wait := _waits(life, units, rule).min()) == np.inf:
        return None
    return max(float(wait), 0.0)


def summary(case: sdk.Case, rule: Rule) -> str:
    """What to do, with the units that are due."""
    life = life_of(case)
    text = f"Inspect every {case.span(life.bands.every)}, and replace by age and condition."
    if case.paused:  # the planner ends the sentence with the paused years
        return text
    if (units := life.bands.units) is None:
        told = in_words(case, rule)
        return f"{text[:-1]}: {told}." if len(told) <= _LONGEST_RULE else text
    due = [units.names[at] for at in np.flatnonzero(_waits(life, units, rule) <= 0).tolist()]
    if case.count == 1 == len(units.names):
        return f"{text} {'Replace it now' if due else 'Keep it in service for now'}."
    now = f"Replace now: {words.listed(due, _MOST_NAMED)}" if due else "No unit is due now"
    return f"{text} {now}."


def in_words(case: sdk.Case, rule: Rule) -> str:
    """When to replace a unit in each band."""
    bands, clauses = life_of(case).bands, []
    for label, new, start, end in zip(
        bands.labels, bands.when_new, rule.starts, rule.ends, strict=True
    ):
        if start == np.inf:
            when = "only on failure"
        elif start > (0 if new else 1):  # no unit is found in another band before it is inspected
            when = f"from the age of {case.span(start * bands.every)}"
        else:
            when = "at once" if end == np.inf else f"if younger than {case.span(end * bands.every)}"
        clauses.append(f"with {label}, {when}")
    return "; ".join(clauses)


def record_warnings(case: sdk.Case, rule: Rule) -> list[str]:
    """Warn of ages that the records do not reach."""
    ages = life_of(case).bands.every * rule.starts
    if case.age_limit < np.inf and np.isclose(ages / case.age_limit, 1).any():
        return [
            sdk.Coded(
                "BEYOND_RECORDS",
                f"The records do not show how units fare beyond {case.span(case.age_limit)}, so "
                "the rule stops there. Plan again before units reach that age.",
            )
        ]
    oldest = ages[ages < np.inf].max()
    if case.longest_record and oldest > case.longest_record:
        return [
            sdk.Coded(
                "BEYOND_RECORDS",
                f"The rule's greatest age, {case.span(oldest)}, lies beyond the records, which end "
                f"at {case.span(case.longest_record)}. Plan again before a unit gets so old.",
            )
        ]
    return []


def band_details(case: sdk.Case, rule: Rule) -> dict[str, Any]:
    """The details that give the rule and the chain."""
    life = life_of(case)
    starts, ends = (
        [age if age < np.inf else None for age in (life.bands.every * each).tolist()]
        for each in (rule.starts, rule.ends)
    )
    ratios = np.exp(life.levels - life.levels[0]).tolist()
    keys, columns = (
        ("band", "hazard_ratio", "replace_from", "replace_until"),
        (ratios, starts, ends),
    )
    rows = [
        {key: value for key, value in zip(keys, row, strict=True) if value is not None}
        for row in zip(life.bands.labels, *columns, strict=True)
    ]
    return {"ages_by_band": starts, "transitions": life.moves.tolist(), "bands": rows}


def unit_details(case: sdk.Case, rule: Rule) -> dict[str, Any]:
    """The details that list the units: those that are due first, and then by risk."""
    life = life_of(case)
    if (units := life.bands.units) is None:
        return {}
    every, waits, rows = life.bands.every, _waits(life, units, rule), np.arange(units.ages.size)
    ages, dues = units.ages[:, None] / every, units.next_inspections[:, None] / every
    hazards = life.chain.hazard(ages, dues)[rows, units.bands]
    shown = np.lexsort((-hazards, waits > 0))[: case.options["hazard_limit"].most_units]
    remaining = every * _remaining_lives(life, ages[shown], dues[shown], units.bands[shown])
    listed = [
        {
            "unit": units.names[at],
            "band": life.bands.labels[units.bands[at]],
            "age": float(units.ages[at]),
            "replace_now": bool(waits[at] <= 0),
            "chance_of_failure": float(-np.expm1(-hazards[at])),
            "remaining_life": left,
        }
        | ({"due_in": max(float(waits[at]), 0.0)} if waits[at] < np.inf else {})
        for at, left in zip(shown, remaining.tolist(), strict=True)
    ]
    found: dict[str, Any] = {"units": listed, "units_to_replace_now": int((waits <= 0).sum())}
    if rows.size == 1:
        found |= {key: listed[0][key] for key in ("replace_now", "remaining_life")}
    return found | ({"units_not_listed": rows.size - shown.size} if shown.size < rows.size else {})


def _remaining_lives(life: BandedLife, ages: Array, dues: Array, bands: Index) -> Array:
    """Each unit's mean time to failure if it is never replaced, in inspection intervals."""
    rows, never = np.arange(bands.size), Rule.at(np.inf, life.levels.size)
    service, _, surviving = (each[rows, bands] for each in life.chain.stretch(ages, dues, 0.0))
    later, _ = totals(walk(life.chain, life.moves[bands], never, first=dues))
    return stats.floats(service + surviving * later)


def chart(case: sdk.Case, rule: Rule) -> spec.Chart:
    """Age against condition, with the region in which to replace, the units and past failures."""
    life = life_of(case)
    bands, order = life.bands, np.argsort(-life.levels, kind="stable")
    rows, marks = order.argsort(), []
    if bands.failures is not None:
        marks.append(("Past failures", bands.failures[0], rows[bands.failures[1]] + 0.2))
    if (units := bands.units) is not None:
        due, heights = _waits(life, units, rule) <= 0, rows[units.bands] - 0.1
        marks += [("Replace now", units.ages[due], heights[due])]
        marks += [("Keep in service", units.ages[~due], heights[~due])]
    starts, ends = bands.every * rule.starts, bands.every * rule.ends
    oldest = max([float(life.quantile(0.9)), *(float(x.max(initial=0)) for _, x, _ in marks)])
    reach = starts[starts < 3 * oldest].max(initial=0)
    right = 1.15 * max(oldest, reach)
    series = [
        spec.Series(
            label="Replace",
            style="band",
            x=[start, min(end, right)],
            y=[row - 0.5] * 2,
            high=[row + 0.5] * 2,
        )
        for row, start, end in zip(rows.tolist(), starts.tolist(), ends.tolist(), strict=True)
        if start < right
    ]
    for label, x, y in marks:
        if x.size:
            kept = x.argsort()[np.unique(np.linspace(0, x.size - 1, _MOST_POINTS).astype(int))]
            name = label if kept.size == x.size else f"{label}, {kept.size} of {x.size:,}"
            series.append(
                spec.Series(label=name, style="points", x=x[kept].tolist(), y=y[kept].tolist())
            )
    return spec.Chart(
        title="Age against condition",
        x_label=f"Age, {words.plural(case.time_unit)}",
        rows=[bands.labels[band] for band in order],
        series=series,
    )
