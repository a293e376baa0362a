"""Plans as of each past year, using nothing later, and compares with what was spent."""

from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from wearwise.files import PlantFile
from wearwise.files.replay import PastYear, past_years
from wearwise.spec import Budget, Plan
from wearwise.spec.backtest import Backtest, Outcome, Score
from wearwise_api import Fault, InvalidPlantError


def replay(path: str | PathLike[str], planner: Callable[[Any], Plan]) -> Backtest:
    """An asset counts from the first year that has an order of it before, until it is retired."""
    file = PlantFile(path)
    file.refuse([])
    plant_years, asset_years = [], []
    with file.locating():
        for year in past_years(file.as_written, Path(path).parent):
            plan = planner(year.plant)
            if plan.budget is not None:
                plant_years.append(
                    _outcome(year, None, [asset.id for asset in plan.assets], plan.budget)
                )
            for asset in plan.assets:
                idle = (
                    asset.policy and asset.policy.kind == "retired" and not year.spent.get(asset.id)
                )
                if asset.budget is not None and not idle:
                    asset_years.append(_outcome(year, asset.id, [asset.id], asset.budget))
        if not any(each.spent for each in plant_years):
            complaint = (
                "work_orders has no year to replay. It takes two years of orders with costs, "
                "and budget.runs above 0."
            )
            raise InvalidPlantError([Fault("work_orders", complaint)])
    return Backtest(
        plant_years=plant_years,
        asset_years=asset_years,
        plant_scores=_scores(plant_years),
        asset_scores=_scores(asset_years),
    )


def _outcome(year: PastYear, name: str | None, ids: list[str], budget: Budget) -> Outcome:
    spent, before = (
        sum(each.get(key, 0.0) for key in ids) for each in (year.spent, year.spent_before)
    )
    return Outcome(
        as_of=str(year.as_of),
        asset=name,
        spent=spent,
        spent_before=before,
        budgets=budget.total.quantiles,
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
