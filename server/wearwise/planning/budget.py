"""Simulated years: each asset's, then their sums within each run."""

import numpy as np

from wearwise.planning.dossier import Dossier
from wearwise.sdk import Draws
from wearwise.spec import Budget, BudgetSettings, Quantile, Spending
from wearwise.stats import Array, floats


class Ledger:
    """The spending of any number of assets together, in each run and year."""

    def __init__(self, settings: BudgetSettings) -> None:
        self.settings = settings
        self.spending = np.zeros((settings.runs, settings.years))
        self.planned = np.zeros(settings.years)
        """The mean over the runs."""
        self.yearly_cost = 0.0
        self.complete = True

    def add(self, other: "Ledger") -> None:
        self.spending += other.spending
        self.planned += other.planned
        self.yearly_cost += other.yearly_cost
        self.complete &= other.complete

    def budget(self) -> Budget | None:
        """None where nothing was simulated, or an asset is lacking."""
        if not (self.settings.runs and self.complete):
            return None
        years = [self._period(*year) for year in zip(self.spending.T, self.planned, strict=True)]
        if len(years) == 1:
            return Budget(years=years, total=years[0])
        return Budget(years=years, total=self._period(self.spending.sum(1), self.planned.sum()))

    def _period(self, spending: Array, planned: float) -> Spending:
        runs, confidence = len(spending), self.settings.confidence
        # The least run that covers the share asked for: no curve is fitted, nothing interpolated.
        ranks = np.maximum(np.ceil(floats(confidence) * runs - 1e-9).astype(int), 1)
        amounts = np.sort(spending)[ranks - 1].tolist()
        return Spending(
            mean=spending.mean(),
            standard_error=spending.std(ddof=1) / np.sqrt(runs) if runs > 1 else 0.0,
            planned_spend=planned,
            quantiles=[
                Quantile(confidence=share, amount=amount)
                for share, amount in zip(confidence, amounts, strict=True)
            ],
        )


def simulate_asset(dossier: Dossier) -> Ledger:
    """Give the asset its budget, and return its runs to be added to the others'."""
    ledger = Ledger(dossier.facts.settings.budget)
    if dossier.chosen is not None:
        ledger.yearly_cost = dossier.chosen.priced.yearly_cost
        if ledger.settings.runs:
            with dossier.guarded(f"The simulation by {dossier.chosen.priced.model}"):
                costs = dossier.chosen.policy.simulate(Draws(dossier.case))
                planned = _checked(costs.planned, "planned", ledger)
                ledger.spending += planned + _checked(costs.unplanned, "unplanned", ledger)
                ledger.planned += planned.mean(axis=0)
                dossier.budget = ledger.budget()
                if dossier.steady:
                    dossier.reasons.append(
                        "With no age or wear given, its budget starts from the steady state."
                    )
    ledger.complete = dossier.error is None
    return ledger


def _checked(costs: Array, name: str, ledger: Ledger) -> Array:
    if np.shape(costs) != ledger.spending.shape:
        wanted = ledger.spending.shape
        raise ValueError(f"its {name} costs have the shape {np.shape(costs)}, not {wanted}")
    if not np.isfinite(costs).all():
        raise ValueError(f"its {name} costs are not all finite")
    return floats(costs)
