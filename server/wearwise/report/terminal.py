"""A plan as a plant manager reads it: what to do, what to watch, and what to budget."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import PurePath

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from wearwise.report.explanation import explanation
from wearwise.report.money import money_sections
from wearwise.report.safe_text import plain
from wearwise.report.tables import budget_table, spending_table, table
from wearwise.sdk import words
from wearwise.spec import AssetPlan, Budget, ModelInfo, Plan, SetAside

_MOST_QUESTIONS, _MOST_ALIKE, _MOST_AREAS = 5, 5, 20


def render_plan(plan: Plan, *, explain: bool = False) -> RenderableType:
    sections: list[RenderableType] = [_title(plan), _policies(plan)]
    if explain:
        sections += map(explanation, plan.assets)
    if plan.sources:
        sections.append(Group(Text("Records", "bold"), _hanging(_accounts(plan))))
    if warnings := list(_warnings(plan)):
        sections.append(Group(Text("Warnings", "bold yellow"), _hanging(warnings)))
    sections += _totals(plan)
    sections += money_sections(plan)
    if plan.questions:
        sections.append(_questions(plan))
    return Group(*(part for section in sections for part in (section, Text())))


def render_models(models: Iterable[ModelInfo]) -> RenderableType:
    made = table(["Model", "What it does", "Policies", "Options"])
    for model in models:
        options = ", ".join(model.options_schema.get("properties", {})) or "none"
        cells = model.name, model.description, ", ".join(model.kinds), options
        made.add_row(*map(plain, cells))
    return made


def _title(plan: Plan) -> Text:
    money = f", in {plan.currency}" if plan.currency else ""
    assets = words.counted(len(plan.assets), "asset")
    return plain(f"Maintenance plan for {plan.name or 'the plant'}: {assets}{money}", "bold")


def _policies(plan: Plan) -> Table:
    dated = any(asset.policy and asset.policy.due_in is not None for asset in plan.assets)
    made = table(["Asset", "What to do", *["Next due"] * dated], ["Cost a year"])
    for asset in plan.assets:
        cost = words.money(asset.policy.yearly_cost) if asset.policy else ""
        made.add_row(plain(asset.id, "bold"), _advice(asset), *[_due(asset)] * dated, cost)
    made.columns[0].min_width = min(20, max((len(asset.id) for asset in plan.assets), default=0))
    for column in made.columns[2:]:
        column.no_wrap = True
    return made


def _advice(asset: AssetPlan) -> Text:
    policy, advice = asset.policy, Text()
    if policy is not None:
        advice += plain(policy.summary)
        if policy.saving and policy.yearly_saving:
            share, amount = words.percent(policy.saving), words.money(policy.yearly_saving)
            advice += plain(f" Saves {share} against running to failure, {amount} a year.", "green")
    if asset.error is not None:
        advice += plain(f"{' ' if policy else ''}{asset.error}", "red")
    return advice


def _due(asset: AssetPlan) -> Text:
    policy = asset.policy
    if policy is None or policy.due_in is None:
        return Text()
    if policy.overdue or not policy.due_in:
        return Text("overdue" if policy.overdue else "now", "bold red")
    return plain(f"in {words.span(policy.due_in, asset.time_unit)}")


def _accounts(plan: Plan) -> Iterator[tuple[str, str]]:
    for source in plan.sources:
        name = PurePath(source.file).name
        if source.rows_read:
            yield (
                name,
                f"{source.rows_used:,} of {words.counted(source.rows_read, 'row')} used.",
            )
        kinds: dict[str, list[SetAside]] = {}
        for row in source.set_aside:
            kinds.setdefault(_gist(row.reason), []).append(row)
        for first, *others in sorted(kinds.values(), key=len, reverse=True):
            more = f", and {len(others):,} more like it" if others else ""
            yield name, f"Line {first.line} is set aside{more}: {first.reason}."
        yield from ((name, note) for note in source.notes)


def _warnings(plan: Plan) -> Iterator[tuple[str, str]]:
    yield from (("Plant", warning) for warning in plan.warnings)
    alike = Counter(_gist(warning) for asset in plan.assets for warning in asset.warnings)
    for asset in plan.assets:
        for warning in asset.warnings:
            count = alike[gist := _gist(warning)]
            if count > _MOST_ALIKE:
                alike[gist] = 0
                yield asset.id, f"{warning} (And {count - 1:,} more like it: --json has all.)"
            elif count:
                yield asset.id, warning


def _gist(sentence: str) -> str:
    """A sentence without its figures and quotations, so that those alike are counted together."""
    return re.sub(r'".*"|[\d.,]+', "", sentence)


def _hanging(rows: Iterable[tuple[str, str]]) -> Table:
    grid, last = Table.grid(padding=(0, 2)), None
    grid.add_column(overflow="fold")
    grid.add_column(overflow="fold")
    for name, text in rows:
        grid.add_row(plain("" if name == last else name, "bold"), plain(text))
        last = name
    return grid


def _totals(plan: Plan) -> Iterator[RenderableType]:
    if plan.yearly_cost is None:
        yield Text("No total or budget is shown, as the plan is incomplete.", "bold red")
        return
    total = f"On average the plan costs {_money(plan, plan.yearly_cost)} a year."
    if plan.yearly_saving:
        total += f" Prevention saves {_money(plan, plan.yearly_saving)} a year."
    yield plain(total)
    if plan.budget is None:
        yield Text("No budget was simulated, as budget.runs is 0.")
    else:
        yield from _budget(plan, plan.budget)


def _budget(plan: Plan, budget: Budget) -> Iterator[RenderableType]:
    nearest = min(budget.years[0].quantiles, key=lambda each: abs(each.confidence - 0.8))
    amount, chance = _money(plan, nearest.amount), f"{100 * nearest.confidence:g}%"
    yield plain(f"Budget {amount} to be {chance} sure of covering next year.", "bold")
    yield budget_table(budget)
    if plan.areas:
        areas = [(area.name, area.budget.years[0]) for area in plan.areas if area.budget]
        heading = "Area, year 1"
        if len(areas) > _MOST_AREAS:
            heading = f"The {_MOST_AREAS} dearest of {len(areas):,} areas, year 1"
            areas = sorted(areas, key=lambda area: -area[1].mean)[:_MOST_AREAS]
        yield spending_table(heading, areas, budget)
    error = words.money(budget.years[0].standard_error)
    notes = [
        f"From {words.counted(plan.runs, 'simulated run')} with seed {plan.seed}. The standard "
        f"error of year 1's expected spending is {error}.",
        *plan.notes,
    ]
    if plan.areas and (outside := sum(not asset.area for asset in plan.assets)):
        notes.append(f"The areas leave out {words.counted(outside, 'asset')} with no area.")
    yield plain(" ".join(notes), "dim")


def _questions(plan: Plan) -> RenderableType:
    shown = plan.questions[:_MOST_QUESTIONS]
    lives = any(question.ten_more_lives is not None for question in shown)
    made = table(["Asset", "Find out"], ["Worth at most, a year", *["Ten more lives"] * lives])
    for question in shown:
        values = [value for value in (question.value, question.ten_more_lives) if value is not None]
        made.add_row(plain(question.asset), plain(question.input), *map(words.money, values))
    return Group(Text("What to find out next", "bold"), made)


def _money(plan: Plan, amount: float) -> str:
    return f"{plan.currency} {words.money(amount)}".strip()
