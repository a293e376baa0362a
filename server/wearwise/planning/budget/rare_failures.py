"""A quick simulation of the commonest asset of a large register: one that seldom fails, at random.

Such an asset runs to failure, and nothing happens to it in most runs. Its failures are Poisson at a
rate that is uncertain. Only the failures are drawn, priced and kept, for a batch of one class's
members at once. Each member has its own random numbers, so the batch does not change its budget.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import special

from wearwise import stats
from wearwise.planning.asset_state import AssetState, for_each
from wearwise.planning.budget.ledger import Ledger
from wearwise.planning.budget.rare_spending import RareSpending
from wearwise.planning.cancellation import checkpoint
from wearwise.planning.limits import MOST_MONEY
from wearwise.sdk import AgeReplacement, Case, Draws
from wearwise.sdk.shared import GammaRate, PooledFit, level_draws
from wearwise.sdk.streams import Stream
from wearwise.stats import Array, Index, floats
from wearwise.stats.simulation.cost_resampling import resampled_costs
from wearwise.stats.simulation.rare_counts import negative_binomial_events, uniforms_by_member

_MOST_RUN_YEARS = 100_000  # beyond this, the tables that a class shares would take much memory
_BATCH_FAILURES = 30_000  # expected in one batch, so that its arrays stay in the processor's cache
_LEAST_SHARE = 1e-300  # keeps a normal score finite


def simulate_rare_failures(states: Sequence[AssetState]) -> dict[int, Ledger]:
    """Simulate the assets that seldom fail, and set their `budget` and `failures`.

    Returns:
        The ledgers of those assets, by index. Assets of other kinds are left as they are.
    """
    ledgers: dict[int, Ledger] = {}
    described = _described(states)
    for batch in _batches(states, described):
        checkpoint()
        simulated = for_each(batch, "The simulation of its failures", partial(_simulate, described))
        ledgers |= {state.index: ledger for state, ledger in simulated}
    return ledgers


class _Figures(NamedTuple):
    """The numbers that a member has for itself."""

    yearly_failures: float
    shape: float
    own_weight: float
    mean_cost: float
    own_cost_error: float
    class_cost_error: float


class _Description(NamedTuple):
    """An asset that seldom fails. Assets with the same `group` share all their shared draws."""

    group: Hashable
    class_error: float
    figures: _Figures


def _described(states: Sequence[AssetState]) -> dict[int, _Description]:
    """Describe the assets that seldom fail, by index. Twins are looked at once."""
    by_twins: dict[int, _Description | None] = {}
    described = {}
    for state in states:
        policy = state.chosen.policy if state.chosen else None
        if type(policy) is AgeReplacement and policy.interval is None:
            if (first := state.first_twin) not in by_twins:
                by_twins[first] = _description(state.case)
            if description := by_twins[first]:
                described[state.index] = description
    return described


def _description(case: Case) -> _Description | None:
    """Describe an asset that runs to failure, or return None if it is not of the simple kind."""
    asset, settings, cost = case.asset, case.settings.budget, case.pooled_costs.get("failure")
    if not (
        isinstance(case.fit, PooledFit)
        and (rate := case.fit.gamma_rate)
        and (cost or case.amount("failure").value is not None)
        and settings.parameter_uncertainty
        and 0 < settings.runs * settings.years <= _MOST_RUN_YEARS
        and not (asset.durations.failure or asset.pool or asset.level_volatility)
    ):
        return None
    yearly = case.count * case.usage_per_year / float(case.lifetime.mean_life)
    if yearly * settings.years >= stats.RARE:
        return None
    errors = (cost.own_error, cost.class_error) if cost else (0.0, 0.0)
    return _Description(
        (
            asset.asset_class,
            rate.class_error,
            case.levels,
            cost and (id(cost.relative), cost.owner),
        ),
        rate.class_error,
        _Figures(yearly, rate.shape, rate.own_weight, case.amount("failure").mean, *errors),
    )


def _batches(
    states: Sequence[AssetState], described: Mapping[int, _Description]
) -> Iterator[list[AssetState]]:
    """Cut each group into batches that expect about as many failures."""
    groups: dict[Hashable, list[AssetState]] = defaultdict(list)
    for state in states:
        if state.index in described:
            groups[described[state.index].group].append(state)
    for group in groups.values():
        draws, settings = Draws(group[0].case), group[0].case.settings.budget
        if next(draws.blocks()) is draws:  # each further block has class errors of its own
            yearly = np.cumsum([described[state.index].figures.yearly_failures for state in group])
            numbers = yearly * settings.runs * settings.years // _BATCH_FAILURES
            starts = np.unique(numbers, return_index=True)[1].tolist()
            yield from (group[start:stop] for start, stop in pairwise([*starts, len(group)]))


def _simulate(described: Mapping[int, _Description], states: Sequence[AssetState]) -> list[Ledger]:
    """Simulate one batch."""
    draws = [Draws(state.case) for state in states]
    members = _Members(draws, [described[state.index] for state in states])
    owners, runs, years = members.failures()
    costs = members.costs(owners, runs, years)
    if not np.abs(costs).max(initial=0) <= MOST_MONEY:
        raise ValueError(f"its unplanned costs pass the limit, {MOST_MONEY:g}")
    spending = RareSpending(members.settings, len(states), owners, runs, years, costs)
    results = spending.ledgers, spending.budgets(), spending.failures(), members.variances_of_mean()
    for state, own, ledger, budget, failures, variance in zip(states, draws, *results, strict=True):
        state.budget, state.failures = budget, failures
        ledger.draws, ledger.variance_of_mean = own, variance
    return spending.ledgers


class _Members:
    """The inputs of a batch, as arrays with an entry for each member."""

    def __init__(self, draws: Sequence[Draws], described: Sequence[_Description]) -> None:
        self.first, self.rngs = draws[0], [each.rng() for each in draws]
        """The first member's draws give all that the batch shares."""
        self.settings, self.class_error = self.first.case.settings.budget, described[0].class_error
        columns = floats([each.figures for each in described]).T
        self.yearly, self.shapes, self.own_weights, self.mean_costs = columns[:4]
        self.own_cost_errors, self.class_cost_errors = columns[4:]

    def failures(self) -> tuple[Index, Index, Index]:
        """Draw the member, the run and the year of each failure, sorted by member and run."""
        levels, years = self.first.case.levels, self.settings.years
        forecast = levels.failures if levels else None
        shared = _class_years(
            self.first.class_stream, self.class_error, forecast, self.settings.runs, years
        )
        scales = self.yearly * (levels.failure_factor if levels and forecast else 1)
        own, borrowed = scales * self.own_weights, scales * (1 - self.own_weights)

        def means_at(members: Index, runs: Index) -> Array:
            rates = own[members] + borrowed[members] * shared.factors[runs]
            return floats(rates * shared.elapsed[runs, -1])

        owners, runs = negative_binomial_events(
            means_at, self.shapes, shared.ends, scales, self.rngs
        )
        if years == 1:
            return owners, runs, np.zeros_like(runs)
        elapsed = shared.elapsed[runs]
        moments = uniforms_by_member(self.rngs, owners, 1).T * elapsed[:, -1:]
        return owners, runs, (moments >= elapsed[:, :-1]).sum(axis=1)

    def costs(self, owners: Index, runs: Index, years: Index) -> Array:
        """Draw the cost of each failure, by the model of `Draws.spend`."""
        case, costs = self.first.case, self.mean_costs[owners]
        if (pooled := case.pooled_costs.get("failure")) is not None:
            shares, picks, tails = uniforms_by_member(self.rngs, owners, 3)
            if pooled.owner:
                own_scores = self.first.scores("costs.failure", pooled.owner)[runs]
            else:  # the failures of one run take the score of its first
                cells = owners * self.settings.runs + runs
                firsts = np.arange(cells.size) * (np.diff(cells, prepend=-1) > 0)
                own_scores = special.ndtri(shares[np.maximum.accumulate(firsts)] + _LEAST_SHARE)
            class_scores = self.first.scores("class costs.failure", case.asset.asset_class)[runs]
            own, shared = self.own_cost_errors[owners], self.class_cost_errors[owners]
            costs *= np.exp(own * (own_scores - own / 2) + shared * (class_scores - shared / 2))
            costs *= resampled_costs(pooled.relative, picks, tails)
        if case.levels and (prices := case.levels.prices):
            shape = self.settings.seed, self.settings.runs, self.settings.years
            costs *= level_draws(prices, "prices", *shape)[runs, years]
        return floats(costs)

    def variances_of_mean(self) -> list[float]:
        """The variance of each member's expected spending in a year, over its uncertain inputs.

        That spending is a product of independent factors, so its second moment is too.
        """
        moments = (
            (1 + 1 / self.shapes)
            * (1 + (1 - self.own_weights) ** 2 * math.expm1(self.class_error**2))
            * np.exp(self.own_cost_errors**2 + self.class_cost_errors**2)
        )
        variances: list[float] = ((self.yearly * self.mean_costs) ** 2 * (moments - 1)).tolist()
        return variances


@dataclass(frozen=True)
class _ClassYears:
    """What the members of one class share in each run."""

    factors: Array
    """The class's factor on the rate of a member with no record of its own, shape (runs,)."""
    elapsed: Array
    """The plant's level of failures, summed up to the end of each year, shape (runs, years)."""
    ends: Array
    """0, and then the cumulative sum over the runs of a bound on any member's relative failures."""


@lru_cache(maxsize=64)
def _class_years(
    stream: Stream, class_error: float, forecast: stats.LevelForecast | None, runs: int, years: int
) -> _ClassYears:
    factors = GammaRate(1, 0, class_error).class_factor(stream.shared_normals(runs, 2))
    levels = np.ones((runs, years))
    if forecast is not None:
        levels = level_draws(forecast, "failures", stream.seed, runs, years)
    elapsed = levels.cumsum(axis=1)
    # A member's factor lies between 1 and that of a member with no record of its own.
    most = np.maximum(factors, 1) * elapsed[:, -1]
    return _ClassYears(factors, elapsed, np.append(0, most.cumsum()))
