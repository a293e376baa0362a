"""The grouping plugin."""

from wearwise.sdk import Model, hookimpl
from wearwise_models.grouping.model import Grouping


@hookimpl
def wearwise_models() -> list[Model]:
    return [Grouping()]
