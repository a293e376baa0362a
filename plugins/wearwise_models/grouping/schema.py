"""The form of the model's details, which ListModels publishes as a JSON Schema."""

from wearwise.sdk import Figures, figure


class Job(Figures):
    """When one component is replaced."""

    component: str = figure("none", "The component's id.")
    interval: float | None = figure(
        "time", "The time between its replacements. Null if it is never due."
    )
    every: int | None = figure(
        "count",
        "The stops from one replacement to the next. Null if it is never due, or stops are not "
        "shared.",
    )
    offset: int | None = figure(
        "index",
        "The component is due where a stop's number, divided by every, leaves this remainder.",
    )
    due_in: float = figure(
        "time", "The time until its next replacement, where ages are known.", optional=True
    )


class Stop(Figures):
    """One of the coming stops."""

    stop: int = figure("index", "The stop's number, from 1.")
    time: float = figure("time", "The time until the stop.")
    components: list[str] = figure("none", "The ids of the components to replace.")
    hours: float = figure("hours", "The work in the stop.")


class Details(Figures):
    """The figures of a schedule of stops for a machine's components."""

    schedule: list[Job] = figure("none", "A row for each component.")
    calendar: list[Stop] = figure("none", "The coming stops, in order.")
    cycle: int = figure("count", "The stops after which the schedule repeats.")
    bound: float = figure("money/time", "The cost rate that no schedule with this cycle can beat.")
    gap: float = figure("fraction", "The share by which this schedule may cost more than the best.")
