"""The tables and sentences that need dates: months, past years, the bridge and due work.

A function returns None, "" or no rows if the plan has nothing for it.
"""

import calendar
import datetime
import math

from wearwise.report import sentences
from wearwise.report.advice import due_day
from wearwise.report.amounts import covering, in_full, rounded
from wearwise.report.grids import Grid
from wearwise.sdk import words
from wearwise.spec import AssetPlan, Month, Plan, Seasons, YearSpent
from wearwise.spec.dates import DAY
from wearwise_api import WearwiseError

MONTH_KINDS = {"planned": "Planned", "failures": "Failures", "routine": "Routine", "fixed": "Fixed"}
PAST_KINDS = {"replacements": "Planned", "failures": "Failures", "routine": "Routine"}
"""The kinds of spending of a month and of a past year: each field, with its heading."""

_SEASONAL = {"failures": "Spending on failures", "routine": "Routine work"}


def due_work(plan: Plan) -> list[tuple[datetime.date, AssetPlan]]:
    """List the assets whose next planned work has a day: the overdue first, and then by day."""
    dated = [(day, asset) for asset in plan.assets if (day := due_day(plan, asset))]
    return sorted(dated, key=lambda row: (row[0], not (row[1].policy and row[1].policy.overdue)))


def check_dated(as_of: object) -> None:
    """Raise WearwiseError unless there is a day of the plan, as a list of due work needs."""
    if not as_of:
        raise WearwiseError(
            "Due work has no dates, as the plant has no as_of. Add the day of the plan to the "
            "plant file, such as as_of: 2025-12-31."
        )


def month_name(month: Month) -> str:
    """Name a month, with its days if it is not whole: "Mar 2026", "1-29 Nov 2026"."""
    first, last = map(datetime.date.fromisoformat, (month.first_day, month.last_day))
    name = f"{calendar.month_abbr[first.month]} {first.year}"
    if first.day == 1 == (last + DAY).day:
        return name
    return f"{first.day} {name}" if first == last else f"{first.day}-{last.day} {name}"


def months(plan: Plan) -> Grid | None:
    """Tabulate year 1's expected spending by month, with its running total."""
    kinds = _kinds_in(plan.months, MONTH_KINDS)
    rows, so_far = [], 0.0
    for month in plan.months:
        so_far += month.total
        amounts = [*(getattr(month, kind) for kind in kinds), month.total, so_far]
        rows.append([month_name(month), *map(rounded, amounts)])
    return Grid(["Month"], [*kinds.values(), "Expected", "So far"], rows) if rows else None


def seasons(plan: Plan) -> str:
    """Say which seasons the months follow."""
    if not plan.months:
        return ""
    if not plan.seasons:
        return "It takes two years of orders to show a season, so unplanned work is spread evenly."
    if not any(each.weight for each in plan.seasons):
        return "The records show no season beyond chance, so unplanned work is spread evenly."
    return " ".join(map(_season, plan.seasons))


def _season(found: Seasons) -> str:
    if not found.weight:
        return f"{_SEASONAL[found.kind]} shows no season beyond chance."
    high, low = (
        f"{calendar.month_name[found.factors.index(factor) + 1]} ({factor:.1f} times the mean)"
        for factor in (max(found.factors), min(found.factors))
    )
    return f"{_SEASONAL[found.kind]} is highest in {high} and lowest in {low}."


def past_years(plan: Plan, most: int | None = None) -> Grid | None:
    """Tabulate the `most` last years' spending, with the headline budgets of any backtest."""
    years = plan.past_years[-most:] if most else plan.past_years
    kinds = _kinds_in(years, PAST_KINDS)
    tested = next((headline(year) for year in years if year.budgets), None)
    rows = []
    for year in years:
        amounts = [*(getattr(year, kind) for kind in kinds), year.total]
        period = f"{year.first_day} to {year.last_day}{'' if year.whole else ' (part)'}"
        rows.append([period, *map(in_full, amounts)])
        if tested and (budget := headline(year)):
            rows[-1] += [in_full(budget[1]), "yes" if year.total <= budget[1] else "no"]
        elif tested:
            rows[-1] += ["", ""]
    more = [f"{sentences.level(tested[0])} budget", "Held"] if tested else []
    left_out = len(plan.past_years) - len(years)
    grid = Grid(["Past year"], [*kinds.values(), "Spent", *more], rows, left_out=left_out)
    return grid if rows else None


def headline(year: YearSpent) -> tuple[float, float] | None:
    """The confidence and the amount of the past year's budget that is nearest to 80% sure."""
    lead = min(year.budgets, key=lambda each: abs(each.confidence - 0.8), default=None)
    return None if lead is None else (lead.confidence, lead.amount)


def backtest(plan: Plan) -> str:
    """Say how often the headline budget would have held."""
    tested = [(year.total, *budget) for year in plan.past_years if (budget := headline(year))]
    if not tested:
        return ""
    held = sum(spent <= amount for spent, _, amount in tested)
    return (
        f"Planned from only the orders before each year, the {sentences.level(tested[0][1])} "
        f"budget would have held in {held} of {words.counted(len(tested), 'year')}."
    )


def bridge(plan: Plan) -> Grid | None:
    """Tabulate the steps from last year's spending to next year's budget."""
    rows = [
        [step.name, "", bridge_total(plan, step.total)]
        if step.change is None
        else [step.name, signed(step.change), ""]
        for step in plan.bridge
    ]
    return Grid(["From last year to next"], ["Change", "Total"], rows) if rows else None


def bridge_total(plan: Plan, total: float) -> str:
    """Format a total of the bridge. The budget is rounded up, as it is in the headline."""
    is_budget = plan.budget and math.isclose(total, plan.budget.years[0].headline().amount)
    return covering(total) if is_budget else rounded(total)


def signed(change: float) -> str:
    """Format a change in money with its sign."""
    return f"{'+' * (change > 0)}{rounded(change)}"


def _kinds_in(rows: list[Month] | list[YearSpent], kinds: dict[str, str]) -> dict[str, str]:
    """The kinds of spending that are worth a column: none if a single kind makes up the total."""
    found = {kind: name for kind, name in kinds.items() if any(getattr(r, kind) for r in rows)}
    return found if len(found) > 1 else {}
