"""The form of the model's details, which ListModels publishes as a JSON Schema."""

from wearwise.sdk import Figures, figure


class Details(Figures):
    """The figures of a device whose failures are hidden."""

    availability: float = figure(
        "fraction", "The share of the time that the device would work on demand."
    )
    unavailability: float = figure("fraction", "The share of the time that it would not.")
    tests_per_year: float = figure("1/year", "The tests, over all channels and units.")
    failures_per_year: float = figure("1/year", "The failures, over all channels and units.")
    failed_demands_per_year: float | None = figure(
        "1/year", "The demands that find a device out of action. Null without hidden.demand_rate."
    )
