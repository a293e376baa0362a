"""The budget's lines that belong to no asset: routine work, new assets and analyses' fixed costs.

Each is simulated as an asset with one fixed policy, so that every total takes it in.
"""

from dataclasses import dataclass, replace

import numpy as np

from wearwise import spec
from wearwise.evidence.pooling.model import PooledModel
from wearwise.evidence.pooling.routine import RoutineSpending, forecast_routine
from wearwise.planning.asset_state import AssetState, Candidate
from wearwise.planning.cancellation import checkpoint
from wearwise.planning.limits import MOST_MONEY
from wearwise.sdk import Case, Draws, FixedCost, Policy, SharedLevels, YearlyCosts, words
from wearwise.stats import Array
from wearwise_api import WearwiseError

_NO_INDEX = -1  # a fixed line has no uncertain input that a position would have to tell apart


@dataclass(frozen=True, kw_only=True)
class _Line(Policy):
    """Its time unit is the year, and there is no choice to price."""

    def starts_steady(self, case: Case) -> bool:
        return False

    def price(self, draws: Draws) -> Array:
        return np.full(draws.horizon.runs, self.cost_rate)


@dataclass(frozen=True, kw_only=True)
class _Routine(_Line):
    """No cap can cut it, so it is not counted as planned spending."""

    spending: RoutineSpending

    def simulate(self, draws: Draws) -> YearlyCosts:
        horizon, dispersion = draws.horizon, self.spending.dispersion
        means = self.spending.level.draw(draws.rng("level"), horizon.runs, horizon.years)
        spent = dispersion * draws.rng().standard_gamma(means / dispersion)
        return YearlyCosts(planned=np.zeros_like(spent), unplanned=spent)


@dataclass(frozen=True, kw_only=True)
class _Unlisted(_Line):
    failures: float
    evidence: float

    def simulate(self, draws: Draws) -> YearlyCosts:
        rates = draws.belief("rate").gamma(
            self.evidence, 1 / self.evidence, (draws.horizon.runs, 1)
        )
        spent = draws.spend("failure", draws.horizon.poisson(self.failures * rates, draws.rng()))
        return YearlyCosts(planned=np.zeros_like(spent), unplanned=spent)


@dataclass(frozen=True, kw_only=True)
class _Fixed(_Line):
    """The same in every run and year. No cap can cut it, so it is not planned spending."""

    def simulate(self, draws: Draws) -> YearlyCosts:
        spent = np.full((draws.horizon.runs, draws.horizon.years), self.cost_rate)
        return YearlyCosts(planned=np.zeros_like(spent), unplanned=spent)


def budget_lines(
    plant: spec.Plant, model: PooledModel, levels: SharedLevels | None, first_index: int
) -> list[AssetState]:
    """A state for each line that the plant's records call for, with its policy chosen."""
    lines: list[tuple[str, _Line, float]] = []
    if plant.past and (routine := forecast_routine(plant.past)):
        summary = (
            f"Routine and other work, carried on from {words.span(routine.years, 'year')} of "
            f"orders. The last year's came to about {words.about(routine.last_year)}. Keep it up: "
            "the advice for each asset assumes that it goes on."
        )
        median = routine.level.median
        policy = _Routine(kind="routine", summary=summary, cost_rate=median, spending=routine)
        lines.append(("Routine work", policy, 1.0))
    if (new := model.unlisted) is not None:
        summary = (
            f"Failures of assets that have had no order so far: about {words.number(new.failures)} "
            "a year, going by past newcomers."
        )
        first = _Unlisted(
            kind="unlisted",
            summary=summary,
            cost_rate=new.failures * new.cost,
            failures=new.failures,
            evidence=new.evidence,
        )
        lines.append(("Assets not yet on record", first, new.cost))
    relative = model.costs["failure"].plant if model.costs else None
    pooled = {"failure": relative} if relative else {}
    states = []
    for index, (name, line, cost) in enumerate(lines, first_index):
        case = _case(name, plant.settings, cost)
        states.append(_state(index, replace(case, levels=levels, pooled_costs=pooled), line))
    return states


def fixed_line(kind: str, cost: FixedCost, settings: spec.Settings) -> AssetState:
    """A state for a cost that the analysis named `kind` gives, with its policy chosen."""
    if not 0 <= cost.yearly_cost <= MOST_MONEY:
        rule = f"must cost from 0 to {MOST_MONEY:g} a year, got {cost.yearly_cost:g}"
        raise WearwiseError(f"its budget line {cost.name} {rule}.")
    line = _Fixed(kind=kind, summary=cost.summary, cost_rate=float(cost.yearly_cost))
    return _state(_NO_INDEX, _case(cost.name, settings), line)


def _case(name: str, settings: spec.Settings, failure_cost: float = 1.0) -> Case:
    costs = spec.Costs(failure=spec.Amount(value=failure_cost))
    return Case(
        asset=spec.Asset(id=name, options={}, costs=costs),
        settings=settings,
        count=1,
        time_unit="year",
        usage_per_year=1.0,
        route=None,
        options={},
        checkpoint=checkpoint,
    )


def _state(index: int, case: Case, line: _Line) -> AssetState:
    priced = spec.PricedPolicy(
        model="none",
        kind=line.kind,
        summary=line.summary,
        cost_rate=line.cost_rate,
        yearly_cost=line.cost_rate,
    )
    return AssetState(index, case, fitted=case, chosen=Candidate(line, priced))


def line_of(state: AssetState) -> spec.BudgetLine:
    """The plan's entry for a line that has been simulated."""
    assert state.chosen is not None
    priced = state.chosen.priced
    return spec.BudgetLine(
        kind=priced.kind,
        name=state.facts.asset.id,
        summary=state.error or priced.summary,
        yearly_cost=priced.yearly_cost,
        budget=state.budget,
        fixed=isinstance(state.chosen.policy, _Fixed),
    )
