"""The family `weibull_mixture`: its formulas, its estimate and its posterior."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise import stats
from wearwise.stats import Array, Real
from wearwise_models.mixture.likelihood import Likelihood
from wearwise_models.mixture.peaks import LEAST_FAILURES, Peak, Search, best_peaks, estimate
from wearwise_models.mixture.posterior import posterior

_LEAST_IN_ALL = 10
"""The fewest failures to which a mixture is fitted: two for each parameter."""
_MOST_RECORDS = 1000
"""More records are rounded for the search and the posterior, so that their work has a bound."""
_LOG_STEP = 0.005
"""The step of that rounding in ln(age). It widens a part of shape 20 by 0.03%."""


@dataclass(frozen=True)
class WeibullMixture(stats.Mixture, stats.SelfFittingLife):
    """A share of units has an early Weibull life, and the rest another: a weak batch, or a bathtub.

    R(t) = w exp(-(t / early_scale)^early_shape) + (1 - w) exp(-(t / main_scale)^main_shape), where
    w is `early_share`.
    """

    name = "weibull_mixture"
    wears_above = ("main_shape", 1)
    tried_from = 15
    needs = (
        f"A mixture needs {_LEAST_IN_ALL} failures at different ages, in two groups that can be "
        f"told apart: at least {LEAST_FAILURES[0]} early ones and {LEAST_FAILURES[1]} others."
    )
    early_share: Real = stats.parameter(below=1)
    early_shape: Real = stats.parameter()
    early_scale: Real = stats.parameter(time=1)
    main_shape: Real = stats.parameter()
    main_scale: Real = stats.parameter(time=1)

    @property
    def parts(self) -> Sequence[tuple[Real, stats.Weibull]]:
        return (
            (self.early_share, stats.Weibull(self.early_shape, self.early_scale)),
            (1 - self.early_share, stats.Weibull(self.main_shape, self.main_scale)),
        )

    @property
    def predictors(self) -> dict[str, Real]:
        """The three parameters that move costs most, as a regression can take no more."""
        return {key: vars(self)[key] for key in ("main_shape", "main_scale", "early_share")}

    def log_density(self, t: Real) -> Array:
        logs = [
            np.log(share * life.shape / t)
            + life.shape * np.log(t / life.scale)
            - life.cumulative_hazard(t)
            for share, life in self.parts
        ]
        return stats.floats(np.logaddexp(*logs))

    @classmethod
    def log_likelihood_of(cls, lives: stats.CensoredData, to_beat: float) -> float:
        return cls.log_likelihoods_of([lives], [to_beat])[0]

    @classmethod
    def log_likelihoods_of(
        cls, samples: Sequence[stats.CensoredData], to_beat: Sequence[float]
    ) -> list[float]:
        return [found.height if found else -np.inf for found in _search(samples, to_beat)]

    @classmethod
    @np.errstate(all="ignore")
    def fit(cls, lives: stats.CensoredData) -> stats.Fit[stats.Life] | None:
        """Take the best peak of the likelihood, and sample the posterior around it."""
        if (found := _search([lives], [-np.inf])[0]) is None:
            return None
        sample, unit = posterior(found.likelihood, found.peak), found.likelihood.unit
        sample = sample.sorted_by(_life_at(sample.points, unit).mean_life)
        drawn = _life_at(sample.points, unit).parameters
        intervals = {name: sample.interval(stats.floats(each)) for name, each in drawn.items()}
        best = _life_at(found.point[None], unit).item(0)
        return stats.Fit(best, found.height, intervals, partial(_draw, sample, unit))


class _Found(NamedTuple):
    """An estimate with its log-likelihood, and what its posterior needs."""

    point: Array
    height: float
    likelihood: Likelihood
    peak: Peak


@np.errstate(all="ignore")
def _search(samples: Sequence[stats.CensoredData], to_beat: Sequence[float]) -> list[_Found | None]:
    """Each sample's estimate, or None where there is none, or none that comes near `to_beat`."""
    searches = {
        at: search for at, search in enumerate(map(_set_up, samples, to_beat)) if search is not None
    }
    found: list[_Found | None] = [None] * len(samples)
    for (at, search), peak in zip(searches.items(), best_peaks([*searches.values()]), strict=True):
        if peak is not None:
            found[at] = _beside(peak, samples[at], search.likelihood)
    return found


def _set_up(lives: stats.CensoredData, to_beat: float) -> Search | None:
    """The search in one sample, or None if its failures are too few or too alike."""
    if len(set((lives.times + lives.after)[lives.failed].tolist())) < len(fields(WeibullMixture)):
        return None
    unit = float(np.exp(np.average(np.log(lives.times), weights=lives.counts * lives.failed)))
    scaled = lives.mapped(lambda ages: ages / unit)
    if lives.times.size > _MOST_RECORDS:
        scaled, to_beat = scaled.mapped(_rounded).merged(), -np.inf
        lives = scaled.mapped(lambda ages: ages * unit)
    likelihood = Likelihood(lives, unit)
    return Search(likelihood, scaled, to_beat) if likelihood.failures >= _LEAST_IN_ALL else None


def _beside(peak: Peak, lives: stats.CensoredData, quick: Likelihood) -> _Found | None:
    """The estimate beside a peak of the `quick` likelihood, from the records as they are."""
    unit = quick.unit
    whole = Likelihood(lives, unit) if lives.times.size > _MOST_RECORDS else quick
    if (point := estimate(whole, lives.mapped(lambda ages: ages / unit), peak)) is None:
        return None
    return _Found(point, float(whole.heights(point[None])[0]), quick, peak)


def _rounded(ages: Array) -> Array:
    return stats.floats(np.exp(np.rint(np.log(ages) / _LOG_STEP) * _LOG_STEP))


def _life_at(points: Array, unit: float) -> WeibullMixture:
    return WeibullMixture(
        special.expit(points[:, 0]), *(np.exp(points[:, 1:]) * [1, unit, 1, unit]).T
    )


def _draw(sample: stats.PosteriorSample, unit: float, rng: Generator, size: int) -> WeibullMixture:
    return _life_at(sample.draw(rng, size), unit)
