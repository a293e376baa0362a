"""Failure intensities of repairable systems: non-homogeneous Poisson processes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from wearwise.stats.distributions.family import Family
from wearwise.stats.numerics.arrays import (
    Array,
    Mask,
    Real,
    floats,
    ignoring_float_errors,
    power_of_ratio,
)


@dataclass(frozen=True)
class Intensity(Family, ABC):
    """The failure intensity of a system under minimal repair, which leaves its age unchanged.

    Failures follow a non-homogeneous Poisson process (NHPP). Their number between the ages s and t
    is Poisson with the mean N(t) - N(s), where N is the integral of the intensity. Ages are in the
    time unit of the parameters, and broadcast against them.

    References:
        NIST/SEMATECH e-Handbook of Statistical Methods, section 8.1.7.2.
    """

    @property
    @abstractmethod
    def worsening(self) -> Mask:
        """Whether the intensity rises with age, for each member of the batch."""

    @abstractmethod
    def rate(self, t: Real) -> Array:
        """The intensity N'(t) at age `t`, in failures per unit of time. Also called the ROCOF."""

    @abstractmethod
    def age_at_rate(self, rate: Real) -> Array:
        """The age at which a worsening system's intensity reaches `rate` per unit of time."""

    @abstractmethod
    def expected_failures(self, t: Real) -> Array:
        """N(t), the expected number of failures from age 0 to age `t`."""

    @abstractmethod
    def age_at(self, failures: Real) -> Array:
        """The age t at which N(t) equals `failures`; infinite if N never gets that high."""


@dataclass(frozen=True)
class PowerLaw(Intensity):
    """The power-law process, also called the Duane or AMSAA model: N(t) = (t / scale)^shape.

    References:
        NIST/SEMATECH e-Handbook of Statistical Methods, section 8.1.7.2.
    """

    name = "power_law"
    wears_above = ("shape", 1)
    shape: Real
    """The exponent, above 0. The intensity rises with age above 1, and is constant at 1."""
    scale: Real
    """The age by which one failure is expected."""

    @property
    def worsening(self) -> Mask:
        return floats(self.shape) > 1

    @ignoring_float_errors
    def rate(self, t: Real) -> Array:
        return floats(self.shape / self.scale * np.power(t / self.scale, self.shape - 1))

    @ignoring_float_errors
    def age_at_rate(self, rate: Real) -> Array:
        growth = np.log(rate * self.scale / self.shape)
        return floats(self.scale * np.exp(growth / (self.shape - 1)))

    @ignoring_float_errors
    def expected_failures(self, t: Real) -> Array:
        return power_of_ratio(t, self.scale, self.shape)

    @ignoring_float_errors
    def age_at(self, failures: Real) -> Array:
        return floats(self.scale * np.exp(np.log(failures) / self.shape))


@dataclass(frozen=True)
class LogLinear(Intensity):
    """The log-linear or Cox-Lewis process, whose intensity is exp(intercept + slope t).

        N(t) = exp(intercept) (exp(slope t) - 1) / slope

    References:
        NIST/SEMATECH e-Handbook of Statistical Methods, section 8.1.7.3.
    """

    name = "log_linear"
    wears_above = ("slope", 0)
    intercept: Real
    """The natural logarithm of the intensity at age 0, in failures per unit of time."""
    slope: Real
    """The growth of the intensity's logarithm per unit of time. Below 0, the system improves."""

    @property
    def worsening(self) -> Mask:
        return floats(self.slope) > 0

    @ignoring_float_errors
    def rate(self, t: Real) -> Array:
        return floats(np.exp(self.intercept + self.slope * t))

    @ignoring_float_errors
    def age_at_rate(self, rate: Real) -> Array:
        return floats((np.log(rate) - self.intercept) / self.slope)

    @ignoring_float_errors
    def expected_failures(self, t: Real) -> Array:
        return floats(t * np.exp(self.intercept + log_exprel(self.slope * t)))

    @ignoring_float_errors
    def age_at(self, failures: Real) -> Array:
        log_level_age = np.log(failures) - self.intercept
        log_growth = np.log(np.abs(self.slope)) + log_level_age
        rising = np.logaddexp(0, log_growth)
        falling = np.log1p(-np.exp(np.minimum(log_growth, 0)))
        ages = np.where(self.worsening, rising, falling) / self.slope
        return np.where(self.slope == 0, np.exp(log_level_age), ages)


def log_exprel(x: Real) -> Array:
    """ln((exp(x) - 1) / x), without overflow."""
    return floats(np.maximum(x, 0) + np.log(special.exprel(-np.abs(x))))


INTENSITIES: dict[str, type[Intensity]] = {PowerLaw.name: PowerLaw, LogLinear.name: LogLinear}
"""The built-in families of failure intensity, by name."""
