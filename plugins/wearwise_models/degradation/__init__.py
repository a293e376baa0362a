"""Condition-based replacement under a Wiener or gamma degradation process.

`model` is the plugin's model. `search` and `inspection_search` optimise each kind of policy, with
`builder`. `rules`, `inspections` and `inspected_paths` hold the ordering rules with their renewal
cycles, and `policy` prices and simulates a rule.
"""

from wearwise.sdk import Model, hookimpl
from wearwise_models.degradation.model import Degradation


@hookimpl
def wearwise_models() -> list[Model]:
    """Register the `degradation` model."""
    return [Degradation()]
