"""The base class of every life distribution."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from wearwise.stats.distributions.family import Family
from wearwise.stats.numerics.arrays import Array, Real, ignoring_float_errors


@dataclass(frozen=True)
class Life(Family, ABC):
    """The distribution of the time from new to failure.

    The formulas write f for the density, F for the distribution function, R = 1 - F for the
    survival function and H = -ln R for the cumulative hazard. Ages are at least 0 and in the time
    unit of the parameters. They broadcast against the parameters, and a result has the broadcast
    shape. To add a family, subclass `CustomLife`.
    """

    inversion_work: ClassVar[float] = 1
    """The time that `age_at` takes, as a multiple of a closed form's. It bounds simulations."""

    @property
    @abstractmethod
    def mean_life(self) -> Array:
        """The mean time to failure, in the shape of the parameters."""

    @property
    def onset(self) -> Real:
        """The power p for which F(t) grows like t^p near 0; infinite if it is slower than any.

        The renewal function's solver uses it to find the order of its discretisation error.
        """
        return 1.0

    @abstractmethod
    def cumulative_hazard(self, t: Real) -> Array:
        """H(t) = -ln R(t), the integral of the hazard rate from age 0 to age `t`."""

    @abstractmethod
    def age_at(self, hazard: Real) -> Array:
        """The age t at which the cumulative hazard H(t) equals `hazard`."""

    @abstractmethod
    def partial_mean(self, t: Real) -> Array:
        """The partial expectation: the integral of x f(x) from age 0 to age `t`."""

    @abstractmethod
    def sample_by_length(self, rng: Generator, size: int) -> Array:
        """Draw from the length-biased distribution, whose density is x f(x) / mean.

        It is the distribution of the life that is under way at a random moment of a renewal
        process. The arguments and the result are as in `sample`.

        References:
            Wikipedia, "Renewal theory", on the inspection paradox.
        """

    def survival(self, t: Real) -> Array:
        """R(t) = exp(-H(t)), the probability of lasting beyond age `t`."""
        return np.exp(-self.cumulative_hazard(t))

    def cdf(self, t: Real) -> Array:
        """F(t) = 1 - R(t), the probability of failing by age `t`."""
        return -np.expm1(-self.cumulative_hazard(t))

    @ignoring_float_errors
    def quantile(self, share: Real) -> Array:
        """The age by which the fraction `share`, from 0 to 1, of units has failed."""
        return self.age_at(-np.log1p(-share))

    @ignoring_float_errors
    def restricted_mean(self, t: Real) -> Array:
        """E[min(life, t)], the integral of R from 0 to `t`, which may be infinite.

        It is the mean time in service of a unit that is replaced at failure or at age `t`.
        """
        return np.where(np.isinf(t), self.mean_life, t * self.survival(t) + self.partial_mean(t))

    def sample(self, rng: Generator, size: int) -> Array:
        """Draw independent lives of new units.

        Args:
            rng: The source of random numbers.
            size: The number of lives. Each parameter must be a number or have the shape (size,).

        Returns:
            The ages at failure, shape (size,).
        """
        return self.age_at(rng.standard_exponential(size))

    @ignoring_float_errors
    def sample_beyond(self, rng: Generator, ages: Array) -> Array:
        """Draw each unit's age at failure, given that it has survived to its present age.

        The age at failure t solves H(t) = H(age) + E, where E is standard exponential.

        Args:
            rng: The source of random numbers.
            ages: The present ages, shape (units,). Array parameters must have that shape too.

        Returns:
            The whole lives, not the remaining ones, shape (units,).
        """
        if not ages.any():
            return self.sample(rng, ages.size)
        spent = self.cumulative_hazard(ages)
        lives = self.age_at(spent + rng.standard_exponential(ages.size))
        # A unit so old that its survival underflows fails at once.
        return np.where(np.isinf(spent), ages, np.maximum(lives, ages))

    def _accept_by_length(self, rng: Generator, longest: Array) -> Array:
        """Length-biased draws by rejection, for lives that almost never exceed `longest`."""
        lives, left = np.empty(longest.size), np.arange(longest.size)
        while left.size:
            lives[left] = self.take(left).sample(rng, left.size)
            left = left[lives[left] < longest[left] * rng.random(left.size)]
        return lives
