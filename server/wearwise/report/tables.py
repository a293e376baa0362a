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


def spending_table(
    heading: str, rows: Iterable[tuple[str, Spending | None]], like: Budget
) -> Table:
    """A row for each period or area, and a column for each confidence."""
    levels = [f"{100 * quantile.confidence:g}% sure" for quantile in like.total.quantiles]
    made = table([heading], ["Expected", "Planned part", *levels])
    for name, spending in rows:
        if spending is None:
            made.add_row(plain(name), plain("incomplete", "red"))
        else:
            amounts = [quantile.amount for quantile in spending.quantiles]
            figures = map(words.money, [spending.mean, spending.planned_spend, *amounts])
            made.add_row(plain(name), *figures)
    return made


def budget_table(budget: Budget) -> Table:
    rows = [(f"Year {year}", spending) for year, spending in enumerate(budget.years, 1)]
    if len(rows) > 1:
        rows.append((f"All {len(rows)} years", budget.total))
    return spending_table("Period", rows, budget)
