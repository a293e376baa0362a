"""The form of the model's details, which ListModels publishes as a JSON Schema."""

from wearwise.sdk import AgeDetails, Figures, figure


class Share(Figures):
    """One failure mode's part in the failures under a policy."""

    id: str = figure("none", "The mode's name.")
    share_of_failures: float = figure("fraction", "Its share of all failures.")
    yearly_cost: float = figure("money/year", "The cost of its failures, over all units.")


class Mode(Share):
    """A failure mode with a life of its own, or several rare modes that share one."""

    life: str = figure("none", "Its life distribution, in words.")
    failures_per_year: float = figure("1/year", "Its failures, over all units.")
    worth_removing: float = figure(
        "money/year", "The saving if the mode were removed, and the policy chosen anew."
    )
    prevented: bool = figure(
        "none",
        "Whether the mode rises with age, and the policy cuts its failures by 5% or more.",
        optional=True,
    )


class Details(AgeDetails):
    """The figures of a policy for a unit with competing failure modes."""

    modes: list[Mode] = figure("none", "A row for each life that was fitted or given.")
    other_modes: list[Share] = figure(
        "none", "A row for each mode that shares a life, the dearest first."
    )
    break_even_preventive_cost: float = figure(
        "money",
        "Without costs.preventive: the cost of a planned replacement below which replacing by age"
        " pays.",
    )
