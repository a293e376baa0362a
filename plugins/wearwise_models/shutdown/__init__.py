"""Replacement of a simple asset that can be worked on only in fixed shutdowns."""

from wearwise.sdk import Model, hookimpl
from wearwise_models.shutdown.model import Shutdown


@hookimpl
def wearwise_models() -> list[Model]:
    """Register the `fixed_shutdowns` model."""
    return [Shutdown()]
