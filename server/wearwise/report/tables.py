"""The look that every terminal table shares."""

from collections.abc import Iterable

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from wearwise.report.grids import Grid
from wearwise.report.safe_text import plain


def table(left: Iterable[str], right: Iterable[str] = ()) -> Table:
    """Columns of words, which wrap, then columns of figures. Nothing is ever cut short."""
    made = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in left:
        made.add_column(plain(heading), overflow="fold")
    for heading in right:
        made.add_column(plain(heading), justify="right", overflow="fold")
    return made


def filled(grid: Grid) -> Table:
    made = table(grid.left, grid.right)
    for row in grid.rows:
        made.add_row(*map(plain, row))
    return made


def drawn(grid: Grid) -> RenderableType:
    caption = [plain(grid.caption, "italic")] * bool(grid.caption)
    more = [Text(f"... and {grid.left_out:,} more in --json")] * bool(grid.left_out)
    return Group(*caption, filled(grid), *more)


def hanging(rows: Iterable[tuple[str, str]]) -> Table:
    """Sentences beside the names that they are about."""
    made, last = Table.grid(padding=(0, 2)), None
    made.add_column(overflow="fold")
    made.add_column(overflow="fold")
    for name, text in rows:
        made.add_row(plain("" if name == last else name, "bold"), plain(text))
        last = name
    return made
