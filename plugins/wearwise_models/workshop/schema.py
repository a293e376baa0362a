"""The form of the analysis's results, which ListModels publishes as a JSON Schema."""

from typing import Literal

from wearwise.sdk import Figures, figure


class Stage(Figures):
    """One stage of the workshop."""

    id: str = figure("none", "The stage's id.")
    members: int = figure("count", "Its members, as given or as advised.")
    utilisation: float = figure("fraction", "The share of the time that a member is busy.")
    wait: float = figure("time", "A visit's mean wait before work starts.")
    job_rate: float = figure("1/time", "The rate of visits to the stage.")
    units_down: float = figure("count", "The mean number of units at the stage.")
    overflow_share: float = figure(
        "fraction", "The share of its jobs that go to overflow_to.", optional=True
    )
    cheapest_members: int = figure(
        "count", "Its members in the cheapest workshop, where any sizes are given.", optional=True
    )


class Variant(Figures):
    """The workshop with one member more or fewer at one stage."""

    stage: str = figure("none", "The stage's id.")
    members: int = figure("count", "Its members in this variant.")
    units_down: float = figure("count", "The mean number of units in the workshop.")
    yearly_extra_cost: float = figure(
        "money/year", "The cost over that of the workshop as reported. Below 0, it is a saving."
    )


class PlantResult(Figures):
    """The workshop's sizes, waits and costs. Times are in the plant's time unit."""

    summary: str = figure("none", "The advice, in sentences.")
    jobs_per_year: float = figure("1/year", "The jobs that the chosen policies make.")
    planned_jobs_per_year: float = figure("1/year", "The planned ones among those jobs.")
    stages: list[Stage] = figure("none", "A row for each stage.")
    variants: list[Variant] = figure("none", "The nearest other sizes.")
    units_down: float = figure("count", "The mean number of units in the workshop.")
    method: Literal["exact", "simulated"] = figure("none", "How the figures were found.")
    standard_error: float = figure(
        "count", "The standard error of units_down, where that is simulated.", optional=True
    )
    turnaround: float = figure("time", "A job's mean time in the workshop, with its waits.")
    job_rate: float = figure("1/time", "The rate at which jobs pass through the workshop.")
    fleet_size: int = figure(
        "count", "The units that the workshop serves, for a finite fleet.", optional=True
    )
    availability: float = figure(
        "fraction", "The share of a finite fleet that is not in the workshop.", optional=True
    )
    cost_rate: float = figure("money/time", "The cost of members and downtime.")
    yearly_cost: float = figure("money/year", "The same cost for a year.")
    yearly_member_cost: float = figure("money/year", "The cost of the members alone.")
    yearly_saving: float = figure(
        "money/year", "The saving if the given sizes were changed to the cheapest.", optional=True
    )
