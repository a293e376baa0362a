"""Past years' spending, and the bridge from the last of those years to next year's budget."""

import datetime
import math
from collections.abc import Mapping, Sequence
from statistics import fmean

from wearwise.spec import BridgeStep, BudgetLine, PastSpending, Spending, YearSpent
from wearwise.spec.dates import DAY, year_of

_USUAL_YEARS = 5  # the usual spending on failures is the mean of up to so many last years
_ROUNDING = 1e-12  # of the totals; a smaller change is floating-point residue


def spent_between(
    past: PastSpending, as_of: datetime.date, first: datetime.date, last: datetime.date
) -> dict[str, float]:
    """The spending from one day to another, both included, by kind of work."""
    oldest, newest = (as_of - first).days, (as_of - last).days
    kinds = {"failures": past.failures, "replacements": past.replacements, "routine": past.routine}
    return {
        kind: math.fsum(
            amount
            for ago, amount in (zip(spent.days_ago, spent.amounts, strict=True) if spent else ())
            if newest <= ago <= oldest
        )
        for kind, spent in kinds.items()
    }


def years_spent(past: PastSpending, as_of: datetime.date) -> list[YearSpent]:
    """The spending of each year back from the day of the plan, the oldest first."""
    began, years = as_of - (past.days - 1) * DAY, []
    for number in range(began.year - as_of.year, 1):
        first, last = year_of(as_of, number)
        if last >= began:
            spent = spent_between(past, as_of, first, last)
            years.append(
                YearSpent(
                    first_day=str(max(first, began)),
                    last_day=str(last),
                    whole=first >= began,
                    total=sum(spent.values()),
                    **spent,
                )
            )
    return years


def bridge(
    past_years: Sequence[YearSpent],
    year: Spending,
    means: Mapping[str, float],
    before_inflation: float,
    lines: Sequence[BudgetLine],
) -> list[BridgeStep]:
    """The steps from last year's spending to next year's mean, and on to its headline budget.

    Args:
        past_years: From `years_spent`. With no whole year among them, there is no bridge.
        year: Next year's spending.
        means: The part of its mean that each line from the records has, by the line's kind.
        before_inflation: Its mean at today's prices, at which the kinds of work are compared.
        lines: The budget's lines. No past order holds a fixed one, so all of it is a step.
    """
    whole = [each for each in past_years if each.whole][-_USUAL_YEARS:]
    if not whole:
        return []
    last, usual, lead = whole[-1], fmean(each.failures for each in whole), year.headline()
    real = before_inflation / year.mean if year.mean else 1.0
    planned, routine, unlisted = (
        real * each
        for each in (year.planned_spend, means.get("routine", 0), means.get("unlisted", 0))
    )
    fixed = [
        (line.kind, f"{line.name}, not in the orders", line.yearly_cost)
        for line in lines
        if line.fixed
    ]
    failures = before_inflation - planned - routine - unlisted - sum(cost for *_, cost in fixed)
    changes = [
        ("usual", f"Failures back at their {len(whole)}-year mean", usual - last.failures),
        ("failures", "Failures: trend, prices and policies", failures - usual),
        ("planned", "Planned work under the policies", planned - last.replacements),
        ("routine", "Routine work", routine - last.routine),
        ("unlisted", "Assets not yet on record", unlisted),
        *fixed,
        ("inflation", "Inflation", year.mean - before_inflation),
    ]
    steps = [BridgeStep(kind="last_year", name="Spent last year", total=last.total)]
    for kind, name, change in changes:
        if abs(change) > _ROUNDING * (abs(last.total) + abs(year.mean)):
            total = steps[-1].total + change
            steps.append(BridgeStep(kind=kind, name=name, change=change, total=total))
    steps.append(BridgeStep(kind="expected", name="Expected next year", total=year.mean))
    if margin := lead.amount - year.mean:
        name = f"Margin to be {100 * lead.confidence:g}% sure"
        steps.append(BridgeStep(kind="margin", name=name, change=margin, total=lead.amount))
    return [*steps, BridgeStep(kind="budget", name="Budget", total=lead.amount)]
