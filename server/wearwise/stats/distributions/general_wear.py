"""Wear that follows a curve, differs between units, and is read with a gauge that errs."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from wearwise.stats.distributions.wear import Wear, Wiener
from wearwise.stats.numerics.arrays import Array, Real, floats, ignoring_float_errors

_LEAST_POWER = 1e-9
"""Stands in for a Box-Cox power of 0, whose limit is the logarithm."""
_PAST_THE_END = 1e-9
"""Keeps the transform finite for a level beyond that at which wear would settle."""


@dataclass(frozen=True)
class WearCurve:
    """A rate of wear in proportion to |wear + offset|^exponent, as in Paris's law for cracks.

    `straighten` is the Box-Cox transform under which such wear grows at a steady rate. It is scaled
    to leave 0 and `span` in place, and is an odd function, as a reading may lie below new.
    Parameters and arguments broadcast against each other.
    """

    exponent: Real = 0.0
    """With an offset of 0 or more, wear speeds up if this is above 0. 1 is exponential."""
    offset: Real = 0.0
    """In units of wear. With 0, wear grows as age^(1 / (1 - exponent)), so exponent is below 1.

    It may also lie below -`span`. With the exponent 1, wear then settles towards -offset.
    """
    span: float = 1.0
    """The wear since new at which a unit fails."""

    @ignoring_float_errors
    def straighten(self, wear: Real) -> Array:
        """`span` times the share of its life that a unit takes to reach `wear` along the curve."""
        if not np.any(self.exponent):
            return floats(wear)
        return floats(np.sign(wear) * self.span * (1 - self._left(np.abs(wear)) / self._life))

    @ignoring_float_errors
    def bend(self, straight: Real) -> Array:
        """The inverse of `straighten` up to `span`. Beyond it, the excess is added unchanged."""
        if not np.any(self.exponent):
            return floats(straight)
        inside = np.clip(straight, -self.span, self.span)
        logs = np.log1p((1 - np.abs(inside) / self.span) * self._life) / self._power
        wear = self.span + (self.span + self.offset) * np.expm1(logs)
        return floats(np.sign(inside) * wear + (straight - inside))

    @ignoring_float_errors
    def pace(self, wear: Real) -> Array:
        """The rate of wear at `wear`, over the mean rate from new to failure."""
        whole = self.span + self.offset
        at_failure = -self._life / self._power * whole / self.span
        return floats(at_failure * ((np.abs(wear) + self.offset) / whole) ** self.exponent)

    @cached_property
    def _life(self) -> Array:
        """In proportion to the time from new to failure."""
        return self._left(0.0)

    @cached_property
    def _power(self) -> Array:
        power = 1 - floats(self.exponent)
        return np.where(np.abs(power) < _LEAST_POWER, _LEAST_POWER, power)

    def _left(self, wear: Real) -> Array:
        """In proportion to the time from `wear` to failure."""
        ratio = (wear + floats(self.offset)) / (self.span + self.offset)
        return floats(np.expm1(self._power * np.log(np.where(ratio < 0, _PAST_THE_END, ratio))))


@dataclass(frozen=True)
class GeneralWiener(Wiener):
    """A Wiener process with a transformed level, random drifts and measurement error.

        curve.straighten(wear of unit i at age t) = drift(i) t + volatility B(i, t)
        reading = wear + gauge_error * (a standard normal number)

    drift(i) is lognormal with the mean `drift`. The inherited methods describe the straightened
    wear of a unit with the mean drift, which reaches `span` when its real wear does.
    """

    exponent: Real = 0.0
    """As in `WearCurve`."""
    offset: Real = 0.0
    """As in `WearCurve`."""
    span: float = 1.0
    """As in `WearCurve`."""
    unit_spread: Real = 0.0
    """The coefficient of variation of the units' drifts."""
    gauge_error: Real = 0.0
    """The standard deviation of a reading about the true wear, in units of wear."""
    present_drift: Real = np.nan
    """The drift of the unit in service; NaN if it has no readings."""
    present_wear: Real = np.nan
    """The true wear of the unit in service, not straightened; NaN if it is not estimated."""

    @property
    def curve(self) -> WearCurve:
        """The transform of the level."""
        return WearCurve(self.exponent, self.offset, self.span)

    @property
    def predictors(self) -> dict[str, Real]:
        """The mean rate, the rate at failure, and the scatter of a life as a share of it."""
        noise = np.square(self.volatility) / (self.drift * self.span)
        scatter = np.sqrt(noise + np.square(self.unit_spread) + (self.gauge_error / self.span) ** 2)
        found = {"drift": self.drift, "scatter": scatter}
        return found | ({"pace": self.curve.pace(self.span)} if np.ptp(self.exponent) else {})

    def units(self, scores: Real) -> Self:
        """The processes of single units, whose drifts have these standard normal scores."""
        deviation = np.sqrt(np.log1p(np.square(self.unit_spread)))
        drift = self.drift * np.exp(deviation * (scores - deviation / 2))
        return replace(self, drift=drift, unit_spread=0.0)

    def in_service(self) -> Self:
        """The process of the unit in service, which is that of any unit if it has no readings."""
        if np.isnan(self.present_drift).any():
            return self
        return replace(self, drift=self.present_drift, unit_spread=0.0)

    def wear_today(self, worn: float) -> Array:
        """`present_wear` for a unit that still runs, and otherwise the reported wear `worn`."""
        return np.where(np.isnan(self.present_wear) | (worn >= self.span), worn, self.present_wear)


def wear_curve(wear: Wear) -> WearCurve:
    """The curve of any wear process. That of a plain process is a straight line."""
    return wear.curve if isinstance(wear, GeneralWiener) else WearCurve()
