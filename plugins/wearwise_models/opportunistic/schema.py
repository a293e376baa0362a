"""The form of the model's details, which ListModels publishes as a JSON Schema."""

from wearwise.sdk import Figures, JobDetails, figure


class Part(Figures):
    """The rule for one component."""

    component: str = figure("none", "The component's id.")
    opportunity_age: float | None = figure(
        "time", "The age from which it is replaced at any stop. Null means never."
    )
    interval: float | None = figure(
        "time", "The age at which the machine is stopped for it. Null means never."
    )
    opportunity_in: float | None = figure(
        "time", "The time until opportunity_age, where ages are known.", optional=True
    )
    due_in: float | None = figure(
        "time", "The time until interval, where ages are known.", optional=True
    )
    failures_per_year: float = figure("1/year", "Its failures, over all units.", optional=True)
    replacements_per_year: float = figure(
        "1/year", "Its replacements before failure, over all units.", optional=True
    )


class Details(JobDetails):
    """The figures of a policy that may replace parts while a machine is stopped anyway."""

    schedule: list[Part] = figure("none", "A row for each component.")
    stops_per_year: float = figure(
        "1/year", "The stops for its own failures and planned work, over all units."
    )
    planned_stops_per_year: float = figure("1/year", "The planned ones among those stops.")
    standard_error: float = figure(
        "money/time", "The standard error of cost_rate, where that is simulated."
    )
    apart_cost_rate: float = figure("money/time", "The cost rate if no opportunity were taken.")
    yearly_saving_on_apart: float = figure(
        "money/year", "The saving against taking no opportunity."
    )
