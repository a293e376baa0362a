"""The likelihood of a Weibull life with proportional hazards, its prior, and their maxima.

A record with the covariates z has the cumulative hazard

    H(t) = exp(shape (ln t + c . (1, z)))

so each entry of c is minus the logarithm of a factor on the life, and shape c is the logarithm of a
hazard ratio. The parameters are x = (ln shape, c), in which the posterior is nearly normal. The log
likelihood is the sum over the records of

    H(entry) - H(after) + ln h(time)                           for a failure at a known age
    H(entry) - H(after) + ln(1 - exp(H(after) - H(time)))      for a failure within an interval
    H(entry) - H(after)                                        for a suspension

ln H is linear in theta = shape (1, c), which makes the exact derivatives short.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from wearwise.stats.inference.censored_data import CensoredData
from wearwise.stats.numerics.arrays import Array, Mask, floats, ignoring_float_errors

EFFECT_SCALE, _EFFECT_FREEDOM = 1.5, 5
"""The Student's t prior of ln(ratio) for a category, or for two standard deviations of a number.
Nine times in ten, it keeps the ratio within a factor of 20."""
_LOG_SHAPE_MEAN, LOG_SHAPE_SD = float(np.log(2)), 1.0
"""The normal prior of ln(shape), which keeps the posterior proper under late entry."""

_MOST_CELLS = 500_000  # records times points that are held at once
_MOST_STEPS, _MOST_HALVINGS = 100, 40
_LONGEST_STEP = 2.0  # in any standardised parameter, lest an exponential overflow
_LEAST_CURVATURE = 1e-10
_CONVERGED = 1e-9  # the Newton decrement. One more step then leaves only rounding error

Derivatives = tuple[float, Array, Array]
"""A function's value, gradient and Hessian."""


class HazardLikelihood:
    """The log likelihood of some records, whose ages and covariates are already standardised."""

    def __init__(self, lives: CensoredData, covariates: Array) -> None:
        def rows(ages: Array, kept: Mask) -> Array:
            logs = np.log(np.where(ages > 0, ages, 1))
            return np.column_stack([logs, np.ones(ages.size), covariates])[kept]

        exact = lives.failed & (lives.after == lives.times)
        within, watched = lives.failed & ~exact, lives.after > lives.entries
        late = watched & (lives.entries > 0)
        self._ends = np.vstack([rows(lives.after, watched), rows(lives.entries, late)])
        self._signs = np.concatenate([-lives.counts[watched], lives.counts[late]])
        self._known = float(lives.counts[exact].sum())
        self._totals = lives.counts[exact] @ rows(lives.times, exact)
        self._upper, self._lower = rows(lives.times, within), rows(lives.after, within)
        self._begun, self._counts = lives.after[within] > 0, lives.counts[within]
        self._censored = lives.suspensions / float(lives.counts.sum())

    @ignoring_float_errors
    def values(self, points: Array) -> Array:
        """The log likelihood at each of some points, of shape (points, parameters)."""
        pieces = 1 + len(points) * (len(self._ends) + len(self._upper)) // _MOST_CELLS
        found = np.concatenate([self._values(each) for each in np.array_split(points, pieces)])
        return np.where(np.isfinite(found), found, -np.inf)

    def _values(self, points: Array) -> Array:
        theta = _natural(points)
        gaps = np.exp(theta @ self._upper.T) - self._begun * np.exp(theta @ self._lower.T)
        density = self._known * points[:, 0] + theta @ self._totals - self._totals[0]
        survival = np.exp(theta @ self._ends.T) @ self._signs
        return floats(density + survival + np.log(-np.expm1(-gaps)) @ self._counts)

    @ignoring_float_errors
    def derivatives(self, point: Array) -> Derivatives:
        """The log likelihood at one point, with its exact gradient and Hessian."""
        theta = _natural(point)
        terms = self._signs * np.exp(self._ends @ theta)
        value = self._known * point[0] + theta @ self._totals - self._totals[0] + terms.sum()
        slope, curve = self._totals + terms @ self._ends, (self._ends.T * terms) @ self._ends
        if self._counts.size:
            upper, lower = np.exp(self._upper @ theta), self._begun * np.exp(self._lower @ theta)
            odds = 1 / np.expm1(upper - lower)
            first, second = self._counts * odds, self._counts * odds * (1 + odds)
            rises = self._upper.T * upper - self._lower.T * lower
            value += np.log(-np.expm1(lower - upper)) @ self._counts
            slope = slope + rises @ first
            curve += (self._upper.T * (first * upper)) @ self._upper - (rises * second) @ rises.T
            curve -= (self._lower.T * (first * lower)) @ self._lower
        jacobian = theta[0] * np.eye(theta.size)
        jacobian[:, 0] = theta
        gradient, hessian = slope @ jacobian, jacobian.T @ curve @ jacobian
        hessian[0] += gradient
        hessian[1:, 0] += gradient[1:]
        gradient[0] += self._known
        return float(value), gradient, hessian

    def with_prior(self, point: Array) -> Derivatives:
        """As `derivatives`, for the sum of the log likelihood and `log_prior`."""
        value, gradient, hessian = self.derivatives(point)
        power, width = self._censored, _EFFECT_FREEDOM * EFFECT_SCALE**2
        factor = np.exp(power * point[0])
        effects = factor * point[2:]
        pull = -(_EFFECT_FREEDOM + 1) / (width + effects**2)
        slopes, bends = pull * effects, pull * (width - effects**2) / (width + effects**2)
        mixed = power * (bends * effects + slopes)
        gradient[0] += power * (effects.size + slopes @ effects)
        gradient[0] -= (point[0] - _LOG_SHAPE_MEAN) / LOG_SHAPE_SD**2
        gradient[2:] += factor * slopes
        hessian += np.diag([power * (mixed @ effects) - LOG_SHAPE_SD**-2, 0, *(factor**2 * bends)])
        hessian[0, 2:] += factor * mixed
        hessian[2:, 0] += factor * mixed
        return value + float(self.log_prior(point)), gradient, hessian

    def log_prior(self, points: Array) -> Array:
        """The log prior density, up to a constant. It is flat in ln(scale).

        An effect's prior is on c shape^q, where q is the share of records that are suspended.
        Complete lives show ratios of lives, and a few failures among many suspensions show ratios
        of hazards. A prior on the other kind would bias the shape, by more with each covariate.
        """
        logs = self._censored * points[..., :1]
        effects = points[..., 2:] * np.exp(logs)
        spreads = np.log1p(effects**2 / (_EFFECT_FREEDOM * EFFECT_SCALE**2))
        densities = logs - (_EFFECT_FREEDOM + 1) / 2 * spreads
        return floats(log_weak_shape_prior(points[..., 0]) + densities.sum(axis=-1))


def log_weak_shape_prior(log_shapes: Array) -> Array:
    """The part of `log_prior` that is the density of ln(shape)."""
    scores = (log_shapes - _LOG_SHAPE_MEAN) / LOG_SHAPE_SD
    return floats(-(scores**2) / 2 - special.xlogy(0.5, 2 * np.pi * LOG_SHAPE_SD**2))


def _natural(points: Array) -> Array:
    theta = points.copy()
    theta[..., 0] = 1
    return floats(theta * np.exp(points[..., :1]))


@ignoring_float_errors
def maximise(
    function: Callable[[Array], Derivatives], start: Array, free: Mask
) -> tuple[Array, float, Array]:
    """Find a maximum over the `free` parameters, by Newton's method with step halving.

    Where the function is not concave, the Hessian's eigenvalues are taken by their size, so that
    every step leads uphill.

    Returns:
        The point, the value there, and the inverse of minus the Hessian of the free parameters.
        That covariance is huge along any direction in which the function has no finite maximum.
    """
    point, (value, gradient, hessian) = start, function(start)
    for _ in range(_MOST_STEPS):
        sizes, axes = np.linalg.eigh(-hessian[np.ix_(free, free)])
        covariance = (axes / np.maximum(np.abs(sizes), _LEAST_CURVATURE)) @ axes.T
        step = np.zeros(point.size)
        step[free] = covariance @ gradient[free]
        step /= max(np.abs(step).max() / _LONGEST_STEP, 1)
        if step @ gradient < _CONVERGED:
            return point + step, value, covariance
        for _ in range(_MOST_HALVINGS):
            trial = function(point + step)
            if trial[0] >= value and np.isfinite(trial[2]).all():
                break
            step /= 2
        else:
            break
        point, (value, gradient, hessian) = point + step, trial
    return point, value, covariance
