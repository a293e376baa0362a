"""The degradation plugin."""

from wearwise.sdk import Model, hookimpl
from wearwise_models.degradation.model import Degradation


@hookimpl
def wearwise_models() -> list[Model]:
    return [Degradation()]
