"""The wanted columns of a table, and the account of which rows were used."""

import re
from bisect import bisect_left
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from wearwise.files.tables.fingerprints import SheetFingerprints
from wearwise.files.tables.grids import grids, source_name
from wearwise.files.tables.headers import HEADER_WITHIN, Header, choose_headers, nearest_header
from wearwise.files.tables.rows import TOTALS, Body
from wearwise.files.text import UnreadableError
from wearwise.spec.labels import as_text, loose
from wearwise.spec.tables import Format
from wearwise_api import MORE_FAULTS, Coded, Fault, InvalidPlantError
from wearwise_api.codes import with_codes
from wearwise_api.errors import show

__all__ = ["HEADER_WITHIN", "TOTALS", "Table"]

_MOST_FAULTS = 50  # about a screenful; the rest are only counted


@dataclass
class Table:
    """Columns of raw cells, each under its role: what the column means, such as "date".

    A `row` is an index into `lines` and into each column. A `line` is where the user finds the
    row in the file. Where several sheets are read, lines are numbered on through the sheets.
    """

    name: str
    """The file's name, for messages."""
    settings: Format
    setting_path: str
    """Where the table's settings go in the plant file, such as "work_orders"."""
    delimiter: str | None
    """None for a workbook, a web page or a DataFrame."""
    headers: dict[str, str]
    """The title of each role's column, as the file writes it."""
    columns: dict[str, list[Any]]
    unused: list[str] = field(default_factory=list)
    """The titles of the columns that were not read."""
    lines: list[int] = field(default_factory=list)
    fingerprints: list[int] = field(default_factory=list)
    """For each row, a hash of all its cells, read or not. Duplicates have equal hashes."""
    broken: set[int] = field(default_factory=set)
    """The lines that could not be split into the header's columns."""
    aside: dict[int, str] = field(default_factory=dict)
    """Why each line that is not used was set aside."""
    unplaced: int = 0
    """How many lines were set aside without becoming rows: totals, headings, broken lines."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    sheets: list[tuple[int, str]] = field(default_factory=list)
    """Where several sheets were read: for each, the lines that come before it, and its name."""
    decimal_seen: str | None = None
    """The decimal mark that the last columns of numbers showed, for columns that show none."""

    @classmethod
    def read(
        cls,
        file: Any,
        base: Path,
        settings: Format,
        path: str,
        wanted: Mapping[str, str],
        optional: Collection[str] = (),
        *,
        every_sheet: bool = False,
    ) -> Self:
        """Find the header in a file, and read the wanted columns under it.

        Args:
            file: A path relative to `base`, or a DataFrame.
            base: The folder of the plant file.
            settings: The user's sheet, encoding, decimal mark and date order.
            path: Where those settings go in the plant file, for messages.
            wanted: The title of each role's column. All must be there.
            optional: Roles that are read if a column has the role's name as its title.
            every_sheet: Read all the sheets that have the wanted columns as one table.
                If false, several such sheets are refused. `settings.sheet` picks one either way.

        Raises:
            InvalidPlantError: The file cannot be read, lacks a wanted column, or has no rows.
        """
        name = source_name(file)
        candidates = [nearest_header(grid, wanted) for grid in grids(file, base, settings)]
        found = choose_headers(candidates, name, path, every_sheet=every_sheet)
        table = cls(name, settings, path, found[0].grid.delimiter, {}, {})
        titles = {role: role for role in optional} | dict(wanted)
        layouts = [(header, header.places(name, titles)) for header in found]
        for header, places in layouts:
            for role, place in places.items():
                table.headers.setdefault(role, as_text(header.cells[place]))
                table.columns[role] = []
            listed = set(table.unused)
            table.unused += [
                title
                for place, title in enumerate(map(as_text, header.cells))
                if title and place not in places.values() and title not in listed
            ]
        if code_page := found[0].grid.code_page:
            table.notes.append(
                f"It was read as {code_page}. If names look wrong, set {path}.encoding."
            )
        if every_sheet and len(candidates) > 1 and found[0].grid.sheet is not None:
            table._note_sheets(candidates, len(wanted))
        table._fill(layouts)
        if not table.lines and not table.broken:
            raise UnreadableError(name, found[0].line, "has a header and no rows.")
        return table

    def _fill(self, layouts: list[tuple[Header, dict[str, int]]]) -> None:
        """Read the rows under each header, given the place of each role's column there."""
        several, across_sheets = len(layouts) > 1, SheetFingerprints()
        offset, padded = 0, []
        for header, places in layouts:
            body, whole_rows = Body(header, places.values()), list[Sequence[Any]]()
            targets = [(self.columns[role].append, place) for role, place in places.items()]
            for line, cells in body.rows():
                self.lines.append(offset + line)
                for append, place in targets:
                    append(cells[place])
                if several:
                    whole_rows.append(cells)
                else:
                    self.fingerprints.append(hash(tuple(cells)))
            if several:
                self.sheets.append((offset, header.grid.sheet or ""))
                self.fingerprints += across_sheets.of_sheet(header.cells, whole_rows)
            for role in sorted(self.columns.keys() - places.keys()):
                self.columns[role] += [""] * len(whole_rows)
                self.warnings.append(
                    Coded(
                        "UNREADABLE_CELLS",
                        f"Its sheet {show(header.grid.sheet)} has no column "
                        f"{show(self.headers[role])}, so those cells count as empty.",
                    )
                )
            self.aside |= {offset + line: reason for line, reason in body.left_out.items()}
            self.broken |= {offset + line for line in body.broken}
            self.unplaced += len(body.left_out)
            padded += [offset + line for line in body.padded]
            offset += body.last_line
        if padded:
            self.notes.append(
                f"Rows with fewer fields than the header: {len(padded):,}, the first on "
                f"{self._locate(padded[0])}. Their last cells are read as empty."
            )

    def _note_sheets(self, sheets: list[Header], wanted: int) -> None:
        """Say which sheets were read. Warn of one that has at least half the wanted columns."""
        read = ", ".join(show(each.grid.sheet) for each in sheets if not each.missing)
        passed = ", ".join(show(each.grid.sheet) for each in sheets if each.missing)
        self.notes.append(
            f"Sheets read: {read}."
            + (f" Passed over, as they lack the columns: {passed}." if passed else "")
        )
        self.warnings += [
            Coded(
                "ROWS_LEFT_OUT",
                f"Its sheet {show(each.grid.sheet)} is not read, as it has no column "
                f"{' or '.join(map(show, each.missing.values()))}. If its rows belong with the "
                "others, give it the same headers.",
            )
            for each in sheets
            if 0 < 2 * len(each.missing) <= wanted
        ]

    def texts(self, role: str) -> list[str]:
        """A role's cells as text; all empty if the table has no such column."""
        if role not in self.columns:
            return [""] * len(self.lines)
        known = {cell: as_text(cell) for cell in set(self.columns[role])}
        return [known[cell] for cell in self.columns[role]]

    def overlooked(self, role: str, pattern: str) -> str | None:
        """A complaint, if the role is not read and an unused title matches the regex `pattern`."""
        title = next((each for each in self.unused if re.fullmatch(pattern, loose(each))), None)
        if title is None or role in self.columns:
            return None
        return (
            f"has a column {show(title)} that is not read. If it is the {role}, set "
            f"{self.setting_path}.columns.{role}."
        )

    def set_aside(self, row: int, reason: str) -> None:
        """Leave a row out, for a reason such as "it is cancelled". The first reason stands."""
        self.aside.setdefault(self.lines[row], reason)

    def kept(self) -> Iterator[int]:
        """The rows that have not been set aside, in order."""
        return (row for row, line in enumerate(self.lines) if line not in self.aside)

    def where(self, row: int) -> str:
        """A row's place for a message: `line 7`, or with several sheets `sheet "2021", row 7`."""
        return self._locate(self.lines[row])

    def quote(self, role: str, row: int) -> str:
        """The start of a complaint about a cell, such as `its Cost, "abc",`."""
        text = as_text(self.columns[role][row])
        return (
            f"its {self.headers[role]}, {show(text)},"
            if text
            else f"its {self.headers[role]} is empty, which"
        )

    def refuse(self, row: int | None, complaint: str) -> None:
        """Record a fault in a row, or with None in the whole table. `check` raises the faults."""
        self._refuse_line(None if row is None else self.lines[row], complaint)

    def check(self, *, broken_too: bool = False) -> None:
        """Raise InvalidPlantError for any faults so far; with `broken_too`, for broken lines."""
        if broken_too:
            for line in self.broken:
                self._refuse_line(line, f"{self.aside[line]}.")
        if self.faults:
            faults = sorted(self.faults, key=lambda fault: fault.line or 0)
            if (more := len(faults) - _MOST_FAULTS) > 0:
                faults[_MOST_FAULTS:] = [
                    Fault(
                        self.setting_path, f"has {more:,} more faults.", self.name, code=MORE_FAULTS
                    )
                ]
            raise InvalidPlantError(faults)

    def account(self) -> dict[str, Any]:
        """The table's entry in a plan's `sources`. Rows read are rows used plus rows set aside."""
        read = len(self.lines) + self.unplaced
        return {
            "file": self.name,
            "rows_read": read,
            "rows_used": read - len(self.aside),
            "set_aside": [
                {"line": line, "reason": self._with_sheet(line, why)}
                for line, why in sorted(self.aside.items())
            ],
            "notes": self.notes,
            "warnings": self.warnings,
            "coded_warnings": with_codes(self.warnings),
        }

    def _refuse_line(self, line: int | None, complaint: str) -> None:
        text = complaint if line is None else self._with_sheet(line, complaint)
        self.faults.append(Fault(self.setting_path, text, self.name, line, code="INVALID_TABLE"))

    def _with_sheet(self, line: int, text: str) -> str:
        return f"{self._locate(line)}: {text}" if self.sheets else text

    def _locate(self, line: int) -> str:
        if not self.sheets:
            return f"line {line}"
        offset, sheet = self.sheets[bisect_left(self.sheets, line, key=lambda each: each[0]) - 1]
        return f"sheet {show(sheet)}, row {line - offset}"
