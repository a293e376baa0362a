"""Replaces the keys that name files with the evidence that the files hold."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from wearwise.evidence.work_orders import interpret, plant_with
from wearwise.evidence.work_orders.replay import PastYear, past_years
from wearwise.evidence.work_orders.typed_rows import date_or_none, read_typed_rows
from wearwise.files.tables.sections import read_section
from wearwise.files.work_orders.export import read_export
from wearwise.spec import faults_from
from wearwise.spec.tables import TABLES, WorkOrders
from wearwise.spec.units import use_a_day
from wearwise_api.codes import Coded
from wearwise_api.errors import Fault, InvalidPlantError, format_path
from wearwise_api.errors import Path as Place

# What stands in for a table that could not be read, so that the plant's other faults still show.
_STAND_INS: dict[str, dict[str, Any]] = {
    "life_data": {"times": [1]},
    "history": {"times_between_failures": [1]},
    "spend": {"values": [1], "periods_per_year": 1},
    "covariates": {},
    "degradation.readings": {"times": [0, 1], "levels": [0, 1]},
    "condition.readings": {"units": ["a"], "times": [0], "values": {"a": [0]}},
    "condition.endings": {"units": ["a"], "times": [1]},
}


@dataclass(frozen=True)
class Resolved:
    """A plant with every file and order read into it."""

    plant: Any
    faults: list[Fault]
    """Of the files that could not be read."""
    past_years: Callable[[], Iterator[PastYear]] | None = None
    """Replays the plant's work orders; None if it has none."""


def resolve(plant: Any, base: Path) -> tuple[Any, list[Fault]]:
    """The plant with no file left in it, and the faults of the files that could not be read.

    Args:
        plant: A mapping like a plant file. Anything else is returned as it is.
        base: The folder that paths in the plant are relative to.
    """
    resolved = resolve_with_history(plant, base)
    return resolved.plant, resolved.faults


def resolve_with_history(plant: Any, base: Path) -> Resolved:
    """As `resolve`, with the means to replay the work orders without reading them again."""
    if not isinstance(plant, Mapping):
        return Resolved(plant, [])
    reader = _Reader(plant, base)
    resolved = {key: value for key, value in plant.items() if key != "work_orders"}
    assets, replay = plant.get("assets"), None
    if isinstance(assets, list | tuple):
        resolved["assets"] = [
            reader.fill(asset, ("assets", n), asset) for n, asset in enumerate(assets)
        ]
    ordered = plant.get("work_orders") is not None or plant.get("orders") is not None
    if ordered and isinstance(assets or [], list | tuple):
        resolved, replay = reader.add_orders(resolved)
    if reader.sources and isinstance(known := plant.get("sources") or [], list):
        resolved["sources"] = known + reader.sources
    return Resolved(resolved, reader.faults, replay)


class _Reader:
    def __init__(self, plant: Mapping[str, Any], base: Path) -> None:
        self.plant, self.base = plant, base
        self.sources: list[dict[str, Any]] = []
        self.faults: list[Fault] = []

    def fill(self, section: Any, place: Place, asset: Any, within: str = "") -> Any:
        """An asset, a component, or the section `within` an asset, with its tables read."""
        if not isinstance(section, Mapping):
            return section
        filled = dict(section)
        for key, value in section.items():
            path = f"{within}.{key}" if within else key
            names_file = isinstance(value, Mapping) and "file" in value
            if path == "covariates" and names_file:
                del filled[key]
                filled |= self._units(section, place, asset)
            elif path in TABLES and (hasattr(value, "columns") or names_file):
                filled[key] = self._table(path, value, (*place, key), asset)
            elif key in ("degradation", "condition"):
                filled[key] = self.fill(value, (*place, key), asset, key)
            elif key == "components" and isinstance(value, list | tuple):
                filled[key] = [
                    self.fill(part, (*place, key, n), asset) for n, part in enumerate(value)
                ]
        return filled

    def add_orders(
        self, plant: dict[str, Any]
    ) -> tuple[dict[str, Any], Callable[[], Iterator[PastYear]] | None]:
        """The plant with the assets of its `work_orders` or `orders`, and their replay."""
        rest = {key: value for key, value in plant.items() if key != "orders"}
        try:
            if self.plant.get("work_orders") is None:
                rows, found, source = read_typed_rows(self.plant)
                resolved, sources = plant_with(rest, found), [source]
            else:
                given = self._work_orders()
                export, currency = read_export(given, self.base), str(plant.get("currency") or "")
                rows, as_of = export.orders, given.as_of or date_or_none(plant.get("as_of"))
                found = interpret(rows, export.register, given, given.since, as_of, currency)
                resolved = plant_with(rest, found)
                sources = [account.source() for account in export.accounts]
        except InvalidPlantError as refusal:
            self.faults += refusal.faults
            # The entries only add to the orders, so they cannot be judged without them.
            return rest | {"assets": [{"id": "work_orders", "retired": True}]}, None
        self.sources[:0] = sources
        return resolved, partial(past_years, rest, rows, found)

    def _work_orders(self) -> WorkOrders:
        if self.plant.get("orders") is not None:
            complaint = Coded(
                "CONFLICTING_FIELDS", "takes only one of orders and work_orders. Remove one."
            )
            raise InvalidPlantError([Fault.at(self.plant, (), complaint)])
        try:
            return WorkOrders.model_validate(self.plant["work_orders"])
        except ValidationError as error:
            faults = faults_from(error, WorkOrders, self.plant, ("work_orders",))
            raise InvalidPlantError(faults) from None

    def _units(self, section: Mapping[str, Any], place: Place, asset: Any) -> dict[str, Any]:
        """The keys of an asset that a table of its units in service gives."""
        found = self._table("covariates", section["covariates"], (*place, "covariates"), asset)
        for key in [key for key in ("ages", "names") if key in found and key in section]:
            complaint = Coded(
                "CONFLICTING_FIELDS", "is also read from the table of covariates. Remove one."
            )
            self.faults.append(Fault.at(self.plant, (*place, key), complaint))
        return dict(found)

    def _table(self, key: str, value: Any, place: Place, asset: Any) -> Any:
        try:
            given = TABLES[key].model_validate(
                value if isinstance(value, Mapping) else {"file": value}
            )
            section, table = read_section(
                given, self.base, format_path(place), use_a_day(self.plant, asset)
            )
        except ValidationError as error:
            self.faults += faults_from(error, TABLES[key], self.plant, place)
        except InvalidPlantError as refusal:
            self.faults += refusal.faults
        else:
            self.sources.append(table.account())
            return section
        return _STAND_INS[key]
