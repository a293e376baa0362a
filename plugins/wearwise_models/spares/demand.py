"""A part's demand, from the budget's Monte Carlo simulation run over periods of any length."""

from collections.abc import Mapping

import numpy as np

from wearwise.sdk import Choice, Coded, Draws, count_work
from wearwise.stats import Array, TooMuchWorkError
from wearwise_api import WearwiseError
from wearwise_models.spares.parts import Part

_PLANNED_COSTS = ("preventive", "block")  # the planned work that uses a part
_ROUNDING = 1e-9  # a notice equal to the lead time counts, even after a change of unit


def demand(
    part: Part, choices: Mapping[str, Choice], runs: int, years: float, periods: int = 1
) -> Array:
    """Simulate the number of parts that all users of a part need, from today.

    Planned work is foreseen if its policy gives at least a lead time's notice. Failures never are.

    Args:
        part: The part and its users.
        choices: Each asset's chosen policy, by the asset's id.
        runs: The number of Monte Carlo runs.
        years: The length of one period, in years.
        periods: The number of consecutive periods.

    Returns:
        Shape (2, runs, periods): the unforeseen demand, then the foreseen.

    Raises:
        WearwiseError: If a policy counts no replacements, or too many to simulate.
    """
    total = np.zeros((2, runs, periods))
    for name in dict.fromkeys(use.facts.asset.id for use in part.uses):
        case, policy = choices[name].case, choices[name].policy
        if case.asset.retired:
            continue
        try:
            work = count_work(policy, Draws(case, runs).over(years * case.usage_per_year, periods))
        except TooMuchWorkError:
            raise WearwiseError(
                Coded(
                    "TOO_MUCH_WORK",
                    f"{name} has too many replacements to simulate. Check its times and their "
                    "unit.",
                )
            ) from None
        if not work.counts:
            raise WearwiseError(f"the {policy.kind} policy of {name} counts no replacements.")
        foreseen = policy.notice(case) >= part.terms.get("lead_time", 0) * case.usage_per_year * (
            1 - _ROUNDING
        )
        for component in (use.component for use in part.uses if use.facts.asset.id == name):
            total[0] += work.of(["failure"], component)
            total[int(foreseen)] += work.of(_PLANNED_COSTS, component)
    return total
