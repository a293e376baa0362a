"""The form of the analysis's results, which ListModels publishes as a JSON Schema."""

from wearwise.sdk import Figures, figure


class Size(Figures):
    """A crew of one size. Times are in the plant's time unit."""

    size: int = figure("count", "The crew's members.")
    cost_rate: float = figure("money/time", "The cost of wages and downtime.")
    yearly_cost: float = figure("money/year", "The same cost for a year.")
    utilisation: float = figure("fraction", "The share of the time that a member is busy.")
    mean_wait: float = figure("time", "A job's mean wait before work starts.")
    chance_of_waiting: float = figure("fraction", "The chance that a job finds every member busy.")


class Contracting(Figures):
    """Sending the peaks of work to a contractor. The best rule is given only if it pays."""

    break_even_cost: float = figure("money", "The price of a job below which contracting pays.")
    pays: bool = figure(
        "none", "Whether it pays at crew.contractor_cost, if that is given.", optional=True
    )
    size: int = figure("count", "The members to keep.", optional=True)
    queue_limit: int = figure(
        "count", "A job goes to the contractor if it finds so many jobs waiting.", optional=True
    )
    share_of_jobs: float = figure(
        "fraction", "The share of the jobs that go to the contractor.", optional=True
    )
    cost_rate: float = figure(
        "money/time", "The cost of wages, downtime and the contractor.", optional=True
    )
    yearly_saving: float = figure(
        "money/year", "The saving against the best crew with no contractor.", optional=True
    )


class PlantResult(Size):
    """The cheapest crew. Times are in the plant's time unit."""

    summary: str = figure("none", "The advice, in sentences.")
    jobs_per_year: float = figure("1/year", "The jobs that the chosen policies make.")
    planned_jobs_per_year: float = figure("1/year", "The planned ones among those jobs.")
    job_rate: float = figure("1/time", "The rate at which jobs arrive.")
    sizes: list[Size] = figure("none", "The cheapest size and its neighbours.")
    contracting: Contracting = figure("none", "Whether a contractor would be cheaper still.")
