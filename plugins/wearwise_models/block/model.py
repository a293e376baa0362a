"""Block replacement: every unit is replaced each t, and on failure in between.

    cost rate = count (Cb + Cf H(t)) / t

H is the renewal function. The curve can dip several times, once for each generation of failures.
"""

import numpy as np

from wearwise import stats
from wearwise.sdk import (
    Case,
    Policy,
    Proposal,
    SingleAssetModel,
    age_cost_rate,
    at_optimum,
    run_to_failure,
    words,
)
from wearwise.stats import Array, Index
from wearwise_models.block.policy import BlockReplacement, block_cost_rate

_REACH = 6  # mean lives; by then the curve has settled on its way to the cost of never acting


class Block(SingleAssetModel):
    """Replaces all of an asset's units together at a fixed interval, whatever their ages."""

    name = "block"
    kinds = ("block", "run_to_failure")
    route = "lifetime"
    discounts = True
    needs = ("costs.failure", "costs.block")
    reads = ()

    def propose_one(self, case: Case) -> Proposal:
        # Running to failure is not this model's to offer, unless no other model may.
        policies: list[Policy] = [run_to_failure(case)] if case.asset.model == self.name else []
        optimum = _best_interval(case)
        if optimum is None:
            return Proposal(policies, ["No interval makes replacing all units together pay."])
        warnings = []
        if case.asset.durations.preventive or case.asset.durations.failure:
            warnings.append(
                "Block replacement is priced as if work took no time, and the other policies are "
                "not. That makes it look dearer beside them than it is."
            )
        return Proposal([*policies, _block_policy(case, optimum)], warnings=warnings)


def _best_interval(case: Case) -> stats.Optimum | None:
    life, block, failure = case.lifetime, case.cost("block"), case.cost("failure")
    mean = float(life.mean_life)
    shortest = mean * block / failure  # any shorter, and the blocks alone cost more than failures
    if shortest >= mean:  # H(t) is at least t / mean - 1, so no interval can pay
        return None
    renewals = stats.renewal_curve(life, _REACH * mean)

    def cost(interval: Array, _: Index) -> Array:
        within = np.minimum(interval, _REACH * mean)
        rate = case.count * block_cost_rate(renewals, within, block, failure, case.discount)
        return np.where(interval <= _REACH * mean, rate, np.nan)

    early = life.quantile(np.geomspace(1e-9, 0.5, 40))  # shows the first dip, however sharp
    grid = np.union1d(np.geomspace(shortest / 2, _REACH * mean, 400), early[early > shortest])
    never = case.count * float(
        age_cost_rate(life, stats.AgeRule(discount=case.discount), 0, failure)
    )
    return stats.cheapest_intervals(cost, grid[None], never)[0]


def _block_policy(case: Case, optimum: stats.Optimum) -> Policy:
    interval, band = case.span(optimum.interval), words.band(*optimum.near_optimal)
    units = "it" if case.count == 1 else f"all {case.count:,} together"
    failures = (optimum.cost_rate * optimum.interval / case.count - case.cost("block")) / case.cost(
        "failure"
    )
    if case.discount:
        failures = float(stats.renewal_function(case.lifetime, optimum.interval))
    failure_rate = case.count * failures / optimum.interval
    if case.ages is None:
        start = "The date of the next block is not known, so a budget levels its cost by the year."
    else:
        start = "The last block is taken to be when the oldest unit was new."
    return BlockReplacement(
        kind="block",
        summary=f"Replace {units} every {interval}, whatever the age ({band}).",
        details={
            "failures_per_interval": failure_rate * optimum.interval,
            "failures_per_year": failure_rate * case.usage_per_year,
            "replacements_per_year": case.count * case.usage_per_year / optimum.interval,
        },
        reasons=[start],
        warnings=case.doubts_about(optimum.interval),
        **at_optimum(optimum, case),
    )
