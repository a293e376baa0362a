"""The form of the model's details, which ListModels publishes as a JSON Schema."""

from wearwise.sdk import JobDetails, figure


class Details(JobDetails):
    """The figures of monitoring, or of the choice between repair and replacement at a slot."""

    false_alarms_per_year: float = figure("1/year", "The monitor's false alarms, over all units.")
    break_even_fee: float = figure("money/year", "The fee at which the monitor stops paying.")
    cost_per_action: float = figure(
        "money", "The mean cost of one slot for one unit, with the risk of failure."
    )
    chance_of_failure: float = figure(
        "fraction", "The chance that a unit fails before the next slot."
    )
