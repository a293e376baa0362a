"""One asset's reasons, evidence, alternatives and budget, for the engineer who asks why."""

from collections.abc import Iterator
from typing import Any

from rich.console import Group, RenderableType
from rich.rule import Rule
from rich.table import Table
from rich.text import Text

from wearwise.report.safe_text import plain
from wearwise.report.tables import budget_table, table
from wearwise.sdk import words
from wearwise.spec import AssetPlan, Evidence

_MOST_ROWS = 24
_COUNTERS = ("stop", "years", "age")  # what a row is about, so it leads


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
    for name, rows in (asset.policy.details if asset.policy else {}).items():
        if isinstance(rows, list) and rows and all(isinstance(row, dict) for row in rows):
            parts += [Text(), _records(name, rows)]
    if asset.budget is not None:
        parts += [Text(), budget_table(asset.budget)]
    return Group(*parts)


def _evidence(asset: AssetPlan, evidence: Evidence) -> Iterator[str]:
    if evidence.mean_life is not None:
        yield f"Its mean life is {words.span(evidence.mean_life, asset.time_unit)}."
    if (life := evidence.remaining_life) is not None:
        low, *_, high = (words.number(quantile.amount) for quantile in life.quantiles)
        soon, year = words.percent(life.within_lead_time), words.percent(life.within_year)
        yield (
            f"It has {words.span(life.mean, asset.time_unit)} left on average ({low} to {high}, "
            f"nine times in ten). Left alone, its chance of failing is {soon} within the lead "
            f"time, and {year} within the year."
        )
    if (decision := asset.decision) is not None:
        yield (
            f"The chance that another kind of policy is cheaper is {words.percent(decision.risk)}. "
            f"Knowing its inputs exactly would be worth {words.money(decision.evpi)} a year."
        )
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


def _records(name: str, rows: list[dict[str, Any]]) -> RenderableType:
    """Any model's list of records, such as a calendar. Names come first, and lists of them last."""
    cells = [{key: text for key, value in row.items() if (text := _cell(value))} for row in rows]
    kinds = {key: type(row[key]) for row, own in zip(rows, cells, strict=True) for key in own}
    keys = sorted(
        kinds, key=lambda key: (kinds[key] is list, kinds[key] is not str, key not in _COUNTERS)
    )
    made = table(key.replace("_", " ").capitalize() for key in keys)
    for row in cells[:_MOST_ROWS]:
        made.add_row(*(plain(row.get(key, "")) for key in keys))
    more = [Text(f"... and {len(rows) - _MOST_ROWS:,} more in --json")] * (len(rows) > _MOST_ROWS)
    return Group(plain(name.replace("_", " ").capitalize(), "italic"), made, *more)


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return words.figure(value)
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return ", ".join(value)
    return value if isinstance(value, str) else ""
