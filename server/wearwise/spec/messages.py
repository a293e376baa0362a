"""Protobuf messages to and from the mappings that the pydantic classes take."""

from functools import cache
from typing import Any, TypeVar

from google.protobuf.message import Message
from google.protobuf.struct_pb2 import ListValue, Struct, Value
from google.protobuf.unknown_fields import UnknownFieldSet
from pydantic import BaseModel

from wearwise_api.errors import Path

_Message = TypeVar("_Message", bound=Message)


def to_message(result: BaseModel, kind: type[_Message]) -> _Message:
    return kind(**_with_structs(result.model_dump(exclude_none=True)))


def _with_structs(fields: dict[str, Any]) -> dict[str, Any]:
    """A constructor takes a mapping for a Struct, but not for one in a map, as analyses are."""
    analyses = fields.get("analyses")
    for name, found in analyses.items() if isinstance(analyses, dict) else ():
        fields["analyses"][name] = struct = Struct()
        struct.update(found)
    for inner in filter(None, [fields.get("plan"), *fields.get("assets", ())]):
        if "analyses" in inner:
            _with_structs(inner)
    return fields


def to_mapping(message: Message, *, zeros: bool = False) -> Any:
    """The fields that are set, and with `zeros` those whose zero is not told from unset.

    Unlike proto3 JSON, it keeps NaN a number, so that a check can name it.
    """
    if isinstance(message, Value):
        kind = message.WhichOneof("kind")
        value = None if kind in (None, "null_value") else getattr(message, kind or "")
        return to_mapping(value) if isinstance(value, Message) else value
    if isinstance(message, Struct):
        return {key: to_mapping(value) for key, value in message.fields.items()}
    if isinstance(message, ListValue):
        return [to_mapping(value) for value in message.values]
    found = {f.name: _field_value(f, value, zeros) for f, value in message.ListFields()}
    for field in _without_presence(message.DESCRIPTOR) if zeros else ():
        if field.name not in found:
            found[field.name] = _field_value(field, getattr(message, field.name), zeros)
    return found


@cache
def _without_presence(message: Any) -> list[Any]:
    return [field for field in message.fields if not field.has_presence]


def unknown_fields(message: Message, path: Path = ()) -> list[tuple[Path, int]]:
    """The place and number of each field that a later version of the proto must have written."""
    known = type(message)()
    known.CopyFrom(message)
    known.DiscardUnknownFields()
    if known.ByteSize() == message.ByteSize():  # far quicker than a search
        return []
    found = [(path, number) for number in own_unknown_fields(message)]
    for field, value in message.ListFields():
        if field.message_type is None or field.message_type is Struct.DESCRIPTOR:
            continue
        if field.message_type.GetOptions().map_entry:
            for key, item in sorted(value.items()):
                if isinstance(item, Message) and not isinstance(item, Struct):
                    found += unknown_fields(item, (*path, field.name, key))
        elif field.is_repeated:
            for place, item in enumerate(value):
                found += unknown_fields(item, (*path, field.name, place))
        else:
            found += unknown_fields(value, (*path, field.name))
    return found


def own_unknown_fields(message: Message) -> list[int]:
    """The numbers of a message's unknown fields, without those of the messages within it."""
    unknown: Any = UnknownFieldSet(message)
    return sorted({field.field_number for field in unknown})


def _field_value(field: Any, value: Any, zeros: bool) -> Any:
    if field.message_type is None:
        return value[:] if field.is_repeated else value
    if field.message_type.GetOptions().map_entry:
        items = sorted(value.items())
        return {key: to_mapping(v) if isinstance(v, Message) else v for key, v in items}
    if field.is_repeated:
        return [to_mapping(item, zeros=zeros) for item in value]
    return to_mapping(value, zeros=zeros)
