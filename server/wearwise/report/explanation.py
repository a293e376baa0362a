"""One asset's reasons, evidence, alternatives and budget, for the engineer who asks why."""

from collections.abc import Iterator

from rich.console import Group, RenderableType
from rich.rule import Rule
from rich.table import Table
from rich.text import Text

from wearwise.report.safe_text import plain
from wearwise.report.tables import budget_table, table
from wearwise.sdk import words
from wearwise.spec import AssetPlan, Evidence


def explanation(asset: AssetPlan) -> RenderableType:
    sentences = [*asset.reasons, *(_evidence(asset, asset.evidence) if asset.evidence else ())]
    bullets = Table.grid(padding=(0, 1))
    bullets.add_column()
    bullets.add_column(overflow="fold")
    for sentence in sentences:
        bullets.add_row("-", plain(sentence))
    parts: list[RenderableType] = [
        Rule(plain(asset.id, "bold"), align="left", style="dim"),
        bullets,
        Text(),
        _policies(asset),
    ]
    if asset.budget is not None:
        parts += [Text(), budget_table(asset.budget)]
    return Group(*parts)


def _evidence(asset: AssetPlan, evidence: Evidence) -> Iterator[str]:
    if evidence.mean_life is not None:
        yield f"Its mean life is {words.span(evidence.mean_life, asset.time_unit)}."
    for interval in evidence.parameter_intervals:
        low, high = words.figure(interval.low), words.figure(interval.high)
        chance = words.percent(interval.confidence)
        yield f"The {interval.name} lies between {low} and {high}, with a chance of {chance}."
    if (fit := evidence.goodness_of_fit) is not None:
        p_value = "" if fit.p_value is None else f" (p = {fit.p_value:.2g})"
        yield f"The fit's Kolmogorov-Smirnov distance is {fit.distance:.3f}{p_value}."


def _policies(asset: AssetPlan) -> Table:
    made = table(["Policy", "What to do"], ["Cost a year"])
    for policy in filter(None, [asset.policy, *asset.alternatives]):
        kind = plain(policy.kind, "bold" if policy is asset.policy else "")
        made.add_row(kind, plain(policy.summary), words.money(policy.yearly_cost))
    made.columns[0].no_wrap = made.columns[2].no_wrap = True
    return made
