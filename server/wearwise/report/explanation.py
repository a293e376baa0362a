"""One asset's reasons, evidence, alternatives and budget, for the engineer who asks why."""

from rich.console import Group, RenderableType
from rich.rule import Rule
from rich.table import Table
from rich.text import Text

from wearwise.report import advice, causes, grids
from wearwise.report.safe_text import plain
from wearwise.report.tables import drawn, filled
from wearwise.spec import AssetPlan


def explanation(asset: AssetPlan) -> RenderableType:
    """Lay out one asset's section of `wearwise plan --explain`."""
    bullets = Table.grid(padding=(0, 1))
    bullets.add_column()
    bullets.add_column(overflow="fold")
    for sentence in advice.reasons(asset):
        bullets.add_row("-", plain(sentence))
    grid = grids.policies(asset)
    policies = filled(grid)
    policies.columns[0].no_wrap = True
    policies.columns[2].no_wrap = len(grid.right) == 1
    if asset.policy is not None:
        policies.rows[0].style = "bold"
    tables = [*causes.of_asset(asset)]
    tables += [
        table
        for details in (asset.policy.details if asset.policy else {}, *asset.analyses.values())
        for table in grids.records(details)
    ]
    tables += [grids.budget(asset.budget)] if asset.budget else []
    return Group(
        Rule(plain(asset.id, "bold"), align="left", style="dim"),
        bullets,
        Text(),
        *[plain(grid.caption, "italic")] * bool(grid.caption),
        policies,
        *(part for table in tables for part in (Text(), drawn(table))),
    )
