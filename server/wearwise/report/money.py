"""The parts of a plan that answer questions of money: the spread, a cap, and patterns of years."""

from collections.abc import Iterator

from rich.console import Group, RenderableType
from rich.text import Text

from wearwise.report.safe_text import plain
from wearwise.report.tables import spending_table, table
from wearwise.sdk import words
from wearwise.spec import Budget, Cap, Pattern, Plan, Spread

_MOST_NAMED, _MOST_CUTS = 3, 15


def money_sections(plan: Plan) -> Iterator[RenderableType]:
    if plan.budget is not None and plan.budget.total.chances:
        yield _chances(plan.budget)
    if plan.spread is not None and plan.spread.margin > 0:
        yield _spread(plan.spread)
    if plan.cap is not None:
        yield from _cap(plan.cap)
    if plan.patterns:
        yield _patterns(plan.patterns)


def _chances(budget: Budget) -> RenderableType:
    periods = {f"Year {year}": each for year, each in enumerate(budget.years, 1)}
    periods |= {"All years": budget.total} if len(periods) > 1 else {}
    made = table(
        ["Chance that it suffices"], [words.money(each.amount) for each in budget.total.chances]
    )
    for name, period in periods.items():
        made.add_row(name, *(words.percent(each.confidence) for each in period.chances))
    return made


def _spread(spread: Spread) -> RenderableType:
    causes = {"chance": spread.chance, "thin data": spread.thin_data, "inflation": spread.inflation}
    parts = words.listed(
        f"{words.percent(share)} {name}" for name, share in causes.items() if share > 0.005
    )
    most = words.listed(
        f"{each.asset} ({words.percent(each.share)})" for each in spread.assets[:_MOST_NAMED]
    )
    owners = f" Most of it comes from {most}." if len(spread.assets) > 1 else ""
    return plain(f"The margin of {words.money(spread.margin)} over the mean is {parts}.{owners}")


def _cap(cap: Cap) -> Iterator[RenderableType]:
    if not cap.cuts:
        yield Text("The cap takes no cut." if cap.met else "Nothing can be cut.", "bold")
    else:
        made = table(["Asset", "Without the cap"], ["Saves", "Adds in failures"])
        for cut in cap.cuts[:_MOST_CUTS]:
            made.add_row(
                plain(cut.asset), plain(cut.was), words.money(cut.saved), words.money(cut.added)
            )
        heading = (
            f"The cap cuts {words.counted(len(cap.cuts), 'asset')}, and raises the total cost by "
            f"{words.money(cap.extra_cost)} a year (within "
            f"{max(100 * cap.gap, 0.01):.2g}% of the least)."
        )
        yield Group(Text(heading, "bold"), made)
    made = table([], ["Cap a year", "Total cost", "Each 1 cut costs"])
    for point in cap.frontier:
        each = "" if point.cost_of_each_cut is None else f"{point.cost_of_each_cut:.2f}"
        made.add_row(words.money(point.cap), words.money(point.yearly_cost), each)
    yield made


def _patterns(patterns: list[Pattern]) -> RenderableType:
    rows = [
        (" ".join("on" if on else "off" for on in each.preventive_years), each.budget.total)
        for each in patterns
    ]
    return spending_table("Prevention by year", rows, patterns[0].budget)
