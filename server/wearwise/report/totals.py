"""The sentences that say what the whole plan costs and saves."""

from wearwise.report.next_year import Costs, far_apart
from wearwise.sdk import words
from wearwise.spec import Plan


def about(plan: Plan, amount: float) -> str:
    """Format an estimated sum of money with the plan's currency."""
    return f"{plan.currency} {words.about(amount)}".strip()


def cost(costs: Costs) -> str:
    """Say what the plan costs, with next year first where that leads."""
    plan = costs.plan
    if plan.yearly_cost is None or costs.total is None:
        return ""
    if not costs.next_year:
        return f"On average the plan costs about {about(plan, plan.yearly_cost)} a year."
    return f"Expect to spend about {about(plan, costs.total)} next year. {long_run(costs)}"


def long_run(costs: Costs) -> str:
    """Say what a year costs in the long run, or only its direction if next year is far from it."""
    plan, coming = costs.plan, costs.total or 0
    usual = plan.yearly_cost or 0
    if costs.next_year and not plan.downtime_cost and usual < coming and far_apart(usual, coming):
        return "In the long run, a year costs far less."
    return f"In the long run the plan costs about {words.about(usual)} a year."


def no_budget(costs: Costs) -> str:
    """Say that nothing was simulated, and what next year's figure then rests on."""
    rest = " An asset with no count of next year's failures is taken at its long-run cost."
    return f"No budget was simulated, as budget.runs is 0.{rest * costs.next_year}"


def downtime(plan: Plan) -> str:
    """Split the yearly cost into cash and downtime, or return "" if downtime has no cost."""
    if not plan.downtime_cost or plan.yearly_cost is None:
        return ""
    cash, lost = words.about(plan.yearly_cost - plan.downtime_cost), words.about(plan.downtime_cost)
    return f"Of that, about {cash} is cash, and {lost} is downtime, which is not in the budget."


def today(plan: Plan) -> str:
    """Name today's practice, and say how many assets it covers if it is not known for all."""
    known = sum(bool(a.policy and a.policy.saving_on_current is not None) for a in plan.assets)
    some = f", which is known for {known:,} of {words.counted(len(plan.assets), 'asset')}"
    return f"today's practice{some * (known < len(plan.assets))}"


def savings(plan: Plan) -> str:
    """Say what the plan saves against today's practice, and then against running to failure."""
    told = []
    if change := plan.saving_on_current:
        amount = f"about {about(plan, abs(change))} a year"
        verb = f"saves {amount} against" if change > 0 else f"costs {amount} more than"
        told.append(f"The plan {verb} {today(plan)}.")
    if (saved := plan.yearly_saving or 0) > 0 and saved != change:
        amount = f"about {about(plan, saved)} a year"
        told.append(f"Against running to failure, prevention saves {amount}.")
    return " ".join(told)
