"""A unit that is renewed on failure, and can be replaced by plan only in a fixed shutdown.

It is replaced at the kth shutdown after it was fitted, and the search finds the best k. With N the
failures and L the time from one planned replacement to the next, as `cycle` gives them,

    cost rate = count (Cp + Cf N) / L + stops.shutdown_cost / stops.shutdown_every
"""

from dataclasses import replace
from functools import cache

import numpy as np

from wearwise import stats
from wearwise.sdk import Case, Draws, Facts, Policy, Proposal, SingleAssetModel, run_to_failure
from wearwise_models.shutdown import schema
from wearwise_models.shutdown.policy import UntilFailure, at_shutdowns, cost_rate, last_multiple

_TRIED = 48  # multiples in the first pass: every small one, and then about a tenth apart
_CURVE_RATIO = 4  # the curve reaches so far each way, as other models' curves do
_LEAST_SAVING = 1e-3  # the equations are solved to about this share of the cost


class Shutdown(SingleAssetModel):
    """Replaces a unit in the best of the fixed shutdowns, or on failure."""

    name = "fixed_shutdowns"
    kinds = ("shutdown", "run_to_failure")
    route = "lifetime"
    needs = ("stops.shutdown_every", "costs.failure", "costs.preventive")
    reads = ("stops",)
    Details = schema.Details

    def competes_alone(self, facts: Facts) -> bool:
        return True

    def propose_one(self, case: Case) -> Proposal:
        baseline = UntilFailure(**vars(run_to_failure(case)))
        baseline = replace(
            baseline, cost_rate=baseline.price(Draws.fixed(case)).item(), warnings=()
        )
        best = _best_policy(case)
        if best.cost_rate > baseline.cost_rate * (1 - _LEAST_SAVING):
            every = case.span(case.asset.stops.shutdown_every or 0)
            return Proposal([baseline], [f"No shutdown pays, with one every {every}."])
        return Proposal([baseline, best])


def _best_policy(case: Case) -> Policy:
    """The cheapest multiple, from a coarse pass and then steps downhill, with its cost curve."""
    draws, last = Draws.fixed(case), last_multiple(case)

    @cache
    def cost(multiple: int) -> float:
        case.checkpoint()
        return float(cost_rate(draws, multiple).item())

    tried = sorted({round(each) for each in np.geomspace(1, last, _TRIED).tolist()})
    best = min(tried, key=cost)
    while (next_best := min((best, max(best - 1, 1), min(best + 1, last)), key=cost)) != best:
        best = next_best
    policy = at_shutdowns(case, best)
    shown = sorted({best, *(k for k in tried if best / _CURVE_RATIO <= k <= best * _CURVE_RATIO)})
    intervals, costs = (
        stats.floats(shown) * policy.interval / best,
        stats.floats([*map(cost, shown)]),
    )
    near = intervals[costs <= cost(best) * (1 + stats.NEAR_OPTIMAL)]
    return replace(policy, curve=(intervals, costs), near_optimal=(float(near[0]), float(near[-1])))
