"""The form of the model's details, which ListModels publishes as a JSON Schema."""

from wearwise.sdk import AgeDetails, Figures, figure


class Limits(Figures):
    """A range of wear limits."""

    low: float = figure("wear", "The lowest limit.")
    high: float = figure("wear", "The highest limit.")


class Details(AgeDetails):
    """The figures of a policy for a unit whose wear is measured."""

    limit: float = figure("wear", "The level of wear at which to order a replacement.")
    near_optimal_limits: Limits = figure(
        "none", "The limits that cost nearly as little as the best one."
    )
    inspections_per_year: float = figure("1/year", "The inspections, over all units.")
