"""Fits of degradation processes to readings at uneven times, and of one unit's rate of wear."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy
from numpy.random import Generator
from scipy import special

from wearwise.stats.distributions.wear import GammaProcess, Wear, Wiener
from wearwise.stats.inference.fit import INTERVAL_ENDS, Fit, grid_cdf, trimmed_uniforms
from wearwise.stats.numerics.arrays import Array, Index, floats
from wearwise.stats.numerics.quasi_monte_carlo import fibonacci_lattice

_LEAST_VARIATION = 1e-4
"""The least scatter, as a fraction of the largest increment, since a straight line has none."""
_LEAST_DRIFT = 0.05
"""The least drawn rate of wear, relative to the estimate. Near 0, a life would have no bound."""
_LATTICE = fibonacci_lattice(2584, 1597)
"""The points at which a posterior is evaluated to find its credible intervals."""
_SEARCH_BELOW, _SEARCH_ABOVE = 12, 4
"""The bracket of ln(shape) about its moment estimate. Tiny increments pull the root far below."""
_SHAPE_TOLERANCE = 1e-13
"""The tolerance of ln(shape), near rounding, so that a change of units leaves the fit the same."""
_GRID = np.linspace(-10, 6, 129)
"""The posterior's grid of ln(shape), in standard errors. Its lower tail is the longer one."""
_VARIANCE_QUANTILES = (0.005, 0.995)
"""A drawn variance stays within these quantiles, since few readings give it a very heavy tail."""


@dataclass(frozen=True)
class Increments:
    """The changes in wear between successive readings of the same unit, over a fleet."""

    times: Array
    """The time between the two readings, above 0, shape (increments,)."""
    rises: Array
    """The later reading less the earlier one, in units of wear, shape (increments,)."""
    units: Index
    """The number, from 0, of the unit that each increment belongs to, shape (increments,)."""

    @property
    def mean(self) -> float:
        """The mean wear per unit of time: the total rise over the total time."""
        return float(self.rises.sum() / self.times.sum())

    def squares(self, means: Array | float) -> float:
        """The weighted sum of squared residuals, sum((rise - mean time)^2 / time).

        Args:
            means: The wear per unit of time, as a number or with shape (increments,).

        Returns:
            The sum, raised to a small floor so that readings on a straight line have a variance.
        """
        found = float((np.square(self.rises - means * self.times) / self.times).sum())
        floor = np.square(_LEAST_VARIATION * np.abs(self.rises).max()) / self.times.mean()
        return max(found, floor * len(self.times))


def fit_wiener(rises: Increments) -> Fit[Wear]:
    """Fit a Wiener process to increments of wear, by maximum likelihood.

    An increment x over a time t is normal, with the mean drift t and the variance volatility^2 t.
    For n increments, the estimates are

        drift = sum(x) / sum(t)
        volatility^2 = sum((x - drift t)^2 / t) / n

    The prior is flat in ln(volatility) and in the drift, which is kept above 0. Where the readings
    do not rise on the whole, the estimate of the drift is its posterior median.

    Args:
        rises: At least one increment.
    """
    size, total, squares = len(rises.times), rises.times.sum(), rises.squares(rises.mean)
    if size == 1:  # one increment has no variance, so take its size as its standard deviation
        squares = float(np.square(rises.rises[0]) / total)
    freedom = max(size - 1, 1)
    drift = rises.mean
    if drift <= 0:
        drift = float(_wiener_at(drift, 0, squares, freedom, total, floats(0.5), floats(0.5)).drift)
    at = partial(_wiener_at, rises.mean, _LEAST_DRIFT * drift, squares, freedom, total)
    best = Wiener(drift, float(np.sqrt(squares / size)))
    likelihood = -(np.log(2 * np.pi * squares / size * rises.times).sum() + size) / 2
    return Fit(best, float(likelihood), _credible_intervals(at(*_LATTICE)), partial(_draw, at))


def fit_gamma_process(rises: Increments) -> Fit[Wear] | None:
    """Fit a gamma process to increments of wear, by maximum likelihood.

    An increment x over a time t is gamma, with the shape a t and the rate b. The estimate of b is a
    sum(t) / sum(x), and that of a solves

        sum(t (ln(b x) - digamma(a t))) = 0

    The prior is 1 / (a b).

    Returns:
        The fit. None if there are fewer than two increments, if any is 0 or below, or if the
        equation has no root near the moment estimate.

    References:
        Wikipedia, "Gamma process", for the distribution of an increment.
    """
    if (rises.rises <= 0).any() or len(rises.times) < 2:
        return None
    times, total, worn = rises.times, rises.times.sum(), rises.rises.sum()
    log_shares = np.log(rises.rises / worn)

    def log_marginal(log_shape: Array | float) -> Array:
        """The Dirichlet log-likelihood of the increments' fractions of their sum."""
        shapes = np.exp(floats(log_shape))[..., None] * times
        terms = shapes * log_shares - special.gammaln(shapes)
        return floats(terms.sum(axis=-1) + special.gammaln(shapes.sum(axis=-1)))

    def profile(log_shape: float) -> float:
        whole = np.exp(log_shape) * total
        rate_part = whole * (np.log(whole) - 1) - special.gammaln(whole)
        return float(log_marginal(log_shape) + rate_part - np.log(rises.rises).sum())

    guess = float(np.log(rises.mean**2 * len(times) / rises.squares(rises.mean)))

    def score(log_shape: float) -> float:
        shapes = np.exp(log_shape) * times
        return float((times * (np.log(shapes.sum()) + log_shares - special.digamma(shapes))).sum())

    low, high = guess - _SEARCH_BELOW, guess + _SEARCH_ABOVE
    if score(high) > 0 or score(low) < 0:
        return None
    best = scipy.optimize.brentq(score, low, high, xtol=_SHAPE_TOLERANCE)
    grid = best + _GRID * np.sqrt(2 / len(times))
    density = np.exp(log_marginal(grid) - log_marginal(best))
    at = partial(_gamma_at, grid_cdf(density), grid, total, worn)
    shape = float(np.exp(best))
    process = GammaProcess(shape, shape / rises.mean)
    return Fit(process, profile(best), _credible_intervals(at(*_LATTICE)), partial(_draw, at))


@dataclass(frozen=True)
class UnitWearRate:
    """One unit's estimated rate of wear and its uncertainty, as `unit_wear_rate` returns it."""

    mean: float
    """The estimated wear per unit of time, above 0."""
    error: float
    """The standard error of `mean`."""
    variance: float
    """The variance of the unit's wear over one unit of time, given its true rate."""
    weight: float
    """The weight, from 0 to 1, of the unit's own readings in `mean`. The fleet has the rest."""
    freedom: int
    """The degrees of freedom of `variance`."""

    def at(self, family: type[Wear], scores: Array, spread_scores: Array) -> Wear:
        """Turn standard normal scores into draws of the unit's wear process.

        The variance is scaled inverse chi-squared. The rate is lognormal, and is placed so that
        E[1 / rate] = 1 / `mean`. The mean time to a level then stays that of the estimate.

        Args:
            family: The class of the process.
            scores: Standard normal numbers that set the rate, shape (draws,).
            spread_scores: Independent ones that set the variance, shape (draws,).

        Returns:
            The process, with parameters of shape (draws,).
        """
        shares = np.clip(special.ndtr(spread_scores), *_VARIANCE_QUANTILES)
        widening = self.freedom / special.chdtri(self.freedom, shares)
        spread = np.sqrt(np.log1p(np.minimum(widening * (self.error / self.mean) ** 2, 1)))
        rates = self.mean * np.exp(spread * scores + spread**2 / 2)
        return family.from_moments(rates, self.variance * widening + 0 * rates)


def unit_wear_rate(rises: Increments, unit: int) -> UnitWearRate | None:
    """Estimate one unit's rate of wear by empirical Bayes, shrinking it towards the fleet's.

    True rates are normal across the fleet, with the variance tau^2 by DerSimonian and Laird's
    estimator. For a unit that was observed for a time T,

        rate = w (the unit's mean rate) + (1 - w) (the fleet's mean rate)
        w = tau^2 T / (tau^2 T + s^2)

    where s^2 is the variance of wear within a unit, per unit of time.

    Args:
        rises: The increments of the whole fleet.
        unit: The unit's number in `rises.units`. A unit with no increments gets the fleet's rate.

    Returns:
        The estimate, or None if the rate is not above 0.

    References:
        The R package `metRology`'s documentation of `dsl`, for the random-effects model.
    """
    size = max(rises.units.max(), unit) + 1
    times, worn = (np.bincount(rises.units, part, size) for part in (rises.times, rises.rises))
    seen = times > 0
    means = np.divide(worn, times, out=np.zeros(size), where=seen)
    freedom = len(rises.times) - seen.sum()
    variance = (
        rises.squares(means[rises.units]) / freedom
        if freedom
        else rises.squares(rises.mean) / len(rises.times)
    )
    between, weights = 0.0, times[seen] / variance
    if seen.sum() > 1:
        excess = (weights * np.square(means[seen] - rises.mean)).sum() - (seen.sum() - 1)
        between = max(excess / (weights.sum() - np.square(weights).sum() / weights.sum()), 0)
    weights = 1 / (between + variance / times[seen])
    fleet = np.average(means[seen], weights=weights)
    weight = float(between * times[unit] / (between * times[unit] + variance))
    mean = float(weight * means[unit] + (1 - weight) * fleet)
    error = float(np.sqrt((1 - weight) * between + (1 - weight) ** 2 / weights.sum()))
    return (
        UnitWearRate(mean, error, float(variance), weight, max(int(freedom), 1))
        if mean > 0
        else None
    )


def _wiener_at(
    mean: float,
    least: float,
    squares: float,
    freedom: int,
    total: float,
    first: Array,
    second: Array,
) -> Wiener:
    """Map two uniforms to the posterior: `first` to the volatility, `second` to the drift."""
    volatility = np.sqrt(squares / special.chdtri(freedom, first))
    error = volatility / np.sqrt(total)
    score = special.ndtri_exp(np.log(second) + special.log_ndtr((mean - least) / error))
    return Wiener(mean - error * score, volatility)


def _gamma_at(
    cdf: Array, grid: Array, total: float, worn: float, first: Array, second: Array
) -> Wear:
    """Map two uniforms to the posterior: `first` to the shape, `second` to the rate given it."""
    shape = np.exp(np.interp(first, cdf, grid))
    rate = special.gammaincinv(shape * total, second) / worn
    return GammaProcess(shape, np.maximum(rate, _LEAST_DRIFT * shape * total / worn))


def _draw(at: Callable[[Array, Array], Wear], rng: Generator, size: int) -> Wear:
    return at(trimmed_uniforms(rng, size), trimmed_uniforms(rng, size))


def _credible_intervals(points: Wear) -> dict[str, tuple[float, float]]:
    parameters = points.parameters.items()
    return {name: tuple(np.quantile(values, INTERVAL_ENDS).tolist()) for name, values in parameters}
