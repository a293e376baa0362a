"""A part's demand, from the same simulation as the budget's, over other periods."""

from collections.abc import Mapping

import numpy as np

from wearwise.sdk import Choice, Draws, count_work
from wearwise.stats import Array, TooMuchWorkError
from wearwise_api import WearwiseError
from wearwise_models.spares.parts import Part

_PLANNED = ("preventive", "block")


def demand(
    part: Part, choices: Mapping[str, Choice], runs: int, years: float, periods: int = 1
) -> Array:
    """The unforeseen and the foreseen, for each run and each period of so many years from today."""
    total = np.zeros((2, runs, periods))
    for name in dict.fromkeys(use.facts.asset.id for use in part.uses):
        case, policy = choices[name].case, choices[name].policy
        if case.asset.retired:
            continue
        try:
            work = count_work(policy, Draws(case, runs).over(years * case.usage_per_year, periods))
        except TooMuchWorkError:
            raise WearwiseError(
                f"{name} has too many replacements to simulate. Check its times and their unit."
            ) from None
        if not work.counts:
            raise WearwiseError(f"the {policy.kind} policy of {name} counts no replacements.")
        foreseen = policy.notice(case) >= part.terms.get("lead_time", 0) * case.usage_per_year * (
            1 - 1e-9
        )
        for component in (use.component for use in part.uses if use.facts.asset.id == name):
            total[0] += work.of(["failure"], component)
            total[int(foreseen)] += work.of(_PLANNED, component)
    return total
