"""The priors of `GeneralWiener`, in coordinates that suit importance sampling.

Each effect may be absent, so its prior has a lump of probability at zero (a spike and slab). The
curve has five forms, each sampled by itself. The gauge's error and the units' spread each come
from a standard normal score, whose lowest values all mean "none".

All is in the scaled units of `fit_general_wiener`: the span is 1, and so is the mean time between
readings. The priors therefore do not depend on the units of time or level.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from wearwise.stats.distributions.general_wear import WearCurve
from wearwise.stats.inference.wear_likelihood import Filtered, WearReadings, filter_readings
from wearwise.stats.numerics.arrays import Array, floats, ignoring_float_errors

Form = Literal["fixed", "power", "exponential", "general", "crack"]
"""A stated curve or else a straight line; a power of age; growth or decay; a Paris law with any
offset; or a Paris law whose offset is the level when new, as a crack's is."""

FORMS: dict[Form, float] = {
    "fixed": 0.45,
    "power": 0.2,
    "exponential": 0.1,
    "general": 0.1,
    "crack": 0.15,
}
"""The prior probability of each form. Where wear cannot be a crack, "general" has both shares."""
NO_GAUGE_ERROR, NO_SPREAD = 0.5, 0.5
"""The prior probabilities that readings are exact, and that units are alike."""

# Quantiles of ln(gauge variance / process variance of one step). At the top, paths are smooth.
# A short rough path often passes for a smooth one, so more weight there makes forecasts too bold.
_GAUGE_SHARES, _GAUGE_LOG_RATIOS = (NO_GAUGE_ERROR, 0.7, 0.75, 1), (-2, 3, 8, 14)
_SPREAD_MEDIAN, _SPREAD_DEVIATION, _MOST_SPREAD = 0.2, 0.7, 1.0  # lognormal, with a ceiling
_POWER_DEVIATION = 0.9  # of ln(power of age), which is 0.7 for a square
_BEND_MEAN, _BEND_DEVIATION = 0.25, 1.5  # of ln(rate at failure / rate when new)
_PARIS_MEAN, _PARIS_SCALE = 2.0, 0.75  # the same under Paris's law, as Student's t
_CRACK_MEAN, _CRACK_SCALE = 2.25, 0.75  # of a crack's exponent, as Student's t
_FREEDOM = 3  # of Student's t, whose tails let clear readings overrule the prior
_OFFSET_MEDIAN, _OFFSET_DEVIATION = 2.0, 1.5  # lognormal, as a share of the span
_MOST_EARLY, _LEAST_HALFWAY = 0.6, 0.01  # shares of a life spent on the first 1% and 50% of wear
_STRAY_CHANCE, _STRAY_ERRORS = 0.02, 8  # how often a gauge errs so many times as much as usual
_LATE = 0.8  # the share of a life whose volatility stands for that of the remaining life
_LEAST_SCATTER = 1e-5  # of a typical step, since readings on an exact curve have none
_SMOOTH = 0.03  # of a stated gauge error; a smaller volatility cannot be told from none
_SETTLED = 3  # gauge errors; decay may not level off so near to a reading
_MOST_SCATTER = 3.0  # of a typical step; it binds only if the readings are too few to tell


@dataclass(frozen=True)
class StatedEffects:
    """The effects that are known, and so not fitted. None leaves one to the readings."""

    curve: tuple[float, float] | None = None
    """The exponent and the offset of a `WearCurve`."""
    unit_spread: float | None = None
    gauge_error: float | None = None


class Parameters(NamedTuple):
    """Sets of `GeneralWiener`'s parameters other than the drifts, each of shape (sets,)."""

    volatility: Array
    exponent: Array
    offset: Array
    unit_spread: Array
    gauge_error: Array
    rough_drift: Array
    """A simple estimate of the drift, which scales the units' spread and the least drift."""


@dataclass(frozen=True)
class WearSpace:
    """The posterior under one form of curve.

    A point's coordinates are the logarithm of a step's scatter, the scores of the gauge's error and
    of the spread, and then up to three for the curve. Scatter and drift are measured over
    the range that was read, so that they hardly change with the curve.
    """

    readings: WearReadings
    rate: float
    """The mean wear per unit of time over the readings, above 0."""
    unit: int | None
    stated: StatedEffects
    form: Form
    stray: bool = False
    """True to take the last reading of the unit in service as an outlier of the gauge."""
    initial_size: float = 0.0
    """A new unit's distance from the level 0, if wear adds to it as a crack does; or else 0."""

    @property
    def log_prior(self) -> float:
        """The logarithm of the prior probability of this form, with or without the outlier."""
        chance = FORMS[self.form]
        if self.form == "general" and not self.initial_size:
            chance += FORMS["crack"]
        return float(np.log(chance * (_STRAY_CHANCE if self.stray else 1 - _STRAY_CHANCE)))

    @property
    def first_guess(self) -> tuple[Array, Array]:
        """The centre and the standard deviations from which sampling starts."""
        rises = self.readings.increments
        scatter = np.log(rises.squares(self.rate) / len(rises.times) + self._least_scatter**2) / 2
        bend = 1 / float(self._whole_bend(floats(_OFFSET_MEDIAN)))
        curves: dict[Form, list[tuple[float, float]]] = {
            "fixed": [(0, 1)] * self._fits_roughness,
            "power": [(0, _POWER_DEVIATION), (0, 1)],
            "exponential": [(_BEND_MEAN, _BEND_DEVIATION), (0, 1)],
            "general": [(_PARIS_MEAN * bend, 2 * _PARIS_SCALE * bend), (0, 1), (0, 1)],
            "crack": [(_CRACK_MEAN, 2 * _CRACK_SCALE), (0, 1)],
        }
        centre, scales = floats([(scatter - 0.3, 1), (0, 1), (0, 1), *curves[self.form]]).T
        return centre, scales

    def log_density(self, points: Array) -> Array:
        """The unnormalised log posterior at points of shape (sets, coordinates)."""
        return self.evaluate(points)[0]

    @ignoring_float_errors
    def evaluate(self, points: Array) -> tuple[Array, Parameters, Filtered]:
        """The log posterior at each point, its parameters, and what the readings say under them."""
        exponent, offset, prior = self._curve(points[:, 3:])
        curve = WearCurve(exponent[:, None], offset[:, None])
        early, halfway = (curve.straighten(floats([0.01, 0.5])) + 0 * points[:, :1]).T
        stretch = self._stretch(curve) + 0 * early
        volatility, error = self._noise(np.exp(points[:, 0]), points[:, 1])
        volatility, spread = volatility * stretch, self._spread(points[:, 2])
        by_step = late = np.ones((len(points), 1))
        if self._fits_roughness:
            by_step, late = self._roughness(curve, points[:, -1:], self.rate * stretch[:, None])
            prior += _log_normal(points[:, -1])
        found = Parameters(
            volatility * late[:, 0], exponent, offset, spread, error, self.rate * stretch
        )
        last_error = _STRAY_ERRORS if self.stray else 1
        filtered = filter_readings(
            self.readings,
            curve,
            volatility[:, None] * by_step,
            error[:, None],
            (spread * found.rough_drift)[:, None],
            self.unit,
            last_error,
        )
        # The prior of the scatter is flat in its logarithm, between two soft bounds.
        scatter, size = np.exp(points[:, 0]) / self.readings.typical_step, len(self.readings.later)
        prior -= (size * (_LEAST_SCATTER / scatter) ** 2 + (scatter / _MOST_SCATTER) ** 2) / 2
        prior -= np.square(self._least_scatter / np.exp(points[:, 0])) / 2
        prior += _log_normal(points[:, 1]) + _log_normal(points[:, 2]) - np.log(stretch)
        if self.form != "fixed":
            prior[~((early < _MOST_EARLY) & (halfway > _LEAST_HALFWAY))] = -np.inf
            # Where decay levels off the transform is upright, and would excuse any misreading.
            prior[
                (offset < 0) & (-offset < self._range[1] + _SETTLED * last_error * error)
            ] = -np.inf
        return prior + filtered.log_likelihood, found, filtered

    @property
    def _fits_roughness(self) -> bool:
        """Whether the last coordinate is the score of `_roughness`.

        A stated curve says how the mean wear goes, and not how its scatter does. So the score is
        fitted under a stated curve too, unless the gauge's error is also given.
        """
        if self.form != "fixed":
            return True
        if self.stated.curve is None or self.stated.gauge_error is not None:
            return False
        return bool(WearCurve(*self.stated.curve).pace(1.0) < 1)

    @property
    def _least_scatter(self) -> float:
        """A bound from the known error, below which the flat prior would pile up smooth paths."""
        if self.stated.gauge_error is None:
            return self.readings.rounding_error
        return _SMOOTH * self.stated.gauge_error

    @cached_property
    def _range(self) -> tuple[float, float]:
        """The lowest and highest wear that was read."""
        return float(self.readings.wear.min()), float(self.readings.wear.max())

    @cached_property
    def _ends(self) -> tuple[Array, Array]:
        """The units' first and last readings, and signs that add up the distances between them."""
        units, wear = self.readings.units, self.readings.wear
        firsts = np.flatnonzero(np.diff(units, prepend=-1))
        first, last = wear[firsts], wear[np.append(firsts[1:], units.size) - 1]
        return np.append(last, first), np.sign(np.append(last - first, first - last))

    def _stretch(self, curve: WearCurve) -> Array:
        """The straightened wear of the units over their plain wear, from first reading to last."""
        ends, signs = self._ends
        if not (worn := ends @ signs):
            return floats(1)
        return floats(curve.straighten(ends) @ signs / worn)

    def _whole_bend(self, offset: Array) -> Array:
        """ln(ratio of rates) over the whole life, for each unit of it over the range read."""
        low, high = np.clip(np.interp([0.2, 0.8], [0, 1], self._range), [0, 1e-6], None)
        return floats(np.log1p(1 / offset) / np.log1p((high - low) / (low + offset)))

    def _curve(self, points: Array) -> tuple[Array, Array, Array]:
        """The exponent, the offset and the log prior density at the curve's coordinates."""
        zero = np.zeros(len(points))
        if self.form == "fixed":
            stated = self.stated.curve or (0, 0)
            return zero + stated[0], zero + stated[1], zero.copy()
        if self.form == "power":
            return -np.expm1(-points[:, 0]), zero, _log_normal(points[:, 0], _POWER_DEVIATION)
        if self.form == "exponential":
            prior = _log_normal(points[:, 0] - _BEND_MEAN, _BEND_DEVIATION)
            return zero + 1, 1 / np.expm1(points[:, 0]), prior
        if self.form == "crack":
            prior = _log_student(points[:, 0] - _CRACK_MEAN, _CRACK_SCALE)
            return points[:, 0], zero + self.initial_size, prior
        offset = _OFFSET_MEDIAN * np.exp(_OFFSET_DEVIATION * points[:, 1])
        ratio = self._whole_bend(offset)
        bend = points[:, 0] * ratio
        prior = _log_student(bend - _PARIS_MEAN, _PARIS_SCALE) + _log_normal(points[:, 1])
        return bend / np.log1p(1 / offset), offset, prior + np.log(ratio)

    def _roughness(self, curve: WearCurve, scores: Array, drift: Array) -> tuple[Array, Array]:
        """Factors on the volatility: for each increment, and for the late life that is forecast.

        Straightening takes the scatter of wear to be in proportion to its pace. Where wear slows
        down, its scatter may fall less, or not at all, and a forecast would then be too narrow. So
        the straightened scatter goes as the pace to a power whose prior is uniform from -1 to 0.
        """
        times, slows = self.readings.increments.times, curve.pace(1.0)[:, 0] < 1
        factors = np.ones((len(scores), times.size + 1))
        if slows.any():
            curve = WearCurve(floats(curve.exponent)[slows], floats(curve.offset)[slows])
            before = curve.straighten(self.readings.wear[self.readings.later - 1])
            shares = np.full_like(factors[slows], _LATE)
            shares[:, :-1] = np.clip(before, 0, 1) + drift[slows] * times / 2
            found = curve.pace(curve.bend(shares)) ** -special.ndtr(scores[slows])
            factors[slows] = found / np.sqrt(np.square(found[:, :-1]).mean(axis=1, keepdims=True))
        return factors[:, :-1], factors[:, -1:]

    def _noise(self, scatter: Array, scores: Array) -> tuple[Array, Array]:
        """Divide a step's scatter into the volatility and the gauge's error."""
        if self.stated.gauge_error is not None:
            return scatter, self.stated.gauge_error + 0 * scatter
        logs = np.interp(special.ndtr(scores), _GAUGE_SHARES, _GAUGE_LOG_RATIOS, left=-np.inf)
        volatility = scatter / np.sqrt(1 + 2 * np.exp(logs))
        return volatility, np.maximum(volatility * np.exp(logs / 2), self.readings.rounding_error)

    def _spread(self, scores: Array) -> Array:
        if self.stated.unit_spread is not None:
            return self.stated.unit_spread + 0 * scores
        above = np.minimum(special.ndtr(-scores) / (1 - NO_SPREAD), 1)
        spread = _SPREAD_MEDIAN * np.exp(-_SPREAD_DEVIATION * special.ndtri(above))
        return floats(np.minimum(spread, _MOST_SPREAD))


def _log_normal(values: Array, deviation: float = 1.0) -> Array:
    """The log density of a normal distribution with the mean 0."""
    return floats(-np.square(values / deviation) / 2 - np.log(deviation * np.sqrt(2 * np.pi)))


def _log_student(values: Array, scale: float) -> Array:
    """The log density of Student's t distribution with the centre 0."""
    constant = special.betaln(0.5, _FREEDOM / 2) + np.log(scale * np.sqrt(_FREEDOM))
    return floats(-(_FREEDOM + 1) / 2 * np.log1p(np.square(values / scale) / _FREEDOM) - constant)
