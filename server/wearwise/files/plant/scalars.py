"""What an unquoted value in a plant file means.

YAML 1.1 reads `007` as 7, `NO` as false and `1e6` as text. Here each key says whether it
holds text, and a number is whatever looks like one in decimal.
"""

import re
from dataclasses import dataclass
from functools import cache
from typing import Any, get_args, get_origin

from pydantic import BaseModel

from wearwise.spec import Column, Plant
from wearwise.spec.base import known_keys
from wearwise.spec.tables import TABLES, UnitTable, WorkOrders

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_WHOLE = re.compile(rf"[-+]?{_DIGITS}")
_DECIMAL = re.compile(rf"[-+]?(?:{_DIGITS}\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_NULLS = {"", "~", "null", "Null", "NULL"}
_WORDS = {"true": True, "false": False, ".inf": float("inf"), ".nan": float("nan")}
_ANSWERS = {"yes": True, "no": False, "on": True, "off": False}
_SECTION_KEYS = {
    "LifeData": "life_data",
    "History": "history",
    "Spend": "spend",
    "Readings": "degradation.readings",
    "InspectionReadings": "condition.readings",
    "Endings": "condition.endings",
}
_LONGEST_WHOLE = 100  # digits; Python refuses to read very long integers


class _PlantFile(Plant):
    work_orders: WorkOrders


@dataclass(frozen=True)
class Slot:
    """A place in the plant, and the type that belongs there, if any."""

    section: type[BaseModel] | None = _PlantFile
    kind: type | None = None
    named: bool = False
    """True for columns by the user's own names, or a table that stands for them."""

    def child(self, key: str) -> "Slot":
        if self.named:
            return _child(UnitTable, key) if key in known_keys(UnitTable) else Slot(self.section)
        return _child(self.section, key) if self.section else Slot(None, self.kind)

    def read(self, text: str) -> Any:
        if text in _NULLS:
            return None
        if self.kind is str:
            return text
        if _WHOLE.fullmatch(text) and len(text) < _LONGEST_WHOLE:
            return int(text)
        if _DECIMAL.fullmatch(text):
            return float(text)
        words = _WORDS | _ANSWERS if self.kind is bool else _WORDS
        return words.get(text.lower(), text)


@cache
def _child(section: type[BaseModel], key: str) -> Slot:
    """A section that may come from a table has that table's keys too."""
    table = TABLES.get(_SECTION_KEYS.get(section.__name__, ""))
    field = known_keys(section).get(key) or (known_keys(table).get(key) if table else None)
    if key == "where":  # its keys are the export's own headers, and all that is under them is text
        return Slot(None, str)
    if key == "file":
        return Slot(None, str)
    kind: Any = field.annotation if field and key != "options" else None
    while get_args(kind):
        kind = get_args(kind)[get_origin(kind) is dict]  # of a mapping, the values' type
    is_section = isinstance(kind, type) and issubclass(kind, BaseModel)
    return (
        Slot(kind, named=kind is Column)
        if is_section
        else Slot(None, kind if kind in (str, bool) else None)
    )
