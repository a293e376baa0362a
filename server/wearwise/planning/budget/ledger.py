"""Monte Carlo budgets: simulates each asset's spending, and sums the assets within each run."""

import copy
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from wearwise.evidence.pooling.estimates import ConstantRate
from wearwise.planning.asset_state import AssetState
from wearwise.planning.limits import MOST_MONEY
from wearwise.sdk import Case, Draws, Policy
from wearwise.sdk.work import simulated
from wearwise.spec import Budget, BudgetSettings, Failures, Quantile, Rate, Spending
from wearwise.stats import RANGE_WIDTH, Array, floats

_PERCENTILES = np.arange(1, 100) / 100
_RANK_ROUNDING = 1e-9  # so that floating-point error cannot raise a whole rank by one
_INFLATION_DRAWS = 1000  # with budget.runs at 0, a cap still needs the mean price levels
_LEAST_PRICE_FACTOR = 0.1  # a normal draw of the inflation rate must not make prices negative


class Ledger:
    """The simulated spending of one or more assets together, before inflation."""

    def __init__(self, settings: BudgetSettings) -> None:
        self.settings = settings
        self.spending = np.zeros((settings.runs, settings.years))
        """The total spending, shape (runs, years)."""
        self.planned = np.zeros(settings.years)
        """The mean planned spending, shape (years,)."""
        self.sampling_variance = np.zeros(settings.years + 1)
        """The variance that fleet sampling adds to each year's mean, and last to the total's."""
        self.inputs: list[Any] | None = None
        """For one asset, the draws of its uncertain inputs. None if not all of them are known."""
        self.run_means: Array | None = None
        """Of one asset: each run's expected spending a year given its inputs, where that is
        known."""
        self.yearly_cost = 0.0
        self.complete = True

    def add(self, other: "Ledger") -> None:
        """Add another ledger to this one, run by run."""
        self.spending += other.spending
        self.planned += other.planned
        self.sampling_variance += other.sampling_variance
        self.yearly_cost += other.yearly_cost
        self.complete &= other.complete

    def inflated(self) -> "Ledger":
        """Return the ledger in each year's own prices. This ledger is not changed."""
        if self.settings.inflation is None or not self.settings.runs:
            return self
        prices, inflated = price_levels(self.settings), copy.copy(self)
        inflated.spending, inflated.planned = (
            self.spending * prices,
            self.planned * prices.mean(axis=0),
        )
        return inflated

    def budget(self, amounts: Sequence[float] = (), *, curve: bool = False) -> Budget | None:
        """Summarise the runs as a budget for each year and for the total, with inflation.

        Args:
            amounts: Sums of money for which to give the probability that they suffice.
            curve: True to include the percentiles from 1 to 99.

        Returns:
            The budget, or None if there are no runs or an asset has failed.
        """
        if not (self.settings.runs and self.complete):
            return None
        own = self.inflated()
        periods = [*zip(own.spending.T, own.planned, self.sampling_variance, strict=False)]
        if len(periods) > 1:
            periods.append(
                (own.spending.sum(axis=1), own.planned.sum(), self.sampling_variance[-1])
            )
        found = [self._period(*period, amounts, curve) for period in periods]
        return Budget(years=found[: self.settings.years], total=found[-1])

    def _period(
        self,
        spending: Array,
        planned: float,
        sampling_variance: float,
        asked: Sequence[float],
        curve: bool,
    ) -> Spending:
        runs, confidence = len(spending), self.settings.confidence
        # Empirical quantiles: the order statistic of rank ceil(share * runs), not interpolated.
        shares = np.append(confidence, _PERCENTILES if curve else ())
        ranks = np.maximum(np.ceil(shares * runs - _RANK_ROUNDING).astype(int), 1)
        amounts = np.sort(spending)[ranks - 1].tolist()
        return Spending(
            mean=spending.mean(),
            standard_error=np.sqrt(spending.var(ddof=1) / runs + sampling_variance)
            if runs > 1
            else 0.0,
            planned_spend=planned,
            chances=[Quantile(confidence=(spending <= each).mean(), amount=each) for each in asked],
            quantiles=[
                Quantile(confidence=share, amount=amount)
                for share, amount in zip(confidence, amounts, strict=False)
            ],
            percentiles=amounts[len(confidence) :],
        )


def price_levels(settings: BudgetSettings) -> Array:
    """Return the price index, shape (runs, years). All assets share each run's inflation rate."""
    rate = settings.inflation or Rate(value=0)
    return _price_levels(
        rate.value,
        rate.low,
        rate.high,
        settings.seed,
        settings.runs or _INFLATION_DRAWS,
        settings.years,
    )


@lru_cache(maxsize=2)
def _price_levels(
    value: float | None, low: float | None, high: float | None, seed: int, runs: int, years: int
) -> Array:
    rates = np.full(runs, value or 0.0)
    if low is not None and high is not None:
        rates = np.random.default_rng([seed]).normal(
            (low + high) / 2, (high - low) / RANGE_WIDTH, runs
        )
    return floats(np.maximum(1 + rates, _LEAST_PRICE_FACTOR)[:, None] ** np.arange(1, years + 1))


def spend(
    policy: Policy, draws: Draws, on_retry: Callable[[], object] = dict
) -> tuple[Array, Array]:
    """Simulate a policy, and return its planned and total spending, each of shape (runs, years).

    The spending is cash, before inflation. If the asset has a `level_volatility`, unplanned
    spending is multiplied by a geometric random walk with mean 1. `on_retry` is passed to
    `simulated`.
    """
    draws.cash = True
    costs, shape = simulated(policy, draws, on_retry), (draws.horizon.runs, draws.horizon.years)
    planned, unplanned = (
        _checked(costs.planned, "planned", shape),
        _checked(costs.unplanned, "unplanned", shape),
    )
    if volatility := draws.case.asset.level_volatility:
        steps = volatility * draws.rng("level").standard_normal(shape) - volatility**2 / 2
        unplanned = unplanned * np.exp(np.cumsum(steps, axis=1))
    return planned, planned + unplanned


def simulate_asset(state: AssetState) -> Ledger:
    """Set the asset's `budget` and `failures`, and return its ledger for the plant's totals."""
    ledger = Ledger(state.facts.settings.budget)
    if state.chosen is not None:
        ledger.yearly_cost = state.chosen.priced.yearly_cost
        if ledger.settings.runs:
            with state.guarded(f"The simulation by {state.chosen.priced.model}"):
                draws = Draws(state.case)
                draws.listener = failures = _FailureTally(state.case)
                planned, ledger.spending = spend(state.chosen.policy, draws, failures.tallies.clear)
                ledger.planned = planned.mean(axis=0)
                if sampling_variance := draws.horizon.sampling.doubt:
                    periods = np.column_stack([ledger.spending, ledger.spending.sum(axis=1)])
                    ledger.sampling_variance = (
                        sampling_variance * periods.var(axis=0) / len(periods)
                    )
                state.budget = ledger.budget()
                draws = draws.first_block or draws  # one block is enough to explain the spread
                if not (draws.believed or state.components):
                    ledger.inputs = list(draws.drawn.values())
                if state.chosen.policy.baseline and isinstance(state.pooled_life, ConstantRate):
                    ledger.run_means = state.chosen.policy.price(draws) * state.case.usage_per_year
                unplanned = ledger.spending[:, 0].mean() - ledger.planned[0]
                state.failures = failures.listed(unplanned)
                if state.steady:
                    state.reasons.append(
                        "With no age or wear given, its budget starts from the steady state."
                    )
    return ledger


class _FailureTally:
    """A `Draws.listener` that tallies year 1's mean failures and their cost, by component."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.tallies: dict[str, Array] = {}

    def __call__(self, owner: Case, name: str, events: Array, spent: Array) -> None:
        if name == "failure" and (count := events[:, 0].sum()) > 0:
            tally = floats([count, spent[:, 0].sum()]) / self.case.settings.budget.runs
            part = self.case.component_id(owner)
            self.tallies[part] = self.tallies.get(part, 0) + tally

    def listed(self, unplanned: float) -> list[Failures]:
        """Return each component's failures, with costs that add up to `unplanned`.

        Unplanned spending beyond the failure costs, such as downtime, is shared equally among all
        failures.
        """
        count, spent = sum(self.tallies.values(), np.zeros(2))
        return [
            Failures(
                component=name,
                count=own,
                cost_each=cost / own + (unplanned - spent) / count,
            )
            for name, (own, cost) in self.tallies.items()
        ]


def _checked(costs: Array, name: str, wanted: tuple[int, int]) -> Array:
    if np.shape(costs) != wanted:
        raise ValueError(f"its {name} costs have the shape {np.shape(costs)}, not {wanted}")
    if not np.isfinite(costs).all():
        raise ValueError(f"its {name} costs are not all finite")
    if np.abs(costs).max() > MOST_MONEY:
        raise ValueError(f"its {name} costs pass the limit, {MOST_MONEY:g}")
    return floats(costs)
