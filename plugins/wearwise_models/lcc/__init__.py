"""The lcc plugin."""

from wearwise.sdk import Model, hookimpl
from wearwise_models.lcc.model import Lcc


@hookimpl
def wearwise_models() -> list[Model]:
    return [Lcc()]
