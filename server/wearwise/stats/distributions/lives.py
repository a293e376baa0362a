"""The built-in life distributions. `Life` documents their methods and the symbols R, F and f."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise.stats.distributions.life import Life as Life
from wearwise.stats.numerics.arrays import (
    Array,
    Real,
    floats,
    ignoring_float_errors,
    power_of_ratio,
)

_LOG_ROOT_2PI = 0.5 * float(np.log(2 * np.pi))
_LEAST_SCALAR_SHAPE = 0.01
"""Above this Weibull shape, `math.gamma` cannot overflow, which would raise an error."""
_REJECTION_HAZARD = 30.0
"""The cumulative hazard that bounds rejection sampling. Only 1e-13 of lives last longer."""
_NEGLIGIBLE_HAZARD = 1e-9
"""Below this cumulative hazard the restricted mean is t, and its formula would cancel to noise."""
_SERIES_FROM = 500
"""From here exp(x) E1(x) is taken from its asymptotic series, before exp(x) can overflow."""


@dataclass(frozen=True)
class Weibull(Life):
    """The two-parameter Weibull distribution: R(t) = exp(-(t / scale)^shape).

    The mean life is scale Gamma(1 + 1 / shape).

    References:
        SciPy's documentation of `scipy.stats.weibull_min`, whose `c` is the shape.
    """

    name = "weibull"
    wears_above = ("shape", 1)
    shape: Real
    """The shape, often written beta. The hazard rises with age above 1, and falls below 1."""
    scale: Real
    """The characteristic life, often written eta: the age by which 63.2% of units fail."""

    @property
    def mean_life(self) -> Array:
        if type(self.shape) is type(self.scale) is float and self.shape > _LEAST_SCALAR_SHAPE:
            return floats(self.scale * math.gamma(1 + 1 / self.shape))
        with np.errstate(all="ignore"):
            return floats(self.scale * special.gamma(1 + 1 / self.shape))

    @property
    def onset(self) -> Real:
        return self.shape

    @ignoring_float_errors
    def cumulative_hazard(self, t: Real) -> Array:
        return power_of_ratio(t, self.scale, self.shape)

    @ignoring_float_errors
    def age_at(self, hazard: Real) -> Array:
        return floats(self.scale * np.exp(np.log(hazard) / self.shape))

    def partial_mean(self, t: Real) -> Array:
        return self.mean_life * special.gammainc(1 + 1 / self.shape, self.cumulative_hazard(t))

    @ignoring_float_errors
    def restricted_mean(self, t: Real) -> Array:
        hazard = self.cumulative_hazard(t)
        lasting = np.where(hazard < np.inf, t * np.exp(-hazard), 0)
        return floats(lasting + self.mean_life * special.gammainc(1 + 1 / self.shape, hazard))

    def sample_by_length(self, rng: Generator, size: int) -> Array:
        return self.age_at(rng.standard_gamma(1 + 1 / self.shape, size))


@dataclass(frozen=True)
class Exponential(Life):
    """The exponential distribution, whose hazard is constant: R(t) = exp(-t / mean).

    References:
        SciPy's documentation of `scipy.stats.expon`, whose `scale` is the mean.
    """

    name = "exponential"
    mean: Real
    """The mean life, which is 1 over the failure rate."""

    @property
    def mean_life(self) -> Array:
        return floats(self.mean)

    def cumulative_hazard(self, t: Real) -> Array:
        return floats(t / self.mean)

    def age_at(self, hazard: Real) -> Array:
        return floats(hazard * self.mean)

    def partial_mean(self, t: Real) -> Array:
        return self.mean_life * special.gammainc(2, self.cumulative_hazard(t))

    def sample_by_length(self, rng: Generator, size: int) -> Array:
        return self.age_at(rng.standard_gamma(2, size))


@dataclass(frozen=True)
class Lognormal(Life):
    """The lognormal distribution: F(t) = Phi((ln t - mu) / sigma).

    Phi is the standard normal distribution function. The mean life is exp(mu + sigma^2 / 2).

    References:
        SciPy's documentation of `scipy.stats.lognorm`, with `s` = sigma and `scale` = exp(mu).
    """

    name = "lognormal"
    mu: Real
    """The mean of ln(life), which is the logarithm of the median life."""
    sigma: Real
    """The standard deviation of ln(life), above 0."""

    @property
    @ignoring_float_errors
    def mean_life(self) -> Array:
        return floats(np.exp(self.mu + np.square(self.sigma) / 2))

    @property
    def onset(self) -> Real:
        return np.inf

    @ignoring_float_errors
    def cumulative_hazard(self, t: Real) -> Array:
        return floats(-special.log_ndtr((self.mu - np.log(t)) / self.sigma))

    @ignoring_float_errors
    def age_at(self, hazard: Real) -> Array:
        return floats(np.exp(self.mu - self.sigma * special.ndtri_exp(-hazard)))

    @ignoring_float_errors
    def partial_mean(self, t: Real) -> Array:
        log_share = special.log_ndtr((np.log(t) - self.mu) / self.sigma - self.sigma)
        return floats(np.exp(self.mu + np.square(self.sigma) / 2 + log_share))

    @ignoring_float_errors
    def sample(self, rng: Generator, size: int) -> Array:
        return floats(np.exp(self.mu + self.sigma * rng.standard_normal(size)))

    @ignoring_float_errors
    def sample_by_length(self, rng: Generator, size: int) -> Array:
        return Lognormal(self.mu + np.square(self.sigma), self.sigma).sample(rng, size)


@dataclass(frozen=True)
class Gamma(Life):
    """The gamma distribution: f(t) = t^(shape - 1) exp(-t / scale) / (Gamma(shape) scale^shape).

    References:
        SciPy's documentation of `scipy.stats.gamma`, whose `a` is the shape.
    """

    name = "gamma"
    inversion_work = 25
    wears_above = ("shape", 1)
    shape: Real
    """The shape, above 0. The hazard rises with age above 1, and falls below 1."""
    scale: Real
    """The scale, in units of time. The mean life is shape times scale."""

    @property
    def mean_life(self) -> Array:
        return floats(self.shape * self.scale)

    @property
    def onset(self) -> Real:
        return self.shape

    @ignoring_float_errors
    def cumulative_hazard(self, t: Real) -> Array:
        shape, ratio = np.broadcast_arrays(floats(self.shape), floats(t / self.scale))
        young = ratio < shape  # each tail's own function keeps its digits
        hazards = np.empty(ratio.shape)
        hazards[young] = -np.log1p(-special.gammainc(shape[young], ratio[young]))
        hazards[~young] = -np.log(special.gammaincc(shape[~young], ratio[~young]))
        return hazards

    def age_at(self, hazard: Real) -> Array:
        shape, hazard = np.broadcast_arrays(floats(self.shape), floats(hazard))
        young = hazard < 1
        ages = np.empty(hazard.shape)
        ages[young] = special.gammaincinv(shape[young], -np.expm1(-hazard[young]))
        ages[~young] = special.gammainccinv(shape[~young], np.exp(-hazard[~young]))
        return ages * self.scale

    def partial_mean(self, t: Real) -> Array:
        return floats(self.mean_life * special.gammainc(self.shape + 1, t / self.scale))

    def sample(self, rng: Generator, size: int) -> Array:
        return self.scale * rng.standard_gamma(self.shape, size)

    def sample_by_length(self, rng: Generator, size: int) -> Array:
        return self.scale * rng.standard_gamma(self.shape + 1, size)


@dataclass(frozen=True)
class Normal(Life):
    """The normal distribution truncated at zero: R(t) = Phi((mean - t) / sd) / Phi(mean / sd).

    Phi is the standard normal distribution function.

    References:
        SciPy's documentation of `scipy.stats.truncnorm`.
    """

    name = "normal"
    mean: Real
    """The mean before truncation, in units of time. `mean_life` is the mean after it."""
    sd: Real
    """The standard deviation before truncation, in units of time."""

    @property
    def share_cut(self) -> Array:
        """The probability below zero that the truncation removes, Phi(-mean / sd)."""
        return floats(special.ndtr(-self.mean / self.sd))

    @property
    def mean_life(self) -> Array:
        return self.mean + self.sd * self._standard_density(0.0)

    def cumulative_hazard(self, t: Real) -> Array:
        return floats(self._log_share_kept() - special.log_ndtr((self.mean - t) / self.sd))

    def age_at(self, hazard: Real) -> Array:
        ages = self.mean - self.sd * special.ndtri_exp(self._log_share_kept() - hazard)
        return floats(np.maximum(ages, 0))

    def partial_mean(self, t: Real) -> Array:
        spread = self._standard_density(0.0) - self._standard_density(t)
        return np.maximum(self.mean * self.cdf(t) + self.sd * spread, 0)

    def sample_by_length(self, rng: Generator, size: int) -> Array:
        return self._accept_by_length(rng, np.broadcast_to(self.age_at(_REJECTION_HAZARD), size))

    def _log_share_kept(self) -> Array:
        return floats(special.log_ndtr(self.mean / self.sd))

    @ignoring_float_errors
    def _standard_density(self, t: Real) -> Array:
        """The truncated density at `t`, times the standard deviation."""
        z = (t - self.mean) / self.sd
        return floats(np.exp(-np.square(z) / 2 - _LOG_ROOT_2PI - self._log_share_kept()))


@dataclass(frozen=True)
class Weibull3(Life):
    """The three-parameter Weibull distribution, which has a failure-free period.

        R(t) = exp(-((t - location) / scale)^shape) for t > location, and 1 before

    References:
        SciPy's documentation of `scipy.stats.weibull_min`, whose `loc` is the location.
    """

    name = "weibull3"
    wears_above = ("shape", 1)
    shape: Real
    """The shape. Beyond the location, the hazard rises with age if the shape is above 1."""
    scale: Real
    """The time after the location by which 63.2% of units fail."""
    location: Real
    """The age, at least 0, before which no unit fails. Also called the threshold."""

    @property
    def mean_life(self) -> Array:
        return self.location + self._unshifted.mean_life

    @property
    def onset(self) -> Real:
        return self.shape

    def cumulative_hazard(self, t: Real) -> Array:
        return self._unshifted.cumulative_hazard(np.maximum(t - self.location, 0))

    def age_at(self, hazard: Real) -> Array:
        return self.location + self._unshifted.age_at(hazard)

    def partial_mean(self, t: Real) -> Array:
        beyond = np.maximum(t - self.location, 0)
        return self.location * self.cdf(t) + self._unshifted.partial_mean(beyond)

    def sample_by_length(self, rng: Generator, size: int) -> Array:
        plain = rng.random(size) * self.mean_life < self.location
        rest = self._unshifted.sample(rng, size), self._unshifted.sample_by_length(rng, size)
        return self.location + np.where(plain, *rest)

    @property
    def _unshifted(self) -> Weibull:
        return Weibull(self.shape, self.scale)


@dataclass(frozen=True)
class Gompertz(Life):
    """The Gompertz distribution, whose hazard grows exponentially with age.

        R(t) = exp(-shape (exp(rate t) - 1))

    References:
        SciPy's documentation of `scipy.stats.gompertz`, with `c` = shape and `scale` = 1 / rate.
    """

    name = "gompertz"
    shape: Real
    """The hazard at age 0 divided by `rate`: a pure number above 0."""
    rate: Real
    """The growth of the hazard's logarithm per unit of time, above 0."""

    @property
    def mean_life(self) -> Array:
        return _scaled_exp1(floats(self.shape)) / self.rate

    @ignoring_float_errors
    def cumulative_hazard(self, t: Real) -> Array:
        return floats(self.shape * np.expm1(self.rate * t))

    def age_at(self, hazard: Real) -> Array:
        return floats(np.log1p(hazard / self.shape) / self.rate)

    @ignoring_float_errors
    def restricted_mean(self, t: Real) -> Array:
        hazard = self.cumulative_hazard(t)
        beyond = np.exp(-hazard) * _scaled_exp1(self.shape + hazard) / self.rate
        return np.where(hazard < _NEGLIGIBLE_HAZARD, t, self.mean_life - beyond)

    def partial_mean(self, t: Real) -> Array:
        return self.restricted_mean(t) - t * self.survival(t)

    def sample_by_length(self, rng: Generator, size: int) -> Array:
        return self._accept_by_length(rng, np.broadcast_to(self.age_at(_REJECTION_HAZARD), size))


@ignoring_float_errors
def _scaled_exp1(x: Array) -> Array:
    """exp(x) E1(x), where E1 is the exponential integral."""
    series = (1 - (1 - (2 - (6 - 24 / x) / x) / x) / x) / x
    return np.where(x < _SERIES_FROM, np.exp(x) * special.exp1(x), series)


LIVES: dict[str, type[Life]] = {
    Weibull.name: Weibull,
    Lognormal.name: Lognormal,
    Gamma.name: Gamma,
    Normal.name: Normal,
    Exponential.name: Exponential,
    Gompertz.name: Gompertz,
    Weibull3.name: Weibull3,
}
"""The built-in families of life distribution, by name. Those of plugins are not listed here."""
