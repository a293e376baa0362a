"""Block replacement: the search for the best interval.

All units are replaced every t, whatever their ages, and a unit that fails in between is replaced at
once. The long-run cost per unit of use is

    cost rate = count (Cb + Cf H(t)) / t

Cb is `costs.block` and Cf is `costs.failure`. H is the renewal function, the expected number of
failures in one position by t. For a life with the distribution function F, it solves

    H(t) = F(t) + integral from 0 to t of H(t - x) dF(x)

The cost rate can have a local minimum for each generation of failures, and the lowest is taken.
"""

from dataclasses import replace

import numpy as np

from wearwise import stats
from wearwise.sdk import (
    Case,
    Coded,
    Policy,
    Proposal,
    SingleAssetModel,
    age_cost_rate,
    at_optimum,
    run_to_failure,
)
from wearwise.stats import Array, Index
from wearwise_models.block import schema
from wearwise_models.block.policy import block_cost_rate, block_policy

_SEARCH_MEAN_LIVES = 6  # by this interval the cost rate is settling towards that of never acting
_GRID_POINTS = 400  # intervals tried, close enough together to separate the local minima
_EARLY_QUANTILES = np.geomspace(1e-9, 0.5, 40)  # these find the first minimum, however sharp


class Block(SingleAssetModel):
    """Replaces all of an asset's units together at a fixed interval, whatever their ages."""

    name = "block"
    kinds = ("block", "run_to_failure")
    route = "lifetime"
    discounts = True
    needs = ("costs.failure", "costs.block")
    reads = ()
    Details = schema.Details

    def propose_one(self, case: Case) -> Proposal:
        # The renewal model offers running to failure, unless the asset is pinned to this model.
        policies: list[Policy] = [run_to_failure(case)] if case.asset.model == self.name else []
        optimum = _best_interval(case)
        if optimum is None:
            policies += _as_practised(case)
            return Proposal(policies, ["No interval makes replacing all units together pay."])
        warnings = []
        if case.asset.durations.preventive or case.asset.durations.failure:
            warnings.append(
                Coded(
                    "SIMPLIFIED_MODEL",
                    "Block replacement is priced as if work took no time, and the other policies "
                    "are not. That makes it look dearer beside them than it is.",
                )
            )
        policy = replace(block_policy(case, optimum.interval), **at_optimum(optimum, case))
        return Proposal([*policies, policy], warnings=warnings)


def _as_practised(case: Case) -> list[Policy]:
    """The policy at today's interval, if that can only be one of blocks."""
    practice = case.practice
    if practice is None or practice.interval is None:
        return []
    implied = practice.kind is None and not case.has("costs.preventive")
    return [block_policy(case, practice.interval)] if implied or practice.kind == "block" else []


def _best_interval(case: Case) -> stats.Optimum | None:
    """The cheapest block interval; None if no interval beats running to failure."""
    life, block, failure = case.lifetime, case.cost("block"), case.cost("failure")
    mean = float(life.mean_life)
    shortest = mean * block / failure  # any shorter, and the blocks alone cost more than failures
    if shortest >= mean:  # H(t) is at least t / mean - 1, so no interval can pay
        return None
    renewals = stats.renewal_curve(life, _SEARCH_MEAN_LIVES * mean)

    def cost(interval: Array, _: Index) -> Array:
        within = np.minimum(interval, _SEARCH_MEAN_LIVES * mean)
        rate = case.count * block_cost_rate(renewals, within, block, failure, case.discount)
        return np.where(interval <= _SEARCH_MEAN_LIVES * mean, rate, np.nan)

    early = life.quantile(_EARLY_QUANTILES)
    grid = np.union1d(
        np.geomspace(shortest / 2, _SEARCH_MEAN_LIVES * mean, _GRID_POINTS), early[early > shortest]
    )
    baseline_rate = case.count * float(
        age_cost_rate(life, stats.AgeRule(discount=case.discount), 0, failure)
    )
    return stats.cheapest_intervals(cost, grid[None], baseline_rate)[0]
