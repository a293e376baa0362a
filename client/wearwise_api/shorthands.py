"""The short forms that a plant file or mapping may use, and the proto cannot."""

from collections.abc import Iterable, Mapping
from typing import Any

from wearwise_api.v1.plant_pb2 import Lifetime

_SOLE_FIELDS = {"Amount": "value", "Rate": "value"}


def expand_shorthand(message: str, value: Any) -> Any:
    """The long form of a value that stands where the named message belongs.

    A bare number for an `Amount` or a `Rate` becomes `{"value": number}`, and one cap a list.
    A bare number for a `CurrentPolicy` is its interval, and a bare name its kind.
    A `Lifetime` that names a plugin's family, `{family: parameters}`, becomes a `custom` one.
    """
    if message in _SOLE_FIELDS and not isinstance(value, Mapping):
        return {_SOLE_FIELDS[message]: value}
    if message == "CurrentPolicy" and not isinstance(value, Mapping):
        return {"kind" if isinstance(value, str) else "interval": value}
    if message == "BudgetSettings" and isinstance(value, Mapping):
        cap = value.get("planned_spend_cap")
        if cap is not None and (isinstance(cap, str) or not isinstance(cap, Iterable)):
            return {**value, "planned_spend_cap": [cap]}
    if message == "Lifetime" and isinstance(value, Mapping) and len(value) == 1:
        ((family, parameters),) = value.items()
        known = family in Lifetime.DESCRIPTOR.fields_by_name
        if not known and isinstance(family, str) and isinstance(parameters, Mapping):
            return {"custom": {"family": family, "parameters": parameters}}
    return value


def is_shorthand_field(message: str, field: str) -> bool:
    """Whether users leave this field's name out, so that a fault's path should too."""
    return _SOLE_FIELDS.get(message) == field
