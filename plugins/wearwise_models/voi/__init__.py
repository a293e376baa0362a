"""The voi plugin."""

from wearwise.sdk import Model, hookimpl
from wearwise_models.voi.model import Voi


@hookimpl
def wearwise_models() -> list[Model]:
    return [Voi()]
