"""Reading tables of named units: their inspections, their endings, and those in service."""

from typing import Any

from wearwise.files.tables.cells import is_unknown
from wearwise.files.tables.columns import kept_numbers, listed_roles, named_columns, unit_names
from wearwise.files.tables.statuses import life_statuses
from wearwise.files.tables.table import Table
from wearwise.spec import tables


def inspections(table: Table) -> dict[str, Any]:
    """The section `condition.readings`. An inspection that lacks a reading is set aside."""
    for role in listed_roles(table):
        texts = table.texts(role)
        unknown = {text for text in set(texts) if is_unknown(text) and text.lower() != "none"}
        for row in [row for row in table.kept() if texts[row] in unknown]:
            table.set_aside(row, f"it has no {table.headers[role]}, so the reading before stands")
    times, units = kept_numbers(table, ["time"])["time"], _units(table)
    refuse_repeats(
        table, list(zip(units, times, strict=True)), "reads the same unit at the same time as"
    )
    return {"units": units, "times": times, "values": named_columns(table)}


def endings(table: Table, given: tables.EndingTable) -> dict[str, Any]:
    """The section `condition.endings`, from each unit's last row.

    So a table with a row for each interval between inspections can be read as it is.
    """
    if complaint := table.overlooked("status", "status|failed|censored|suspended"):
        table.refuse(None, f"{complaint} If not, rename it: every row would be a failure.")
    times, units = kept_numbers(table, ["time"])["time"], _units(table)
    states = ["failed"] * len(times)
    if "status" in table.columns:
        states = life_statuses(table, given.failure_events)
    last: dict[str, tuple[float, bool, int]] = {}
    failed = [state != "running" for state in states]
    for time, fails, row, unit in sorted(zip(times, failed, table.kept(), units, strict=True)):
        if unit in last and last[unit][1]:
            table.refuse(
                row,
                f"its unit has already failed on {table.where(last[unit][2])}. Give each new unit "
                "a new name.",
            )
        last[unit] = time, fails, row
    for time, _, row in last.values():
        if not time:
            table.refuse(row, f"{table.quote('time', row)} must be above 0.")
    if len(last) < len(times):
        table.notes.append(
            "Each unit's last row is its ending. Earlier rows show it still running."
        )
    ages, failures, _ = zip(*last.values(), strict=True)
    return {"units": list(last), "times": list(ages), "failed": list(failures)}


def units_in_service(table: Table) -> dict[str, Any]:
    """An asset's keys `covariates`, and `ages` and `names` if the table has those columns."""
    table.check(broken_too=True)
    found: dict[str, Any] = {}
    if "age" in table.columns:
        found["ages"] = kept_numbers(table, ["age"])["age"]
    if "unit" in table.columns:
        found["names"] = _units(table)
        refuse_repeats(table, found["names"], "names the same unit as")
    return found | {"covariates": named_columns(table)}


def _units(table: Table) -> list[str]:
    names = unit_names(table, "unit")
    for row in table.kept():
        if not names[row]:
            table.refuse(row, f"its {table.headers['unit']} is empty.")
    return [names[row] for row in table.kept()]


def refuse_repeats(table: Table, keys: list[Any], complaint: str) -> None:
    """Refuse each kept row whose key an earlier one has. That row's place follows `complaint`."""
    first_rows: dict[Any, int] = {}
    for row, key in zip(table.kept(), keys, strict=True):
        if (first := first_rows.setdefault(key, row)) != row:
            table.refuse(row, f"{complaint} {table.where(first)}. Keep one.")
