"""Work orders that a plant holds as typed rows, as a gRPC caller sends them."""

import datetime
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pydantic import ValidationError

from wearwise.evidence.work_orders.interpretation import Interpretation, interpret, plant_with
from wearwise.evidence.work_orders.order_table import LABELS, Kind, Labels, OrderTable, RegisterRow
from wearwise.spec import Orders, Plant, faults_from
from wearwise.spec.labels import as_text
from wearwise.spec.orders import parse_iso_date
from wearwise.stats import floats
from wearwise_api import Fault, InvalidPlantError

_KEY = "orders"


@dataclass
class RowAccount:
    """What became of rows that come from no file. A row's line is its place, from 1."""

    name: str = _KEY
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unsettled: list[str] = field(default_factory=list)
    reasons: dict[int, str] = field(default_factory=dict)

    def place_of(self, row: int) -> str:
        """A row's place in words."""
        return f"line {row + 1}"

    def set_aside(self, row: int, reason: str) -> None:
        """Record that a row is not used."""
        self.reasons.setdefault(row + 1, reason)

    def refuse(self, complaint: str) -> None:
        """Raise InvalidPlantError."""
        raise InvalidPlantError(
            [Fault(_KEY, f"{self.name} {complaint}".strip(), code="INVALID_TABLE")]
        )

    def source(self, rows: int) -> dict[str, Any]:
        """The account as an entry of a plant's `sources`."""
        return {
            "file": self.name,
            "rows_read": rows,
            "rows_used": rows - len(self.reasons),
            "set_aside": [{"line": n, "reason": why} for n, why in sorted(self.reasons.items())],
            "notes": self.notes,
            "warnings": self.warnings,
            "unsettled": self.unsettled,
        }


def expand_orders(plant: Any) -> Any:
    """The plant with its `orders` turned into assets; the plant itself if it has none.

    Raises:
        InvalidPlantError: If the orders have a fault.
    """
    if isinstance(plant, Plant) and plant.orders is not None:
        plant = plant.to_mapping()
    if not isinstance(plant, Mapping) or plant.get(_KEY) is None:
        return plant
    if not all(isinstance(plant.get(key) or [], list | tuple) for key in ("assets", "sources")):
        return plant  # which is refused for that
    _, found, source = read_typed_rows(plant)
    expanded = plant_with({key: value for key, value in plant.items() if key != _KEY}, found)
    return expanded | {"sources": [*(plant.get("sources") or ()), source]}


def read_typed_rows(plant: Mapping[str, Any]) -> tuple[OrderTable, Interpretation, dict[str, Any]]:
    """A plant's `orders` in columns, what they say, and their entry of `sources`.

    Raises:
        InvalidPlantError: If the orders have a fault.
    """
    try:
        given = Orders.model_validate(plant[_KEY])
    except ValidationError as error:
        raise InvalidPlantError(faults_from(error, Orders, plant, (_KEY,))) from None
    rows = _order_table(given, account := RowAccount())
    since, as_of = date_or_none(given.since), date_or_none(given.as_of or plant.get("as_of"))
    found = interpret(rows, _register(given), given, since, as_of, str(plant.get("currency") or ""))
    return rows, found, account.source(rows.size)


def _order_table(given: Orders, account: RowAccount) -> OrderTable:
    """The rows in columns."""
    rows = [vars(row) for row in given.rows]
    labels = {key: Labels.of(as_text(row[key] or "") for row in rows) for key in LABELS}
    cost, downtime, meter = (
        floats([math.nan if row[key] is None else row[key] for row in rows])
        for key in ("cost", "downtime", "meter")
    )
    kind = Kind.BY_TYPE if labels["type"].filled.any() else Kind.FAILURE
    distinct: dict[tuple[Any, ...], int] = {}
    return OrderTable(
        [account],
        _KEY,
        source=np.zeros(len(rows), np.intp),
        row=np.arange(len(rows)),
        fingerprint=np.array(
            [distinct.setdefault((*row.values(),), len(distinct)) for row in rows]
        ),
        day=np.array([parse_iso_date(row["date"]).toordinal() for row in rows]),
        kind=np.full(len(rows), kind),
        cost=cost,
        downtime=downtime,
        meter=meter,
        **labels,
    )


def _register(given: Orders) -> dict[str, RegisterRow]:
    """The register's entries, by asset."""
    return {
        as_text(entry.asset): RegisterRow(
            parse_iso_date(entry.in_service).toordinal() if entry.in_service else None,
            entry.asset_class or "",
            entry.area or "",
            {name: column.to_mapping() for name, column in (entry.covariates or {}).items()},
        )
        for entry in given.asset_register or ()
    }


def date_or_none(text: Any) -> datetime.date | None:
    """None for a date that is unset, or invalid, which the plant's own check then refuses."""
    try:
        return parse_iso_date(text)
    except ValueError:
        return None
