"""What an asset shares with others: its class's errors, and the plant's good and bad years."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.random import Generator

from wearwise import stats
from wearwise.sdk.routes import Family
from wearwise.spec import BudgetSettings


@dataclass(frozen=True)
class GammaRate:
    """The posterior of a constant failure rate, as two factors of mean 1 on the best estimate.

    One factor is the member's own, and is gamma. The other comes from the error of the class.
    """

    shape: float
    """The shape of the member's own factor."""
    own_weight: float
    """The share of the estimate that rests on the member's own record."""
    class_error: float
    """The standard deviation of the logarithm of the class's mean."""

    def class_factor(self, shared: stats.Array) -> stats.Array:
        """The class's factor in each run, given the class's errors of shape (runs, 2)."""
        whole = np.exp(self.class_error * shared[:, 1] - self.class_error**2 / 2)
        return stats.floats(self.own_weight + (1 - self.own_weight) * whole)


@dataclass(frozen=True)
class PooledFit(stats.Fit[Family]):
    """A posterior whose error is partly that of the asset's class."""

    draw_given: Callable[[stats.Array, Generator, int], Family]
    """As `draw`, given the class's error: two standard normal numbers for each run."""
    gamma_rate: GammaRate | None = None
    """The same posterior as a formula, if the failure rate is constant beyond doubt."""


@dataclass(frozen=True)
class PooledCost:
    """An event's cost, as it is learnt from the asset's class. `costs` holds its mean."""

    relative: stats.Array
    """Past costs over their assets' means, in rising order. Their mean is 1."""
    own_error: float
    """The standard deviation of the logarithm of the mean, given the class's mean."""
    class_error: float
    """The part of that logarithm's error that all the class's members share."""
    owner: str
    """The key of the stream for `own_error`. Assets that have the same samples share it.

    It is empty if no other asset has them.
    """


@dataclass(frozen=True)
class SharedLevels:
    """The factors on the number and the cost of failures that are drawn once a run for all
    assets."""

    failures: stats.LevelForecast | None = None
    prices: stats.LevelForecast | None = None
    failure_factor: float = 1.0
    """Takes `failures` from the plant's level to the level at which this asset was fitted."""

    def over(
        self,
        name: str,
        horizon: stats.Horizon,
        budget: BudgetSettings,
        usage_per_year: float,
        some: slice | None = None,
    ) -> stats.Array | None:
        """The level of "failures" or of "prices" in each run and period; None without one.

        A period takes the level of the budget's year in which its midpoint lies. `some` picks
        the horizon's runs from those of the whole budget. By default they are the first.
        """
        if (forecast := vars(self)[name]) is None:
            return None
        years = [
            int((n + 0.5) * horizon.year_length / usage_per_year) for n in range(horizon.years)
        ]
        runs, length = max(horizon.total_runs, budget.runs), max(years[-1] + 1, budget.years)
        drawn = level_draws(forecast, name, budget.seed, runs, length)
        levels = drawn[np.s_[: horizon.runs] if some is None else some][:, years]
        return levels * self.failure_factor if name == "failures" else levels


@lru_cache(maxsize=8)
def level_draws(
    forecast: stats.LevelForecast, name: str, seed: int, runs: int, years: int
) -> stats.Array:
    """A level in each run and year. The stream depends on the plant's seed and the name alone."""
    return forecast.draw(np.random.default_rng([seed, *name.encode()]), runs, years)


def at_level(events: stats.Counts, levels: stats.Array, rng: Generator) -> stats.Counts:
    """Counts of events, shape (runs, years), whose mean is multiplied by each run's level.

    Below a level of 1, each event is kept with that chance. Above it, further events come at
    random.
    """
    kept, thinned = np.array(events, np.int64), (events > 0) & (levels < 1)
    kept[thinned] = rng.binomial(kept[thinned], levels[thinned])
    kept += stats.poisson_counts((levels - 1) * events.mean(axis=0), rng)
    return kept
