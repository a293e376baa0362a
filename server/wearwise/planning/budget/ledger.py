"""The simulated spending of assets, summed within each run, and its summary as a budget."""

import copy
import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from wearwise.sdk import Draws
from wearwise.spec import Budget, BudgetSettings, Rate, Spending
from wearwise.stats import RANGE_WIDTH, Array, Index, floats, variance

_PERCENTILES = np.arange(1, 100) / 100
_RANK_ROUNDING = 1e-9  # so that floating-point error cannot raise a whole rank by one
_INFLATION_DRAWS = 1000  # with budget.runs at 0, a cap still needs the mean price levels
_LEAST_PRICE_FACTOR = 0.1  # a normal draw of the inflation rate must not make prices negative


class Ledger:
    """The simulated spending of one or more assets together, before inflation.

    Args:
        settings: The runs and years.
        planned: An asset's planned spending, shape (runs, years). The default is none.
        spending: Its total spending, in the same shape.
        runs: If `spending` leaves out the runs in which nothing is spent, the runs that it has.
    """

    def __init__(
        self,
        settings: BudgetSettings,
        planned: Array | None = None,
        spending: Array | None = None,
        runs: Index | None = None,
    ) -> None:
        self.settings, years = settings, settings.years
        self.spending = np.zeros((settings.runs, years)) if spending is None else spending
        """The total spending, shape (runs, years)."""
        self.runs = np.s_[:] if runs is None else runs
        """Picks the runs of `spending` from all the runs, in increasing order."""
        self.planned = np.zeros(years) if planned is None else planned.sum(axis=0) / len(planned)
        """The mean planned spending, shape (years,)."""
        self.sampling_variance = np.zeros(years + 1)
        """The variance that fleet sampling adds to each year's mean, and last to the total's."""
        self.draws: Draws | None = None
        """Of one asset: the runs that were simulated, with the uncertain inputs that they drew."""
        self.variance_of_mean: float | None = None
        """Of one asset: the variance of a year's expected spending over its inputs, if known."""
        self.yearly_cost = 0.0
        self.complete = True

    def add(self, other: "Ledger") -> None:
        """Add another ledger to this one, run by run. This ledger must hold every run."""
        self.spending[other.runs] += other.spending
        self.planned += other.planned
        self.sampling_variance += other.sampling_variance
        self.yearly_cost += other.yearly_cost
        self.complete &= other.complete

    def totals(self, prices: Array) -> Array:
        """Return each run's spending over the years, at each year's `prices`: shape (runs,)."""
        found = floats(self.spending.dot(prices))
        if isinstance(self.runs, slice):
            return found
        totals = np.zeros(self.settings.runs)
        totals[self.runs] = found
        return totals

    def first(self, settings: BudgetSettings) -> "Ledger":
        """Return the first runs, as many as `settings` has, with the same mean planned work."""
        runs = None if isinstance(self.runs, slice) else self.runs[self.runs < settings.runs]
        spending = self.spending[: settings.runs if runs is None else runs.size]
        ledger = Ledger(settings, spending=spending, runs=runs)
        ledger.planned = self.planned
        return ledger

    def inflated(self) -> "Ledger":
        """Return the ledger in each year's own prices. This ledger is not changed."""
        if self.settings.inflation is None or not self.settings.runs:
            return self
        prices, inflated = price_levels(self.settings), copy.copy(self)
        inflated.spending, inflated.planned = (
            self.spending * prices[self.runs],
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
        runs, confidence = self.settings.runs, self.settings.confidence
        if idle := runs - spending.size:  # the runs that are left out, in which nothing is spent
            spending = np.append(spending, np.zeros(idle))
        amounts = np.sort(spending)[_places(tuple(confidence), curve, runs)].tolist()
        error = math.sqrt(variance(spending) / (runs - 1) + sampling_variance) if runs > 1 else 0
        chances = [(spending <= x).sum() / runs for x in asked]
        return Spending.model_validate(
            {
                "mean": float(spending.sum()) / runs,
                "standard_error": error,
                "planned_spend": float(planned),
                "chances": [
                    {"confidence": p, "amount": x} for p, x in zip(chances, asked, strict=True)
                ],
                "quantiles": [
                    {"confidence": share, "amount": amount}
                    for share, amount in zip(confidence, amounts, strict=False)
                ],
                "percentiles": amounts[len(confidence) :],
            }
        )


@lru_cache(maxsize=8)
def _places(confidence: tuple[float, ...], curve: bool, runs: int) -> Index:
    """Where the quantiles lie among sorted runs: at rank ceil(share * runs), not interpolated."""
    shares = np.append(confidence, _PERCENTILES if curve else ())
    ranks: Index = np.maximum(np.ceil(shares * runs - _RANK_ROUNDING).astype(np.intp), 1)
    return ranks - 1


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
