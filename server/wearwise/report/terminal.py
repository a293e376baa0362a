"""A plan as a plant manager reads it: what to do, what to watch, and what to budget."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from rich.console import Group, RenderableType
from rich.text import Text

from wearwise.report import alike, budget_year, causes, grids, sentences, totals
from wearwise.report.asset_table import asset_table
from wearwise.report.explanation import explanation
from wearwise.report.next_year import LARGE, Costs, leading_costs
from wearwise.report.safe_text import plain
from wearwise.report.tables import drawn, hanging, table
from wearwise.spec import Budget, LifeInfo, ModelInfo, Plan

# These keep the output short, and the JSON has the rest.
_MOST_QUESTIONS, _MOST_CUTS, _MOST_CLASSES, _MOST_YEARS = 5, 15, 15, 10
_MOST_WARNINGS, _MOST_FINDINGS = 15, 10
_OPTIONS_WIDTH = 20  # a long list of options wraps, and leaves the description its room


def render_plan(plan: Plan, *, explain: bool = False, every: bool = False) -> RenderableType:
    """Lay out a plan for Rich to print.

    Args:
        plan: The plan.
        explain: True to add each asset's reasons and alternatives. It implies `every`.
        every: True to list every asset, class and warning, however many there are.
    """
    sections = _sections(plan, explain, every or explain)
    return Group(*(part for section in sections for part in (section, Text())))


def render_models(models: Iterable[ModelInfo], lives: Iterable[LifeInfo] = ()) -> RenderableType:
    """Lay out the tables of models and life distributions that `wearwise models` prints."""
    made = table(["Model", "What it does", "Policies", "Options"])
    made.columns[-1].max_width = _OPTIONS_WIDTH
    for model in models:
        options = ", ".join(model.options_schema.get("properties", {})) or "none"
        cells = model.name, model.description, ", ".join(model.kinds), options
        made.add_row(*map(plain, cells))
    families = table(["Life distribution", "What it is", "Parameters"])
    for life in lives:
        families.add_row(*map(plain, (life.name, life.description, ", ".join(life.parameters))))
    return Group(made, Text(), families) if families.rows else made


def _sections(plan: Plan, explain: bool, every: bool) -> Iterator[RenderableType]:
    yield from (plain(text, "bold yellow") for text in sentences.split_unsettled(plan.warnings)[0])
    yield plain(f"{sentences.title(plan)}: {sentences.scope(plan)}", "bold")
    costs, large = leading_costs(plan), len(plan.assets) > LARGE
    if large:
        yield from _headline(costs)
    yield asset_table(costs, every=every)
    if classes := grids.classes(plan, len(plan.classes) if every else _MOST_CLASSES):
        yield from _classes(classes)
    yield from map(drawn, causes.of_plant(plan))
    if explain:
        yield from map(explanation, plan.assets)
    if plan.sources:
        yield Group(Text("Records", "bold"), hanging(sentences.accounts(plan)))
    if warnings := list(_warnings(costs, every)):
        yield Group(Text("Warnings", "bold yellow"), hanging(warnings))
    if not large:
        yield from _headline(costs)
    if plan.yearly_cost is not None:
        yield from _budget(plan, plan.budget) if plan.budget else ()
        yield from _dated(plan)
    if plan.cap is not None:
        cuts = grids.cuts(plan.cap, _MOST_CUTS)
        yield Group(Text(sentences.cuts(plan.cap), "bold"), *([drawn(cuts)] if cuts else []))
        yield drawn(grids.frontier(plan.cap))
    if patterns := grids.patterns(plan):
        yield drawn(patterns)
    yield from _analyses(plan, large and not every)
    if questions := grids.questions(plan, _MOST_QUESTIONS):
        yield Group(Text("What to find out next", "bold"), drawn(questions))


def _classes(grid: grids.Grid) -> Iterator[RenderableType]:
    """The figures, and below them the advice, which a narrow terminal has no room for beside."""
    rows = [[name, *figures] for name, _, *figures in grid.rows]
    yield Group(
        Text("What costs most", "bold"), drawn(replace(grid, left=grid.left[:1], rows=rows))
    )
    yield hanging(alike.once((name, advice) for name, advice, *_ in grid.rows if advice))


def _warnings(costs: Costs, every: bool) -> Iterator[tuple[str, str]]:
    """The plant's warnings, and then the assets'. In a large plant, the dearest assets lead."""
    plan, assets = costs.plan, costs.plan.assets
    yield from ((sentences.PLANT, text) for text in sentences.split_unsettled(plan.warnings)[1])
    if every:
        yield from ((asset.id, warning) for asset in assets for warning in asset.warnings)
        return
    large = len(assets) > LARGE
    found = sentences.warnings(sorted(assets, key=costs.of, reverse=True) if large else assets)
    if large and (more := len(found) - _MOST_WARNINGS) > 1:
        found[_MOST_WARNINGS:] = [("...", f"And {more:,} more, of cheaper assets. --all has each.")]
    yield from found


def _headline(costs: Costs) -> Iterator[RenderableType]:
    """What the plan costs and saves, and what to budget."""
    plan = costs.plan
    if plan.yearly_cost is None:
        yield Text("No total or budget is shown, as the plan is incomplete.", "bold red")
        return
    told = totals.cost(costs), totals.downtime(plan), totals.savings(plan)
    yield plain(" ".join(filter(None, told)))
    if plan.budget is None:
        yield Text(totals.no_budget(costs))
        return
    lead = plan.budget.years[0].headline()
    amount, chance = sentences.budget(plan, lead.amount), sentences.level(lead.confidence)
    days = f", {days}" if (days := sentences.next_year(plan)) else ""
    yield plain(f"Budget {amount} to be {chance} sure of covering next year{days}.", "bold")


def _budget(plan: Plan, budget: Budget) -> Iterator[RenderableType]:
    yield from map(
        drawn, filter(None, [grids.budget(budget, plan.budget_years), grids.areas(plan)])
    )
    yield plain(" ".join(sentences.assumptions(plan)), "dim")
    if chances := grids.chances(budget):
        yield drawn(chances)
    if spread := sentences.spread(plan):
        yield plain(spread)
    if shared := sentences.shared(plan):
        yield plain(shared)


def _dated(plan: Plan) -> Iterator[RenderableType]:
    for grid, note in (
        (budget_year.past_years(plan, _MOST_YEARS), budget_year.backtest(plan)),
        (budget_year.bridge(plan), ""),
        (budget_year.months(plan), budget_year.seasons(plan)),
    ):
        if grid:
            yield Group(drawn(grid), *[plain(note)] * bool(note))


def _analyses(plan: Plan, brief: bool) -> Iterator[RenderableType]:
    found = grids.analyses(plan, _MOST_FINDINGS) if brief else grids.analyses(plan)
    for name, rows in found.items():
        tables = grids.records(plan.analyses.get(name, {}))
        parts = (part for grid in tables for part in (Text(), drawn(grid)))
        yield Group(plain(grids.name(name), "bold"), hanging(rows), *parts)
