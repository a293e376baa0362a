"""The form of the model's details, which ListModels publishes as a JSON Schema."""

from wearwise.sdk import Figures, figure


class Penalty(Figures):
    """The cost of one choice of life."""

    years: int = figure("years", "The age at which a unit is replaced.")
    yearly_cost: float = figure("money/year", "The equivalent annual cost, over all units.")
    penalty: float = figure(
        "money/year", "The amount by which that cost exceeds the advised life's."
    )


class SameAgain(Figures):
    """The economic life if each unit were followed by one of its own kind."""

    interval: float = figure("time", "That economic life.")
    cost_rate: float = figure("money/time", "Its cost, over all units.")


class RunningCost(Figures):
    """One unit's fitted running cost in one year of its life."""

    year: int = figure("index", "The year of its life, from 1.")
    cost: float = figure("money", "The mean cost.")
    low: float = figure("money", "The low end of the 90% interval of that mean.")
    high: float = figure("money", "The high end of that interval.")


class Replacement(Figures):
    """Units that are replaced together."""

    year: int = figure("index", "The year of the plan, from 1.")
    due_in: float = figure("time", "The time until the replacement.")
    age: float = figure("time", "The units' age then.")
    units: int = figure("count", "The number of units.")
    names: list[str] = figure("none", "The units' names, where they have any.")


class Verdict(Figures):
    """Whether to keep the units of one age."""

    age: float = figure("time", "The units' age today.")
    units: int = figure("count", "The number of units.")
    keep: bool = figure("none", "False if they should be replaced now.")
    keep_for: float = figure("time", "The time for which to keep them.")
    extra_cost_of_one_more_year: float | None = figure(
        "money",
        "The cost of keeping one unit a year more, less that of replacing it now. Null if it is "
        "not known.",
    )
    names: list[str] = figure("none", "The units' names.", optional=True)
    cost_over_usual: float = figure(
        "ratio", "The units' running costs over those of a usual unit of their age.", optional=True
    )


class Tie(Figures):
    """Another plan that costs the same as the advised one."""

    age: float = figure("time", "Today's age of the units that it concerns.")
    replace_in_years: list[int] = figure("index", "The years in which it replaces them, from 1.")


class Lease(Figures):
    """Leasing against buying.

    Present costs are after tax, and leave out the running costs that both share.
    """

    present_cost: float = figure("money", "The present cost of leasing all units for one term.")
    present_cost_of_buying: float = figure("money", "The present cost of owning them for as long.")
    break_even_payment: float = figure(
        "money/year", "The payment for one unit at which those two are equal."
    )
    break_even_at_best_life: float = figure(
        "money/year", "The same against owning a unit for its economic life."
    )


class Details(Figures):
    """The figures of a policy for capital equipment, or for rising running costs."""

    years: int = figure("years", "The advised life, or the term of the lease.")
    penalties: list[Penalty] = figure("none", "The cost of each other life.")
    without_successor: SameAgain = figure("none", "The answer if capital.successor were not given.")
    use_by_age: list[float] = figure(
        "time", "A unit's use in each year of its life, under capital.use_by_rank."
    )
    running_costs: list[RunningCost] = figure(
        "none", "The running costs that were fitted to past costs."
    )
    cash: list[float] = figure(
        "money", "The mean spending in each of the budget's years, at today's prices."
    )
    replacements: list[Replacement] = figure("none", "The coming replacements, in order.")
    keep_or_replace: list[Verdict] = figure("none", "The advice for the units in service, by age.")
    present_cost: float = figure(
        "money", "Over a finite horizon: the present cost after tax, over all units."
    )
    replace_in_years: list[int] = figure(
        "index", "Over a finite horizon: the years with a replacement, from 1."
    )
    residual_value: float = figure(
        "money", "Over a finite horizon: the value of the units at its end."
    )
    ties: list[Tie] = figure("none", "Over a finite horizon: other plans that cost the same.")
    lease: Lease = figure("none", "The comparison of capital.lease with buying.")
    replacements_per_year: float = figure(
        "1/year", "With operating_cost: the replacements, over all units."
    )
