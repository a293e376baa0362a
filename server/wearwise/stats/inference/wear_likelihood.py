"""The likelihood of wear readings under `GeneralWiener`, for many sets of parameters at once.

Given a unit's drift, its straightened increments are normal. Neighbours share a reading's error, so
their covariance is tridiagonal, and one banded solve does the work of a Kalman filter. The units'
drifts are then integrated out as normal about the fleet's mean, and that mean under a flat prior.

A gauge errs on the scale of the readings. Its error is carried to the straightened scale as if it
were uniform with the same variance, which is right to second order and stays finite where a curve
starts flat or upright. Each unit's first reading is taken as given, so no age need be known.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from wearwise.stats.distributions.general_wear import WearCurve
from wearwise.stats.inference.wear_fitting import Increments
from wearwise.stats.numerics.arrays import Array, Index, floats, ignoring_float_errors

_UNIFORM_REACH = 3**0.5  # the half-width of a uniform error, in standard deviations
_LEAST_REACH = 0.05  # of a typical step: a curve's slope is never taken over a shorter range
_AS_NEW = 3  # gauge errors; a reading so near to new may be of a new unit
_KINK = 1.73  # times the median turn, which one normal turn in four exceeds
_NUGGET = 1e-12  # relative; keeps the covariance positive definite in floating point


@dataclass(frozen=True)
class WearReadings:
    """Readings of wear since new, in order of unit and then of time, each of shape (readings,)."""

    units: Index
    """The number, from 0, of the unit that was read."""
    times: Array
    wear: Array

    @cached_property
    def later(self) -> Index:
        """The places of the readings that follow another of the same unit."""
        return np.flatnonzero(self.units[1:] == self.units[:-1]) + 1

    @cached_property
    def increments(self) -> Increments:
        """The changes between successive readings of each unit."""
        times, rises = (each[self.later] - each[self.later - 1] for each in (self.times, self.wear))
        return Increments(times, rises, self.units[self.later])

    @cached_property
    def typical_step(self) -> float:
        """The root mean square of the increments."""
        return float(np.sqrt(np.square(self.increments.rises).mean()))

    @cached_property
    def rounding_error(self) -> float:
        """The standard deviation of rounding, if a unit reads the same twice running; or else 0.

        The gauge's resolution is taken to be the smallest gap between two different readings.
        """
        gaps = np.diff(np.unique(self.wear))
        if self.increments.rises.all() or not gaps.size:
            return 0.0
        return float(gaps.min()) / (2 * _UNIFORM_REACH)

    def ends_in_a_kink(self, unit: int | None) -> bool:
        """Whether a unit's last reading turns from its path more than readings usually do."""
        rises = self.increments
        same, slopes = rises.units[1:] == rises.units[:-1], rises.rises / rises.times
        turns = (np.abs(np.diff(slopes)) / (1 / rises.times[1:] + 1 / rises.times[:-1]))[same]
        own = turns[rises.units[1:][same] == unit]
        return bool(own.size and own[-1] > _KINK * np.median(turns))

    def thinned(self, most: int, most_units: int, keep: int | None) -> "WearReadings":
        """At most about `most` readings, evenly picked, with each kept unit's first and last.

        Units with one reading are dropped, and only the `most_units` that were read longest are
        kept. The unit `keep` is always kept.
        """
        if len(self.times) <= most:
            return self
        watched = np.bincount(self.increments.units, self.increments.times)
        longest = np.argsort(-(watched / watched.max()).round(9), kind="stable")[:most_units]
        units = np.union1d(longest[watched[longest] > 0], [] if keep is None else [keep])
        share, picked = min(most / np.isin(self.units, units).sum(), 1), []
        for unit in units:
            own = np.flatnonzero(self.units == unit)
            places = np.linspace(0, own.size - 1, max(int(share * own.size), 2))
            picked.append(own[np.unique(places.round().astype(int))])
        kept = np.concatenate(picked)
        return WearReadings(self.units[kept], self.times[kept], self.wear[kept])


class Filtered(NamedTuple):
    """What the readings say under each set of parameters. Each field has the shape (sets,).

    Drifts and levels are straightened. Given its drift d, the level of the unit in service at its
    last reading is normal, with the mean level + level_slope d.
    """

    log_likelihood: Array
    mean: Array
    """The estimate of the fleet's mean drift."""
    mean_error: Array
    own: Array
    """The drift of the unit in service by its own readings alone."""
    own_weight: Array
    """The weight of `own` in the estimate of that unit's drift. The fleet's mean has the rest."""
    level: Array
    level_slope: Array
    level_error: Array


@ignoring_float_errors
def filter_readings(
    readings: WearReadings,
    curve: WearCurve,
    volatility: Array,
    gauge_error: Array,
    drift_deviation: Array,
    unit: int | None,
    last_error: float = 1,
) -> Filtered:
    """Compute the likelihood, and estimate the drifts and the present level.

    Args:
        readings: The readings, with at least one increment.
        curve: The curve, whose parameters are numbers or have the shape (sets, 1).
        volatility: That of the straightened wear, shape (sets, 1) or (sets, increments).
        gauge_error: The standard deviation of a reading, shape (sets, 1).
        drift_deviation: The standard deviation of the units' drifts, shape (sets, 1).
        unit: The number of the unit in service. With None, ignore the fields that describe it.
        last_error: A factor on the gauge's error at the last reading of that unit.
    """
    later, times, units = readings.later, readings.increments.times, readings.increments.units
    levels, slopes = _straightened(readings, curve, gauge_error)
    errors = np.square(slopes * gauge_error)
    last = np.flatnonzero(readings.units == unit)[-1] if unit is not None else 0
    errors[:, last] *= last_error**2
    rises = levels[:, later] - levels[:, later - 1]
    rough = rises.sum(axis=1, keepdims=True) / times.sum()
    rises = rises - rough * times  # so that the sums of squares below do not cancel
    first = np.append(True, units[1:] != units[:-1])
    pivots, by_time, by_rise = _solve(
        np.square(volatility) * times + errors[:, later] + errors[:, later - 1],
        -errors[:, later - 1] * ~first,
        times + 0 * rises,
        rises,
    )
    information, score = (
        np.add.reduceat(times * each, np.flatnonzero(first), axis=1) for each in (by_time, by_rise)
    )
    drifts = score / information
    within = (rises * by_rise).sum(axis=1) - (score * drifts).sum(axis=1)
    kept = 1 / (1 + np.square(drift_deviation) * information)  # the fleet's weight in each drift
    weights = information * kept
    precision = weights.sum(axis=1)
    mean = (weights * drifts).sum(axis=1) / precision
    between = (weights * np.square(drifts - mean[:, None])).sum(axis=1)
    determinant = np.log(pivots).sum(axis=1) - np.log(kept).sum(axis=1) + np.log(precision)
    likelihood = np.log(slopes[:, later]).sum(axis=1) - (within + between + determinant) / 2

    level, error, rough = levels[:, last], errors[:, last], rough[:, 0]
    own = weight = slope = 0 * level
    if unit is not None and unit in units:
        step, place = np.searchsorted(later, last), np.searchsorted(units[first], unit)
        own, weight = rough + drifts[:, place], 1 - kept[:, place]
        slope = error * by_time[:, step]
        level = level - error * by_rise[:, step] - slope * rough
        error = np.maximum(error * (1 - error / pivots[:, step]), 0)
    return Filtered(
        likelihood, rough + mean, precision**-0.5, own, weight, level, slope, np.sqrt(error)
    )


def _straightened(readings: WearReadings, curve: WearCurve, error: Array) -> tuple[Array, Array]:
    """Each reading's straightened level and the transform's slope there, shape (sets, readings)."""
    wear = readings.wear + 0 * error
    if not np.any(curve.exponent):
        return wear, np.ones_like(wear)
    reach = np.maximum(_UNIFORM_REACH * error, _LEAST_REACH * readings.typical_step)
    low, middle, high = (curve.straighten(wear + side * reach) for side in (-1, 0, 1))
    bias = ((low + high) / 2 - middle) * np.square(_UNIFORM_REACH * error / reach)
    # Near new, a steep curve would turn a gauge's error into a large share of a life, although a
    # unit that reads as new at time 0 is new under any curve.
    new = (readings.times == 0) & (np.abs(wear) < _AS_NEW * error)
    return np.where(new, wear, middle + bias), np.where(new, 1, (high - low) / (2 * reach))


def _solve(diagonal: Array, before: Array, *sides: Array) -> tuple[Array, ...]:
    """Solve a symmetric tridiagonal system for each row, as blocks of one long system.

    Args:
        diagonal: The diagonals, shape (sets, size).
        before: The entry to the left of each diagonal one, which is 0 for the first.
        *sides: The right-hand sides, each of that shape.

    Returns:
        The pivots of the factorisation, then the solutions. All are NaN for a row that overflows.
    """
    sound = (np.isfinite(diagonal + sum(sides)) & (diagonal > 0)).all(axis=1, keepdims=True)
    if diagonal.shape[1] == 1:
        return diagonal, *(side / diagonal for side in sides)
    pivots, _, solved, _ = lapack.dptsv(
        np.where(sound, diagonal * (1 + _NUGGET), 1).ravel(),
        np.where(sound, before, 0).ravel()[1:],
        np.stack([np.where(sound, side, 0).ravel() for side in sides]).T,
    )
    return tuple(
        floats(np.where(sound, each.reshape(diagonal.shape), np.nan))
        for each in (pivots, *solved.T)
    )
