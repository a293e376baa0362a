"""The units in order of risk, as a table and as a chart."""

from typing import Any

import numpy as np

from wearwise import sdk, spec, stats
from wearwise.sdk import words
from wearwise.stats import Array
from wearwise_models.covariates.life import life_of

_MOST_POINTS = 400  # more would only overlap in a chart


@np.errstate(all="ignore")
def listed_units(case: sdk.Case, limits: Array) -> dict[str, Any]:
    """The details that list the units, the likeliest to fail within a year first.

    Without ages, the shortest life comes first. `limits` has the replacement age of each row.
    """
    life = life_of(case)
    units, lives = life.fleet.units, life.of_rows()
    if units.assumed:
        return {}
    columns = {
        "count": units.counts if units.counts.max() > 1 else None,
        "age": units.ages,
        "hazard_ratio": np.exp(-life.shape * (life.fleet.offsets @ life.slopes)),
        "mean_life": lives.mean_life,
    }
    risks, totals = -lives.mean_life, {}
    if (ages := units.ages) is not None:
        risks = lives.cumulative_hazard(ages + case.usage_per_year) - lives.cumulative_hazard(ages)
        risks = np.nan_to_num(risks, nan=np.inf)
        columns["chance_of_failure_in_a_year"] = -np.expm1(-risks)
    columns |= {
        "interval": limits,
        "due_in": None if ages is None else np.maximum(limits - ages, 0),
    }
    if ages is not None and limits.min() < np.inf:
        totals["units_overdue"] = int(units.counts[ages > limits].sum())
        totals["units_due_in_a_year"] = int(units.counts[limits - ages < case.usage_per_year].sum())
    shown = np.argsort(-risks, kind="stable")[: case.options["covariates"].most_units]
    kept = {key: column[shown].tolist() for key, column in columns.items() if column is not None}
    rows = [
        {"unit": units.name(row)}
        | {key: value for key, value in zip(kept, values, strict=True) if value < np.inf}
        for row, *values in zip(shown.tolist(), *kept.values(), strict=True)
    ]
    if left := case.count - int(units.counts[shown].sum()):
        totals["units_not_listed"] = left
    return totals | {"units": rows}


def due_sentence(case: sdk.Case, limits: Array) -> str:
    """A sentence, after a space, that counts the units that are due; empty without ages."""
    units = life_of(case).fleet.units
    if (
        units.ages is None
        or case.paused
        or not (now := int(units.counts[units.ages >= limits].sum()))
    ):
        return ""
    return f" {words.counted(now, 'unit')} {'is' if now == 1 else 'are'} due now."


def ages_chart(case: sdk.Case, limits: Array) -> list[spec.Chart]:
    """Each unit's age against its mean life, with the line at which units are replaced."""
    life = life_of(case)
    units, means = life.fleet.units, life.of_rows().mean_life
    if units.assumed or not units.differ:
        return []
    order = means.argsort(kind="stable")
    order = order[np.unique(np.linspace(0, order.size - 1, _MOST_POINTS).astype(int))]

    def series(label: str, style: str, rows: stats.Index, ages: Array) -> list[spec.Series]:
        x, y = means[rows].tolist(), ages[rows].tolist()
        return [spec.Series(label=label, style=style, x=x, y=y)] if x else []

    planned = order[limits[order] < np.inf]
    style = "line" if np.unique(means[planned]).size > 1 else "points"
    drawn = series("Replace at", style, planned, limits)
    if (ages := units.ages) is not None:
        due = ages[order] >= limits[order]
        drawn += series("Due now", "points", order[due], ages)
        drawn += series("In service", "points", order[~due], ages)
    sample = f" ({order.size} of {means.size:,})" * (order.size < means.size)
    unit = words.plural(case.time_unit)
    labels = {"x_label": f"The unit's mean life, {unit}", "y_label": f"Age, {unit}"}
    return [spec.Chart(title=f"Units by their own life{sample}", series=drawn, **labels)] * bool(
        drawn
    )
