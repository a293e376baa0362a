"""The form of the model's details, which ListModels publishes as a JSON Schema."""

from wearwise.sdk import AgeDetails, Figures, figure


class Band(Figures):
    """The rule for one band of condition."""

    band: str = figure("none", "The band's label.")
    hazard_ratio: float = figure("ratio", "The hazard in this band over the hazard in the first.")
    replace_from: float = figure(
        "time",
        "The age from which a unit in this band is replaced. Absent if it never is.",
        optional=True,
    )
    replace_until: float = figure(
        "time", "The age at which that rule ends. Absent if it has no end.", optional=True
    )


class Unit(Figures):
    """One unit in service."""

    unit: str = figure("none", "The unit's name.")
    band: str = figure("none", "The label of its present band.")
    age: float = figure("time", "Its age today.")
    replace_now: bool = figure("none", "Whether the rule replaces it today.")
    chance_of_failure: float = figure(
        "fraction", "The chance that it fails before its next inspection, if it is left in service."
    )
    remaining_life: float = figure("time", "Its mean time to failure, if it is left in service.")
    due_in: float = figure(
        "time", "The time until the rule replaces it, if it stays in its band.", optional=True
    )


class Details(AgeDetails):
    """The figures of replacement by age and condition."""

    hazard_limit: float = figure("1/time", "The hazard at which a unit is replaced.")
    limit: float = figure("money/time", "That hazard times the extra cost of a failure.")
    yearly_inspection_cost: float = figure("money/year", "The cost of inspecting all units.")
    break_even_inspection_cost: float = figure(
        "money", "The cost of one inspection at which inspecting stops paying."
    )
    bands: list[Band] = figure("none", "The rule, band by band.")
    ages_by_band: list[float | None] = figure(
        "time", "The age from which a unit is replaced, for each band. Null means never."
    )
    transitions: list[list[float]] = figure(
        "fraction", "For each band, the chance of each band at the next inspection."
    )
    units: list[Unit] = figure(
        "none", "The units in service: those that are due first, and then by risk."
    )
    units_to_replace_now: int = figure("count", "The units that the rule replaces today.")
    units_not_listed: int = figure(
        "count", "The units that the option most_units leaves out of the list."
    )
    replace_now: bool = figure(
        "none", "With one unit in service: whether the rule replaces it today."
    )
    remaining_life: float = figure("time", "With one unit in service: its mean time to failure.")
