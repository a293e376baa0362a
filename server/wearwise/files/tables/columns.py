"""A table's columns as the numbers, names and categories of a section of a plant."""

import math
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any

from wearwise.files.tables.cells import is_unknown
from wearwise.files.tables.numbers import Numeral, parse_number, read_numbers
from wearwise.files.tables.table import TOTALS, Table
from wearwise.spec.base import Section
from wearwise.spec.labels import loose
from wearwise_api.codes import Coded
from wearwise_api.errors import show

# Fewer values than this add up to the last one by chance too often for it to be taken as a total.
_FEWEST_SUMMED = 4
_LISTS = ("covariates", "categories", "values")
"""The keys of `columns` that name several columns. Each column's role is "<key>:<header>"."""


def roles_of(columns: Section | None) -> Iterator[tuple[str, str]]:
    """The role and the header of each column that a table's `columns` names."""
    for key, titles in columns or ():
        if titles is not None and key in _LISTS:
            for title in [titles] if isinstance(titles, str) else titles:
                yield f"{key}:{title}", title
        elif titles is not None:
            yield key, titles


def listed_roles(table: Table) -> list[str]:
    """The roles of the table's covariates or measurements."""
    return [role for role in table.columns if role.partition(":")[0] in _LISTS]


def named_columns(table: Table, *, may_lack: bool = False) -> dict[str, dict[str, list[Any]]]:
    """The covariates or measurements of the kept rows, each as a `spec.Column`, by its header.

    A column holds numbers if most of its known cells are numbers, and any other cell is then
    refused. Among categories, a cell that is empty or says "n/a" is the category "unknown".
    With `may_lack`, such a cell among numbers is NaN.
    """
    roles = listed_roles(table)
    numeric = [
        role for role in roles if not role.startswith("categories:") and _is_numeric(table, role)
    ]
    numbers, rows = read_numbers(table, numeric), list(table.kept())
    found: dict[str, dict[str, list[Any]]] = {}
    for role in roles:
        name = role.partition(":")[2]
        if role in numbers:
            values = [numbers[role][row] for row in rows]
            for row, value in zip(rows, values, strict=True):
                if value is None or (math.isnan(value) and not may_lack):
                    table.refuse(row, f"{table.quote(role, row)} is not a number.")
            found[name] = {"numbers": values}
        else:
            names = unit_names(table, role)
            unknown = {text for text in set(names) if is_unknown(text) and loose(text) != "none"}
            found[name] = {
                "categories": ["unknown" if names[row] in unknown else names[row] for row in rows]
            }
            if lacking := sum(names[row] in unknown for row in rows):
                table.notes.append(
                    f"Rows with no {table.headers[role]}: {lacking:,}. They form the category "
                    '"unknown".'
                )
    return found


def _is_numeric(table: Table, role: str) -> bool:
    cells = table.columns[role]
    parsed = {cell: parse_number(cell) for cell in set(cells)}
    votes = {
        cell: -1 if value is None else isinstance(value, Numeral) or not math.isnan(value)
        for cell, value in parsed.items()
    }
    return sum(votes[cells[row]] for row in table.kept()) > 0


def kept_numbers(
    table: Table, roles: Iterable[str], *, signed: bool = False, may_lack: Iterable[str] = ()
) -> dict[str, list[float]]:
    """By role, the numbers of the kept rows. Only roles in `may_lack` may have NaN, for unknown."""
    columns = read_numbers(table, roles)
    _drop_unlabelled_total(table, next(iter(columns.values())))
    rows = list(table.kept())
    for role, values in columns.items():
        for row in rows:
            value = values[row]
            if value is None or (math.isnan(value) and role not in may_lack):
                table.refuse(row, f"{table.quote(role, row)} is not a number.")
            elif value < 0 and not signed:
                table.refuse(
                    row, f"{table.quote(role, row)} is negative. An age or a count cannot be."
                )
    table.check(broken_too=True)
    return {role: [values[row] or 0.0 for row in rows] for role, values in columns.items()}


def _drop_unlabelled_total(table: Table, values: list[float | None]) -> None:
    """Set aside a last row that has no label and whose value is the sum of the others."""
    *others, last = (value or 0.0 for value in values or [0.0])
    labelled = any(
        any(table.texts(role)[-1:]) for role in ("status", "event", "unit", "line", "date", "mode")
    )
    if (
        not labelled
        and len(others) >= _FEWEST_SUMMED
        and last
        and math.isclose(math.fsum(others), last, rel_tol=1e-9)
    ):
        table.set_aside(len(others), TOTALS)


def unit_names(table: Table, role: str) -> list[str]:
    """Each row's name of a unit, a line of spending, a failure mode or a category.

    Spellings that look the same, as with a no-break space, become the first of them. Spellings
    that differ in case or punctuation stay apart, with a warning.
    """
    texts, by_look, by_letters, names = table.texts(role), dict[str, str](), dict[str, str](), {}
    for text in dict.fromkeys(texts):
        names[text] = by_look.setdefault(
            " ".join(unicodedata.normalize("NFKC", text).split()), text
        )
    pairs = [(by_letters.setdefault(loose(name), name), name) for name in by_look.values()]
    if alike := next((pair for pair in pairs if pair[0] != pair[1]), None):
        table.warnings.append(
            Coded(
                "SIMILAR_NAMES",
                f"Its {table.headers[role]} has both {' and '.join(map(show, alike))}, which count "
                "separately. If they are the same, spell them alike.",
            )
        )
    return [names[text] for text in texts]
