"""The form of the model's details, which ListModels publishes as a JSON Schema."""

from wearwise.sdk import AgeDetails, Figures, figure


class Unit(Figures):
    """One unit in service, or several that are alike."""

    unit: str = figure("none", "The unit's name.")
    count: int = figure("count", "The units that the row stands for.", optional=True)
    age: float = figure("time", "The unit's age today.", optional=True)
    hazard_ratio: float = figure(
        "ratio", "The factor that the unit's covariates put on its hazard.", optional=True
    )
    mean_life: float = figure(
        "time", "The mean life of a new unit with these covariates.", optional=True
    )
    chance_of_failure_in_a_year: float = figure(
        "fraction",
        "The chance that the unit fails within a year, if it is left in service.",
        optional=True,
    )
    interval: float = figure(
        "time", "The age at which to replace the unit. Absent if it runs to failure.", optional=True
    )
    due_in: float = figure(
        "time", "The time until that age; 0 if the unit is overdue.", optional=True
    )


class Details(AgeDetails):
    """The figures of a policy for units that differ by their covariates."""

    units: list[Unit] = figure(
        "none", "The units in service, the likeliest to fail within a year first."
    )
    units_overdue: int = figure("count", "The units that are past their replacement age.")
    units_due_in_a_year: int = figure(
        "count", "The units that are overdue, or fall due within a year."
    )
    units_not_listed: int = figure(
        "count", "The units that the option most_units leaves out of the list."
    )
