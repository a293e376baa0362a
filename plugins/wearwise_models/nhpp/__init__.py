"""The nhpp plugin."""

from wearwise.sdk import Model, hookimpl
from wearwise_models.nhpp.model import Nhpp


@hookimpl
def wearwise_models() -> list[Model]:
    return [Nhpp()]
