"""Failure modes as competing risks, each with its own life and cost."""

from wearwise.sdk import Model, hookimpl
from wearwise_models.modes.model import Modes


@hookimpl
def wearwise_models() -> list[Model]:
    """Register the `modes` model."""
    return [Modes()]
