"""The age-replacement rule, and the expected or simulated outcome of one cycle under it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise.stats.distributions.life import Life
from wearwise.stats.distributions.mixture import Mixture
from wearwise.stats.numerics.arrays import Array, Index, Mask, Real, floats, ignoring_float_errors
from wearwise.stats.numerics.quadrature import gauss_legendre
from wearwise.stats.simulation.horizon import Horizon

_LARGEST_EXPONENT = 36.0
"""Integrals are cut where a factor falls to exp(-36), or 2e-16, which is lost in rounding."""
_NODES = 48
"""Gauss-Legendre nodes over ln(cumulative hazard), where the integrand is smooth for any life."""
_ROUNDING = 1e-12
"""A relative margin in time that exceeds floating-point error, and is too small to matter."""


@dataclass(frozen=True)
class AgeRule:
    """Age replacement: renew a unit when it fails or reaches the age `limit`, whichever is first.

    A condition monitor may turn some failures into planned replacements, and its false alarms end a
    life early. In a paused year of the `Horizon`, the monitor does neither. The default rule is run
    to failure. All times and rates are in the time unit of the life.
    """

    limit: Real = np.inf
    """The age of preventive replacement; infinite for none."""
    preventive_duration: Real = 0.0
    """The time out of service for a planned replacement."""
    failure_duration: Real = 0.0
    """The time out of service after a failure."""
    detection: float = 0.0
    """The probability that the monitor catches a failure in time to make it planned work."""
    false_alarm_rate: float = 0.0
    """False alarms per unit of time in service, as a Poisson process. Each causes a replacement."""
    discount: Real = 0.0
    """The continuous discount rate per unit of time, for `outcome` and `downtime`."""

    @classmethod
    def stack(cls, rules: Sequence["AgeRule"]) -> "AgeRule":
        """Join rules into a batch, for `outcome` and `downtime`.

        A field becomes an array of shape (rules,), unless all the rules have the same value.
        """
        columns = zip(*(vars(rule).values() for rule in rules), strict=True)
        fields: list[Any] = [
            floats(column) if len(set(column)) > 1 else column[0] for column in columns
        ]
        return cls(*fields)

    def take(self, rows: Index, limit: Real) -> "AgeRule":
        """The rules at `rows` of a batch, with `limit` as their age of replacement."""
        others = (each[rows] if np.ndim(each) else each for each in list(vars(self).values())[1:])
        return AgeRule(limit, *others)

    @ignoring_float_errors
    def outcome(self, life: Life) -> tuple[Array, Array]:
        """The mean time in service of one cycle, and the probability that it ends in a failure.

        With a the false alarm rate plus the discount rate, and both integrals from 0 to `limit`,

            service = the integral of exp(-a t) R(t) dt
            failing = (1 - detection) times the integral of exp(-a t) f(t) dt

        R and f are the life's survival function and density. With no discounting, a cycle's mean
        cost over its mean length is the long-run cost rate, by the renewal-reward theorem.

        Returns:
            `service` and `failing`, in the broadcast shape of the rule and the life's parameters.

        References:
            Wikipedia, "Renewal theory", on renewal-reward processes.
        """
        alarms = floats(self.false_alarm_rate + self.discount)  # both decay exponentially
        if not alarms.any():
            return life.restricted_mean(self.limit), (1 - self.detection) * life.cdf(self.limit)
        if isinstance(life, Mixture):  # its age leaps between the parts, which spoils quadrature
            parts = [[share * x for x in self.outcome(part)] for share, part in life.parts]
            service, failing = (floats(sum(each)) for each in zip(*parts, strict=True))
            return service, failing
        # Over the logarithm of the cumulative hazard, every life is smooth and of the same width.
        limit = np.minimum(self.limit, _LARGEST_EXPONENT / alarms)
        depths, weights = gauss_legendre(0.0, 1.0, _NODES)
        top = np.minimum(life.cumulative_hazard(limit), _LARGEST_EXPONENT)[..., None]
        hazards = top * np.exp(-_LARGEST_EXPONENT * depths**3)
        shares = np.exp(-hazards) * hazards * 3 * _LARGEST_EXPONENT * depths**2 * weights
        alarmed = -np.expm1(-alarms[..., None] * life.take(np.s_[..., None]).age_at(hazards))
        service = (shares * alarmed).sum(axis=-1) - life.survival(limit) * np.expm1(-alarms * limit)
        return service / alarms, (1 - self.detection) * (shares * (1 - alarmed)).sum(axis=-1)

    def downtime(self, failing: Array, planned: Array | None = None) -> Array:
        """The mean time out of service in one cycle.

        A duration d counts as (1 - exp(-discount d)) / discount, which is d with no discounting.

        Args:
            failing: The probability that the cycle ends in a failure, as `outcome` gives it.
            planned: The probability that it ends in planned work. By default, 1 - `failing`.
        """
        durations = self.preventive_duration, self.failure_duration
        if all(type(time) is float and not time for time in durations):  # as for most assets
            return np.zeros(np.shape(failing))
        planned = 1 - failing if planned is None else planned
        short, long = (time * special.exprel(-self.discount * time) for time in durations)
        return floats(short * planned + long * failing)

    def endings(
        self, lives: Array, ages: Real, now: Real, horizon: Horizon, rng: Generator
    ) -> tuple[Array, Mask]:
        """Simulate how the present cycle of each unit ends. Only `limit` may vary by unit.

        Args:
            lives: The age at which each unit would fail if left alone, shape (units,).
            ages: The present ages, as a number or with that shape; below 0 while out of service.
            now: The present time since the start of the horizon, as a number or with that shape.
            horizon: Gives the paused years, out of which planned work is postponed.
            rng: The source of random numbers for detection and false alarms.

        Returns:
            The time from `now` until each cycle ends, and whether it ends in a failure.
        """
        limit = self.limit
        if horizon.paused:
            due = now + np.maximum(limit - ages, 0)
            done = horizon.postponed(due)
            # The margin stops rounding from moving postponed work back into the pause.
            limit = np.where(done > due, done * (1 + _ROUNDING) - now + ages, limit)
        if self.false_alarm_rate:
            alarms = np.maximum(ages, 0) + rng.exponential(1 / self.false_alarm_rate, lives.size)
            for _ in horizon.paused:
                raised = now + alarms - ages
                wait = horizon.postponed(raised) - raised
                afresh = rng.exponential(1 / self.false_alarm_rate, lives.size)
                alarms = np.where(wait > 0, alarms + wait + afresh, alarms)
            limit = np.minimum(limit, alarms)
        failed = lives < limit
        if self.detection:
            missed = rng.random(lives.size) >= self.detection
            if horizon.paused:
                ends = now + lives - ages
                missed |= horizon.postponed(ends) > ends
            failed &= missed
        end = np.minimum(lives, limit)
        return (np.maximum(end - ages, 0) if np.ndim(ages) or ages else end), failed

    @property
    def failures_only(self) -> bool:
        """Whether the rule is run to failure, with no age limit and no monitor."""
        return bool(self.limit == np.inf and not self.detection and not self.false_alarm_rate)
