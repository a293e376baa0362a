"""The inspection plugin."""

from wearwise.sdk import Model, hookimpl
from wearwise_models.inspection.model import Inspection


@hookimpl
def wearwise_models() -> list[Model]:
    return [Inspection()]
