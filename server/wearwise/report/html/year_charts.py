"""The charts that need dates. Each is None where the plan has nothing for it to show."""

import calendar
import math
import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from wearwise.report import budget_year, sentences
from wearwise.report.html import canvas
from wearwise.report.html.canvas import BLUE, GREEN, GREY, INK, ORANGE, RED, SKY, Picture, picture
from wearwise.report.html.plant_charts import with_currency
from wearwise.spec import Plan
from wearwise.stats import floats

_COLOURS = {"Planned": BLUE, "Failures": SKY, "Routine": GREY, "Fixed": GREEN}
_MOST_YEARS, _MOST_TICKS = 20, 8  # more would crowd a chart of this size
_LABEL_WIDTH = 24  # characters in a line of a step's name


def months(plan: Plan) -> Picture | None:
    """Chart year 1's expected spending by month and kind of work."""
    if not any(month.total for month in plan.months):
        return None

    def draw(axes: Axes) -> None:
        _stack(axes, _by_kind(plan.months, budget_year.MONTH_KINDS))
        names = [calendar.month_abbr[int(month.first_day[5:7])] for month in plan.months]
        axes.set_xticks(range(len(names)), names, size=8)
        axes.set_ylabel(with_currency(plan, "Expected spending"))
        canvas.legend(axes)

    parts = " The first and last bars are parts of a month." * (len(plan.months) > 12)
    return picture("Month by month", draw, f"{budget_year.seasons(plan)}{parts}")


def past_years(plan: Plan) -> Picture | None:
    """Chart past years' spending beside next year's, with each budget that is known."""
    years = [year for year in plan.past_years if year.whole][-_MOST_YEARS:]
    if not (years and plan.budget and plan.months):
        return None
    amounts, lead = _by_kind(years, budget_year.PAST_KINDS), plan.budget.years[0].headline()
    for name, monthly in _by_kind(plan.months, budget_year.MONTH_KINDS).items():
        amounts.setdefault(name, [0.0] * len(years)).append(sum(monthly))
    tested = [(n, each[1]) for n, year in enumerate(years) if (each := budget_year.headline(year))]
    places, budgets = floats([*tested, (len(years), lead.amount)]).T

    def draw(axes: Axes) -> None:
        axes.axvspan(len(years) - 0.5, len(years) + 0.5, color=ORANGE, alpha=0.15, linewidth=0)
        _stack(axes, amounts)
        label = f"{sentences.level(lead.confidence)} budget"
        axes.hlines(budgets, places - 0.42, places + 0.42, INK, linewidth=2, label=label)
        names = [*(year.last_day[:4] for year in years), "Next"]
        shown = range(len(years), -1, -math.ceil(len(names) / _MOST_TICKS))
        axes.set_xticks(shown, [names[place] for place in shown])
        axes.set(xlim=(-0.6, len(years) + 0.5), ylabel=with_currency(plan, "Spending"))
        axes.set_xlabel(
            f"Year to {int(plan.as_of[8:])} {calendar.month_name[int(plan.as_of[5:7])]}"
        )
        canvas.legend(axes)

    note = budget_year.backtest(plan) or "Plan with --backtest to add each past year's budget."
    return picture(
        "Past years and the next", draw, f"The last bar is expected spending. {note}", 3.6
    )


def bridge(plan: Plan) -> Picture | None:
    """Chart the steps from last year's spending to next year's budget, as a waterfall."""
    steps = plan.bridge
    if not steps:
        return None

    def draw(axes: Axes) -> None:
        for place, step in enumerate(steps):
            change = step.total if step.change is None else step.change
            colour = BLUE if step.change is None else RED if change > 0 else GREEN
            axes.barh(place, change, 0.65, left=step.total - change, color=colour)
            axes.annotate(
                budget_year.bridge_total(plan, change)
                if step.change is None
                else budget_year.signed(change),
                (max(step.total, step.total - change), place),
                (4, 0),
                textcoords="offset points",
                va="center",
                size=8,
                weight="bold" if step.change is None else "normal",
            )
        names = [textwrap.fill(step.name, _LABEL_WIDTH) for step in steps]
        axes.set_yticks(range(len(steps)), names, size=8)
        totals = [0, *(step.total for step in steps)]
        axes.set(xlim=(min(totals), 1.3 * max(totals) or 1), ylim=(len(steps) - 0.4, -0.6))
        axes.set_xlabel(with_currency(plan, "Spending"))
        axes.locator_params(axis="x", nbins=4)
        axes.grid(axis="y", visible=False)

    return picture("From last year to next", draw, height=3.6)


def _by_kind(rows: Sequence[object], kinds: Mapping[str, str]) -> dict[str, list[float]]:
    return {name: [getattr(row, kind) for row in rows] for kind, name in kinds.items()}


def _stack(axes: Axes, amounts: Mapping[str, Sequence[float]]) -> None:
    """Draw stacked bars at 0, 1 and so on, with a colour for each kind of work that has any."""
    bottom = np.zeros(len(amounts["Failures"]))
    for name, own in amounts.items():
        if any(own):
            axes.bar(range(len(own)), own, 0.7, bottom=bottom, color=_COLOURS[name], label=name)
            bottom = bottom + own
    axes.grid(axis="x", visible=False)
