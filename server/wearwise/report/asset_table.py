"""The terminal's table of what to do with each asset, whose costs add up to the plan's."""

from collections.abc import Sequence

from rich.table import Table
from rich.text import Text

from wearwise.report import advice
from wearwise.report.amounts import rounded
from wearwise.report.next_year import LARGE, Costs
from wearwise.report.safe_text import plain
from wearwise.report.tables import table
from wearwise.sdk import words
from wearwise.spec import AssetPlan

_MOST_DEAR, _MOST_TO_ACT_ON = 20, 20  # about one screen of rows
_LEAST_ID_WIDTH = 20  # a narrow terminal wraps the advice, and not an id up to this long
_LINE_NAME_WIDTH = 14  # a longer name of a line wraps, and leaves the advice its room


def asset_table(costs: Costs, *, every: bool) -> Table:
    """Lay out the assets and the budget lines. Of many assets, list few unless `every` is set."""
    plan = costs.plan
    listed = plan.assets if every or len(plan.assets) <= LARGE else _foremost(costs)
    due = any(asset.policy and asset.policy.due_in is not None for asset in listed)
    dated, down = due and bool(plan.as_of), bool(plan.downtime_cost)
    made = table(
        ["Asset", "What to do", *["Next due"] * due, *["Date"] * dated],
        [*costs.headings, *["Of it, downtime"] * down],
    )

    def add(name: str, what: Text, *sums: float | None, asset: AssetPlan | None = None) -> None:
        """Add a row. The sums are the leading cost, the long-run cost and the downtime."""
        late = not (asset and asset.policy and asset.policy.due_in)
        when = plain(advice.due(asset) if asset else "", "bold red" * late)
        day = str((asset and advice.due_day(plan, asset)) or "")
        shown = sums[: 2 + down] if costs.next_year else sums[1 : 2 + down]
        amounts = ("" if amount is None else rounded(amount) for amount in shown)
        made.add_row(plain(name, "bold"), what, *[when] * due, *[day] * dated, *amounts)

    for asset in listed:
        policy = asset.policy
        sums = (costs.of(asset), policy.yearly_cost, policy.downtime_cost) if policy else ()
        add(asset.id, _advice(asset), *sums, asset=asset)
    ids = {asset.id for asset in listed}
    if rest := [asset for asset in plan.assets if asset.id not in ids]:
        policies = [asset.policy for asset in rest if asset.policy]
        add(
            f"{len(rest):,} more",
            Text(_rest(rest)),
            sum(map(costs.of, rest)),
            sum(policy.yearly_cost for policy in policies),
            sum(policy.downtime_cost or 0 for policy in policies) or None,
        )
    for line in plan.lines:
        add(line.name, plain(line.summary), costs.of(line), line.yearly_cost)
    if (rest or plan.lines) and plan.yearly_cost is not None:
        add("Total", Text(), costs.total, plan.yearly_cost, plan.downtime_cost)
        made.rows[-1].style = "bold"
    widest = max((len(asset.id) for asset in listed), default=0)
    made.columns[0].min_width = min(_LEAST_ID_WIDTH, widest)
    made.columns[0].max_width = max(_LINE_NAME_WIDTH, widest)
    for column in made.columns[2:]:
        column.no_wrap = True
    return made


def _foremost(costs: Costs) -> list[AssetPlan]:
    """The dearest assets, and then the others that failed or have work, the most urgent first."""
    by_cost = sorted(costs.plan.assets, key=costs.of, reverse=True)
    others = sorted(filter(_calls_for_action, by_cost[_MOST_DEAR:]), key=_urgency)
    return by_cost[:_MOST_DEAR] + others[:_MOST_TO_ACT_ON]


def _calls_for_action(asset: AssetPlan) -> bool:
    policy = asset.policy
    saves = policy and (policy.yearly_saving or policy.saving_on_current)
    return bool(asset.error or saves or (policy and policy.due_in is not None))


def _urgency(asset: AssetPlan) -> tuple[bool, float, float]:
    policy = asset.policy
    if policy is None or asset.error:
        return False, 0, 0
    years = float("inf") if policy.due_in is None else policy.due_in / asset.usage_per_year
    return True, years, -(policy.saving_on_current or policy.yearly_saving or 0)


def _rest(assets: Sequence[AssetPlan]) -> str:
    failed = sum(asset.error is not None for asset in assets)
    counts = {
        "with planned work": sum(map(_calls_for_action, assets)) - failed,
        "overdue": sum(bool(asset.policy and asset.policy.overdue) for asset in assets),
        "with an error": failed,
    }
    found = words.listed(f"{count:,} {what}" for what, count in counts.items() if count)
    return f"Other assets{f', {found}' * bool(found)}. --all lists each."


def _saves(asset: AssetPlan) -> bool:
    return bool(asset.policy and (asset.policy.saving_on_current or 0) >= 0)


def _advice(asset: AssetPlan) -> Text:
    parts = (
        (asset.policy.summary if asset.policy else "", ""),
        (advice.saving(asset), "green" if _saves(asset) else ""),
        (advice.leeway(asset), ""),
        (asset.error, "red"),
    )
    return Text(" ").join(plain(text, style) for text, style in parts if text)
