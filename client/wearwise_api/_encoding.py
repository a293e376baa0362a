"""A plant as a mapping, turned into its message."""

import math
import re
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Real
from typing import Any, Protocol

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from wearwise_api.codes import Coded
from wearwise_api.errors import (
    Fault,
    Path,
    format_path,
    is_text,
    nearest,
    show,
    unknown_key,
    wrong_type,
)
from wearwise_api.shorthands import expand_shorthand, is_shorthand_field
from wearwise_api.v1.plant_pb2 import Plant

_LARGEST = 1.79e308  # a number beyond this is sent as infinite
_INTEGER_RANGES = {
    FieldDescriptor.TYPE_INT32: (-(2**31), 2**31 - 1),
    FieldDescriptor.TYPE_UINT32: (0, 2**32 - 1),
}


class SupportsMapping(Protocol):
    """Such as the library's `wearwise.Plant`."""

    def to_mapping(self) -> Mapping[str, Any]: ...


PlantLike = Plant | Mapping[str, Any] | SupportsMapping


@dataclass
class Encoded:
    """As much of a plant as a message can hold, and a fault for each part that it cannot."""

    message: Plant
    source: Any = None
    faults: list[Fault] = field(default_factory=list)
    _left_out: set[str] = field(default_factory=set)
    _cut_into: set[str] = field(default_factory=set)

    def all_faults(self, of_message: Iterable[Fault]) -> list[Fault]:
        """With the server's faults, less those that only follow from the parts left out."""

        def follows(path: str) -> bool:
            within = (path[: end.start()] for end in re.finditer(r"[.\[]|$", path))
            return path in self._cut_into or not self._left_out.isdisjoint(within)

        return self.faults + [fault for fault in of_message if not follows(fault.field)]

    def fill(self, message: Message, data: Any, path: Path) -> None:
        if not isinstance(data, Mapping):
            self._refuse(path, wrong_type("a mapping of keys to values", data))
            return
        message.SetInParent()
        fields = message.DESCRIPTOR.fields_by_name
        for key, value in data.items():
            if key not in fields:
                complaint = unknown_key(key, fields)
                description = Fault.at(self.source, path, complaint).description
                self.faults.append(
                    Fault(format_path((*path, str(key))), description, code="UNKNOWN_FIELD")
                )
                self._leave_out((*path, nearest(key, fields) or str(key)))
            elif value is not None:
                short = is_shorthand_field(message.DESCRIPTOR.name, key)
                self._set(message, fields[key], value, path if short else (*path, key))

    def _set(self, message: Message, field: Any, value: Any, path: Path) -> None:
        target, inner, group = (
            getattr(message, field.name),
            field.message_type,
            field.containing_oneof,
        )
        if inner is not None and inner.GetOptions().map_entry:
            self._set_map(target, inner.fields_by_name["value"].message_type, value, path)
        elif field.is_repeated:
            self._set_list(target, field, value, path)
        elif group is not None and (other := message.WhichOneof(group.name)):
            self._refuse(
                path[:-1],
                Coded(
                    "CONFLICTING_FIELDS", f"takes only one of {other} and {field.name}. Remove one."
                ),
            )
        elif inner is not None:
            self.fill(target, expand_shorthand(inner.name, value), path)
        elif (scalar := self._scalar(field.type, value, path)) is not None:
            setattr(message, field.name, scalar)

    def _set_list(self, target: Any, field: Any, values: Any, path: Path) -> None:
        if isinstance(values, str | bytes | Mapping | Set) or not isinstance(values, Iterable):
            self._refuse(path, wrong_type("a list", values))
        elif field.message_type is not None:
            for place, value in enumerate(values):
                long = expand_shorthand(field.message_type.name, value)
                self.fill(target.add(), long, (*path, place))
        else:
            if field.name == "modes":  # null is a mode that is not known
                values = ["" if name is None else name for name in values]
            items = [self._scalar(field.type, v, (*path, place)) for place, v in enumerate(values)]
            if None in items:
                self._leave_out(path)
            else:
                target.extend(items)

    def _set_map(self, target: Any, kind: Any, entries: Any, path: Path) -> None:
        """Fill a map of numbers, of a model's options, or of messages of the type `kind`."""
        if not isinstance(entries, Mapping):
            self._refuse(path, wrong_type("a mapping of keys to values", entries))
            return
        for name, value in entries.items():
            place = (*path, str(name))
            if kind is None:
                if (number := self._scalar(FieldDescriptor.TYPE_DOUBLE, value, place)) is not None:
                    target[str(name)] = number
            elif kind.name != "Struct":
                self.fill(target[str(name)], expand_shorthand(kind.name, value), place)
            elif value is not None:
                try:
                    target[name].update(value)
                except (AttributeError, TypeError, ValueError, OverflowError):
                    wanted = "a mapping of numbers, text, lists and mappings"
                    self._refuse(place, wrong_type(wanted, value))

    def _scalar(self, kind: int, value: Any, path: Path) -> Any:
        if type(value) is float and kind == FieldDescriptor.TYPE_DOUBLE and abs(value) <= _LARGEST:
            return value  # most of a plant, which needs none of the slower checks
        if hasattr(value, "item") and not hasattr(value, "__len__"):  # a NumPy scalar
            value = value.item()
        if isinstance(value, Decimal):
            value = float(value)
        number = isinstance(value, Real) and not isinstance(value, bool)
        if kind == FieldDescriptor.TYPE_STRING:
            return value if is_text(value) else self._refuse(path, wrong_type("text", value))
        if kind == FieldDescriptor.TYPE_BOOL:
            if isinstance(value, Real) and value in (0, 1):
                return bool(value)
            return self._refuse(path, wrong_type("true or false", value))
        if kind == FieldDescriptor.TYPE_DOUBLE:
            if not number:
                return self._refuse(path, wrong_type("a number", value))
            return math.inf if abs(value) > _LARGEST else float(value)
        if not number or value % 1 != 0:
            return self._refuse(path, wrong_type("a whole number", value))
        least, most = _INTEGER_RANGES[kind]
        if not least <= value <= most:
            return self._refuse(path, Coded("OUT_OF_RANGE", f"is out of range, got {show(value)}"))
        return int(value)

    def _refuse(self, path: Path, complaint: str) -> Any:
        self.faults.append(Fault.at(self.source, path, complaint))
        self._leave_out(path)

    def _leave_out(self, path: Path) -> None:
        self._left_out.add(format_path(path))
        self._cut_into.add(format_path(path[:-1]))


def encode(plant: PlantLike) -> Encoded:
    if isinstance(plant, Plant):
        return Encoded(plant)
    data = plant.to_mapping() if hasattr(plant, "to_mapping") else plant
    encoded = Encoded(Plant(), data)
    encoded.fill(encoded.message, data, ())
    return encoded
