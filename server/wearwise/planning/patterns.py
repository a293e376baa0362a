"""The plant's budget under every pattern of years with and without prevention."""

from dataclasses import replace
from itertools import product

from wearwise.planning.budget import Ledger, spend
from wearwise.planning.dossier import Dossier
from wearwise.sdk import Draws
from wearwise.spec import BudgetSettings, Pattern


class Patterns:
    """Every pattern draws from the same streams of random numbers."""

    def __init__(self, settings: BudgetSettings) -> None:
        flags = product((True, False), repeat=settings.years) if settings.compare_patterns else ()
        self.ledgers = {pattern: Ledger(settings) for pattern in flags}

    def add(self, dossier: Dossier, unchanged: Ledger) -> None:
        policy = dossier.chosen.policy if dossier.chosen and not dossier.error else None
        for pattern, ledger in self.ledgers.items():
            if (
                policy is None
                or policy.baseline
                or not policy.pauses
                or dossier.facts.asset.protected
                or all(pattern)
            ):
                ledger.add(unchanged)
                continue
            paused = tuple(
                year for year, on in enumerate(pattern) if not on or year in dossier.case.paused
            )
            with dossier.guarded("The comparison of patterns"):
                planned, whole = spend(policy, Draws(replace(dossier.case, paused=paused)))
                ledger.spending += whole
                ledger.planned += planned.mean(axis=0)
            ledger.complete &= dossier.error is None

    def merge(self, other: "Patterns") -> None:
        for pattern, ledger in self.ledgers.items():
            ledger.add(other.ledgers[pattern])

    def results(self) -> list[Pattern]:
        budgets = (
            (list(pattern), ledger.budget(curve=True)) for pattern, ledger in self.ledgers.items()
        )
        found = [
            Pattern(preventive_years=flags, budget=budget) for flags, budget in budgets if budget
        ]
        return sorted(found, key=lambda pattern: pattern.budget.total.mean)
