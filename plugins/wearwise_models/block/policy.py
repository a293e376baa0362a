"""Block replacement: its cost rate, and its Monte Carlo pricing and simulation."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from wearwise import stats
from wearwise.sdk import Case, Draws, Policy, Prices, YearlyCosts
from wearwise.stats import Array, Real

_QUADRATURE_NODES = 24  # for the discounted failures, an integral over one interval
_MAX_VARIANT_RATIO = 4  # the longest variant sets the renewal function's grid, so it is capped
_MAX_DRAWS = 251  # with discounting, each draw needs the renewal function at every node


def block_cost_rate(
    renewals: Callable[[Array], Array], interval: Array, block: Real, failure: Real, discount: float
) -> Array:
    """The cost rate of one unit under block replacement, (Cb + Cf H(t)) / t.

    With discounting at the continuous rate d, the result is the level rate with the same present
    value as the endless sequence of cycles:

        d (Cb exp(-d t) + Cf integral from 0 to t of exp(-d x) dH(x)) / (1 - exp(-d t))

    Args:
        renewals: The renewal function H.
        interval: The block intervals t.
        block: Cb, the cost of replacing one unit in a block.
        failure: Cf, the cost of one failure.
        discount: The rate d per unit of use, or 0 for no discounting.
    """
    if not discount:
        return (block + failure * renewals(interval)) / interval
    times, weights = stats.gauss_legendre(0.0, interval, _QUADRATURE_NODES)
    earlier = discount * (weights * np.exp(-discount * times) * renewals(times)).sum(axis=-1)
    present = (
        np.exp(-discount * interval) * (block + failure * renewals(interval)) + failure * earlier
    )
    return stats.floats(present * discount / -np.expm1(-discount * interval))


@dataclass(frozen=True, kw_only=True)
class BlockReplacement(Policy):
    """Replace all units every `interval`, and each unit that fails in between."""

    pauses = True

    interval: float

    def planned_rate(self, draws: Draws) -> Array:
        return draws.case.count * draws.cost("block") / self.interval

    def price(self, draws: Draws) -> Array:
        return self.prices_at(draws, stats.floats([self.interval]))[:, 0]

    def price_variants(self, draws: Draws) -> Array:
        return _anchored(self.prices_at(draws, self._variants()), self.price(draws))

    def _variants(self) -> Array:
        """The other intervals to price, and last the policy's own."""
        others = np.minimum(self.other_intervals(), _MAX_VARIANT_RATIO * self.interval)
        return np.append(others, self.interval)

    @classmethod
    def price_batch(cls, policies: Sequence[Self], draws: Sequence[Draws]) -> Sequence[Prices]:
        """Price assets together, where their lives are drawn and costs are not discounted."""
        if not cls.prices_as(BlockReplacement) or any(own.case.discount for own in draws):
            return super().price_batch(policies, draws)
        inputs = [
            _Inputs.of(own, each._variants()) for each, own in zip(policies, draws, strict=True)
        ]
        stacked = iter(
            stats.in_stacks([each for each in inputs if each.can_stack], _stacked_prices)
        )
        return [
            next(stacked) if each.can_stack else (policy.price(own), policy.price_variants(own))
            for each, policy, own in zip(inputs, policies, draws, strict=True)
        ]

    def most_draws(self, case: Case) -> int | None:
        return _MAX_DRAWS if case.fit and case.discount else None

    def at_interval(self, case: Case, interval: float) -> Policy:
        return block_policy(case, interval)

    def prices_at(self, draws: Draws, intervals: Array) -> Array:
        def renewals(times: Array) -> Array:
            return stats.approximate_renewal_at(draws.lifetime, times.ravel()).reshape(
                -1, *times.shape
            )

        block, failure = (draws.cost(name)[:, None] for name in ("block", "failure"))
        return draws.case.count * block_cost_rate(
            renewals, intervals, block, failure, draws.case.discount
        )

    def simulate(self, draws: Draws) -> YearlyCosts:
        case, horizon, rng = draws.case, draws.horizon, draws.rng()
        due: stats.Real
        if case.ages is None:
            due = self.interval * rng.random(horizon.runs)
            planned = draws.repeated("block", self.interval)
        else:
            due = max(self.due_in or 0, 0)
            planned = draws.spend("block", case.count * horizon.repeating(due, self.interval))
        failures = stats.simulate_blocks(
            draws.lifetime, self.interval, case.count, case.ages, due, horizon, rng
        )
        return YearlyCosts(planned=planned, unplanned=draws.spend("failure", failures))


class _Inputs(NamedTuple):
    """What block replacement is priced from: one asset's inputs, or a stack of them."""

    block: Array
    failure: Array
    life: stats.Life
    units: Real
    intervals: Array

    @classmethod
    def of(cls, draws: Draws, intervals: Array) -> Self:
        costs = draws.cost("block"), draws.cost("failure")
        return cls(*costs, draws.lifetime, draws.case.count, intervals)

    @property
    def can_stack(self) -> bool:
        """False for a life that is known exactly, as it gets a finer solution."""
        return self.life.can_stack and any(map(np.ndim, self.life.parameters.values()))


def _stacked_prices(stack: _Inputs) -> Iterator[Prices]:
    """Price like assets, on arrays of shape (assets, runs, intervals)."""
    block, failure = ((stack.units * cost)[..., None] for cost in (stack.block, stack.failure))

    def renewals(times: Array) -> Array:
        return stats.approximate_renewals_of(stack.life, times[:, 0])

    intervals = stack.intervals[:, None]
    own = block_cost_rate(renewals, intervals[..., -1:], block, failure, 0)[..., 0]
    variants = _anchored(block_cost_rate(renewals, intervals, block, failure, 0), own)
    return zip(own, variants, strict=True)


def _anchored(coarse: Array, own: Array) -> Array:
    """The variants' prices, from those on one coarse grid, which end with the policy's own.

    The ratio between the policy's two prices cancels the grid's error.
    """
    return coarse[..., :-1] * (own / coarse[..., -1])[..., None]


def block_policy(case: Case, interval: float, renewals: float | None = None) -> BlockReplacement:
    """Build the policy for an interval, with its cost, summary, details and warnings.

    `renewals` is H(interval), if a search has found it already. The cost rate is then NaN, for the
    caller to set.
    """
    rate = np.nan
    if renewals is None:
        curve, at = stats.renewal_curve(case.lifetime, interval), stats.floats([interval])
        costs = case.cost("block"), case.cost("failure")
        rate, renewals = block_cost_rate(curve, at, *costs, case.discount).item(), curve(at).item()
    failures = case.count * renewals
    units = "it" if case.count == 1 else f"all {case.count:,} together"
    if case.ages is None:
        start = "The date of the next block is not known, so a budget levels its cost by the year."
    else:
        start = "The last block is taken to be when the oldest unit was new."
    return BlockReplacement(
        kind="block",
        summary=f"Replace {units} every {case.span(interval)}, whatever the age.",
        tunable=True,
        interval=interval,
        cost_rate=case.count * rate,
        due_in=None if case.ages is None else interval - float(case.ages.max()),
        details={
            "failures_per_interval": failures,
            "failures_per_year": failures * case.usage_per_year / interval,
            "replacements_per_year": case.count * case.usage_per_year / interval,
        },
        reasons=[start],
        warnings=case.doubts_about(interval),
    )
