"""Decomposes the budget's variance: by asset, and into chance, inputs, shared levels and
inflation."""

from collections import defaultdict
from collections.abc import Hashable
from functools import lru_cache

import numpy as np

from wearwise import stats
from wearwise.planning.asset_state import AssetState
from wearwise.planning.budget.ledger import Ledger, price_levels
from wearwise.planning.budget.simulation import spend
from wearwise.planning.limits import MOST_MONEY
from wearwise.sdk import Draws, SharedLevels
from wearwise.sdk.shared import level_draws
from wearwise.spec import AssetSpread, Budget, BudgetSettings, Spread
from wearwise.stats import Array, aggregation_bias

_REPLICATE_RUNS = 1500  # bounds the cost of the two extra simulations of an asset
_REGRESSION_RUNS = 3000  # the runs that a regression uses; with fewer, replicates are simulated
_SCREENING_RUNS = 1000  # in their place in a large plant, where the assets' errors average out
_POOL_RUNS = 100_000  # the runs that are kept of each pool or class, which bounds the memory
_MOST_REGRESSORS = 2  # the size of a spline basis grows quickly with the number of variables
_NEARLY_ALL = 0.9  # above this share, a regression's residual is largely its own lack of fit
_ROUNDING = 1e-9  # a standard deviation below this fraction of the mean is floating-point error
_SHARE_DECIMALS = 12  # rounding to these turns floating-point residue into 0


class VarianceDrivers:
    """Collects each asset's contribution to the variance of the plant's total spending.

    The variances of independent assets add up. The members of a pool or a class are correlated
    through their shared fit, so their runs are summed to find the covariance. The part that the
    plant's shared levels explain is first taken out of each asset's runs.
    """

    def __init__(self, settings: BudgetSettings, in_depth: bool = True) -> None:
        self.regression_runs = _REGRESSION_RUNS if in_depth else _SCREENING_RUNS
        self.prices = price_levels(settings).mean(axis=0)
        self.assets: list[tuple[str, str | None, float, float]] = []
        """For each asset: its id, its pool, its variance, and the share due to uncertain inputs."""
        self.pools: dict[str, Array] = {}
        self.apart: dict[str, float] = defaultdict(float)
        """For each pool, the sum of its members' variances over the runs in `pools`."""
        self.cost_quantiles: list[tuple[Hashable, Array]] = []

    def add(self, state: AssetState, ledger: Ledger) -> None:
        """Record one asset's variance, given the ledger of its simulated spending."""
        if state.budget is None:
            return
        total, asset = ledger.totals(self.prices), state.facts.asset
        if (levels := _levels_of(state)) is not None:
            total -= _shared_part(total, levels, ledger.settings)
        variance = stats.variance(total)
        group = asset.pool or (asset.asset_class and f"class {asset.asset_class}")
        if group is not None:
            kept = total[:_POOL_RUNS]
            self.pools[group] = self.pools.get(group, 0) + kept
            self.apart[group] += variance if kept.size == total.size else stats.variance(kept)
        quantiles = state.cost_quantiles
        pooled = any(each.pooled_life for each in (state, *state.components))
        if quantiles is not None and quantiles.max() < MOST_MONEY and not pooled:
            self.cost_quantiles.append((asset.pool or state.index, quantiles))
        if variance**0.5 > _ROUNDING * abs(total.sum()) / total.size:
            with state.guarded("The simulation"):
                if ledger.variance_of_mean is None:
                    share = self._input_share(state, ledger, total)
                else:
                    share = min(ledger.variance_of_mean * self.prices.sum() ** 2 / variance, 1.0)
                self.assets.append((asset.id, group, variance, share))

    def merge(self, other: "VarianceDrivers") -> None:
        """Add the assets of the next chunk."""
        self.assets += other.assets
        self.cost_quantiles += other.cost_quantiles
        for pool, total in other.pools.items():
            self.pools[pool] = self.pools.get(pool, 0) + total
            self.apart[pool] += other.apart[pool]

    def _input_share(self, state: AssetState, ledger: Ledger, total: Array) -> float:
        """Estimate Var(E[total | inputs]) / Var(total), the share due to uncertain inputs.

        With few inputs and many runs, this is the share that a regression on the inputs explains.
        Otherwise it is the correlation between two replicates that have the same inputs.
        """
        assert state.chosen is not None
        assert ledger.draws is not None
        hidden = ledger.draws.believed or state.components
        inputs = [] if hidden else list(ledger.draws.drawn.values())
        hidden_inputs = hidden and (state.decision or state.facts.has("spend"))
        if not (inputs or hidden_inputs):
            return 0.0
        if inputs and total.size >= self.regression_runs:
            some = slice(self.regression_runs)
            variables = np.concatenate([stats.regression_variables(e, some) for e in inputs], 1)
            if variables.shape[1] <= _MOST_REGRESSORS and (total[some] != total[0]).any():
                share = stats.share_explained(total[some], variables)
                if share < _NEARLY_ALL:
                    return share
        runs = min(_REPLICATE_RUNS, state.facts.settings.budget.runs)
        policy, draws = state.chosen.policy, Draws(state.case, runs, replicate=1)
        first = spend(policy, draws)[1].dot(self.prices)
        second = spend(policy, draws.again(2))[1].dot(self.prices)
        whole = first.var() + second.var()
        return float(np.clip(1 - (first - second).var() / whole, 0, 1)) if whole else 0.0

    def spread(
        self, whole: Ledger, budget: Budget | None, levels: SharedLevels | None
    ) -> Spread | None:
        """Return the decomposition for the plant's ledger, or None if the plant has no budget."""
        if budget is None:
            return None
        ratios = {
            pool: self.pools[pool].var() / (own or np.inf) for pool, own in self.apart.items()
        }
        parts = []
        for name, pool, variance, input_share in self.assets:
            # The covariance within a pool comes from its shared fit, so it counts as thin data.
            shared = max(ratios[pool] - 1, 0) * variance if pool else 0
            parts.append(
                (name, variance + shared, (input_share * variance + shared) / (variance + shared))
            )
        nominal, real = whole.inflated().spending.sum(axis=1), whole.spending.dot(self.prices)
        varies = nominal.std() > _ROUNDING * abs(nominal.mean())
        inflation = float(np.clip(1 - real.var() / nominal.var(), 0, 1)) if varies else 0.0
        shared_share = 0.0
        if levels is not None and varies and real.var():
            shared_share = (
                (1 - inflation) * _shared_part(real, levels, whole.settings).var() / real.var()
            )
        scale = (1 - inflation - shared_share) / (sum(variance for _, variance, _ in parts) or 1)
        assets = [
            AssetSpread(asset=name, share=variance * scale, thin_data=input_share)
            for name, variance, input_share in parts
        ]
        level = budget.total.headline()
        return Spread(
            confidence=level.confidence,
            margin=level.amount - budget.total.mean,
            chance=sum(each.share * (1 - each.thin_data) for each in assets),
            thin_data=sum(each.share * each.thin_data for each in assets),
            inflation=round(inflation, _SHARE_DECIMALS),
            shared=shared_share,
            lean=aggregation_bias(self.cost_quantiles),
            assets=sorted(assets, key=lambda each: -each.share),
        )


def _levels_of(state: AssetState) -> SharedLevels | None:
    return next(filter(None, (each.levels for each in (state.case, *state.case.components))), None)


def _shared_part(total: Array, levels: SharedLevels, settings: BudgetSettings) -> Array:
    """The runs' deviations that a linear regression on the product of the levels explains."""
    shape = settings.seed, settings.runs, settings.years
    deviations = _level_deviations(levels.failures, levels.prices, *shape)
    return stats.floats(deviations * deviations.dot(total))


@lru_cache(maxsize=2)
def _level_deviations(
    failures: stats.LevelForecast | None, prices: stats.LevelForecast | None, *shape: int
) -> Array:
    """The product of the levels, summed over each run's years, centred and scaled to length 1.

    `shape` is the seed, the runs and the years.
    """
    factors = np.ones(shape[1:])
    for name, forecast in ("failures", failures), ("prices", prices):
        if forecast is not None:
            factors *= level_draws(forecast, name, *shape)
    deviations = factors.sum(axis=1) - factors.sum(axis=1).mean()
    return stats.floats(deviations / (np.linalg.norm(deviations) or 1))
