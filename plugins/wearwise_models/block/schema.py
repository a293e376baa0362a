"""The form of the model's details, which ListModels publishes as a JSON Schema."""

from wearwise.sdk import JobDetails, figure


class Details(JobDetails):
    """The figures of block replacement."""

    failures_per_interval: float = figure(
        "count", "The mean failures from one block to the next, over all units."
    )
