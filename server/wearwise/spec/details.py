"""Free-form data: a model's options and details, and an analysis's results."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator

from wearwise_api.errors import show

_EXACT = 2**53


def plain_json(value: Any) -> Any:
    """The value as it comes back from a protobuf Struct, so that both doors give the same.

    Keys are sorted, arrays are lists, and a whole number is an int.
    """
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
        return {key: plain_json(value[key]) for key in sorted(value)}
    if isinstance(value, list | tuple):
        return [plain_json(item) for item in value]
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, int | float) and abs(value) < 1e308 and not math.isnan(value):
        return int(value) if value % 1 == 0 and abs(value) < _EXACT else float(value)
    raise ValueError(f"must hold only finite numbers, text, lists and mappings, got {show(value)}")


Details = Annotated[dict[str, Any], AfterValidator(plain_json)]
SORTED = AfterValidator(lambda mapping: dict(sorted(mapping.items())))
