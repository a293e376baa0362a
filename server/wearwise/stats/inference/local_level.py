"""A level that all assets share: a yearly shock on a slow walk, with steady growth.

    ln(actual / expected) at the time t = constant + growth t + walk(t) + shock(t) + chance

The walk is Brownian motion, and the shock lasts about a year. Where the record is taken by the
quarter, each quarter also has a season and a brief shock. Given the sizes of these parts, the model
is a Gaussian process. The sizes have heavy-tailed priors, and are averaged over on a grid, so a
short record gives a wide forecast. docs/methods/pooling.md says how the priors were set.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cache, cached_property
from itertools import product
from typing import Any, Self

import numpy as np
import scipy
from numpy.random import Generator
from scipy import special

from wearwise.stats.numerics.arrays import Array, floats

_SIZES = np.geomspace(0.015, 1.3, 8)
"""The standard deviations of a shock and of a year's walk that are tried, in natural logarithms."""
_BRIEF_SIZES, _SEASON_SIZES = (0.03, 0.12, 0.4), (0.02, 0.5)
"""The same for a quarter's own shock, and for the seasons: next to none, or marked."""
_USUAL_SHOCK, _USUAL_WALK, _FREEDOM = 0.15, 0.1, 3
"""The scales and the degrees of freedom of the half-t priors of those sizes."""
_GROWTH = 0.04
"""The prior standard deviation of the steady growth a year."""
_CALM = 0.5
"""The prior chance that there is no shock, walk or growth at all, as in a plant of independent
assets. Without it, no length of record would give such a plant its true, narrow budget."""
_VAGUE = 4.0
"""The prior variance of the constant, which leaves the level's size to the record."""
_MOST_STEPS = {1: 20, 4: 32}
"""By the steps in a year: older steps are not used, as they tell next to nothing of next year."""
_EXPANSION = 5.0
"""A count's logarithm is expanded about its mean after so many expected events are added, which
keeps the normal approximation sound for counts near zero."""
_DAMPING = 0.85
"""Each year keeps this share of the growth of the year before, so that no trend runs for ever."""
_WILDEST = 3.0
"""No draw's logarithm lies further above the median. A factor of 20 is beyond any plan."""
_LEAST_KEPT = 0.25
"""`narrowed` keeps at least this share of a variance."""


@dataclass(frozen=True, eq=False)
class LevelForecast:
    """The forecast of a level's logarithm: a mixture of normal parts, with an entry each."""

    weight: Array
    mean: Array
    """Of next year's level."""
    variance: Array
    """Of next year's level, from all causes."""
    shock: Array
    """The standard deviation of what passes with the year."""
    walk: Array
    """The standard deviation of a year's lasting change."""
    growth: Array
    growth_variance: Array
    damping: float = _DAMPING

    @classmethod
    def stated(cls, shock: float, walk: float, growth: float) -> Self:
        """A level of known sizes, whose mean starts from 1 and changes by the growth alone."""
        variance = shock**2 + walk**2
        values = 1, growth - variance / 2, variance, shock, walk, growth, 0
        return replace(cls(*np.reshape(floats(values), (-1, 1))), damping=1.0)

    @classmethod
    def mixture(cls, forecasts: Sequence["LevelForecast"]) -> Self:
        """The forecasts with equal weights."""
        names = [each.name for each in fields(cls) if each.name != "damping"]
        parts: dict[str, Any] = {
            key: np.concatenate([vars(each)[key] for each in forecasts]) for key in names
        }
        return cls(**parts | {"weight": parts["weight"] / len(forecasts)})

    @cached_property
    def median(self) -> float:
        """Next year's median level, as a factor."""
        spread = np.sqrt(self.variance) + 1e-12

        def excess(log_level: float) -> float:
            return float(self.weight @ special.ndtr((log_level - self.mean) / spread)) - 0.5

        return float(
            np.exp(scipy.optimize.brentq(excess, self.mean.min() - 1, self.mean.max() + 1))
        )

    @property
    def error(self) -> float:
        """The standard deviation of the logarithm of next year's level."""
        deviations = self.mean - self.weight @ self.mean
        return float(np.sqrt(self.weight @ (self.variance + deviations**2)))

    def times(self, factor: float) -> Self:
        """The forecast of the level multiplied by a factor."""
        return replace(self, mean=self.mean + np.log(factor))

    def narrowed(self, variance: float) -> Self:
        """Without a variance that is drawn elsewhere, such as the error of the assets' own fits."""
        return replace(
            self, variance=np.maximum(self.variance - variance, _LEAST_KEPT * self.variance)
        )

    def draw(self, rng: Generator, runs: int, years: int) -> Array:
        """The level as a factor, shape (runs, years). More runs or years keep the earlier draws."""
        chooser, starter, *yearly = rng.spawn(2 + years)
        part = np.minimum(
            self.weight.cumsum().searchsorted(chooser.random(runs)), self.weight.size - 1
        )
        shock, walk = np.minimum(self.shock, np.sqrt(self.variance))[part], self.walk[part]
        first, second = starter.standard_normal((runs, 2)).T
        lasting = self.mean[part] + first * np.sqrt(np.maximum(self.variance[part] - shock**2, 0))
        growth = self.growth[part] + second * np.sqrt(self.growth_variance[part])
        levels, ceiling = np.empty((runs, years)), np.log(self.median) + _WILDEST
        for year, stream in enumerate(yearly):
            passing, step = stream.standard_normal((runs, 2)).T
            levels[:, year] = np.minimum(lasting + shock * passing, ceiling)
            growth, ceiling = growth * self.damping, ceiling + max(self.weight @ self.growth, 0)
            lasting = lasting + growth + walk * step - walk**2 / 2
        return np.exp(levels)


def can_forecast_level(actual: Array, expected: Array, steps_a_year: int = 1) -> bool:
    """Whether the steps that `forecast_level` would use hold anything at all."""
    recent = np.s_[: _MOST_STEPS[steps_a_year]]
    return bool(actual[recent][expected[recent] > 0].sum() > 0)


def forecast_level(
    actual: Array, expected: Array, dispersion: Array, steps_a_year: int = 1
) -> tuple[LevelForecast, Array]:
    """Forecast actual / expected from its past.

    Args:
        actual: The count or the sum in each step, the newest first. See `can_forecast_level`.
        expected: What each step would have at a level of 1. A step with 0 tells nothing.
        dispersion: The variance that chance gives each step, over its mean: 1 for Poisson counts.
        steps_a_year: 1 or 4.

    Returns:
        The forecast, and the lasting part of the level in each past step, as a factor.
    """
    used = np.flatnonzero(expected[: _MOST_STEPS[steps_a_year]] > 0)
    base = actual[used].sum() / expected[used].sum()
    counts, means = actual[used] / dispersion[used], base * expected[used] / dispersion[used]
    centres = means * (counts + _EXPANSION) / (means + _EXPANSION)
    logs = np.log(centres / means) + counts / centres - 1

    sizes, log_prior = _grid(steps_a_year)
    times = np.concatenate([-(used + 0.5), np.arange(steps_a_year) + 0.5]) / steps_a_year
    lasting, passing = _covariances(times, sizes, steps_a_year)
    whole, past = lasting + passing, np.s_[: used.size]
    observed = whole[:, past, past] + np.diag(1 / centres)
    shock, walk, brief, _, growth = sizes.T
    ahead, trend = whole[:, past, used.size :], np.outer(growth**2, times[past])
    sides = np.broadcast_arrays(logs, ahead.mean(axis=2), trend)
    to_logs, to_ahead, to_trend = np.moveaxis(
        np.linalg.solve(observed, np.stack(sides, axis=2)), 2, 0
    )
    weights = special.softmax(log_prior - (np.linalg.slogdet(observed)[1] + to_logs @ logs) / 2)

    steps = np.einsum("gps,gp->gs", ahead, to_logs)
    # A year's total is the mean of its steps' levels, not of their logarithms.
    mean = np.log(base * np.exp(steps).mean(axis=1)) + brief**2 * (1 - 1 / steps_a_year) / 2
    variance = whole[:, used.size :, used.size :].mean(axis=(1, 2))
    forecast = LevelForecast(
        weights,
        mean,
        variance - (ahead.mean(axis=2) * to_ahead).sum(axis=1),
        np.sqrt(shock**2 + brief**2 / steps_a_year),
        walk,
        (to_logs * trend).sum(axis=1),
        growth**2 - (to_trend * trend).sum(axis=1),
    )
    path = np.einsum("g,gpq,gq->p", weights, lasting[:, past, past], to_logs)
    return forecast, base * np.exp(np.interp(np.arange(actual.size), used, path))


@cache
def _grid(steps_a_year: int) -> tuple[Array, Array]:
    """A row of sizes (shock, walk, brief shock, seasons, growth) for each part, and its log
    prior."""
    within = (_BRIEF_SIZES, _SEASON_SIZES) if steps_a_year > 1 else ([0.0], [0.0])
    sizes = floats(list(product(_SIZES, _SIZES, *within, [_GROWTH])))
    scaled = sizes[:, :2] / [_USUAL_SHOCK, _USUAL_WALK]
    weights = (scaled * (1 + scaled**2 / _FREEDOM) ** (-(_FREEDOM + 1) / 2)).prod(axis=1)
    calm = floats([[0, 0, 0, season, 0] for season in within[1]])
    weights = np.append(weights / weights.sum() * (1 - _CALM), [_CALM / len(calm)] * len(calm))
    return np.vstack([sizes, calm]), np.log(weights)


def _covariances(times: Array, sizes: Array, steps_a_year: int) -> tuple[Array, Array]:
    """Of the steps' mean levels, for each row of sizes: the lasting part's, and the passing
    part's."""
    shock, walk, brief, season, growth = np.square(sizes).T[:, :, None, None]
    step, same = 1 / steps_a_year, np.eye(times.size)
    apart, elapsed = np.abs(times[:, None] - times), times - times.min() + step / 2
    walked = np.minimum(elapsed[:, None], elapsed) - same * step / 6
    overlap = np.maximum(1 - apart, 0)
    overlap /= overlap[-steps_a_year:, -steps_a_year:].mean()  # so that a year's mean has size 1
    seasons = (np.rint(apart * steps_a_year) % steps_a_year == 0) - step
    lasting = _VAGUE + growth * np.outer(times, times) + walk * walked
    return lasting, shock * overlap + brief * same + season * seasons
