"""Accumulates what the plan's totals need. Each chunk has an aggregate, and they are merged."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from typing import Self

from wearwise.planning.asset_state import AssetState
from wearwise.planning.budget.baseline import fewer_runs, without_prevention
from wearwise.planning.budget.ledger import Ledger
from wearwise.planning.budget.patterns import Patterns
from wearwise.planning.budget.simulation import simulate_assets
from wearwise.planning.budget.spread import VarianceDrivers
from wearwise.planning.cancellation import checkpoint
from wearwise.planning.information_value import best_questions, questions
from wearwise.spec import AreaPlan, AssetPlan, BudgetSettings, Question


class Aggregate:
    """Running totals over assets, which must be added area by area.

    Once an area has all its assets, its runs are reduced to an `AreaPlan`, to save memory.

    Args:
        settings: The plant's budget settings.
        split_areas: Areas with assets in other chunks too, whose runs must be kept for the merge.
        in_depth: False for assets that are only screened, whose spread is measured on fewer runs.
    """

    def __init__(
        self, settings: BudgetSettings, split_areas: Collection[str] = (), *, in_depth: bool = True
    ) -> None:
        self.settings, self.split_areas = settings, split_areas
        self.whole, self.baseline = Ledger(settings), Ledger(fewer_runs(settings))
        self.drivers, self.patterns = VarianceDrivers(settings, in_depth), Patterns(settings)
        self.areas: dict[str, Ledger | AreaPlan] = {}
        self.questions: list[Question] = []
        self.warnings: list[str] = []
        self.class_costs: Counter[str] = Counter()
        self.downtime_cost = 0.0
        self.savings_on_current: list[float] = []
        self.failed: list[str] = []
        self.steady: list[str] = []
        self.paused: list[str] = []
        self.assets, self.yearly_saving, self.has_fit = 0, 0.0, False

    def add(self, states: Sequence[AssetState]) -> None:
        """Simulate the assets' budgets, and add the assets."""
        of_runs = self.drivers.add, self.patterns.add, self._add_baseline
        steps = (*of_runs, self._add_totals) if self.settings.runs else (self._add_totals,)
        for batch in simulate_assets(states):
            for step in steps:
                for state, ledger in batch:
                    checkpoint()
                    step(state, ledger)

    def _add_baseline(self, state: AssetState, ledger: Ledger) -> None:
        self.baseline.add(without_prevention(state, self.baseline.settings, ledger))

    def _add_totals(self, state: AssetState, ledger: Ledger) -> None:
        asset = state.facts.asset
        ledger.complete = state.error is None
        self.whole.add(ledger)
        if asset.area is not None:
            self._add_to_area(asset.area, ledger)
        self.questions += questions(asset.id, state.decision)
        self.failed += [asset.id] * (state.error is not None)
        self.warnings += (
            text for each in (state, *state.components) for text in each.plan_warnings
        )
        self.steady += [asset.id] * state.steady
        self.paused += [asset.id] * state.paused
        self.assets += 1
        self.downtime_cost += state.downtime_cost or 0
        self.class_costs.update(_class_costs(state))
        self.yearly_saving += (state.chosen.priced.yearly_saving or 0) if state.chosen else 0
        if state.chosen and (saved := state.chosen.priced.saving_on_current) is not None:
            self.savings_on_current.append(saved)
        self.has_fit |= state.has_fit

    def merge(self, other: "Aggregate") -> None:
        """Add the aggregate of the next chunk."""
        self.whole.add(other.whole)
        self.baseline.add(other.baseline)
        self.drivers.merge(other.drivers)
        self.patterns.merge(other.patterns)
        for name, area in other.areas.items():
            self._add_to_area(name, area)
        self.questions += other.questions
        self.warnings += other.warnings
        self.failed += other.failed
        self.steady += other.steady
        self.paused += other.paused
        self.assets += other.assets
        self.downtime_cost += other.downtime_cost
        self.class_costs.update(other.class_costs)
        self.yearly_saving += other.yearly_saving
        self.savings_on_current += other.savings_on_current
        self.has_fit |= other.has_fit

    def reassessed(self, assets: Collection[AssetPlan]) -> None:
        """Take the questions of these assets in place of their earlier ones, and keep the best."""
        names = {asset.id for asset in assets}
        kept = [each for each in self.questions if each.asset not in names]
        asked = (each for asset in assets for each in questions(asset.id, asset.decision))
        self.questions = best_questions([*kept, *asked])

    def closed(self) -> Self:
        """Reduce the last area's runs to an `AreaPlan`, unless the area is split. Return self."""
        name = next(reversed(self.areas), "")
        if isinstance(area := self.areas.get(name), Ledger) and name not in self.split_areas:
            yearly_cost = area.yearly_cost if area.complete else None
            self.areas[name] = AreaPlan(
                name=name, complete=area.complete, yearly_cost=yearly_cost, budget=area.budget()
            )
        return self

    def _add_to_area(self, name: str, part: Ledger | AreaPlan) -> None:
        if name not in self.areas:
            self.closed().areas[name] = (
                part if isinstance(part, AreaPlan) else Ledger(self.settings)
            )
        if isinstance(area := self.areas[name], Ledger) and isinstance(part, Ledger):
            area.add(part)


def _class_costs(state: AssetState) -> dict[str, float]:
    """An asset's yearly cost under its class; a machine's failures under its components'
    classes."""
    asset, costs = state.facts.asset, defaultdict[str, float](float)
    classes = {part.id: part.asset_class for part in asset.components or ()}
    for each in state.failures if classes else ():
        if name := classes.get(each.component):
            costs[name] += each.count * each.cost_each
    if asset.asset_class and state.chosen and not classes:
        costs[asset.asset_class] = state.chosen.priced.yearly_cost
    return costs
