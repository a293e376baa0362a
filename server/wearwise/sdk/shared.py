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
class PooledFit(stats.Fit[Family]):
    """A posterior whose error is partly that of the asset's class."""

    draw_given: Callable[[stats.Array, Generator, int], Family]
    """As `draw`, given the class's error: two standard normal numbers for each run."""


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
    """The key of the stream for `own_error`. Assets that have the same samples share it."""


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
        first_run: int = 0,
    ) -> stats.Array | None:
        """The level of "failures" or of "prices" in each run and period; None without one.

        A period takes the level of the budget's year in which its midpoint lies. `first_run` is
        the number of the horizon's first run, if its runs are one block of many.
        """
        if (forecast := vars(self)[name]) is None:
            return None
        middles = (np.arange(horizon.years) + 0.5) * horizon.year_length
        years = (middles / usage_per_year).astype(np.intp)
        runs, length = max(horizon.total_runs, budget.runs), max(int(years[-1]) + 1, budget.years)
        drawn = level_draws(forecast, name, budget.seed, runs, length)
        return drawn[first_run : first_run + horizon.runs, years] * (
            self.failure_factor if name == "failures" else 1
        )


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
    kept += rng.poisson(np.maximum(levels - 1, 0) * events.mean(axis=0))
    return kept
