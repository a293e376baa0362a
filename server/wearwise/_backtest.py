"""Plans as of each past year, using nothing later, and compares with what was spent."""

import datetime
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from wearwise._gc_pause import gc_paused, old_collections_deferred
from wearwise.evidence.work_orders.replay import PastYear, past_years
from wearwise.evidence.work_orders.typed_rows import read_typed_rows
from wearwise.files import PlantFile
from wearwise.spec import Budget, Plan, Quantile
from wearwise.spec.backtest import Backtest, Outcome, Score
from wearwise.spec.dates import DAY
from wearwise.spec.planned_budgets import PlannedBudgets
from wearwise_api import Fault, InvalidPlantError

_Plan = TypeVar("_Plan", bound=Plan)
BudgetPlanner = Callable[[Iterable[Any]], Iterable[PlannedBudgets]]
"""Plans some plants, and gives their budgets in the same order. It may read ahead."""
_STAFF = ("crew", "workshop")  # they are today's, and may name assets that a past year lacks


def replay(file: PlantFile, planner: BudgetPlanner) -> Backtest:
    """Backtest the work orders of a plant file. Faults get their lines in that file."""
    file.refuse([])
    with file.locating():
        if file.past_years is None:
            complaint = "work_orders is missing. A backtest replays them."
            raise InvalidPlantError([Fault("work_orders", complaint, code="MISSING_FIELD")])
        return _replay_years(file.past_years(), planner, "work_orders")


def replay_orders(plant: Mapping[str, Any], planner: BudgetPlanner) -> Backtest:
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


@old_collections_deferred()
def _replay_years(years: Iterable[PastYear], planner: BudgetPlanner, field: str) -> Backtest:
    """Score each past year's budget against all that the year cost, on assets old and new.

    An asset's own budget counts from the first year with an order before it, until it is retired.
    The plant's budget is taken without its fixed lines, which no order holds. `field` is the
    plant's key for the orders, which a fault names.
    """
    plant_years, asset_years, incomplete = [], [], []
    unscored: deque[PastYear] = deque()

    def plants() -> Iterator[dict[str, Any]]:
        for year in years:
            unscored.append(year)
            yield {key: part for key, part in year.plant.items() if key not in _STAFF}

    for budgets in planner(plants()):
        year = unscored.popleft()
        incomplete += [str(year.as_of)] * (not budgets.complete)
        if budgets.plant is not None:
            plant_years.append(_plant_outcome(year, budgets.plant, budgets.fixed))
        asset_years += _asset_outcomes(year, budgets)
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


def _plant_outcome(year: PastYear, budget: Budget, fixed: float) -> Outcome:
    budgets = [
        Quantile(confidence=each.confidence, amount=each.amount - fixed)
        for each in budget.total.quantiles
    ]
    return Outcome(
        as_of=str(year.as_of),
        spent=year.after.total,
        spent_before=year.before.total,
        budgets=budgets,
    )


@gc_paused()
def _asset_outcomes(year: PastYear, budgets: PlannedBudgets) -> list[Outcome]:
    as_of, after, before = str(year.as_of), year.after.by_asset, year.before.by_asset
    return [
        Outcome(
            as_of=as_of,
            asset=name,
            spent=after.get(name, 0.0),
            spent_before=before.get(name, 0.0),
            budgets=quantiles,
        )
        for name, quantiles, retired in budgets.assets
        if after.get(name) or not retired
    ]


@gc_paused()
def _scores(outcomes: Sequence[Outcome]) -> list[Score]:
    table = np.array(
        [(each.spent, each.spent_before, *[q.amount for q in each.budgets]) for each in outcomes]
    )
    spent, before, *budgets = table.T
    scores = []
    for level, amounts in zip((q.confidence for q in outcomes[0].budgets), budgets, strict=True):
        over = spent - np.array([amounts, before])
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
