"""Imperfect repair: Kijima's virtual age, with overhauls that have an effect of their own.

`process` is the failure model. `markov_renewal` and `expected` solve it, and `simulation` samples
it. `records`, `likelihood`, `posterior` and `fitting` fit it to a history, and `refining` hands it
to the planner. `search` and `advice` build the `policies`, from the `units` in service and today's
`practice`. `sentences` and `findings` hold the words.
"""

from wearwise.sdk import Model, hookimpl
from wearwise_models.imperfect_repair.model import ImperfectRepair


@hookimpl
def wearwise_models() -> list[Model]:
    """Register the `imperfect_repair` model."""
    return [ImperfectRepair()]
