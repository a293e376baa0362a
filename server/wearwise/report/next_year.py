"""Next year's costs, with which a report leads where they are far from those of the long run."""

from dataclasses import dataclass

from wearwise.spec import AssetPlan, BudgetLine, Plan

LARGE = 40
"""A plant with more assets than this does not fit on a screen."""

_FAR_APART = 2  # the ratio from which two costs differ greatly
_STANDARD_ERRORS = 4  # a smaller gap could be the simulation's noise
_RUNS_FOR_ZERO = 1000  # with fewer, a rare failure is easily missed by every run
_LEAST_SHARE = 0.1  # of a large plant's cost; smaller gaps do not change what its report leads with


@dataclass(frozen=True)
class Costs:
    """The costs by which a plan's assets are shown and ranked."""

    plan: Plan
    next_year: bool
    """True to lead with next year's expected spending, and False for the long-run yearly cost."""

    def of(self, owner: AssetPlan | BudgetLine) -> float:
        """The leading cost of an asset or a budget line. It is 0 for an asset with no policy."""
        if self.next_year:
            return spending(owner)
        if isinstance(owner, BudgetLine):
            return owner.yearly_cost
        return owner.policy.yearly_cost if owner.policy else 0.0

    @property
    def total(self) -> float | None:
        """The plant's leading cost, or None if the plan is incomplete."""
        if self.plan.yearly_cost is None or not self.next_year:
            return self.plan.yearly_cost
        return _plant_spending(self.plan)

    @property
    def headings(self) -> list[str]:
        """The headings of a table's columns of cost, the leading one first."""
        return ["Next year", "Long run"] if self.next_year else ["Cost a year"]


def leading_costs(plan: Plan) -> Costs:
    """Lead with next year if an asset's is unusual, or in a large plant if enough of them are."""
    gap = sum(_unusual_gap(asset, plan.runs) for asset in plan.assets)
    least = _LEAST_SHARE * _plant_spending(plan) if len(plan.assets) > LARGE else 0
    return Costs(plan, gap > least)


def spending(owner: AssetPlan | BudgetLine) -> float:
    """Next year's expected spending, which leaves out downtime.

    With no budget, it is the long-run spending, scaled by next year's failures where the policy
    counts them.
    """
    if owner.budget is not None:
        return owner.budget.years[0].mean
    if isinstance(owner, BudgetLine):
        return owner.yearly_cost
    details = owner.policy.details if owner.policy else {}
    coming, usual = details.get("failures_next_year"), details.get("failures_per_year")
    if isinstance(coming, int | float) and isinstance(usual, int | float) and usual > 0:
        return _long_run_spending(owner) * coming / usual
    return _long_run_spending(owner)


def far_apart(one: float, other: float) -> bool:
    """Whether two costs differ greatly."""
    return max(one, other) > _FAR_APART * min(one, other)


def _plant_spending(plan: Plan) -> float:
    if plan.budget is not None:
        return plan.budget.years[0].mean
    return sum(map(spending, plan.assets)) + sum(map(spending, plan.lines))


def _long_run_spending(asset: AssetPlan) -> float:
    return asset.policy.yearly_cost - (asset.policy.downtime_cost or 0) if asset.policy else 0.0


def _unusual_gap(asset: AssetPlan, runs: int) -> float:
    """The gap between next year and the long run, or 0 if it is small or could be noise."""
    coming, usual = spending(asset), _long_run_spending(asset)
    gap = abs(coming - usual)
    if asset.budget is not None:
        noise = _STANDARD_ERRORS * asset.budget.years[0].standard_error
        if gap <= noise or (not coming and runs < _RUNS_FOR_ZERO):
            return 0.0
    return gap if far_apart(coming, usual) else 0.0
