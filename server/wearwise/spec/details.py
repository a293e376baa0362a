"""Free-form data: a model's options and details, and an analysis's results."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator

from wearwise_api.errors import show

_EXACT = 2**53
_DEEPEST = 24  # a message holds three levels for each, and 100 in all


def plain_json(value: Any, depth: int = _DEEPEST) -> Any:
    """The value as it comes back from a protobuf Struct, so that both doors give the same.

    Keys are sorted, arrays are lists, and a whole number is an int.
    """
    if isinstance(value, float) and abs(value) < 1e308:  # the usual case
        return int(value) if value.is_integer() and abs(value) < _EXACT else float(value)
    if depth < 0:
        raise ValueError(f"is nested deeper than the limit, {_DEEPEST}")
    if hasattr(value, "tolist"):
        return plain_json(value.tolist(), depth)
    if isinstance(value, list | tuple):
        return [plain_json(item, depth - 1) for item in value]
    if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
        return {key: plain_json(value[key], depth - 1) for key in sorted(value)}
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, int) and abs(value) < 1e308:
        return int(value) if abs(value) < _EXACT else float(value)
    raise ValueError(f"must hold only finite numbers, text, lists and mappings, got {show(value)}")


Details = Annotated[dict[str, Any], AfterValidator(lambda value: plain_json(value))]
SORTED = AfterValidator(lambda mapping: dict(sorted(mapping.items())))
