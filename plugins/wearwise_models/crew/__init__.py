"""The crew plugin."""

from wearwise.sdk import Analysis, hookimpl
from wearwise_models.crew.analysis import Crew


@hookimpl
def wearwise_analyses() -> list[Analysis]:
    return [Crew()]
