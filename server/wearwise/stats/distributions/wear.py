"""Degradation processes: models of wear that builds up until it reaches a threshold."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise.stats.distributions.family import Family
from wearwise.stats.distributions.first_passage import (
    LEAST_POSITIVE,
    GammaPassage,
    InverseGaussian,
    find_jump,
    mean_overshoot,
)
from wearwise.stats.distributions.life import Life
from wearwise.stats.numerics.arrays import Array, Real, floats, ignoring_float_errors
from wearwise.stats.numerics.quadrature import tanh_sinh

_LEAST_DISTANCE = 1e-12
"""A distance of 0 is replaced by this fraction of the threshold, which keeps formulas finite."""
_OVERSHOOT_REACH, _OVERSHOOT_NODES = 30, 61
"""The quadrature of the overshoot's derivative, which is negligible beyond a height of 30."""
_DIFFERENCE_STEP = 1e-4
"""The relative step of a finite difference, which balances truncation against rounding."""


@dataclass(frozen=True)
class Wear(Family, ABC):
    """A degradation process X(t), with X(0) = 0 and stationary, independent increments.

    Wear is in the unit of the readings, and times are in the time unit of the parameters. Arguments
    broadcast against the parameters.
    """

    @classmethod
    @abstractmethod
    def from_moments(cls, mean: Real, variance: Real) -> Self:
        """The process whose increment over one unit of time has this mean and this variance."""

    @property
    @abstractmethod
    def moments(self) -> tuple[Array, Array]:
        """The mean and the variance of the increment over one unit of time."""

    @abstractmethod
    def passage(self, distance: Real) -> Life:
        """The distribution of the first time at which wear has risen by `distance`."""

    @abstractmethod
    def shortfall(self, time: Real, rise: Real) -> Array:
        """E[max(rise - X(time), 0)]: the mean amount by which wear falls short of `rise`."""

    @abstractmethod
    def after_limit(self, limit: Real, threshold: float, lead_time: float) -> tuple[Array, Array]:
        """The risk of failure while a replacement, ordered at a control limit, is awaited.

        Args:
            limit: The wear at which the replacement is ordered.
            threshold: The wear at which the unit fails.
            lead_time: The time from the order to the replacement.

        Returns:
            The probability of failure within the lead time, and the mean time for which the unit is
            down during it, where a unit that does not fail counts as 0.
        """

    @abstractmethod
    def sample_passage(self, rng: Generator, distance: Array) -> tuple[Array, Array]:
        """Draw the first passage of each unit over its `distance`, shape (units,).

        Returns:
            The time of passage, and the increment of wear by then, each of shape (units,). The
            increment exceeds the distance if the process jumps.
        """

    @abstractmethod
    def sample_step(self, rng: Generator, time: Real, room: Array) -> tuple[Array, Array]:
        """Draw each unit's wear over a period, and any failure within the period.

        Args:
            rng: The source of random numbers.
            time: The period's length, as a number or with shape (units,).
            room: Each unit's distance to its threshold at the start, shape (units,).

        Returns:
            The increment of wear over the whole period, and the time into the period at which the
            threshold was first reached, or infinity. Each has the shape (units,).
        """


@dataclass(frozen=True)
class Wiener(Wear):
    """The Wiener process with drift: X(t) = drift t + volatility B(t).

    B is standard Brownian motion, so wear can fall as well as rise. The time to a distance d is
    inverse Gaussian, with the mean d / drift and the shape (d / volatility)^2.

    References:
        HandWiki, "Inverse Gaussian distribution".
    """

    name = "wiener"
    drift: Real
    """The mean wear per unit of time, above 0."""
    volatility: Real
    """The standard deviation of the wear over one unit of time."""

    @classmethod
    def from_moments(cls, mean: Real, variance: Real) -> Self:
        return cls(mean, np.sqrt(variance))

    @property
    def moments(self) -> tuple[Array, Array]:
        return floats(self.drift), floats(np.square(self.volatility))

    def passage(self, distance: Real) -> InverseGaussian:
        return InverseGaussian(distance / self.drift, np.square(distance / self.volatility))

    @ignoring_float_errors
    def shortfall(self, time: Real, rise: Real) -> Array:
        spread = self.volatility * np.sqrt(time)
        z = (rise - self.drift * time) / spread
        return floats(spread * (z * special.ndtr(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi)))

    def after_limit(self, limit: Real, threshold: float, lead_time: float) -> tuple[Array, Array]:
        rest = self.passage(np.maximum(threshold - limit, _LEAST_DISTANCE * threshold))
        failed, running = rest.cdf_and_restricted_mean(lead_time)
        return failed, np.maximum(lead_time - running, 0)

    def sample_passage(self, rng: Generator, distance: Array) -> tuple[Array, Array]:
        return self.passage(distance).sample(rng, distance.size), distance

    @ignoring_float_errors
    def sample_step(self, rng: Generator, time: Real, room: Array) -> tuple[Array, Array]:
        """As `Wear.sample_step`, with crossings between the ends drawn from a Brownian bridge.

        Given an increment x below `room`, the path has crossed with the probability

            exp(-2 room (room - x) / (volatility^2 time))

        After a change of clock, the time of the crossing is inverse Gaussian.
        """
        variance = np.square(self.volatility) * time
        rise = self.drift * time + np.sqrt(variance) * rng.standard_normal(room.size)
        crossed = rng.random(room.size) < np.exp(-2 * room * (room - rise) / variance)
        stretched = InverseGaussian(room / np.abs(room - rise), room * room / variance)
        return rise, np.where(crossed, time / (1 + 1 / stretched.sample(rng, room.size)), np.inf)


@dataclass(frozen=True)
class GammaProcess(Wear):
    """The gamma process: X(t) is gamma, with the shape `shape_per_time` t and the rate `rate`.

    Wear grows by jumps and never falls. Per unit of time, its mean is shape_per_time / rate and its
    variance is shape_per_time / rate^2.

    References:
        Wikipedia, "Gamma process".
    """

    name = "gamma"
    shape_per_time: Real
    """The gamma shape gained per unit of time. The larger it is, the steadier the wear."""
    rate: Real
    """The gamma rate, which is 1 over the scale, in 1 / units of wear."""

    @classmethod
    def from_moments(cls, mean: Real, variance: Real) -> Self:
        return cls(mean * mean / variance, mean / variance)

    @property
    def moments(self) -> tuple[Array, Array]:
        mean = floats(self.shape_per_time / self.rate)
        return mean, mean / self.rate

    def passage(self, distance: Real) -> GammaPassage:
        return GammaPassage(self.shape_per_time, distance * self.rate)

    def shortfall(self, time: Real, rise: Real) -> Array:
        return _shortfall(self.shape_per_time * time, np.maximum(rise, 0) * self.rate) / self.rate

    @ignoring_float_errors
    def after_limit(self, limit: Real, threshold: float, lead_time: float) -> tuple[Array, Array]:
        """As `Wear.after_limit`, allowing for the jump past the limit, which may pass both.

        Let U(x) be the mean time to reach x, D the threshold and L the lead time. The mean time
        that remains below D after the lead time is

            W(L) = the integral, from the limit to D, of P(X(L) < D - x) dU(x)

        The probability of failure is then 1 + dW/dL, and the mean downtime is L - (U(D) - U(limit))
        + W(L).
        """
        top, lead = self.rate * threshold, self.shape_per_time * lead_time
        low = np.clip(self.rate * limit, _LEAST_DISTANCE * top, top)
        room, reach = top - low, np.minimum(top - low, _OVERSHOOT_REACH)
        above, before, weights = tanh_sinh(reach, _OVERSHOOT_NODES)
        weights = weights * mean_overshoot(floats(low)[..., None] + above, 1)
        gaps = floats(room - reach)[..., None] + before

        def time_below(shape: Real) -> Array:
            shape = np.maximum(shape, LEAST_POSITIVE)
            staying = special.gammainc(floats(shape)[..., None], gaps)
            return floats(_shortfall(shape, room) + (weights * staying).sum(axis=-1))

        step = _DIFFERENCE_STEP * np.sqrt(1 + lead)
        now, next_, after = (time_below(lead + n * step) for n in range(3))
        chance = 1 + (4 * next_ - 3 * now - after) / (2 * step)
        idle = lead - room - (mean_overshoot(top) - mean_overshoot(low)) + now
        return np.clip(chance, 0, 1), np.clip(idle, 0, lead) / self.shape_per_time

    def sample_passage(self, rng: Generator, distance: Array) -> tuple[Array, Array]:
        time, height = self.passage(distance).sample_with_height(rng, distance.size)
        return time, height / self.rate

    def sample_step(self, rng: Generator, time: Real, room: Array) -> tuple[Array, Array]:
        shape = np.broadcast_to(self.shape_per_time * time, room.size)
        rise, when = rng.standard_gamma(shape) / self.rate, np.full(room.size, np.inf)
        if (over := np.flatnonzero(rise >= room)).size:
            share, _ = find_jump(rng, shape[over], 0.0, rise[over], room[over])
            when[over] = np.broadcast_to(time, room.size)[over] * share
        return rise, when


def _shortfall(shape: Real, height: Real) -> Array:
    """E[max(height - G, 0)], where G is gamma with this shape and the rate 1."""
    below = special.gammainc(shape, height)
    return floats(height * below - shape * special.gammainc(shape + 1, height))


WEARS: dict[str, type[Wear]] = {"wiener_process": Wiener, "gamma_process": GammaProcess}
"""The built-in degradation processes, by the name that an asset's `fit` gives them."""
