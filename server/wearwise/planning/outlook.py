"""Where a budget year that is under way will end: what is spent, and a forecast of the rest.

The forecast rescales the simulated spending of the twelve months after the last order. Let s be
the share of their unplanned spending that falls in the rest of the budget year, and c the share of
their variance that is chance. Chance is independent from month to month, and the other causes hold
for all months at once, so the variance of the rest is (c s + (1 - c) s^2) times the year's. Fixed
lines, such as wages, are no part of that: they accrue by the day, before the last order and after.
"""

import datetime
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import scipy

from wearwise.planning.bridge import spent_between
from wearwise.planning.months import has_calendar
from wearwise.sdk import words
from wearwise.spec import Outlook, Plan, Plant, Quantile, parse_plant
from wearwise.spec.dates import DAY, years_later
from wearwise.stats import Array, floats
from wearwise_api import Coded, Fault, InvalidPlantError, WearwiseError
from wearwise_api.codes import code_of
from wearwise_api.errors import INVALID_VALUE

_PERCENTILES = np.arange(1, 100) / 100
_ROUNDING = 1e-12  # of the fixed lines; a smaller amount beside them is floating-point residue
_POWERS = 0.01, 100.0  # between these, a power takes any year from nearly fixed to all or nothing


def year_outlook(
    given: Plant | Mapping[str, Any],
    budget: float,
    year_start: datetime.date | str | None,
    planner: Callable[[Any], Plan],
) -> Outlook:
    """Plan a plant that names no files, and forecast its year's end, as `wearwise.outlook`."""
    if not (math.isfinite(budget) and budget >= 0):
        raise ValueError(f"budget must be a finite number from 0, got {budget}")
    plant = parse_plant(given)
    if plant.past is None or not plant.as_of:
        raise _refusal(
            "work_orders",
            Coded("MISSING_FIELD", "is missing. An outlook adds up the orders so far."),
        )
    if not plant.budget.runs:
        raise _refusal("budget.runs", "must be above 0 for an outlook, got 0")
    if not has_calendar(plant):
        raise _refusal("as_of", f"is at an end of the calendar, got {plant.as_of}")
    as_of = datetime.date.fromisoformat(plant.as_of)
    began = as_of - (plant.past.days - 1) * DAY
    first = _first_day(year_start, as_of)
    if (first - as_of).days > 1:
        rule = f"end on {as_of}, before the year that starts on {first}. Export later orders."
        raise _refusal("work_orders", rule)
    last = years_later(first, 1) - DAY
    if last < began:
        raise _refusal("work_orders", f"begin on {began}, after the year that ends on {last}.")
    plan = planner(_for_one_year(plant))
    if plan.budget is None or not plan.months:
        raise WearwiseError(f"There is no outlook without a budget. {' '.join(plan.warnings)}")
    spent = sum(spent_between(plant.past, as_of, first, last).values())
    share_past = ((min(as_of, last) - first).days + 1) / ((last - first).days + 1)
    accrued = {line.name: share_past * line.yearly_cost for line in plan.lines if line.fixed}
    spent += sum(accrued.values())
    mean, rest = rest_of_year(plan, last)
    ends, days_left = spent + rest, max((last - as_of).days, 0)
    return Outlook(
        name=plan.name,
        currency=plan.currency,
        first_day=str(first),
        last_day=str(last),
        as_of=plant.as_of,
        budget=budget,
        spent=spent,
        days_left=days_left,
        expected=spent + mean,
        quantiles=[
            Quantile(confidence=level, amount=np.interp(level, _PERCENTILES, ends))
            for level in plant.budget.confidence
        ],
        percentiles=ends.tolist(),
        chance=_chance(ends, spent, budget),
        warnings=[*_warnings(plant, first, began, accrued), *plan.warnings],
    )


def rest_of_year(plan: Plan, last: datetime.date) -> tuple[float, Array]:
    """The spending from the day after the plan's up to a day within its only year.

    Returns:
        The mean, and the percentiles from 1 to 99.
    """
    assert plan.budget is not None
    year, spans = plan.budget.years[0], []
    for month in plan.months:
        start, end = map(datetime.date.fromisoformat, (month.first_day, month.last_day))
        spans.append(((last - start).days + 1) / ((end - start).days + 1))
    parts = np.clip(spans, 0, 1)
    totals, planned, fixed = floats([(m.total, m.planned, m.fixed) for m in plan.months]).T
    mean, unplanned = float(parts @ (totals - fixed)), totals - planned - fixed
    share = parts @ unplanned / unplanned.sum() if unplanned.sum() > 0 else parts.mean()
    chance = plan.spread.chance if plan.spread else 1.0
    spread = math.sqrt(max(chance * share + (1 - chance) * share**2, 0))
    amounts = floats(year.percentiles) - fixed.sum()
    amounts[np.abs(amounts) < _ROUNDING * fixed.sum()] = 0
    rest = _rescaled(amounts, mean / (year.mean - fixed.sum() or 1), spread)
    return mean + float(parts @ fixed), rest + parts @ fixed


def _rescaled(amounts: Array, mean_ratio: float, spread_ratio: float) -> Array:
    """Percentiles whose mean and standard deviation are the given multiples of those of `amounts`.

    They are a multiple of a power of `amounts`. So they stay above 0, and grow more skewed as the
    period shortens, as a sum of fewer failures does. Amounts with credits are shifted instead.
    """
    mean, deviation = mean_ratio * amounts.mean(), spread_ratio * amounts.std()
    if amounts[0] < 0 or mean <= 0 or amounts[0] == amounts[-1]:
        return floats(mean + spread_ratio * (amounts - amounts.mean()))

    def powered(power: float) -> Array:
        shape = (amounts / amounts[-1]) ** power
        return floats(mean * shape / shape.mean())

    def excess(power: float) -> float:
        return float(powered(power).std() - deviation)

    low, high = _POWERS
    if excess(low) >= 0 or excess(high) <= 0:
        return powered(low if excess(low) >= 0 else high)
    return powered(scipy.optimize.brentq(excess, low, high))


def _chance(ends: Array, spent: float, budget: float) -> float:
    """The share of outcomes within the budget. It is 0 or 1 only where the outcome is certain."""
    if ends[0] == ends[-1] or budget < spent <= ends[0]:
        return float(ends[0] <= budget)
    return (int(np.searchsorted(ends, budget, side="right")) + 0.5) / 100


def _first_day(year_start: datetime.date | str | None, as_of: datetime.date) -> datetime.date:
    if year_start is None:
        return datetime.date(as_of.year, 1, 1)
    try:
        return datetime.date.fromisoformat(str(year_start)[:10])
    except ValueError:
        raise ValueError(f"year_start must be a date like 2025-01-01, got {year_start!r}") from None


def _for_one_year(plant: Plant) -> dict[str, Any]:
    """The plant with a budget of one year, so that the plan's spread is that year's."""
    data = plant.to_mapping()
    settings = data["budget"] = data.get("budget", {}) | {"years": 1, "compare_patterns": False}
    for section, key in (
        (settings, "planned_spend_cap"),
        *((asset, "preventive_years") for asset in data["assets"]),
    ):
        if key in section:
            section[key] = section[key][:1]
    return data


def _warnings(
    plant: Plant, first: datetime.date, began: datetime.date, accrued: Mapping[str, float]
) -> Iterator[str]:
    if any(accrued.values()):
        yield Coded(
            "ACCRUED_SPENDING",
            f"The spending so far includes {words.money(sum(accrued.values()))} for "
            f"{words.listed(accrued)}, which is counted by the day and is not from the orders.",
        )
    if began > first:
        yield Coded(
            "RECORD_WINDOW",
            f"The orders begin on {began}. Any spending from {first} until then is not counted.",
        )
    for level in plant.budget.confidence:
        if not _PERCENTILES[0] <= level <= _PERCENTILES[-1]:
            nearest = words.percent(np.clip(level, _PERCENTILES[0], _PERCENTILES[-1]))
            yield Coded(
                "SIMPLIFIED_MODEL",
                f"An outlook spans 1% to 99%, so its {100 * level:g}% is that of {nearest}.",
            )


def _refusal(field: str, rule: str) -> InvalidPlantError:
    return InvalidPlantError([Fault(field, f"{field} {rule}", code=code_of(rule, INVALID_VALUE))])
