"""Reading a table into the life_data, history, spend or readings section of a plant.

Leaving a life out would bias the fit, so here a row that cannot be read is refused.
"""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from wearwise.files.tables.dates import read_dates
from wearwise.files.tables.numbers import read_numbers
from wearwise.files.tables.periods import in_whole_periods, periods_of
from wearwise.files.tables.statuses import history_events, life_statuses
from wearwise.files.tables.table import TOTALS, Table
from wearwise.spec import tables
from wearwise.spec.labels import loose
from wearwise_api.errors import show

# Fewer values than this add up to the last one by chance too often for it to be taken as a total.
_FEWEST_SUMMED = 4


def read_section(
    given: tables.Format, base: Path, path: str, units_a_day: float
) -> tuple[dict[str, Any], Table]:
    """Read the table that a section names, by a path relative to `base`.

    `path` is the section's place in the plant file, and `units_a_day` converts the days of dated
    readings to the asset's time unit. Returns the section as if it had been written inline, and
    the table, which has the account of its rows. Raises InvalidPlantError for any bad row.
    """
    assert isinstance(
        given, tables.LifeTable | tables.HistoryTable | tables.SpendTable | tables.ReadingsTable
    )
    named = {role: title for role, title in given.columns or () if title is not None}
    required, optional = _DEFAULT_COLUMNS[type(given)]
    table = Table.read(
        given.file, base, given, path, named or {r: r for r in required}, () if named else optional
    )
    for role in optional:
        if complaint := table.overlooked(role, _ALIASES.get(role, role)):
            table.warnings.append(f"It {complaint}")
    if isinstance(given, tables.LifeTable):
        section = _lives(table, given)
    elif isinstance(given, tables.HistoryTable):
        section = _history(table, given)
    elif isinstance(given, tables.SpendTable):
        section = _spend(table, given.periods_per_year)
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
}


def _numbers(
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
        any(table.texts(role)[-1:]) for role in ("status", "event", "unit", "line", "date")
    )
    if (
        not labelled
        and len(others) >= _FEWEST_SUMMED
        and last
        and math.isclose(math.fsum(others), last, rel_tol=1e-9)
    ):
        table.set_aside(len(others), TOTALS)


def _names(table: Table, role: str) -> list[str]:
    """Each row's name of a unit or a line of spending.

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
            f"Its {table.headers[role]} has both {' and '.join(map(show, alike))}, which count "
            "separately. If they are the same, spell them alike."
        )
    return [names[text] for text in texts]


def _lives(table: Table, given: tables.LifeTable) -> dict[str, Any]:
    """Censored life data. With no status column, every row is a failure."""
    if complaint := table.overlooked("status", "status|failed|censored|suspended"):
        table.refuse(None, f"{complaint} If not, rename it: every row would be a failure.")
    numbers = _numbers(table, ("time", "count", "entry", "after"), may_lack=("entry", "after"))
    times, states = numbers["time"], ["failed"] * len(numbers["time"])
    if "status" in table.columns:
        states = life_statuses(table, given)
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
    return {key: [values[at] for at in kept] for key, values in columns.items()}


def _history(table: Table, given: tables.HistoryTable) -> dict[str, Any]:
    """The failure history of one repairable unit, or of each of several."""
    ((role, times),) = _numbers(table, ("time", "gap")).items()
    events = ["failure"] * len(times)
    if "event" in table.columns:
        events = history_events(table, given)
    names, units = _names(table, "unit"), defaultdict[str, list[tuple[float, str, int]]](list)
    for row, time, event in zip(table.kept(), times, events, strict=True):
        if "unit" in table.columns and not names[row]:
            table.refuse(row, f"its {table.headers['unit']} is empty.")
        own = units[names[row]]
        own.append((time + (own[-1][0] if own and role == "gap" else 0), event, row))
    records = [_record(table, role, units[name]) for name in sorted(units)]
    return {"units": records} if len(records) > 1 else records[0]


def _record(table: Table, role: str, rows: list[tuple[float, str, int]]) -> dict[str, Any]:
    """One unit's history, from the age, the event and the row of each of its entries."""
    start = min((age for age, event, _ in rows if event == "start"), default=0.0)
    end = max((age for age, event, _ in rows if event == "end"), default=None)
    for age, event, row in rows:
        if age < start or (age == start and event == "failure") or (end is not None and age > end):
            table.refuse(row, f"{table.quote(role, row)} lies outside its unit's record.")
    failures, planned = (
        sorted(age - start for age, event, _ in rows if event == kind)
        for kind in ("failure", "planned")
    )
    last = max(age for age, _, _ in rows) - start
    record: dict[str, Any] = {
        "times_between_failures": np.diff([0, *failures]).tolist(),
        "preventive_times": planned,
    }
    if end is not None or planned:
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
    values = _numbers(table, ["value"], signed=True)["value"]
    names = [name or "other" for name in map(_names(table, "line").__getitem__, table.kept())]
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
            table.warnings.append(f"No row falls in {empty} of its periods. They count as zero.")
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
    numbers = _numbers(table, ("time", "level"), signed=True)
    times = numbers.get("time") or [day * units_a_day for day in _dates(table)]
    section: dict[str, Any] = {"times": times, "levels": numbers["level"]}
    names = _names(table, "unit")
    seen: dict[tuple[str, float], int] = {}
    named = any(names)
    for row, time in zip(table.kept(), times, strict=True):
        if named and not names[row]:
            table.refuse(row, f"its {table.headers['unit']} is empty.")
        if time < 0:
            table.refuse(row, f"{table.quote('time', row)} is negative.")
        if (first := seen.setdefault((names[row], time), row)) != row:
            table.refuse(
                row, f"reads the same unit at the same time as {table.where(first)}. Keep one."
            )
    return section | (
        {"units": [names[row] for row in table.kept()]} if "unit" in table.columns else {}
    )
