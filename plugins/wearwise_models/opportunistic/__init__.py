"""Opportunistic replacement: a part that is old enough is replaced at any stop of its machine.

`model` is the plugin's model, and `machine` holds an asset's parts and a rule for them. `formula`
prices one part exactly, `fleet` simulates machines stop by stop, and `long_run` gets a rule's rates
from either. `starts` and `search` find the ages. `advice` words a rule as a policy, and `policy`
prices it and simulates its budget.
"""

from wearwise.sdk import Model, hookimpl
from wearwise_models.opportunistic.model import Opportunistic


@hookimpl
def wearwise_models() -> list[Model]:
    """Register the `opportunistic` model."""
    return [Opportunistic()]
