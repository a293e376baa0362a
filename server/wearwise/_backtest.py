"""Plans as of each past year, using nothing later, and compares with what was spent."""

import datetime
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from wearwise.evidence.work_orders.replay import PastYear, past_years
from wearwise.evidence.work_orders.typed_rows import read_typed_rows
from wearwise.files import PlantFile
from wearwise.spec import Budget, Plan
from wearwise.spec.backtest import Backtest, Outcome, Score
from wearwise.spec.dates import DAY
from wearwise_api import Fault, InvalidPlantError

_Plan = TypeVar("_Plan", bound=Plan)
_STAFF = ("crew", "workshop")  # they are today's, and may name assets that a past year lacks


def replay(file: PlantFile, planner: Callable[[Any], Plan]) -> Backtest:
    """Backtest the work orders of a plant file. Faults get their lines in that file."""
    file.refuse([])
    with file.locating():
        if file.past_years is None:
            complaint = "work_orders is missing. A backtest replays them."
            raise InvalidPlantError([Fault("work_orders", complaint, code="MISSING_FIELD")])
        return _replay_years(file.past_years(), planner, "work_orders")


def replay_orders(plant: Mapping[str, Any], planner: Callable[[Any], Plan]) -> Backtest:
    """Backtest a valid plant that holds its work orders as typed rows. No file is opened."""
    if plant.get("orders") is None:
        complaint = (
            "orders is missing. A backtest replays those dated rows. For a plant file that names "
            "an export, use `wearwise backtest FILE --server HOST:PORT`."
        )
        raise InvalidPlantError([Fault("orders", complaint, code="MISSING_FIELD")])
    rows, today, _ = read_typed_rows(plant)
    rest = {key: part for key, part in plant.items() if key != "orders"}
    return _replay_years(past_years(rest, rows, today), planner, "orders")


def _replay_years(
    years: Iterable[PastYear], planner: Callable[[Any], Plan], field: str
) -> Backtest:
    """Score each past year's budget against all that the year cost, on assets old and new.

    An asset's own budget counts from the first year with an order before it, until it is retired.
    The plant's budget is taken without its fixed lines, which no order holds. `field` is the
    plant's key for the orders, which a fault names.
    """
    plant_years, asset_years, incomplete = [], [], []
    for year in years:
        plan = planner({key: part for key, part in year.plant.items() if key not in _STAFF})
        incomplete += [str(year.as_of)] * (not plan.complete)
        if plan.budget is not None:
            fixed = sum(e.budget.total.mean for e in plan.lines if e.fixed and e.budget)
            plant_years.append(_outcome(year, None, plan.budget, fixed))
        for asset in plan.assets:
            retired = asset.policy and asset.policy.kind == "retired"
            if asset.budget and (year.after.by_asset.get(asset.id) or not retired):
                asset_years.append(_outcome(year, asset.id, asset.budget))
    if not any(each.spent for each in plant_years):
        complaint = (
            f"{field} has no year to replay. It takes two years of orders, and budget.runs above 0."
        )
        raise InvalidPlantError([Fault(field, complaint, code="INSUFFICIENT_RECORDS")])
    return Backtest(
        plant_years=plant_years,
        asset_years=asset_years,
        plant_scores=_scores(plant_years),
        asset_scores=_scores(asset_years),
        incomplete_years=incomplete,
    )


def with_budgets(plan: _Plan, backtest: Backtest) -> _Plan:
    """A copy of a plan, whose past years have the budgets that a backtest gave them.

    Raises:
        ValueError: If the backtest has a year that the plan lacks, or other spending in one.
    """
    years = {year.first_day: year for year in plan.past_years}
    for outcome in backtest.plant_years:
        first_day = str(datetime.date.fromisoformat(outcome.as_of) + DAY)
        year = years.get(first_day)
        if year is None or not np.isclose(year.total, outcome.spent):
            raise ValueError(
                f"the backtest's year from {first_day} is not the plan's. Make both from the "
                "same plant file"
            )
        years[first_day] = year.model_copy(update={"budgets": outcome.budgets})
    return plan.model_copy(update={"past_years": list(years.values())})


def _outcome(year: PastYear, name: str | None, budget: Budget, fixed: float = 0.0) -> Outcome:
    spent, before = (
        each.total if name is None else each.by_asset.get(name, 0.0)
        for each in (year.after, year.before)
    )
    budgets = budget.total.quantiles
    if fixed:
        budgets = [each.model_copy(update={"amount": each.amount - fixed}) for each in budgets]
    return Outcome(
        as_of=str(year.as_of),
        asset=name,
        spent=spent,
        spent_before=before,
        budgets=budgets,
    )


def _scores(outcomes: Sequence[Outcome]) -> list[Score]:
    spent, before = np.array([[each.spent, each.spent_before] for each in outcomes]).T
    scores = []
    for place, level in enumerate(quantile.confidence for quantile in outcomes[0].budgets):
        over = spent - np.array([[each.budgets[place].amount for each in outcomes], before])
        held, loss = (
            (over <= 0).mean(axis=1),
            np.maximum(level * over, (level - 1) * over).mean(axis=1),
        )
        scores.append(
            Score(
                confidence=level,
                held=held[0],
                loss=loss[0],
                last_year_held=held[1],
                last_year_loss=loss[1],
            )
        )
    return scores
