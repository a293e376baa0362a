"""The charts of the whole plant. Each is None where the plan has nothing for it to show."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from wearwise.report import sentences
from wearwise.report.amounts import covering
from wearwise.report.html import canvas
from wearwise.report.html.canvas import BLUE, GREY, INK, ORANGE, RED, SKY, Picture, picture
from wearwise.report.next_year import Costs
from wearwise.sdk import words
from wearwise.spec import Plan, Spending
from wearwise.stats import Array, floats

_MOST_BARS, _MOST_POINTS, _MOST_NAMED = 12, 300, 8  # more would crowd a chart of this size
_PARETO_SHARE = 0.8  # of the cost, as in the 80/20 rule
_ROUNDING = 1e-12  # so that a running total of exactly 80% or 100% does not fall just short
_FARTHEST_CAP = 1.5  # times the frontier's highest cap; marking a higher one would squash the curve


def budget_curve(plan: Plan) -> Picture | None:
    """Chart the distribution function of next year's spending, with and without prevention."""
    if plan.budget is None:
        return None
    year, other = plan.budget.years[0], plan.without_prevention
    lead = year.headline()

    def draw(axes: Axes) -> None:
        axes.plot(*_curve(year), color=BLUE, linewidth=2.2, label="This plan")
        marks = [(lead, BLUE)]
        if other is not None:
            axes.plot(
                *_curve(other.years[0]), color=ORANGE, linewidth=2, label="Without prevention"
            )
            marks.append((other.years[0].headline(), ORANGE))
        axes.axhline(lead.confidence, color=GREY, linewidth=0.8, linestyle=":")
        for place, (mark, colour) in enumerate(marks):
            axes.plot(mark.amount, mark.confidence, "o", color=colour)
            axes.annotate(
                covering(mark.amount),
                (mark.amount, mark.confidence),
                (6, -12 - 12 * place),
                textcoords="offset points",
                color=colour,
                weight="bold",
            )
        axes.set(
            ylim=(0, 1.02),
            xlabel=with_currency(plan, "Next year's budget"),
            ylabel="Chance that it suffices",
        )
        axes.margins(x=0.08)
        canvas.percentages(axes)
        canvas.legend(axes)

    note = "Without prevention, every asset that can is run to failure." * bool(other)
    return picture("How sure each budget is", draw, note)


def _curve(spending: Spending) -> tuple[Array, Array]:
    points = [(each.confidence, each.amount) for each in spending.quantiles]
    points += [(n / 100, amount) for n, amount in enumerate(spending.percentiles, 1)]
    shares, amounts = floats(sorted(points)).T
    return amounts, shares


def years_ahead(plan: Plan) -> Picture | None:
    """Chart each year's expected planned and unplanned spending, and its budget."""
    if plan.budget is None:
        return None
    own, other = plan.budget.years, plan.without_prevention
    bars = {str(n): year for n, year in enumerate(own, 1)}
    kinds = {"fixed" if line.fixed else line.kind for line in plan.lines}
    rest = words.listed(["Unplanned", *(kind for kind in ("routine", "fixed") if kind in kinds)])
    single = len(own) == 1
    if single:
        bars = {"This plan": own[0]} | ({"Without prevention": other.years[0]} if other else {})

    def draw(axes: Axes) -> None:
        places = np.arange(1, len(bars) + 1)
        planned, mean, top = floats(
            [(y.planned_spend, y.mean, y.headline().amount) for y in bars.values()]
        ).T
        axes.bar(places, planned, 0.6, color=BLUE, label="Planned")
        axes.bar(places, mean - planned, 0.6, bottom=planned, color=SKY, label=rest)
        sure = sentences.level(own[0].headline().confidence)
        axes.hlines(top, places - 0.36, places + 0.36, INK, linewidth=2, label=f"{sure} sure")
        if single:
            axes.set_xticks(places, list(bars))
            axes.set_xlim(0.3, len(bars) + 0.7)
        else:
            axes.xaxis.set_major_locator(MaxNLocator(12, integer=True))
            axes.set(xlabel="Year", xlim=(0.4, len(bars) + 0.6))
        axes.set_ylabel(with_currency(plan, "Spending"))
        axes.grid(axis="x", visible=False)
        canvas.legend(axes)

    note = "Bars are expected spending." + " Set budget.years to look further." * single
    return picture("The year ahead" if single else "The years ahead", draw, note)


def pareto(leading: Costs) -> Picture | None:
    """Chart the most costly assets and lines, each with its share of the plant's cost."""
    plan, total = leading.plan, leading.total
    lines = [(leading.of(line), line.name) for line in plan.lines]
    costs = [(leading.of(asset), asset.id) for asset in plan.assets] + lines
    costs = sorted((row for row in costs if row[0]), key=lambda row: -row[0])
    if not total or len(costs) < 2:
        return None
    shown = costs if len(costs) <= _MOST_BARS + 1 else costs[:_MOST_BARS]
    shares = np.cumsum([cost for cost, _ in costs]) / total
    quantity = "Spending next year" if leading.next_year else "Cost a year"

    def draw(axes: Axes) -> None:
        colours = [GREY if row in lines else BLUE for row in shown]
        bars = axes.barh(range(len(shown)), [cost for cost, _ in shown], 0.7, color=colours)
        axes.bar_label(bars, [words.percent(cost / total) for cost, _ in shown], padding=3)
        axes.set_yticks(range(len(shown)), [canvas.label(name) for _, name in shown])
        axes.set(xlabel=with_currency(plan, quantity), ylim=(len(shown) - 0.4, -0.6))
        axes.margins(x=0.14)
        axes.xaxis.set_major_locator(
            MaxNLocator(3 if max(len(name) for _, name in shown) > 14 else 5)
        )
        axes.grid(axis="y", visible=False)

    few = min(int(np.searchsorted(shares, _PARETO_SHARE - _ROUNDING)) + 1, len(costs))
    note = (
        f"The dearest {few:,} of {len(plan.assets) + len(plan.lines):,} assets"
        f"{' and budget lines' * bool(plan.lines)} {'make' if few > 1 else 'makes'} up "
        f"{words.percent(min(shares[few - 1] + _ROUNDING, 1))} "
        "of the cost. Each bar is labelled with its own share."
    )
    return picture("Which assets cost most", draw, note, height=3.6)


def jack_knife(plan: Plan) -> Picture | None:
    """Chart failure frequency against cost per failure, on log axes.

    This is Knights's jack-knife diagram, with cost in place of downtime.
    """
    loads = [
        (each.count, each.cost_each, "/".join(filter(None, [asset.id, each.component])))
        for asset in plan.assets
        for each in asset.failures
        if each.count > 0 and each.cost_each > 0
    ]
    if len(loads) < 2:
        return None
    loads.sort(key=lambda load: -load[0] * load[1])
    counts, costs = floats([load[:2] for load in loads]).T
    mean_count, mean_cost = counts.mean(), counts @ costs / counts.sum()
    counts, costs = counts[:_MOST_POINTS], costs[:_MOST_POINTS]

    def draw(axes: Axes) -> None:
        both = (counts > mean_count) & (costs > mean_cost)
        axes.scatter(counts, costs, 22, np.where(both, RED, BLUE).tolist(), alpha=0.8, linewidths=0)
        canvas.logarithmic(axes, "x", min(counts.min(), mean_count) / 2, counts.max() * 4)
        canvas.logarithmic(
            axes, "y", min(costs.min(), mean_cost) / 2, max(costs.max(), mean_cost) * 2.5
        )
        axes.axvline(mean_count, color=GREY, linestyle="--", linewidth=1)
        axes.axhline(mean_cost, color=GREY, linestyle="--", linewidth=1)
        for x, y, text in (
            (0.01, 0.95, "Rare, dear"),
            (0.99, 0.95, "Frequent, dear"),
            (0.99, 0.02, "Frequent, cheap"),
        ):
            side = "left" if x < 0.5 else "right"
            axes.text(x, y, text, transform=axes.transAxes, color=GREY, ha=side, style="italic")
        _name_points(axes, loads[:_MOST_NAMED])
        axes.set(xlabel="Failures next year", ylabel=with_currency(plan, "Cost of each"))

    some = f" The {_MOST_POINTS} that cost most are shown." * (len(loads) > _MOST_POINTS)
    note = (
        "The lines are the plant's means. A point costs more a year the further up and to "
        f"the right it lies.{some}"
    )
    return picture("How often against how dear", draw, note, height=3.6)


def _name_points(axes: Axes, loads: list[tuple[float, float, str]]) -> None:
    """Label points. A label that would overlap another is moved up or down, or else left out.

    Positions and sizes are fractions of the axes.
    """
    taken: list[tuple[float, float, float]] = []
    for count, cost, name in loads:
        text = canvas.label(name, 20)
        x, y = (axes.transScale + axes.transLimits).transform((count, cost))
        width = 0.016 * len(text)
        left = x + 0.03 if x + width < 0.97 else x - 0.03 - width
        for height in y + np.array([0, -0.07, 0.07, -0.13, 0.13]):
            apart = (
                abs(height - at) > 0.05 or left > end or left + width < start
                for start, end, at in taken
            )
            if 0.07 < height < 0.92 and all(apart):
                taken.append((left, left + width, height))
                where, side = (left, "left") if left > x else (left + width, "right")
                axes.plot(
                    [x, where], [y, height], color=GREY, linewidth=0.6, transform=axes.transAxes
                )
                axes.text(
                    where, height, text, transform=axes.transAxes, size=8, va="center", ha=side
                )
                break


def frontier(plan: Plan) -> Picture | None:
    """Chart the total yearly cost against the cap on planned spending."""
    cap = plan.cap
    if cap is None or len(cap.frontier) < 2:
        return None

    def draw(axes: Axes) -> None:
        points = floats([(point.cap, point.yearly_cost) for point in cap.frontier]).T
        axes.plot(*points, "o-", color=BLUE, markersize=4, label="The best plan under each cap")
        if len(set(cap.caps)) == 1 and cap.caps[0] <= _FARTHEST_CAP * points[0].max():
            axes.axvline(cap.caps[0], color=RED, linestyle="--", label="Your cap")
        axes.set(
            xlabel=with_currency(plan, "Cap on planned spending a year"),
            ylabel="Total cost a year",
        )
        canvas.legend(axes)

    return picture("What a tighter cap costs", draw)


def with_currency(plan: Plan, quantity: str) -> str:
    """Label an axis of money."""
    return f"{quantity}, {canvas.label(plan.currency)}" if plan.currency else quantity
