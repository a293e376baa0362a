"""The short forms that a plant file or mapping may use, and the proto cannot."""

from collections.abc import Mapping
from typing import Any

_SOLE_FIELDS = {"Amount": "value"}


def expand_shorthand(message: str, value: Any) -> Any:
    """The long form of a value that stands where the named message belongs.

    A bare number for an `Amount` becomes `{"value": number}`.
    """
    if message in _SOLE_FIELDS and not isinstance(value, Mapping):
        return {_SOLE_FIELDS[message]: value}
    return value


def is_shorthand_field(message: str, field: str) -> bool:
    """Whether users leave this field's name out, so that a fault's path should too."""
    return _SOLE_FIELDS.get(message) == field
