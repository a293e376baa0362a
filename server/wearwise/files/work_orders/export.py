"""Reads an export and its register into columns. A broken order is set aside, not refused."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from wearwise.evidence.work_orders import Labels, OrderTable, RegisterRow
from wearwise.evidence.work_orders.order_table import LABELS, Kind
from wearwise.evidence.work_orders.statuses import progress_of
from wearwise.files.tables.cells import is_unknown
from wearwise.files.tables.columns import named_columns, roles_of
from wearwise.files.tables.date_forms import is_blank_date
from wearwise.files.tables.dates import read_dates
from wearwise.files.tables.hours import read_hours
from wearwise.files.tables.numbers import read_money, read_numbers
from wearwise.files.tables.table import Table
from wearwise.sdk import words
from wearwise.spec.labels import loose
from wearwise.spec.tables import Filter, Format, OrderColumns, OrderFile, Register, WorkOrders
from wearwise.stats import Array, Mask
from wearwise_api.codes import Coded
from wearwise_api.errors import show, suggest

_KEY = "work_orders"
_NOTABLE_LOSS = 0.01
"""The share of unreadable rows from which the budget may be visibly too low."""
_ALWAYS_READ = ("status", "currency")
"""Columns with these very names are read even if `columns` omits them, as they guard the rest."""
_OVERLOOKED = {
    "type": "(order|work)?types?",
    "cost": "(total|actual)?costs?",
    "status": "(system|order|wo|workorder)status",
}
"""For roles that change a plan, the headers that probably have them."""


@dataclass
class FileAccount:
    """A table as the `Account` of its orders."""

    table: Table
    unsettled: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.name, self.notes, self.warnings = (
            self.table.name,
            self.table.notes,
            self.table.warnings,
        )

    def place_of(self, row: int) -> str:
        """A row's line, with its sheet if there are several."""
        return self.table.where(row)

    def set_aside(self, row: int, reason: str) -> None:
        """Record that a row is not used."""
        self.table.set_aside(row, reason)

    def refuse(self, complaint: str) -> None:
        """Raise InvalidPlantError for the whole file."""
        self.table.refuse(None, complaint.strip())
        self.table.check()

    def source(self) -> dict[str, Any]:
        """The account as an entry of a plant's `sources`."""
        return self.table.account() | ({"unsettled": self.unsettled} if self.unsettled else {})


@dataclass(frozen=True)
class Export:
    """The readable rows of all the files of orders, and the register."""

    orders: OrderTable
    register: dict[str, RegisterRow]
    accounts: list[FileAccount]


def read_export(given: WorkOrders, base: Path) -> Export:
    """Read the files that `work_orders` names, relative to `base`.

    Raises:
        InvalidPlantError: If a file cannot be read, lacks a column, or has no usable row.
    """
    files = given.files or [OrderFile(file=given.file)]
    read = [
        _read_orders(given, each, base, f"{_KEY}.files[{place}]" if given.files else _KEY)
        for place, each in enumerate(files)
    ]
    orders, accounts = OrderTable.join([table for table, _ in read]), [each for _, each in read]
    accounts[0].unsettled += (
        f"{text} When that is settled, delete it from {_KEY}.unsettled."
        for text in given.unsettled or ()
    )
    if not orders.size:
        first = next(iter(accounts[0].table.aside.values()))
        accounts[0].refuse(f"has no row that can be used. In the first, {first}.")
    if given.register_ is None:
        return Export(orders, {}, accounts)
    register, table = _read_register(given.register_, given, base)
    return Export(orders, register, [*accounts, FileAccount(table)])


def _read_orders(
    given: WorkOrders, own: OrderFile, base: Path, path: str
) -> tuple[OrderTable, FileAccount]:
    table = _table(given, own, base, path)
    days = read_dates(table, "date")
    cost, currencies = _costs(table)
    unreadable = len(table.broken) - table.unplaced - _set_aside_undated(table, days)
    unreadable += len(table.aside)
    if unreadable > _NOTABLE_LOSS * len(table.lines):
        table.warnings.append(
            Coded(
                "ROWS_LEFT_OUT",
                f"{words.counted(unreadable, 'row')} could not be read, so the budget may be too "
                "low.",
            )
        )
    for header, rule in (given.where or {}).items():
        _filter(table, header, rule)

    labels = {role: Labels.of(table.texts(role)) for role in LABELS}
    labels["currency"] = labels["currency"].where(currencies.filled, currencies)
    labels["mode"] = labels["mode"].renamed(lambda name: "" if is_unknown(name) else name)
    kind = Kind.BY_TYPE if "type" in table.columns else Kind.FAILURE
    kind = {"failure": Kind.FAILURE, "preventive": Kind.REPLACEMENT, None: kind}[own.kind]
    account, size = FileAccount(table), len(days)
    meters = read_numbers(table, ["meter"]).get("meter") if given.meter_unit else None
    orders = OrderTable(
        [account],
        _KEY,
        source=np.zeros(size, np.intp),
        row=np.arange(size),
        fingerprint=np.array(table.fingerprints, np.intp),
        day=np.array([day or 0 for day in days], np.intp),
        kind=np.full(size, kind),
        cost=cost,
        downtime=_optional_numbers(table, "downtime", read_hours(table, "downtime")),
        meter=_optional_numbers(table, "meter", meters or [math.nan] * size),
        **labels,
    )
    return orders.take(np.fromiter(table.kept(), np.intp)), account


def _set_aside_undated(table: Table, days: list[int | None]) -> int:
    """Return how many of the rows with no date need none, as their work never took place."""
    rows, undone = [row for row, day in enumerate(days) if day is None], 0
    statuses = table.texts("status") if rows else []
    progress = {name: progress_of(name) for name in {statuses[row] for row in rows}}
    for row in rows:
        if (meaning := progress[statuses[row]]) in ("done", None):
            table.set_aside(row, f"{table.quote('date', row)} is not a date")
        else:
            table.set_aside(
                row, f"it has no date, and its status, {show(statuses[row])}, means {meaning}"
            )
            undone += 1
    return undone


def _table(given: WorkOrders, own: OrderFile, base: Path, path: str) -> Table:
    """Each further column of costs, and each filter's column, is read under a role of its own."""
    named = own.columns or given.columns
    columns = named or OrderColumns()
    wanted = {role: title for role, title in columns if isinstance(title, str)}
    wanted |= {f"cost{place or ''}": title for place, title in enumerate(columns.cost_headers)}
    wanted |= {f"where.{header}": header for header in given.where or ()}
    optional = [*_ALWAYS_READ] if named else [key for key, _ in columns if key != "mode"]
    if "asset" not in columns.model_fields_set and (given.system or columns.location):
        optional.append(wanted.pop("asset"))
    optional = [role for role in optional if role not in map(loose, wanted.values())]
    unset = [key for key in Format.model_fields if getattr(own, key) is None]
    settings = own.model_copy(update={key: getattr(given, key) for key in unset})
    table = Table.read(own.file, base, settings, path, wanted, optional, every_sheet=True)
    for role, pattern in _OVERLOOKED.items():
        if not (own.kind and role == "type") and (complaint := table.overlooked(role, pattern)):
            table.warnings.append(Coded("UNUSED_COLUMN", f"It {complaint}"))
    return table


def _costs(table: Table) -> tuple[Array, Labels]:
    """Each row's sum over the columns of costs, and the currency that its cells name."""
    numbers, units = read_money(table, [role for role in table.columns if role.startswith("cost")])
    size = len(table.lines)
    total, currency = np.full(size, np.nan), Labels(np.zeros(size, np.intp), [""])
    for role, values in numbers.items():
        for row in _unreadable(values):
            table.set_aside(row, f"{table.quote(role, row)} is not a number")
        column, own = np.array(values, float), Labels.of(units[role])
        total = np.where(np.isnan(total), column, total + np.nan_to_num(column))
        paid: Mask = own.filled & (np.nan_to_num(column) != 0)
        for row in np.flatnonzero(paid & currency.filled).tolist():
            if own.at(row) != currency.at(row):
                table.refuse(row, f"has costs in both {currency.at(row)} and {own.at(row)}.")
        currency = currency.where(paid, own)
    table.check()
    return total, currency


def _unreadable(values: list[float | None]) -> Iterator[int]:
    return (row for row, value in enumerate(values) if value is None)


def _optional_numbers(table: Table, role: str, values: list[float | None]) -> Array:
    """An order stands without these, so a cell that is no number, or is negative, is unknown."""
    numbers = np.array(values, float)
    if bad := sorted([*_unreadable(values), *np.flatnonzero(numbers < 0).tolist()]):
        table.warnings.append(
            Coded(
                "UNREADABLE_CELLS",
                f"On {table.where(bad[0])}, {table.quote(role, bad[0])} is not a number from 0. "
                f"It counts as unknown, as does every such cell: {len(bad):,} in all.",
            )
        )
    return np.where(numbers < 0, np.nan, numbers)


def _filter(table: Table, header: str, rule: Filter) -> None:
    cells, listed = Labels.of(table.texts(f"where.{header}")), rule.only or rule.except_ or []
    present, wanted = set(map(loose, cells.names)), set(map(loose, listed))
    for name in (name for name in listed if loose(name) not in present):
        way_out = suggest(name, [each for each in cells.counts() if each][:20])
        table.warnings.append(
            Coded(
                "UNMATCHED_SETTING",
                f"No row has {show(name)} as its {header}, for {_KEY}.where. {way_out}",
            )
        )
    out = cells.mapped(lambda cell: (loose(cell) in wanted) == (rule.only is None))
    for row in np.flatnonzero(out).tolist():
        table.set_aside(row, f"its {header}, {show(cells.at(row))}, is left out by {_KEY}.where")


def _read_register(
    given: Register, outer: WorkOrders, base: Path
) -> tuple[dict[str, RegisterRow], Table]:
    named = {role.rstrip("_"): title for role, title in roles_of(given.columns)}
    settings = given.model_copy(update={"date_order": given.date_order or outer.date_order})
    optional = () if named else ("in_service", "class", "area")
    wanted = named or {"asset": "asset"}
    table = Table.read(given.file, base, settings, f"{_KEY}.register", wanted, optional)
    dated = "in_service" in table.columns
    days = read_dates(table, "in_service", months=True, years=True) if dated else None
    entries: dict[str, RegisterRow] = {}
    columns = (table.texts(role) for role in ("asset", "class", "area"))
    covariates = _covariates(table)
    for row, (asset, asset_class, area) in enumerate(zip(*columns, strict=True)):
        day = days[row] if days else None
        if not asset or asset in entries:
            cause = "is listed twice" if asset else "names no asset"
            table.refuse(row, f"{table.quote('asset', row)} {cause}.")
        elif dated and day is None and not is_blank_date(table.columns["in_service"][row]):
            table.refuse(row, f"{table.quote('in_service', row)} is not a date.")
        entries[asset] = RegisterRow(day, asset_class, area, covariates.get(row, {}))
    table.check(broken_too=True)
    return entries, table


def _covariates(table: Table) -> dict[int, dict[str, dict[str, list[Any]]]]:
    """By row of a register, the covariates that are known, each as a `spec.Column` of one value."""
    found: dict[int, dict[str, dict[str, list[Any]]]] = {row: {} for row in table.kept()}
    for name, column in named_columns(table, may_lack=True).items():
        ((kind, values),) = column.items()
        known = [value is not None and value == value for value in values]  # NaN is unknown
        for own, value in compress(zip(found.values(), values, strict=True), known):
            own[name] = {kind: [value]}
        if lacking := known.count(False):
            table.notes.append(
                f"Rows with no {name}: {lacking:,}. Each is taken to be usual for its class."
            )
    return found
