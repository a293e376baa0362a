"""Kolmogorov-Smirnov tests of fit, with p-values by parametric bootstrap.

The usual tables assume known parameters, and so pass nearly every fitted model. Here samples are
simulated from the fit and fitted again, which gives the statistic's true null distribution. The
bootstrap has a fixed seed, so that the same records always get the same p-value.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from wearwise.stats.distributions.intensities import Intensity, PowerLaw
from wearwise.stats.distributions.life import Life
from wearwise.stats.distributions.lives import Exponential, Lognormal, Weibull, Weibull3
from wearwise.stats.inference.censored_data import CensoredData
from wearwise.stats.inference.history import History
from wearwise.stats.inference.maximum_likelihood import estimate_lives, intensity_profile
from wearwise.stats.inference.nonparametric import kaplan_meier, sorted_by_time
from wearwise.stats.inference.self_fitting import SelfFittingLife
from wearwise.stats.numerics.arrays import (
    Array,
    Real,
    floats,
    ignoring_float_errors,
    in_batches,
    in_groups,
)

MOST_RECORDS = 20_000
"""Above this many records no p-value is given, since the bootstrap would take too long."""

_COLUMN = np.s_[:, None]
"""The index that makes a batch's parameters broadcast against a row of records each."""

_STANDARD = {life.name: life for life in (Weibull(1, 1), Lognormal(0, 1), Exponential(1))}
"""Families whose null distribution, with no censoring, is the same for all parameters."""
_BOOTSTRAP_RECORDS = 500_000
"""The records to simulate over all resamples, so that a large sample gets fewer resamples."""
_LEAST_RESAMPLES, _MOST_RESAMPLES = 99, 499
"""These make p-values multiples of 0.01 and 0.002, which is fine enough for a test at 5%."""
_TIE = 1e-9
"""Distances that agree so closely are equal but for floating-point error."""


def life_distance(life: Life, lives: CensoredData) -> Array:
    """The Kolmogorov-Smirnov statistic of a life distribution against right-censored data.

    It is the largest |K(t) - R(t)| just before or after a failure, where K is the Kaplan-Meier
    estimate and R is the life's survival function. `lives.after` and `lives.entries` are not used,
    so the statistic does not suit interval-censored or left-truncated data.

    Args:
        life: The distribution, with scalar parameters, or of shape (samples, 1) for a batch.
        lives: One sample, or a batch of shape (samples, records).

    Returns:
        The statistic, from 0 to 1, as a scalar array or with shape (samples,).
    """
    ordered = sorted_by_time(lives)
    after = kaplan_meier(ordered)
    before = np.concatenate([np.ones_like(after[..., :1]), after[..., :-1]], axis=-1)
    fitted = life.survival(ordered.times)
    gaps = np.maximum(before - fitted, fitted - after)
    return floats(np.where(ordered.failed, gaps, 0 * fitted).max(axis=-1))


def life_distances(fits: Sequence[tuple[Life, CensoredData]]) -> list[float]:
    """The `life_distance` of each pair of a life and its sample, computed in batches."""

    def measure(batch: list[tuple[Life, CensoredData]]) -> list[float]:
        lives, samples = zip(*batch, strict=True)
        found: list[float] = life_distance(
            Life.stack(lives).take(_COLUMN), CensoredData.stack(samples)
        ).tolist()
        return found

    return in_groups(
        fits,
        lambda fit: fit[0].name,
        lambda alike: in_batches(alike, lambda fit: fit[1].times.size, measure),
    )


@ignoring_float_errors
def distance_scale(life: Life, lives: CensoredData) -> float:
    """The size of `life_distance` that chance gives, which is 1 / sqrt(n) with no censoring.

    It is twice the greatest standard error of the Kaplan-Meier estimate, given its last value. With
    v(t) the integral of the hazard over the units at risk, that variance is R^2 v (1 - v / v(end)).
    """
    ordered = sorted_by_time(lives)
    hazards = life.cumulative_hazard(ordered.times)
    noise = (np.diff(hazards, prepend=0) / ordered.counts[::-1].cumsum()[::-1]).cumsum()
    plain = (-np.expm1(-hazards[-1])) ** 2 / lives.failures
    variance = (np.exp(-2 * hazards) * noise * (1 - noise / noise[-1])).max()
    return float(np.sqrt(max(4 * variance, plain)))


@ignoring_float_errors
def life_p_value(
    life: Life, lives: CensoredData, *, quick: bool = False, distance: float | None = None
) -> float | None:
    """The p-value of `life_distance`, by parametric bootstrap.

        p = (1 + b) / (1 + m)

    Of m samples that are simulated from `life` and refitted, b lie at least as far from their own
    fit as the records do. From 99 to 499 are simulated. Their censoring times come from the
    Kaplan-Meier estimate of the real ones, and their failure times are rounded as the real ones
    are.

    Args:
        life: The maximum-likelihood fit to `lives`, with scalar parameters.
        lives: One sample, with exact failures and no left truncation.
        quick: True to simulate only 99 samples, where they cannot be kept for other fits.
        distance: The `life_distance` of the fit, if it is known already.

    Returns:
        The p-value. None for more than 20,000 units, for a three-parameter Weibull and for a
        `SelfFittingLife`.

    References:
        SciPy's documentation of `scipy.stats.goodness_of_fit`.
    """
    size = lives.failures + lives.suspensions
    if size > MOST_RECORDS or isinstance(life, Weibull3 | SelfFittingLife):
        return None
    if life.name in _STANDARD and not lives.suspensions and not lives.resolution:
        distances = _standard_distances(life.name, size)
    else:
        distances = _resampled_distances(life, lives, _LEAST_RESAMPLES if quick else None)
    return _bootstrap_p_value(
        distances, life_distance(life, lives) if distance is None else distance
    )


def intensity_distance(intensity: Intensity, history: History) -> Array:
    """The Kolmogorov-Smirnov statistic of a failure intensity against a history.

    If the intensity is right, u = (N(age) - N(start)) / (N(end) - N(start)) is uniform for each
    failure that does not end its record, where N is the expected number of failures by an age.

    Args:
        intensity: The intensity, with scalar parameters.
        history: A history with at least one such failure.

    Returns:
        The largest gap between the empirical distribution of u and the uniform, as a scalar array.
    """
    return _uniform_distance(intensity, *history.free_failures())


@ignoring_float_errors
def intensity_p_value(
    intensity: Intensity, history: History, *, distance: float | None = None
) -> float | None:
    """The p-value of `intensity_distance`, by parametric bootstrap as in `life_p_value`.

    Simulated histories keep each unit's number of failures and its window of observation.

    Args:
        intensity: The maximum-likelihood fit to `history`, with scalar parameters.
        history: The failures.
        distance: The `intensity_distance` of the fit, if it is known already.

    Returns:
        The p-value, or None for more than 20,000 failures or units.
    """
    if max(history.failures, history.ends.size) > MOST_RECORDS:
        return None
    if isinstance(intensity, PowerLaw) and history.ends.size == 1 and not history.first_ages.any():
        distances = _standard_history_distances(history.failures, bool(history.tails[0]))
    else:
        distances = _history_distances(intensity, history)
    observed = intensity_distance(intensity, history) if distance is None else distance
    return _bootstrap_p_value(distances, observed)


@lru_cache(maxsize=1024)
def _standard_history_distances(failures: int, time_truncated: bool) -> Array:
    """For one unit from new, a power law's distance does not depend on its parameters."""
    return _history_distances(
        PowerLaw(1, 1), History([np.ones(failures)], floats([time_truncated]))
    )


def _history_distances(intensity: Intensity, history: History) -> Array:
    """The bootstrap distribution of `intensity_distance`."""
    _, starts, ends = history.free_failures()
    rows = _resample_count(max(ends.size, history.ends.size))
    shares = np.random.default_rng(0).random((rows, ends.size))
    before = intensity.expected_failures(starts)
    ages = intensity.age_at(before + shares * (intensity.expected_failures(ends) - before))
    closing = np.tile(history.ends[history.tails == 0], (rows, 1))
    windows = (np.tile(edge, (rows, 1)) for edge in (history.first_ages, history.ends))
    profile = intensity_profile(intensity.name, np.hstack([ages, closing]), *windows)
    refitted = profile.estimate(profile.solve()).take(_COLUMN)
    return _uniform_distance(refitted, ages, starts, ends)


@lru_cache(maxsize=1024)
def _standard_distances(family: str, size: int) -> Array:
    return _resampled_distances(_STANDARD[family], CensoredData.of(np.ones(size)))


def _resampled_distances(life: Life, lives: CensoredData, rows: int | None = None) -> Array:
    """The bootstrap distribution of `life_distance`."""
    resampled = _resample(life, lives, rows or _resample_count(int(lives.counts.sum())))
    return life_distance(estimate_lives(type(life), resampled).take(_COLUMN), resampled)


def _resample_count(size: int) -> int:
    return int(np.clip(_BOOTSTRAP_RECORDS // size, _LEAST_RESAMPLES, _MOST_RESAMPLES))


def _bootstrap_p_value(distances: Array, observed: Real) -> float:
    finite = np.isfinite(distances)
    return (1 + np.count_nonzero(finite & (distances >= observed * (1 - _TIE)))) / (
        1 + np.count_nonzero(finite)
    )


def _uniform_distance(intensity: Intensity, ages: Array, starts: Array, ends: Array) -> Array:
    by_failure, before, whole = map(intensity.expected_failures, (ages, starts, ends))
    shares = np.sort((by_failure - before) / (whole - before))
    steps = np.arange(ends.size + 1) / ends.size
    return floats(np.maximum(steps[1:] - shares, shares - steps[:-1]).max(axis=-1))


def _resample(life: Life, lives: CensoredData, rows: int) -> CensoredData:
    """Simulate a batch of bootstrap samples. Many suspensions at one time share a record."""
    rng, size = np.random.default_rng(0), int(lives.counts.sum())
    times = life.sample(rng, rows * size).reshape(rows, size)
    if step := lives.resolution:
        times = np.maximum(np.rint(times / step), 1) * step
    if not lives.suspensions:
        return CensoredData.of(times)
    # Suspension times are drawn from their own Kaplan-Meier estimate.
    ordered = sorted_by_time(lives)
    ended = ~ordered.failed
    stops, shares = ordered.times[ended], 1 - kaplan_meier(replace(ordered, failed=ended))[ended]
    places = shares.searchsorted(rng.random(times.shape), side="right")
    limits = np.append(stops, np.inf).take(places)
    failed = times <= limits
    if size <= 2 * lives.times.size:
        return CensoredData.of(np.minimum(times, limits), failed)
    cells = (np.arange(rows)[:, None] * stops.size + places)[~failed]
    suspended = np.bincount(cells, minlength=rows * stops.size).reshape(rows, stops.size)
    failures = np.sort(np.where(failed, times, np.inf))[:, : failed.sum(axis=1).max()]
    real = np.isfinite(failures)
    times = np.hstack([failures, np.broadcast_to(stops, suspended.shape)])
    counts = np.hstack([real, suspended])
    # A record of count zero takes the row's shortest time, where it changes nothing.
    shortest = np.where(counts > 0, times, np.inf).min(axis=1, keepdims=True)
    failed = np.hstack([real, np.zeros(suspended.shape, bool)])
    return CensoredData.of(np.where(counts > 0, times, shortest), failed, counts)
