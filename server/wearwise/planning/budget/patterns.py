"""The plant's budget under every pattern of years with and without prevention."""

from dataclasses import replace
from itertools import product

from wearwise.planning.asset_state import AssetState
from wearwise.planning.budget.ledger import Ledger
from wearwise.planning.budget.simulation import spend
from wearwise.sdk import Draws
from wearwise.spec import BudgetSettings, Pattern


class Patterns:
    """A ledger for each on/off pattern of prevention by year, on common random numbers."""

    def __init__(self, settings: BudgetSettings) -> None:
        flags = product((True, False), repeat=settings.years) if settings.compare_patterns else ()
        self.ledgers = {pattern: Ledger(settings) for pattern in flags}

    def add(self, state: AssetState, unchanged: Ledger) -> None:
        """Add one asset under each pattern. `unchanged` is its ledger under the plan as it is."""
        policy = state.chosen.policy if state.chosen and not state.error else None
        for pattern, ledger in self.ledgers.items():
            if (
                policy is None
                or policy.baseline
                or not policy.pauses
                or state.facts.asset.protected
                or all(pattern)
            ):
                ledger.add(unchanged)
                continue
            paused = tuple(
                year for year, on in enumerate(pattern) if not on or year in state.case.paused
            )
            with state.guarded("The comparison of patterns"):
                draws = Draws(replace(state.case, paused=paused))
                draws.horizon = draws.horizon.weighted(len(self.ledgers))
                planned, whole = spend(policy, draws)
                ledger.spending += whole
                ledger.planned += planned.mean(axis=0)
            ledger.complete &= state.error is None

    def merge(self, other: "Patterns") -> None:
        """Add the ledgers of the next chunk."""
        for pattern, ledger in self.ledgers.items():
            ledger.add(other.ledgers[pattern])

    def results(self) -> list[Pattern]:
        """Return each pattern with its budget, in increasing order of mean total spending."""
        budgets = (
            (list(pattern), ledger.budget(curve=True)) for pattern, ledger in self.ledgers.items()
        )
        found = [
            Pattern(preventive_years=flags, budget=budget) for flags, budget in budgets if budget
        ]
        return sorted(found, key=lambda pattern: pattern.budget.total.mean)
