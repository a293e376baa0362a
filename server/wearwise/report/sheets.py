"""A plan's tables with unformatted numbers, for spreadsheets and DataFrames."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from wearwise.report import advice, budget_year, grids, sentences
from wearwise.report.next_year import leading_costs
from wearwise.spec import AreaPlan, AssetPlan, Budget, BudgetLine, Plan, Spending

Kind = Literal["text", "money", "share", "number", "count", "truth", "date"]
Row = dict[str, Any]

_KINDS: dict[Kind, str] = {
    "money": "yearly_cost yearly_saving expected planned standard_error cap saved added worth "
    "ten_more_lives cost_each downtime_cost replacements routine total change failure_spending "
    "fixed saving_on_current expected_cost",
    "share": "saving risk share",
    "count": "count year assets failures_on_record",
    "truth": "overdue chosen current",
    "date": "due_on first_day last_day",
}
DUE_COLUMNS = ("due_on", "asset", "area", "overdue", "advice", "interval", "time_unit")
_KIND_OF = {name: kind for kind, names in _KINDS.items() for name in names.split()}


@dataclass(frozen=True)
class Sheet:
    """A table whose rows map column names to values. A row may omit a column."""

    rows: Sequence[Row]

    @property
    def columns(self) -> dict[str, Kind]:
        """Each column's kind of value, which sets its format, in order of first appearance."""
        kinds: dict[str, Kind] = {}
        for row in self.rows:
            for name, value in row.items():
                if isinstance(value, str):
                    kinds[name] = "text"
                elif name not in kinds:
                    kinds[name] = "truth" if isinstance(value, bool) else _kind(name)
        return kinds


def sheets(plan: Plan) -> dict[str, Sheet]:
    """Return the plan's tables by name, leaving out any that has no rows."""
    cap = plan.cap
    tables: dict[str, Any] = {
        "budget": _budgets(plan),
        "assets": [*(_asset(plan, asset) for asset in plan.assets), *map(_line, plan.lines)],
        "classes": _classes(plan),
        "months": (_period(dict(month)) for month in plan.months),
        "due": due_work(plan),
        "past_years": _past_years(plan),
        "bridge": map(dict, plan.bridge),
        "policies": _policies(plan),
        "failures": (
            {
                "asset": asset.id,
                "component": each.component,
                "failures": each.count,
                "cost_each": each.cost_each,
            }
            for asset in plan.assets
            for each in asset.failures
        ),
        "cuts": map(dict, cap.cuts if cap else ()),
        "frontier": map(dict, cap.frontier if cap else ()),
        "questions": (
            {
                "asset": q.asset,
                "input": q.input,
                "worth": q.value,
                "ten_more_lives": q.ten_more_lives,
                "find_out": advice.input_name(q.input),
            }
            for q in plan.questions
        ),
        "analyses": _analyses(plan),
        "warnings": _warnings(plan),
    }
    return {name: Sheet(rows) for name, table in tables.items() if (rows := list(table))}


def overview(plan: Plan) -> Sheet:
    """Return one table with a row for each asset, each budget line, each area and the plant.

    Areas and the plant need rows of their own, because the assets' quantiles do not add up.
    """
    rows = [{"level": "asset"} | _asset(plan, asset) for asset in plan.assets]
    rows += [{"level": "line"} | _line(line) for line in plan.lines]
    totals: list[tuple[str, str, AreaPlan | Plan]] = [
        ("area", area.name, area) for area in plan.areas
    ]
    totals.append(("plant", plan.name, plan))
    for level, name, total in totals:
        lacking = "" if total.yearly_cost is not None else "There is no total, as an asset failed."
        own = {"level": level, "id": name, "yearly_cost": total.yearly_cost, "error": lacking}
        rows.append(own | _by_period(total.budget))
    rows[-1] |= {"yearly_saving": plan.yearly_saving, "warnings": " ".join(plan.warnings)}
    rows[-1] |= {"downtime_cost": plan.downtime_cost, "saving_on_current": plan.saving_on_current}
    return Sheet([row | {"currency": plan.currency} for row in rows])


def due_work(plan: Plan) -> Iterator[Row]:
    """Yield a row with `DUE_COLUMNS` for each asset whose next planned work has a day."""
    for day, asset in budget_year.due_work(plan):
        assert asset.policy is not None
        policy = asset.policy
        cells = day, asset.id, asset.area, policy.overdue, policy.summary, policy.interval
        yield dict(zip(DUE_COLUMNS, (*cells, asset.time_unit), strict=True))


def _kind(name: str) -> Kind:
    money = "budget_" in name or name.endswith(("_expected", "_planned"))
    return "money" if money else _KIND_OF.get(name, "number")


def _asset(plan: Plan, asset: AssetPlan) -> Row:
    policy = dict(asset.policy or {})
    band = dict(policy.get("near_optimal") or {})
    ratio = asset.evidence and asset.evidence.relative_hazard
    return {
        "id": asset.id,
        "area": asset.area,
        "count": asset.count,
        "model": policy.get("model", ""),
        "policy": policy.get("kind", ""),
        "advice": advice.in_full(asset),
        **{key: policy.get(key) for key in ("yearly_cost", "yearly_saving", "saving")},
        **_by_period(asset.budget),
        "interval": policy.get("interval"),
        "interval_low": band.get("low"),
        "interval_high": band.get("high"),
        "due_in": policy.get("due_in"),
        "time_unit": asset.time_unit,
        "overdue": policy.get("overdue"),
        "risk": asset.decision.risk if asset.decision else None,
        "warnings": " ".join(asset.warnings),
        "error": asset.error or "",
        "asset_class": asset.asset_class,
        "due_on": advice.due_day(plan, asset),
        "downtime_cost": policy.get("downtime_cost"),
        **{key: policy.get(key) for key in ("saving_on_current", "expected_cost")},
        **({"relative_hazard": ratio} if ratio else {}),
    }


def _line(line: BudgetLine) -> Row:
    own = {"id": line.name, "policy": line.kind, "advice": line.summary}
    return own | {"yearly_cost": line.yearly_cost} | _by_period(line.budget)


def _classes(plan: Plan) -> Iterator[Row]:
    for each in plan.classes:
        yield {
            "name": each.name,
            "yearly_cost": each.yearly_cost,
            "share": each.yearly_cost / plan.yearly_cost if plan.yearly_cost else None,
            "failures_per_year": each.failures_per_year,
            "cost_each": each.failure_cost,
            "assets": each.assets,
            "failures_on_record": each.failures,
            "shape": each.shape,
            "advice": each.advice,
        }


def _past_years(plan: Plan) -> Iterator[Row]:
    for year in plan.past_years:
        budgets = {f"budget_{100 * each.confidence:g}": each.amount for each in year.budgets}
        yield _period({key: value for key, value in year if key != "budgets"}) | budgets


def _period(fields: Row) -> Row:
    """A month's or a year's fields, with real dates. Elsewhere, "failures" is a count."""
    return {
        "failure_spending" if key == "failures" else key: (
            datetime.date.fromisoformat(value) if key.endswith("_day") else value
        )
        for key, value in fields.items()
    }


def _by_period(budget: Budget | None) -> Row:
    periods = {f"year_{n}": each for n, each in enumerate(budget.years, 1)} if budget else {}
    if budget is not None and len(periods) > 1:
        periods["all_years"] = budget.total
    return {
        f"{period}_{name}": amount
        for period, spending in periods.items()
        for name, amount in _amounts(spending).items()
    }


def _amounts(spending: Spending) -> Row:
    levels = {f"budget_{100 * each.confidence:g}": each.amount for each in spending.quantiles}
    return {"expected": spending.mean, "planned": spending.planned_spend} | levels


def _budgets(plan: Plan) -> Iterator[Row]:
    owners = [
        ("plant", plan.name, plan.budget),
        ("plant without prevention", plan.name, plan.without_prevention),
        *(("area", area.name, area.budget) for area in plan.areas),
        *(("asset", asset.id, asset.budget) for asset in plan.assets),
        *(("line", line.name, line.budget) for line in plan.lines),
    ]
    for level, name, budget in owners:
        for period, spending in grids.periods(budget) if budget else ():
            place = {"level": level, "id": name, "period": period}
            yield place | _amounts(spending) | {"standard_error": spending.standard_error}


def _policies(plan: Plan) -> Iterator[Row]:
    for asset in plan.assets:
        for policy in filter(None, [asset.policy, *asset.alternatives]):
            yield {
                "asset": asset.id,
                "chosen": policy is asset.policy,
                "model": policy.model,
                "policy": policy.kind,
                "advice": policy.summary,
                "interval": policy.interval,
                "time_unit": asset.time_unit,
                "yearly_cost": None if policy.ruled_out else policy.yearly_cost,
                "expected_cost": None if policy.ruled_out else policy.expected_cost,
                "current": policy.current,
                "ruled_out": policy.ruled_out,
            }


def _analyses(plan: Plan) -> Iterator[Row]:
    for asset, results in [("", plan.analyses), *((a.id, a.analyses) for a in plan.assets)]:
        for name, details in results.items():
            for key, value in _leaves(details):
                column = "value" if type(value) in (int, float) else "text"
                cell = value if column == "value" else str(value)
                yield {"analysis": name, "asset": asset, "figure": key, column: cell}


def _leaves(node: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(node, Mapping):
        for key, value in node.items():
            yield from _leaves(value, f"{path}.{key}" if path else key)
    elif isinstance(node, list):
        for place, value in enumerate(node):
            yield from _leaves(value, f"{path}[{place}]")
    elif node is not None:
        yield path, node


def _warnings(plan: Plan) -> Iterator[Row]:
    yield from ({"asset": "", "warning": warning} for warning in plan.warnings)
    for asset in plan.assets:
        for warning in filter(None, [asset.error, *asset.warnings]):
            yield {"asset": asset.id, "warning": warning}


def summary(plan: Plan) -> Iterator[tuple[str, Any, Kind]]:
    """Yield the headline figures and the assumptions, each as a label, a value and its kind."""
    yield from (("Read first", t, "text") for t in sentences.split_unsettled(plan.warnings)[0])
    yield "Plant", plan.name, "text"
    yield "Currency", plan.currency, "text"
    yield "Assets", len(plan.assets), "count"
    for number, days in enumerate(plan.budget_years, 1):
        yield f"Year {number}", f"{days.first_day} to {days.last_day}", "text"
    if not plan.complete:
        yield "Incomplete", "A total that would lack an asset is left out. See Warnings.", "text"
    if plan.budget is not None:
        year = plan.budget.years[0]
        for each in year.quantiles:
            yield (
                f"Next year's budget, {sentences.level(each.confidence)} sure",
                each.amount,
                "money",
            )
        yield "Next year's expected spending", year.mean, "money"
        yield "Note", "Budgets at a confidence do not add up. Expected spending does.", "text"
    elif (costs := leading_costs(plan)).next_year:
        yield "Next year's expected spending", costs.total, "money"
    yield "Long-run cost a year", plan.yearly_cost, "money"
    if plan.downtime_cost:
        yield "Of that, downtime, which is not cash", plan.downtime_cost, "money"
    if (change := plan.saving_on_current or 0) > 0:
        yield "Saving a year against today's practice", change, "money"
    elif change < 0:
        yield "Added cost a year over today's practice", -change, "money"
    if (plan.yearly_saving or 0) > 0:
        yield "Saving a year against running to failure", plan.yearly_saving, "money"
    notes = *sentences.assumptions(plan), sentences.shared(plan), budget_year.seasons(plan)
    yield from (("Note", note, "text") for note in notes if note)
