"""The renewal plugin."""

from wearwise.sdk import Model, hookimpl
from wearwise_models.renewal.model import Renewal


@hookimpl
def wearwise_models() -> list[Model]:
    return [Renewal()]
