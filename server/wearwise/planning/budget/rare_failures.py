"""A quick simulation of the commonest asset of a large register: one that seldom fails, at random.

Such an asset runs to failure, and nothing happens to it in most runs. Its failures are Poisson at a
rate that is uncertain. Only the runs that have a failure are drawn, priced and kept.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from wearwise import stats
from wearwise.planning.budget.ledger import Ledger
from wearwise.sdk import AgeReplacement, Draws, Policy
from wearwise.sdk.shared import GammaRate, PooledFit, level_draws
from wearwise.sdk.streams import Stream
from wearwise.stats import Array, Index

_MOST_RUN_YEARS = 100_000  # beyond this, the tables that a class shares would take much memory


@dataclass(frozen=True)
class _ClassYears:
    """What the members of one class share in each run."""

    errors: Array
    """The class's errors, shape (runs, 2)."""
    levels: Array
    """The plant's level of failures, shape (runs, years)."""
    ends: Array
    """0, and then the cumulative sum over the runs of a bound on any member's relative failures."""


def simulate_rare_failures(policy: Policy, draws: Draws) -> Ledger | None:
    """Simulate an asset that seldom fails, or return None if the asset is not of that kind."""
    case = draws.case
    asset, settings, cost = case.asset, case.settings.budget, case.pooled_costs.get("failure")
    if not (
        type(policy) is AgeReplacement
        and policy.interval is None
        and isinstance(case.fit, PooledFit)
        and (rate := case.fit.gamma_rate)
        and (cost or case.amount("failure").value is not None)
        and settings.parameter_uncertainty
        and settings.runs * settings.years <= _MOST_RUN_YEARS
        and next(draws.blocks()) is draws  # each further block has class errors of its own
        and not (asset.durations.failure or asset.pool or asset.level_volatility)
    ):
        return None
    yearly = case.count * case.usage_per_year / float(case.lifetime.mean_life)
    if yearly * settings.years >= stats.RARE:
        return None
    forecast = case.levels and case.levels.failures
    shared = _class_years(
        draws.class_stream, rate.class_error, forecast, settings.runs, settings.years
    )
    scale = yearly * (case.levels.failure_factor if case.levels and forecast else 1)

    def means_at(runs: Index) -> Array:
        return scale * rate.class_factor(shared.errors[runs])[:, None] * shared.levels[runs]

    runs, failures = stats.negative_binomial_runs(
        means_at, rate.shape, shared.ends, scale, draws.rng()
    )
    draws.cash = True
    spent = np.zeros(failures.shape)
    if runs.size:
        spent = draws.only(runs).spend("failure", failures, levelled=True)
    ledger = Ledger(settings, spending=spent, runs=runs)
    # The expected spending is a product of independent factors, so its second moment is too.
    moment = (1 + 1 / rate.shape) * (
        1 + (1 - rate.own_weight) ** 2 * math.expm1(rate.class_error**2)
    )
    moment *= math.exp(cost.own_error**2 + cost.class_error**2) if cost else 1
    ledger.variance_of_mean = (yearly * case.amount("failure").mean) ** 2 * (moment - 1)
    return ledger


@lru_cache(maxsize=64)
def _class_years(
    stream: Stream, class_error: float, forecast: stats.LevelForecast | None, runs: int, years: int
) -> _ClassYears:
    errors, levels = stream.shared_normals(runs, 2), np.ones((runs, years))
    if forecast is not None:
        levels = level_draws(forecast, "failures", stream.seed, runs, years)
    # A member's factor lies between 1 and that of a member with no record of its own.
    most = np.maximum(GammaRate(1, 0, class_error).class_factor(errors), 1) * levels.sum(axis=1)
    return _ClassYears(errors, levels, np.append(0, most.cumsum()))
