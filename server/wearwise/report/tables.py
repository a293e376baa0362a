"""The look that every terminal table shares."""

from collections.abc import Iterable

from rich import box
from rich.table import Table

from wearwise.report.safe_text import plain
from wearwise.sdk import words
from wearwise.spec import Budget, Spending


def table(left: Iterable[str], right: Iterable[str] = ()) -> Table:
    """Columns of words, which wrap, then columns of figures. Nothing is ever cut short."""
    made = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in left:
        made.add_column(plain(heading), overflow="fold")
    for heading in right:
        made.add_column(plain(heading), justify="right", overflow="fold")
    return made


def spending_table(heading: str, rows: Iterable[tuple[str, Spending]], like: Budget) -> Table:
    """A row for each period or area, and a column for each confidence."""
    levels = [f"{100 * quantile.confidence:g}% sure" for quantile in like.total.quantiles]
    made = table([heading], ["Expected", "Planned part", *levels])
    for name, spending in rows:
        amounts = [quantile.amount for quantile in spending.quantiles]
        made.add_row(
            plain(name), *map(words.money, [spending.mean, spending.planned_spend, *amounts])
        )
    return made


def budget_table(budget: Budget) -> Table:
    rows = [(f"Year {year}", spending) for year, spending in enumerate(budget.years, 1)]
    if len(rows) > 1:
        rows.append((f"All {len(rows)} years", budget.total))
    return spending_table("Period", rows, budget)
