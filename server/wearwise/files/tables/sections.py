"""Reading a table into a section of a plant, such as life_data, history, spend or readings.

Leaving a life out would bias the fit, so here a row that cannot be read is refused.
"""

import math
from collections import defaultdict
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from wearwise.files.tables.cells import is_unknown
from wearwise.files.tables.columns import kept_numbers, named_columns, roles_of, unit_names
from wearwise.files.tables.dates import read_dates
from wearwise.files.tables.periods import in_whole_periods, periods_of
from wearwise.files.tables.statuses import history_events, life_statuses, statuses_by_mode
from wearwise.files.tables.table import Table
from wearwise.files.tables.units import endings, inspections, refuse_repeats, units_in_service
from wearwise.spec import tables
from wearwise_api.codes import Coded


def read_section(
    given: tables.Format, base: Path, path: str, units_a_day: float
) -> tuple[dict[str, Any], Table]:
    """Read the table that a section names, by a path relative to `base`.

    `path` is the section's place in the plant file, and `units_a_day` converts the days of dated
    readings to the asset's time unit. Returns the section as if it had been written inline, and
    the table, which has the account of its rows. Raises InvalidPlantError for any bad row.
    """
    named = dict(roles_of(vars(given)["columns"]))
    required, optional = _DEFAULT_COLUMNS[type(given)]
    table = Table.read(
        vars(given)["file"],
        base,
        given,
        path,
        named or {r: r for r in required},
        () if named else optional,
    )
    for role in optional:
        if complaint := table.overlooked(role, _ALIASES.get(role, role)):
            table.warnings.append(Coded("UNUSED_COLUMN", f"It {complaint}"))
    if isinstance(given, tables.LifeTable):
        section = _lives(table, given)
    elif isinstance(given, tables.HistoryTable):
        section = _history(table, given)
    elif isinstance(given, tables.SpendTable):
        section = _spend(table, given.periods_per_year)
    elif isinstance(given, tables.InspectionTable):
        section = inspections(table)
    elif isinstance(given, tables.EndingTable):
        section = endings(table, given)
    elif isinstance(given, tables.UnitTable):
        section = units_in_service(table)
    else:
        section = _readings(table, units_a_day)
    if isinstance(given, tables.LifeTable | tables.HistoryTable) and given.resolution:
        section["resolution"] = given.resolution
    table.check()
    return section, table


# For an optional role, the titles that suggest a column which the user forgot to name.
_ALIASES = {
    "status": "state|event|.*status|.*(fail|cens|susp).*",
    "event": "event|status|type",
    "count": "count|n|qty|quantity",
    "date": "date|month",
}
# The required and the optional roles, for a section that names no columns.
_DEFAULT_COLUMNS: dict[type, tuple[list[str], list[str]]] = {
    tables.LifeTable: (["time"], ["status", "count", "entry", "after"]),
    tables.HistoryTable: (["time"], ["unit", "event"]),
    tables.SpendTable: (["value"], ["date", "line"]),
    tables.ReadingsTable: (["time", "level"], ["unit"]),
    tables.EndingTable: (["unit", "time"], ["status"]),
    tables.InspectionTable: ([], []),
    tables.UnitTable: ([], []),
}


def _lives(table: Table, given: tables.LifeTable) -> dict[str, Any]:
    """Censored life data. With no status column, every row is a failure."""
    if complaint := table.overlooked("status", "status|failed|censored|suspended"):
        table.refuse(None, f"{complaint} If not, rename it: every row would be a failure.")
    numbers = kept_numbers(table, ("time", "count", "entry", "after"), may_lack=("entry", "after"))
    times, states = numbers["time"], ["failed"] * len(numbers["time"])
    if "status" in table.columns:
        states = life_statuses(table, given.failure_events)
    elif "mode" in table.columns:
        states = statuses_by_mode(table, given.failure_events)
    modes = (
        _modes(table, [state != "running" for state in states]) if "mode" in table.columns else None
    )
    covariates = named_columns(table)
    if given.resolution:  # a failure at one step stands for all shorter lives
        times = [
            time or given.resolution * (state == "failed")
            for time, state in zip(times, states, strict=True)
        ]
    counts = numbers.get("count", [1.0] * len(times))
    entries = [0.0 if math.isnan(age) else age for age in numbers.get("entry", [0.0] * len(times))]
    after = [
        0.0 if state == "left" else time if math.isnan(age) else age
        for state, time, age in zip(states, times, numbers.get("after", times), strict=True)
    ]
    kept = []
    for at, row in enumerate(list(table.kept())):
        if counts[at] % 1:
            table.refuse(row, f"{table.quote('count', row)} is not a whole number.")
        elif not counts[at] or (times[at] == entries[at] and states[at] == "running"):
            table.set_aside(row, "it holds no unit, or no time in service")
        elif times[at] <= entries[at] or after[at] > times[at]:
            table.refuse(
                row, f"{table.quote('time', row)} must be above 0, and after its other ages."
            )
        else:
            kept.append(at)
    columns: dict[str, list[Any]] = {
        "times": times,
        "failed": [state != "running" for state in states],
        "counts": counts,
    }
    columns |= {"entries": entries} if any(entries) else {}
    columns |= {"failed_after": after} if after != times else {}
    columns |= {"modes": modes} if modes else {}

    def of_kept(lists: dict[str, list[Any]]) -> dict[str, Any]:
        return {key: [values[at] for at in kept] for key, values in lists.items()}

    explained = {name: of_kept(column) for name, column in covariates.items()}
    return of_kept(columns) | ({"covariates": explained} if explained else {})


def _modes(table: Table, failed: list[bool]) -> list[str]:
    """Each kept row's failure mode; empty if the row is no failure, or its mode is not known."""
    names = unit_names(table, "mode")
    unknown = set(filter(is_unknown, set(names)))
    pairs = zip(table.kept(), failed, strict=True)
    return [names[row] if fails and names[row] not in unknown else "" for row, fails in pairs]


def _history(table: Table, given: tables.HistoryTable) -> dict[str, Any]:
    """The failure history of one repairable unit, or of each of several."""
    ((role, times),) = kept_numbers(table, ("time", "gap")).items()
    events = ["failure"] * len(times)
    if "event" in table.columns:
        events = history_events(table, given)
    names, units = unit_names(table, "unit"), defaultdict[str, list[tuple[float, str, int]]](list)
    for row, time, event in zip(table.kept(), times, events, strict=True):
        if "unit" in table.columns and not names[row]:
            table.refuse(row, f"its {table.headers['unit']} is empty.")
        own = units[names[row]]
        own.append((time + (own[-1][0] if own and role == "gap" else 0), event, row))
    records = [_record(table, role, units[name]) for name in sorted(units)]
    if "mode" in table.columns:
        failed = [event == "failure" for event in events]
        modes = dict(zip(table.kept(), _modes(table, failed), strict=True))
        for record, name in zip(records, sorted(units), strict=True):
            record["modes"] = [
                modes[row] for _, event, row in sorted(units[name]) if event == "failure"
            ]
    return {"units": records} if len(records) > 1 else records[0]


def _record(table: Table, role: str, rows: list[tuple[float, str, int]]) -> dict[str, Any]:
    """One unit's history, from the age, the event and the row of each of its entries."""
    start = min((age for age, event, _ in rows if event == "start"), default=0.0)
    end = max((age for age, event, _ in rows if event == "end"), default=None)
    for age, event, row in rows:
        if age < start or (age == start and event == "failure") or (end is not None and age > end):
            table.refuse(row, f"{table.quote(role, row)} lies outside its unit's record.")
    failures, planned, overhauls = (
        sorted(age - start for age, event, _ in rows if event == kind)
        for kind in ("failure", "planned", "overhaul")
    )
    last = max(age for age, _, _ in rows) - start
    record: dict[str, Any] = {
        "times_between_failures": np.diff([0, *failures]).tolist(),
        "preventive_times": planned,
    }
    if overhauls:
        record["overhaul_times"] = overhauls
    if end is not None or planned or overhauls:
        record["since_last_failure"] = last - max(failures, default=0)
    return record | ({"start_age": start} if start else {})


def _dates(table: Table, *, months: bool = False) -> list[int]:
    """The ordinal day of each kept row. Refuses a row that has none."""
    days = read_dates(table, "date", months=months)
    for row in table.kept():
        if days[row] is None:
            table.refuse(row, f"{table.quote('date', row)} is not a date.")
    table.check()
    return [days[row] or 0 for row in table.kept()]


def _spend(table: Table, periods_per_year: int) -> dict[str, Any]:
    """Spending by period. Dated rows are added up; without dates, each row is a period."""
    values = kept_numbers(table, ["value"], signed=True)["value"]
    names = [name or "other" for name in map(unit_names(table, "line").__getitem__, table.kept())]
    lines = defaultdict[str, list[float]](list)
    if "date" not in table.columns:
        for name, value in zip(names, values, strict=True):
            lines[name].append(value)
    else:
        days = _dates(table, months=periods_per_year <= 12)
        whole = in_whole_periods(table, days, periods_per_year)
        names, values = list(compress(names, whole)), list(compress(values, whole))
        periods = periods_of(table, list(compress(days, whole)), periods_per_year)
        for name in names:
            lines[name] = lines[name] or [0.0] * (max(periods) + 1)
        for name, period, value in zip(names, periods, values, strict=True):
            lines[name][period] += value
        if empty := max(periods) + 1 - len(set(periods)):
            table.warnings.append(
                Coded(
                    "RECORD_WINDOW", f"No row falls in {empty} of its periods. They count as zero."
                )
            )
        if len(values) > len(lines) * len(set(periods)):
            table.notes.append("Its rows are added up by period.")
    if "line" not in table.columns:
        return {"periods_per_year": periods_per_year, "values": lines["other"]}
    return {
        "periods_per_year": periods_per_year,
        "lines": [{"name": n, "values": lines[n]} for n in sorted(lines)],
    }


def _readings(table: Table, units_a_day: float) -> dict[str, Any]:
    """Degradation readings, of which a unit may have one at a time."""
    numbers = kept_numbers(table, ("time", "level"), signed=True)
    times = numbers.get("time") or [day * units_a_day for day in _dates(table)]
    section: dict[str, Any] = {"times": times, "levels": numbers["level"]}
    names = unit_names(table, "unit")
    named = any(names)
    for row, time in zip(table.kept(), times, strict=True):
        if named and not names[row]:
            table.refuse(row, f"its {table.headers['unit']} is empty.")
        if time < 0:
            table.refuse(row, f"{table.quote('time', row)} is negative.")
    keys = [(names[row], time) for row, time in zip(table.kept(), times, strict=True)]
    refuse_repeats(table, keys, "reads the same unit at the same time as")
    return section | (
        {"units": [names[row] for row in table.kept()]} if "unit" in table.columns else {}
    )
