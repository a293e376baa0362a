"""Maximum-likelihood fits of lives and intensities, many records at once."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise.stats.distributions.custom_life import CustomLife
from wearwise.stats.distributions.intensities import Intensity, PowerLaw
from wearwise.stats.distributions.life import Life
from wearwise.stats.distributions.lives import LIVES, Exponential, Weibull, Weibull3
from wearwise.stats.inference.censored_data import CensoredData
from wearwise.stats.inference.custom_fit import CustomLikelihood
from wearwise.stats.inference.expert_prior import fit_with_prior
from wearwise.stats.inference.fit import INTERVAL_ENDS, Fit, Fitted
from wearwise.stats.inference.grid_posterior import LikelihoodSurface
from wearwise.stats.inference.history import History
from wearwise.stats.inference.location_scale import LOCATION_SCALE_FORMS
from wearwise.stats.inference.profile_likelihood import LogLinearProfile, PowerProfile, Profile
from wearwise.stats.inference.self_fitting import SelfFittingLife
from wearwise.stats.inference.weibull3 import fit_weibull3
from wearwise.stats.numerics.arrays import (
    Array,
    Real,
    floats,
    ignoring_float_errors,
    in_batches,
    in_groups,
    stack_rows,
)

NO_FAILURE_COUNTS_AS = 0.5
"""With no failure, a constant rate rests on Jeffreys' prior, which is worth half a failure."""

_MERGED_FROM = 512
"""A larger sample has its identical records merged, as times that are rounded hold many ties."""
_LEAST_GAMMA_DRAW = 1e-30
"""A floor under a gamma draw, which keeps the drawn mean life finite."""


def fit_lives(family: str | type[Life], samples: Sequence[CensoredData]) -> list[Fit[Life] | None]:
    """Fit a life distribution to each sample by maximum likelihood, with its posterior.

    The likelihood allows for every kind of censoring and for left truncation: see
    `CensoredData.log_likelihood`. The Weibull's prior is 1 / (shape scale), and other families have
    its counterpart.

    Args:
        family: A name in `LIVES`, a built-in family's class, or a subclass of `CustomLife`.
        samples: The samples, each of shape (records,). They are fitted in vectorised batches.

    Returns:
        Each sample's fit, in that sample's time unit, or None where no estimate exists.

    Raises:
        KeyError: If `family` is a name that is not in `LIVES`.

    References:
        OriginLab's "Algorithm: Parametric Distribution Analysis (Arbitrary Censoring)".
    """
    family = LIVES[family] if isinstance(family, str) else family
    if issubclass(family, SelfFittingLife):
        return [family.fit(sample) for sample in samples]
    samples = [each.merged() if each.times.size > _MERGED_FROM else each for each in samples]
    if family is Weibull3:
        return [fit_weibull3(sample, partial(fit_lives, Weibull.name)) for sample in samples]
    fits = _fit_lives(family, samples)
    # If every record is left-truncated, the likelihood cannot rule out that nearly all units fail
    # when new, and the posterior is improper. A suspension at the earliest entry makes it proper.
    truncated = [
        at
        for at, sample in enumerate(samples)
        if fits[at] and sample.truncated and sample.entries.all() and family is not Exponential
    ]
    anchored = [
        CensoredData.join([samples[at], CensoredData.of([samples[at].entries.min()], [False])])
        for at in truncated
    ]
    for at, proper in zip(truncated, _fit_lives(family, anchored), strict=True):
        if (fit := fits[at]) and proper:
            fits[at] = replace(fit, intervals=proper.intervals, draw=proper.draw)
    return fits


def _fit_lives(family: type[Life], samples: Sequence[CensoredData]) -> list[Fit[Life] | None]:
    def fit(batch: list[CensoredData]) -> list[Fit[Life] | None]:
        if family is Exponential and batch[0].exact:
            return [constant_life(sample) for sample in batch]
        if family is Exponential:
            return [_exponential_of_intervals(sample) for sample in batch]
        lives = CensoredData.stack(batch)
        if family is Weibull and lives.exact:
            return _weibull_profile(lives).fits()
        return _likelihood(family, lives).fits()

    def fit_alike(alike: list[CensoredData]) -> list[Fit[Life] | None]:
        return in_batches(alike, lambda sample: len(sample.times), fit)

    return in_groups(samples, lambda sample: (sample.exact, sample.truncated), fit_alike)


def _likelihood(family: type[Life], lives: CensoredData) -> LikelihoodSurface | CustomLikelihood:
    if issubclass(family, CustomLife):
        return CustomLikelihood(family, lives)
    return LikelihoodSurface(LOCATION_SCALE_FORMS[family.name], lives)


def _exponential_of_intervals(lives: CensoredData) -> Fit[Life] | None:
    """Fit an exponential life to interval-censored data, as a Weibull whose shape is 1."""
    fit = fit_with_prior(lives, shape=(1, 1), mean_life=None)
    if fit is None:
        return None
    best, draw = Exponential(float(fit.best.mean_life)), partial(_draw_exponential, fit.draw)
    return Fit(best, fit.log_likelihood, {"mean": fit.intervals["scale"]}, draw)


def _draw_exponential(weibull: Callable[[Generator, int], Life], rng: Generator, size: int) -> Life:
    return Exponential(weibull(rng, size).mean_life)


@ignoring_float_errors
def estimate_lives(family: type[Life], lives: CensoredData) -> Life:
    """Point estimates alone, for a batch of shape (samples, records); NaN where none exists."""
    if family is Exponential:
        failures = (lives.counts * lives.failed).sum(axis=1)
        exposure = (lives.counts * lives.times).sum(axis=1)
        return Exponential(np.where(failures > 0, exposure / failures, np.nan))
    if family is Weibull:
        profile = _weibull_profile(lives)
        return profile.estimate(profile.solve())
    return _likelihood(family, lives).estimate()


def fit_intensities(family: str, histories: Sequence[History]) -> list[Fit[Intensity] | None]:
    """Fit a failure intensity to each history by maximum likelihood, with its posterior.

    The log-likelihood of a non-homogeneous Poisson process is

        sum over failures of ln N'(age) - sum over units of (N(end) - N(start))

    where N is the expected number of failures by an age. The prior is 1 / (shape scale) for the
    power law, and flat for the log-linear intensity.

    Args:
        family: A name in `INTENSITIES`.
        histories: The histories. The units of one history share their parameters.

    Returns:
        Each history's fit, or None where no estimate exists.

    References:
        NIST/SEMATECH e-Handbook of Statistical Methods, sections 8.1.7.2 and 8.1.7.3, for the
        models.
    """

    def fit(batch: list[History]) -> list[Fit[Intensity] | None]:
        ages = stack_rows([np.concatenate(history.failure_ages) for history in batch], np.nan)
        starts = stack_rows([history.first_ages for history in batch], 0)
        return intensity_profile(
            family, ages, starts, stack_rows([h.ends for h in batch], np.nan)
        ).fits()

    def fit_alike(batch: list[History]) -> list[Fit[Intensity] | None]:
        return in_batches(batch, lambda history: len(history.ends), fit)

    def fit_by_size(alike: list[History]) -> list[Fit[Intensity] | None]:
        return in_batches(alike, lambda history: max(history.failures, 1), fit_alike)

    return in_groups(histories, lambda history: history.first_ages.any(), fit_by_size)


def intensity_profile(family: str, ages: Array, starts: Array, ends: Array) -> Profile[Intensity]:
    """The profile likelihood of a batch of histories.

    Args:
        family: A name in `INTENSITIES`.
        ages: The ages at failure, shape (histories, failures), padded with NaN.
        starts: The ages at which records start, shape (histories, units), padded with 0.
        ends: The ages at which records end, in the same shape, padded with NaN.
    """
    unit = np.nanmax(ends, axis=1)
    failures, weights = floats((~np.isnan(ages)).sum(axis=1)), floats(~np.isnan(ends))
    ages, ends = ages / unit[:, None], np.nan_to_num(ends / unit[:, None], nan=1)
    if family == PowerLaw.name:
        total = np.nansum(np.log(ages), axis=1)
        return PowerProfile(failures, total, ends, starts / unit[:, None], weights, unit, PowerLaw)
    return LogLinearProfile(
        failures, np.nansum(ages, axis=1), ends, starts / unit[:, None], weights, unit
    )


def constant_life(lives: CensoredData) -> Fit[Life]:
    """Fit an exponential life, which is possible even for a sample with no failure.

    With r failures in a total time at risk T, the estimated mean life is T / r. In the posterior,
    T / mean is gamma with the shape r. With no failure r is 1/2, from Jeffreys' prior. An
    interval-censored failure is put at its midpoint.
    """
    return _constant_rate(Exponential, "mean", lives.failures, lives.exposure)


def constant_intensity(history: History) -> Fit[Intensity]:
    """Fit a homogeneous Poisson process, as a `PowerLaw` whose shape is fixed at 1.

    The scale is the mean time between failures. It is estimated as in `constant_life`, with T the
    total length of the records, so a history with no failure can be fitted too.
    """
    exposure = float((history.ends - history.first_ages).sum())
    return _constant_rate(partial(PowerLaw, 1.0), "scale", history.failures, exposure)


def _constant_rate(
    family: Callable[[Real], Fitted], parameter: str, failures: int, exposure: float
) -> Fit[Fitted]:
    """The conjugate fit of a mean time between failures, which `constant_life` describes."""
    weight = failures or NO_FAILURE_COUNTS_AS
    mean = exposure / weight
    high, low = exposure / special.gammaincinv(weight, INTERVAL_ENDS)
    return Fit(
        family(mean),
        float(-failures * np.log(mean) - weight),
        {parameter: (float(low), float(high))},
        partial(_draw_constant_rate, family, weight, exposure),
    )


def _draw_constant_rate(
    family: Callable[[Real], Fitted], weight: float, exposure: float, rng: Generator, size: int
) -> Fitted:
    return family(exposure / np.maximum(rng.standard_gamma(weight, size), _LEAST_GAMMA_DRAW))


def _weibull_profile(lives: CensoredData) -> Profile[Life]:
    unit = lives.times.max(axis=1)
    scaled, failures = lives.mapped(lambda ages: ages / unit[:, None]), lives.counts * lives.failed
    total = (failures * np.log(scaled.times)).sum(axis=1)
    return PowerProfile(
        failures.sum(axis=1), total, scaled.times, scaled.entries, lives.counts, unit, Weibull
    )
