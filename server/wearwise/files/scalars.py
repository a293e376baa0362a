"""What an unquoted value in a plant file means.

YAML 1.1 reads `007` as 7, `NO` as false and `1e6` as text. Here the proto says where text belongs,
and a number is whatever looks like one in decimal.
"""

import re
from dataclasses import dataclass
from typing import Any

from google.protobuf.descriptor import FieldDescriptor

from wearwise_api.v1.plant_pb2 import Plant

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_WHOLE = re.compile(rf"[-+]?{_DIGITS}")
_DECIMAL = re.compile(rf"[-+]?(?:{_DIGITS}\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_NULLS = {"", "~", "null", "Null", "NULL"}
_WORDS = {"true": True, "false": False, ".inf": float("inf"), ".nan": float("nan")}
_ANSWERS = {"yes": True, "no": False, "on": True, "off": False}
_LONGEST_WHOLE = 100  # digits; Python refuses to read very long integers


@dataclass(frozen=True)
class Slot:
    """A place in the plant, and the type that the proto gives it, if any."""

    message: Any = Plant.DESCRIPTOR
    kind: int | None = None

    def child(self, key: str) -> "Slot":
        field = self.message.fields_by_name.get(key) if self.message else None
        if field is None or (field.message_type and field.message_type.GetOptions().map_entry):
            return Slot(None)
        return Slot(field.message_type, field.type)

    def read(self, text: str) -> Any:
        if text in _NULLS:
            return None
        if self.kind == FieldDescriptor.TYPE_STRING:
            return text
        if _WHOLE.fullmatch(text) and len(text) < _LONGEST_WHOLE:
            return int(text)
        if _DECIMAL.fullmatch(text):
            return float(text)
        words = _WORDS | _ANSWERS if self.kind == FieldDescriptor.TYPE_BOOL else _WORDS
        return words.get(text.lower(), text)
