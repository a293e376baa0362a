"""Finding the header row, and the wanted columns in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from wearwise.files.tables.grids import UNDIVIDED, Grid
from wearwise.files.text import UnreadableError
from wearwise.spec.labels import as_text, loose
from wearwise_api import Fault, InvalidPlantError
from wearwise_api.errors import show, suggest

HEADER_WITHIN = 50  # rows: room for a report's title and selection criteria, about a page


@dataclass(frozen=True)
class Header:
    """The row of a grid that comes nearest to having the wanted titles."""

    grid: Grid
    line: int
    cells: Sequence[Any]
    missing: dict[str, str]
    """The wanted titles that the row lacks, by role. Empty for a true header."""

    @property
    def titles(self) -> list[str]:
        """The cells that are not empty, as text."""
        return [title for title in map(as_text, self.cells) if title]

    def places(self, name: str, wanted: Mapping[str, str]) -> dict[str, int]:
        """The column of each role whose title is here. An exact match wins over a loose one."""
        exact, keys = list(map(as_text, self.cells)), list(map(loose, self.cells))
        places = {}
        for role, title in wanted.items():
            pool, key = (exact, title) if title in exact else (keys, loose(title))
            if pool.count(key) > 1:
                sheet = "" if self.grid.sheet is None else f" on sheet {show(self.grid.sheet)}"
                raise UnreadableError(
                    name, self.line, f"has two columns named {show(title)}{sheet}. Rename one."
                )
            if key in pool:
                places[role] = pool.index(key)
        return places


def nearest_header(grid: Grid, wanted: Mapping[str, str]) -> Header:
    """The first row with every wanted title; failing that, the row with the most of them."""
    nearest = Header(grid, 1, [], dict(wanted))
    for line, cells in islice(grid.rows(), HEADER_WITHIN):
        keys = {loose(cell) for cell in cells or ()}
        missing = {role: title for role, title in wanted.items() if loose(title) not in keys}
        header = Header(grid, line, cells or [], missing)
        if cells and not missing:
            return header
        nearest = max(nearest, header, key=_nearness)
    return nearest


def choose_headers(
    candidates: list[Header], name: str, path: str, *, every_sheet: bool
) -> list[Header]:
    """The headers to read under: one for a delimited file, and one a sheet for a workbook.

    Raises InvalidPlantError if no candidate has all the wanted titles, or if several sheets
    have and `every_sheet` is false.
    """
    found = [header for header in candidates if header.cells and not header.missing]
    sheets = [header.grid.sheet for header in found if header.grid.sheet is not None]
    if len(sheets) > 1 and not every_sheet:
        raise UnreadableError(
            name, None, f"has these columns on the sheets {', '.join(sheets)}. Set {path}.sheet."
        )
    if sheets:
        return found
    if found:  # the delimiter that gives the most columns
        return [max(found, key=lambda each: (len(each.cells), each.grid.delimiter == UNDIVIDED))]
    nearest = max(candidates, key=_nearness, default=None)
    if nearest is None or not nearest.titles:
        raise UnreadableError(name, None, "is empty.")
    raise InvalidPlantError(
        Fault(
            path,
            f"has no column {show(title)} for {path}.columns.{role.partition(':')[0]}. "
            f"{suggest(title, nearest.titles)}",
            name,
            nearest.line,
            code="MISSING_COLUMN",
        )
        for role, title in nearest.missing.items()
    )


def _nearness(header: Header) -> tuple[int, int]:
    return -len(header.missing), len(header.titles)
