"""The block plugin."""

from wearwise.sdk import Model, hookimpl
from wearwise_models.block.model import Block


@hookimpl
def wearwise_models() -> list[Model]:
    return [Block()]
