"""The part of a plan that a backtest scores."""

from dataclasses import dataclass
from typing import NamedTuple, Self

from wearwise.spec.plan import Plan, PricedPolicy
from wearwise.spec.spending import Budget, Quantile


class AssetBudget(NamedTuple):
    """An asset's budget for all the years, at each confidence."""

    asset: str
    quantiles: list[Quantile]
    retired: bool

    @classmethod
    def of(cls, asset: str, budget: Budget, policy: PricedPolicy | None) -> Self:
        """Take what is scored from an asset's budget and its chosen policy."""
        return cls(asset, budget.total.quantiles, policy is not None and policy.kind == "retired")


@dataclass(frozen=True)
class PlannedBudgets:
    """The budgets of a plant and of its assets."""

    complete: bool
    plant: Budget | None
    fixed: float
    """The sum of the fixed lines in the plant's budget."""
    assets: list[AssetBudget]
    """The assets that have a budget, in the plant's order."""

    @classmethod
    def of(cls, plan: Plan) -> Self:
        """Take the budgets from a whole plan."""
        fixed = sum(line.budget.total.mean for line in plan.lines if line.fixed and line.budget)
        assets = [AssetBudget.of(a.id, a.budget, a.policy) for a in plan.assets if a.budget]
        return cls(plan.complete, plan.budget, fixed, assets)
