"""An asset in other units of time and money, for the contract's check that they do not matter."""

import math
from typing import Any

from wearwise.sdk.case import Facts

# The powers of (time, money) in the numbers under a key. The innermost key listed here decides.
_DIMENSIONS = {
    **dict.fromkeys(("age", "ages", "durations", "history", "times"), (1, 0)),
    **dict.fromkeys(("scale", "mean", "sd"), (1, 0)),
    "slope": (-1, 0),
    "costs": (0, 1),
    "downtime": (-1, 1),
}
_LOGARITHMS = {"mu": 1, "intercept": -1}


def rescale(facts: Facts, time: float, money: float) -> dict[str, Any]:
    """The asset as a mapping, with every time and every sum of money multiplied."""

    def convert(node: Any, key: str, powers: tuple[int, int]) -> Any:
        powers = _DIMENSIONS.get(key, powers)
        if isinstance(node, dict):
            return {name: convert(value, name, powers) for name, value in node.items()}
        if isinstance(node, list):
            return [convert(item, key, powers) for item in node]
        if not isinstance(node, float):
            return node
        if key in _LOGARITHMS:
            return node + _LOGARITHMS[key] * math.log(time)
        return node * time ** powers[0] * money ** powers[1]

    asset = {key: value for key, value in facts.asset.to_mapping().items() if key != "options"}
    scaled: dict[str, Any] = convert(asset, "", (0, 0))
    return scaled | {"time_unit": "tick", "usage_per_year": facts.usage_per_year * time}
