"""Warnings about an asset's inputs that are valid, but unused or probably mistaken."""

from collections.abc import Iterator

import numpy as np

from wearwise.evidence.pooling.members import LENT
from wearwise.planning.asset_state import AssetState
from wearwise.sdk import words
from wearwise.spec import CALENDAR, EVIDENCE, explanations
from wearwise_api.codes import Coded

_LEAP_YEAR = 366 / 365  # usage_per_year may be that of a leap year without a warning
_SECTIONS = ("durations", "stops", "monitoring", "repair", "hidden", *EVIDENCE)


def input_warnings(state: AssetState) -> Iterator[str]:
    """Yield the warnings that hold for the models in `state.models`."""
    facts, asset = state.facts, state.facts.asset
    if facts.usage_per_year > CALENDAR.get(facts.time_unit, np.inf) * _LEAP_YEAR:
        yield Coded(
            "SUSPECT_INPUT",
            f"usage_per_year is {facts.span(facts.usage_per_year)}, which is more than a year "
            "holds. It is the use of one unit, not of all.",
        )
    competing = {model.name for model in state.models}
    unused = [f"options.{name}" for name in asset.options if name not in competing]
    inputs = [model.inputs(facts) for model in state.models]
    if None not in inputs:
        read = {key for keys in inputs for key in keys or ()}
        given = asset.model_fields_set
        costs = vars(asset.costs).items()
        keys = [f"costs.{key}" for key, cost in costs if cost is not None and cost is not LENT]
        keys += filter(given.__contains__, _SECTIONS)
        keys += (".".join(map(str, path)) for path in explanations(asset).values())
        keys += ["stops.opportunistic"] * bool(asset.stops.opportunistic)
        unused += [key for key in dict.fromkeys(keys) if key not in read]
    if facts.discount and (level := [model.name for model in state.models if not model.discounts]):
        yield Coded(
            "UNUSED_INPUT", f"discount_rate is not used by the {words.listed(level)} model."
        )
    if unused and state.models:
        yield Coded(
            "UNUSED_INPUT", f"No model that competes for this asset uses {' or '.join(unused)}."
        )
