"""Workshop sizing by a network of queues."""

from wearwise.sdk import Analysis, hookimpl
from wearwise_models.workshop.analysis import Workshop


@hookimpl
def wearwise_analyses() -> list[Analysis]:
    """Register the `workshop` analysis."""
    return [Workshop()]
