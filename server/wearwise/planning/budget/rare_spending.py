"""Sums the simulated failures of a batch of assets into each asset's ledger and budget."""

from itertools import pairwise

import numpy as np

from wearwise.planning.budget.ledger import Ledger, price_levels
from wearwise.spec import Budget, BudgetSettings, Failures, Quantile, Spending
from wearwise.stats import Array, Index


class RareSpending:
    """The spending of assets that have no planned work, in the runs in which they fail.

    Args:
        settings: The runs and years.
        assets: The number of assets.
        owners: The asset of each failure, numbered from 0, in rising order.
        runs: The run of each failure, in rising order for each asset.
        years: The year of each failure, from 0.
        costs: The cost of each failure, before inflation.
    """

    def __init__(
        self,
        settings: BudgetSettings,
        assets: int,
        owners: Index,
        runs: Index,
        years: Index,
        costs: Array,
    ) -> None:
        self._settings, self._assets = settings, assets
        self._first_year_failures = np.bincount(owners[years == 0], minlength=assets)
        # The table has a row for each pair of an asset and a run with a failure.
        opens_row = np.diff(owners * settings.runs + runs, prepend=-1) > 0
        self._owners, self._runs = owners[opens_row], runs[opens_row]
        cells = (opens_row.cumsum() - 1) * settings.years + years
        sums = np.bincount(cells, costs, self._runs.size * settings.years)
        self._table = sums.astype(float, copy=False).reshape(-1, settings.years)
        starts = self._owners.searchsorted(np.arange(assets + 1)).tolist()
        self.ledgers = [
            Ledger(settings, spending=self._table[start:stop], runs=self._runs[start:stop])
            for start, stop in pairwise(starts)
        ]

    def failures(self) -> list[list[Failures]]:
        """Each asset's mean number of failures in year 1, and their mean cost."""
        runs, spent = self._settings.runs, self._by_asset(self._table[:, 0]).tolist()
        return [
            [Failures(component="", count=count / runs, cost_each=cost / count)] if count else []
            for count, cost in zip(self._first_year_failures.tolist(), spent, strict=True)
        ]

    def budgets(self) -> list[Budget | None]:
        """Each asset's budget, as its ledger would give it.

        Most assets fail in so few runs that the budget is 0 at every confidence. Their runs need
        no sorting, and their means and standard errors are found together.
        """
        settings, table = self._settings, self._table
        if settings.inflation is not None:
            table = table * price_levels(settings)[self._runs]
        periods = [*table.T, table.sum(axis=1)] if settings.years > 1 else [table[:, 0]]
        means, squares = (
            np.column_stack([self._by_asset(each**power) for each in periods]) / settings.runs
            for power in (1, 2)
        )
        errors = np.sqrt(np.maximum(squares - means**2, 0) / max(settings.runs - 1, 1))
        idle_runs = settings.runs - np.bincount(self._owners, minlength=self._assets)
        quiet = idle_runs > max(settings.confidence) * settings.runs
        quiet[self._owners[(table < 0).any(axis=1)]] = False
        zeros = [Quantile(confidence=share, amount=0.0) for share in settings.confidence]

        def quiet_budget(own_means: list[float], own_errors: list[float]) -> Budget:
            found = [
                Spending(mean=mean, standard_error=error, planned_spend=0.0, quantiles=zeros)
                for mean, error in zip(own_means, own_errors, strict=True)
            ]
            return Budget(years=found[: settings.years], total=found[-1])

        rows = zip(self.ledgers, quiet.tolist(), means.tolist(), errors.tolist(), strict=True)
        return [
            quiet_budget(own_means, own_errors) if is_quiet else ledger.budget()
            for ledger, is_quiet, own_means, own_errors in rows
        ]

    def _by_asset(self, values: Array) -> Array:
        return np.bincount(self._owners, values, self._assets).astype(float, copy=False)
