"""Simulates one asset's spending under a policy, by Monte Carlo."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from wearwise import stats
from wearwise.evidence.pooling.estimates import ConstantRate
from wearwise.planning.asset_state import AssetState, Guard
from wearwise.planning.budget.ledger import Ledger
from wearwise.planning.budget.rare_failures import simulate_rare_failures
from wearwise.planning.cancellation import checkpoint
from wearwise.planning.limits import MOST_MONEY
from wearwise.sdk import Case, Draws, Policy
from wearwise.sdk.work import simulated
from wearwise.spec import Failures
from wearwise.stats import Array, floats

_BATCH_CELLS = 250_000  # runs times years, over the assets of a batch
_LEAST_RUNS = 2_500  # so that a batch has at most a hundred assets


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


def simulate_assets(states: Sequence[AssetState]) -> Iterator[list[tuple[AssetState, Ledger]]]:
    """Set each asset's `budget` and `failures`, and yield the assets with their ledgers, in order.

    They come in batches, whose runs take little memory together. Each step of the budget is done
    for a whole batch before the next begins. The step's code then stays in the processor's cache,
    which makes the shorter steps up to twice as fast.
    """
    if not states:
        return
    settings, rare = states[0].facts.settings.budget, simulate_rare_failures(states)
    size = max(_BATCH_CELLS // (max(settings.runs, _LEAST_RUNS) * settings.years), 1)
    for start in range(0, len(states), size):
        batch = states[start : start + size]
        simulations = [_Simulation(state, rare.pop(state.index, None)) for state in batch]
        waiting = [each for each in simulations if each.is_wanted]
        for step in _Simulation.run, _Simulation.summarise:
            for each in waiting:
                checkpoint()
                with each.guarded():
                    step(each)
        yield [(each.state, each.closed()) for each in simulations]


class _Simulation:
    """The steps of one asset's budget under its chosen policy.

    Args:
        state: The asset.
        ledger: Its ledger, if a batch has simulated the asset already.
    """

    def __init__(self, state: AssetState, ledger: Ledger | None) -> None:
        self.state, self.ledger = state, ledger
        self.is_wanted = bool(ledger is None and state.chosen and state.facts.settings.budget.runs)
        if self.is_wanted and state.chosen:
            self.policy, self.model = state.chosen.policy, state.chosen.priced.model
            self.draws = Draws(state.case)
            self.draws.listener = self.failures = _FailureTally(state.case)

    def guarded(self) -> Guard:
        """Return a context that turns an exception into the asset's error."""
        return self.state.guarded(f"The simulation by {self.model}")

    def run(self) -> None:
        """Simulate the asset's spending."""
        spent = spend(self.policy, self.draws, self.failures.tallies.clear)
        self.ledger = Ledger(self.state.case.settings.budget, *spent)

    def summarise(self) -> None:
        """Set the asset's `budget` and `failures`, unless its simulation failed."""
        if (ledger := self.ledger) is None:
            return
        state, case = self.state, self.state.case
        if sampling_variance := self.draws.horizon.sampling.doubt:
            periods = np.column_stack([ledger.spending, ledger.spending.sum(axis=1)])
            ledger.sampling_variance = sampling_variance * periods.var(axis=0) / len(periods)
        draws = self.draws.first_block or self.draws  # one block is enough to explain the spread
        if self.policy.baseline and isinstance(state.pooled_life, ConstantRate):
            ledger.variance_of_mean = stats.variance(self.policy.price(draws) * case.usage_per_year)
        ledger.draws, state.budget = draws, ledger.budget()
        first_year = float(ledger.spending[:, 0].sum()) / case.settings.budget.runs
        state.failures = self.failures.listed(first_year - ledger.planned[0])

    def closed(self) -> Ledger:
        """Return the ledger with the asset's yearly cost. With no budget, the ledger is empty."""
        state, ledger = self.state, self.ledger
        if state.steady:
            state.reasons.append(
                "With no age or wear given, its budget starts from the steady state."
            )
        if ledger is None or state.budget is None:
            ledger = Ledger(state.facts.settings.budget)
        ledger.yearly_cost = state.chosen.priced.yearly_cost if state.chosen else 0.0
        return ledger


class _FailureTally:
    """A `Draws.listener` that tallies year 1's mean failures and their cost, by component."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.tallies: dict[str, tuple[float, float]] = {}
        """For each component: its failures, and their cost, summed over the runs."""

    def __call__(self, owner: Case, name: str, events: Array, spent: Array) -> None:
        if name == "failure" and (count := float(events[:, 0].sum())) > 0:
            part = self.case.component_id(owner)
            earlier, paid = self.tallies.get(part, (0, 0))
            self.tallies[part] = earlier + count, paid + float(spent[:, 0].sum())

    def listed(self, unplanned: float) -> list[Failures]:
        """Return each component's failures, with costs that add up to the mean `unplanned`.

        Unplanned spending beyond the failure costs, such as downtime, is shared equally among all
        failures.
        """
        runs, tallies = self.case.settings.budget.runs, self.tallies
        count, spent = (sum(each[place] for each in tallies.values()) for place in (0, 1))
        return [
            Failures(
                component=name,
                count=own / runs,
                cost_each=cost / own + (unplanned * runs - spent) / count,
            )
            for name, (own, cost) in tallies.items()
        ]


def _checked(costs: Array, name: str, wanted: tuple[int, int]) -> Array:
    if np.shape(costs) != wanted:
        raise ValueError(f"its {name} costs have the shape {np.shape(costs)}, not {wanted}")
    costs = floats(costs)
    if not -MOST_MONEY <= costs.min() <= costs.max() <= MOST_MONEY:
        if not np.isfinite(costs).all():
            raise ValueError(f"its {name} costs are not all finite")
        raise ValueError(f"its {name} costs pass the limit, {MOST_MONEY:g}")
    return costs
