"""The form of the model's details, which ListModels publishes as a JSON Schema."""

from wearwise.sdk import AgeDetails, figure


class Details(AgeDetails):
    """The figures of replacement at fixed shutdowns."""

    shutdowns: int = figure(
        "count", "The shutdown at which a unit is replaced, counted from its fitting."
    )
