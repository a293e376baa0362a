"""Block replacement: the search for the best interval.

All units are replaced every t, whatever their ages, and a unit that fails in between is replaced at
once. The long-run cost per unit of use is

    cost rate = count (Cb + Cf H(t)) / t

Cb is `costs.block` and Cf is `costs.failure`. H is the renewal function, the expected number of
failures in one position by t. For a life with the distribution function F, it solves

    H(t) = F(t) + integral from 0 to t of H(t - x) dF(x)

The cost rate can have a local minimum for each generation of failures, and the lowest is taken.
"""

from collections.abc import Iterator, Sequence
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
_BOUND_POINTS = 100  # intervals at which the cost rate's bounds are compared
_CURVE_RATIO = 4  # a cost curve is reported up to so many times the best interval
_BATCH = 32  # assets that are searched at once, which bounds the memory

_Best = tuple[stats.Optimum, float]
"""The cheapest interval, and the renewal function there."""


class Block(SingleAssetModel):
    """Replaces all of an asset's units together at a fixed interval, whatever their ages."""

    name = "block"
    kinds = ("block", "run_to_failure")
    route = "lifetime"
    discounts = True
    ignores_names = True
    needs = ("costs.failure", "costs.block")
    reads = ()
    Details = schema.Details

    def propose(self, cases: Sequence[Case]) -> Sequence[Proposal]:
        """Search the assets' intervals together, unless a subclass has its own `propose_one`."""
        own = type(self).propose_one is not Block.propose_one
        return super().propose(cases) if own else self._propose_together(cases)

    def _propose_together(self, cases: Sequence[Case]) -> list[Proposal]:
        def kind(case: Case) -> tuple[str, float] | None:
            # H(t) is at least t / mean - 1, so no interval can pay unless a block is the cheaper.
            cheaper = case.cost("block") < case.cost("failure")
            return (case.lifetime.name, case.discount) if cheaper else None

        def search(alike: list[Case]) -> Iterator[_Best | None]:
            for start in range(0, len(alike), _BATCH):
                batch = alike[start : start + _BATCH]
                batch[0].checkpoint()
                yield from _best_intervals(batch) if kind(batch[0]) else [None] * len(batch)

        return list(map(self._proposal, cases, stats.in_groups(cases, kind, search)))

    def propose_one(self, case: Case) -> Proposal:
        """Return the proposal for one asset."""
        return self._propose_together([case])[0]

    def _proposal(self, case: Case, best: _Best | None) -> Proposal:
        # The renewal model offers running to failure, unless the asset is pinned to this model.
        policies: list[Policy] = [run_to_failure(case)] if case.asset.model == self.name else []
        if best is None:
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
        optimum, renewals = best
        policy = replace(
            block_policy(case, optimum.interval, renewals), **at_optimum(optimum, case)
        )
        return Proposal([*policies, policy], warnings=warnings)


def _as_practised(case: Case) -> list[Policy]:
    """The policy at today's interval, if that can only be one of blocks."""
    practice = case.practice
    if practice is None or practice.interval is None:
        return []
    implied = practice.kind is None and not case.has("costs.preventive")
    return [block_policy(case, practice.interval)] if implied or practice.kind == "block" else []


@np.errstate(all="ignore")
def _longest_of_use(life: stats.Life, ratio: Array, shortest: Array, longest: Array) -> Array:
    """The interval up to which the renewal function is needed, which saves solving for the rest.

    H(t) is at least F(t) and t / mean - 1, and at most F(t) / (1 - F(t)). These bounds on the cost
    show which intervals may be near-optimal. `ratio` is Cb / Cf.
    """
    intervals = np.geomspace(shortest, longest, _BOUND_POINTS)
    failed = life.cdf(intervals)
    least = (ratio + np.maximum(failed, intervals / life.mean_life - 1)) / intervals
    most = (ratio + failed / (1 - failed)) / intervals
    too_costly = least > most.min(axis=0) * (1 + stats.NEAR_OPTIMAL)
    last = np.where(too_costly, 0, intervals).max(axis=0)
    return stats.floats(_CURVE_RATIO * last * intervals[1] / intervals[0])


def _best_intervals(cases: Sequence[Case]) -> list[_Best | None]:
    """Each case's cheapest block interval; None where no interval beats running to failure.

    The cases have lives of one family, and one discount rate.
    """
    lives, discount = [case.lifetime for case in cases], cases[0].discount
    life = stats.Life.stack(lives)
    count, block, failure = stats.floats(
        [(case.count, case.cost("block"), case.cost("failure")) for case in cases]
    ).T
    # Any shorter, and the blocks alone cost more than failures.
    shortest, longest = life.mean_life * block / failure, _SEARCH_MEAN_LIVES * life.mean_life
    if not discount:
        longest = np.minimum(longest, _longest_of_use(life, block / failure, shortest, longest))
    curves = stats.renewal_curves(lives, longest)

    def cost(interval: Array, row: Index) -> Array:
        def renewals(times: Array) -> Array:  # discounting adds an axis of earlier times
            return curves(times, row[..., None] if times.ndim > interval.ndim else row)

        interval = np.where(interval <= longest[row], interval, np.nan)
        rate = block_cost_rate(renewals, interval, block[row], failure[row], discount)
        return stats.floats(count[row] * rate)

    early = life.take(np.s_[:, None]).quantile(_EARLY_QUANTILES)
    even = np.geomspace(shortest / 2, longest, _GRID_POINTS, axis=1)
    grid = np.sort(np.hstack([even, np.where(early > shortest[:, None], early, np.nan)]))
    never = count * age_cost_rate(life, stats.AgeRule(discount=discount), 0, failure)
    optima = stats.cheapest_intervals(cost, grid, never)
    best = stats.floats([optimum.interval if optimum else 0 for optimum in optima])
    failures = curves(best, np.arange(len(cases))).tolist()
    return [(each, own) if each else None for each, own in zip(optima, failures, strict=True)]
