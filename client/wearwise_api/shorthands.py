"""The short forms that a plant file or mapping may use, and the proto cannot."""

from collections.abc import Iterable, Mapping
from numbers import Number
from typing import Any

from wearwise_api.v1.plant_pb2 import Lifetime

_SOLE_FIELDS = {"Amount": "value", "Rate": "value"}
_ONE_FOR_ALL = {"BudgetSettings": "planned_spend_cap", "Condition": "band"}


def expand_shorthand(message: str, value: Any) -> Any:
    """The long form of a value that stands where the named message belongs.

    A bare number for an `Amount` or a `Rate` becomes `{"value": number}`, and one cap or
    band a list. A bare list for a `Column` is its numbers or categories, and for `Moves` its `to`.
    A bare list for a `Mixture` is its parts.
    A bare number for a `CurrentPolicy` is its interval, and a bare name its kind.
    A `Lifetime` that names a plugin's family, `{family: parameters}`, becomes a `custom` one.
    """
    if message in _SOLE_FIELDS and not isinstance(value, Mapping):
        return {_SOLE_FIELDS[message]: value}
    if message == "Column" and not isinstance(value, Mapping):
        return _column(list(value) if _is_list(value) else [value])
    if message == "Mixture" and not isinstance(value, Mapping):
        return {"parts": value}
    if message == "Moves" and not isinstance(value, Mapping):
        return {"to": value}
    if message == "CurrentPolicy" and not isinstance(value, Mapping):
        return {"kind" if isinstance(value, str) else "interval": value}
    if (key := _ONE_FOR_ALL.get(message)) and isinstance(value, Mapping):
        one = value.get(key)
        return value if one is None or _is_list(one) else {**value, key: [one]}
    if message == "Lifetime" and isinstance(value, Mapping) and len(value) == 1:
        ((family, parameters),) = value.items()
        known = family in Lifetime.DESCRIPTOR.fields_by_name
        if not known and isinstance(family, str) and isinstance(parameters, Mapping):
            return {"custom": {"family": family, "parameters": parameters}}
    return value


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _column(values: list[Any]) -> dict[str, Any]:
    """One number makes a column numeric, so that a stray "n/a" in it is refused."""
    if all(type(value).__name__ == "bool" for value in values):  # NumPy's too
        return {"categories": ["yes" if value else "no" for value in values]}
    numeric = any(isinstance(value, Number) and value == value for value in values)  # not NaN
    return {"numbers" if numeric else "categories": values}


def is_shorthand_field(message: str, field: str) -> bool:
    """Whether users leave this field's name out, so that a fault's path should too."""
    return (
        _SOLE_FIELDS.get(message) == field
        or (message, field) == ("Mixture", "parts")
        or (message == "Column" and field in ("numbers", "categories"))
    )
