"""The form of the model's details, which ListModels publishes as a JSON Schema."""

from wearwise.sdk import Figures, JobDetails, figure


class Counts(Figures):
    """A range of counts of failures."""

    low: int = figure("count", "The lowest count.")
    high: int | None = figure("count", "The highest count. Null if no highest one was found.")


class Details(JobDetails):
    """The figures of a policy for a repairable system."""

    failures_per_interval: float = figure(
        "count", "One system's mean failures between replacements."
    )
    failures: int = figure("count", "The failure at which a system is replaced, counted from new.")
    near_optimal_failures: Counts = figure(
        "none", "The counts that cost nearly as little as the best one."
    )
