"""The form of the model's details, which ListModels publishes as a JSON Schema."""

from wearwise.sdk import AgeDetails, figure


class Details(AgeDetails):
    """The figures of replacement at an age, or of running to failure."""

    failures_next_year: float = figure(
        "count",
        "The mean failures in the coming year, where the units' ages make it unlike the long run.",
    )
    break_even_preventive_cost: float = figure(
        "money",
        "Without costs.preventive: the cost of a planned replacement below which replacing by age"
        " pays.",
    )
