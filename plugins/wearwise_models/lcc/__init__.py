"""Life cycle cost: the economic life of capital equipment, and rising operating costs.

`model` is the plugin's model. `terms` turns an asset's keys into the cash flows of `equipment`.
`economic_life` and `horizon` choose when to replace, `fleet` follows the cash, and `timings` offers
other years to a cap. `operating_cost` handles costs that rise with no interest.
"""

from wearwise.sdk import Model, hookimpl
from wearwise_models.lcc.model import Lcc


@hookimpl
def wearwise_models() -> list[Model]:
    """Register the `lcc` model."""
    return [Lcc()]
