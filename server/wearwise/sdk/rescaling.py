"""Converts an asset to other units of time and money, to test that a model is unit-invariant."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, cast, get_args

import numpy as np
from pydantic import BaseModel

from wearwise.sdk.case import Facts
from wearwise.stats import CustomLife


@dataclass(frozen=True)
class Dimension:
    """Marks the physical dimension of a model's option, so that the contract can change its units.

    For example, a cost per unit of time is `Annotated[float, Dimension(time=-1, money=1)]`.
    """

    time: float = 0
    """The power of time: 1 for a duration, -1 for a rate."""
    money: float = 0
    """The power of money: 1 for a cost."""


Time = Annotated[float, Dimension(time=1)]
"""The type of an option that is a duration, in the asset's time unit."""
Money = Annotated[float, Dimension(money=1)]
"""The type of an option that is a sum of money, in the plant's currency."""

# The powers of (time, money) in the numbers under a key. The innermost key listed here decides.
_DIMENSIONS: dict[str, tuple[float, float]] = {
    **dict.fromkeys(("age", "ages", "durations", "history", "times"), (1, 0)),
    **dict.fromkeys(
        ("scale", "mean", "sd", "location", "mean_life", "failed_after", "entries"), (1, 0)
    ),
    **dict.fromkeys(("max_interval", "shutdown_every", "next_shutdown", "resolution"), (1, 0)),
    **dict.fromkeys(("costs", "capital", "spend", "failure_cost"), (0, 1)),
    **dict.fromkeys(("preventive_cost", "shutdown_cost"), (0, 1)),
    **dict.fromkeys(("downtime", "operating_cost"), (-1, 1)),
    **dict.fromkeys(("log_linear", "rate"), (-1, 0)),
    "hourly_cost": (0, 1),
    "use_by_rank": (1, 0),
    "cost_per_use": (-1, 1),
    **dict.fromkeys(("tax", "tax.rate", "past_costs.ages", "past_costs.years"), (0, 0)),
    "years_ago": (0, 0),
    "linear.slope": (-2, 1),
    **dict.fromkeys(("interest_rate", "improvement.mean", "gamma.rate"), (0, 0)),
    **dict.fromkeys(("lead_time", "interval"), (1, 0)),
    **dict.fromkeys(("inspection_cost", "yearly_fee", "test_cost", "consequence_cost"), (0, 1)),
    **dict.fromkeys(("drift", "shape_per_time", "false_alarm_rate", "demand_rate"), (-1, 0)),
    "volatility": (-0.5, 0),
    "condition.every": (1, 0),
    "other_stop_rate": (-1, 0),
}
# Keys that hold the user's own names, which must not be taken for keys above.
_UNSCALED = ("covariates", "bands")
# Parameters on a log scale, which shift by this multiple of the logarithm of the time factor.
_LOGARITHMS = {"mu": 1, "intercept": -1}


def rescale(facts: Facts, time: float, money: float) -> dict[str, Any]:
    """Return the asset as a mapping without options, with its times and money multiplied."""

    def convert(node: Any, parent: str, key: str, powers: tuple[float, float]) -> Any:
        if key == "custom":
            life = facts.lives[node["family"]](**node["parameters"])
            scaled = cast(CustomLife, life).rescaled(time).parameters
            return node | {"parameters": {name: float(value) for name, value in scaled.items()}}
        powers = _DIMENSIONS.get(f"{parent}.{key}", _DIMENSIONS.get(key, powers))
        if key in _UNSCALED or (parent, key) == ("readings", "values"):
            return node
        if isinstance(node, dict):
            return {name: convert(value, key, name, powers) for name, value in node.items()}
        if isinstance(node, list):
            return [convert(item, parent, key, powers) for item in node]
        if not isinstance(node, float):
            return node
        if key in _LOGARITHMS:
            return node + _LOGARITHMS[key] * math.log(time)
        return node * time ** powers[0] * money ** powers[1]

    asset = {key: value for key, value in facts.asset.to_mapping().items() if key != "options"}
    scaled: dict[str, Any] = convert(asset, "", "", (0, 0))
    return scaled | {"time_unit": "tick", "usage_per_year": facts.usage_per_year * time}


def rescale_options(
    form: type[BaseModel], options: Mapping[str, Any], time: float, money: float
) -> dict[str, Any]:
    """Return a model's options, defaults included, with each `Dimension` field rescaled."""
    scaled = dict(options)
    for name, value in form.model_validate(options):
        field = form.model_fields[name]
        inner = (mark for each in get_args(field.annotation) for mark in get_args(each))
        for mark in (*field.metadata, *inner):
            if isinstance(mark, Dimension) and value is not None:
                scaled[name] = (np.multiply(value, time**mark.time * money**mark.money)).tolist()
    return scaled
