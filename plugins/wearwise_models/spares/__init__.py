"""The spares plugin."""

from wearwise.sdk import Analysis, hookimpl
from wearwise_models.spares.analysis import Spares


@hookimpl
def wearwise_analyses() -> list[Analysis]:
    return [Spares()]
