"""Weibull proportional hazards with a gamma frailty, for units in classes.

A unit's hazard is z exp(a + x b) s t^(s - 1). The level a and the shape s belong to its class, and
its own frailty z is gamma distributed with the mean 1. Where s is 1, this is negative binomial
regression.

Each coefficient in b has a normal prior around 0. Those of one covariate share its variance, which
is estimated, so that rare categories are shrunk toward the rest and none has an infinite ratio.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse, special

from wearwise.stats.inference import credibility
from wearwise.stats.inference.censored_data import CensoredData
from wearwise.stats.numerics.arrays import Array, Index, Mask, floats

_USUAL_VARIANCE, _VARIANCE_WEIGHT = 0.5, 2.0
"""A covariate's prior variance is estimated as if so many further coefficients had this one."""
_CLASS_VARIANCE = 100.0
"""The prior variance of a class's level, and of its shape, which keeps both finite."""
_FIXED = 1e-12
"""The prior variance of a shape that is held at 1."""
_MOST_STEPS, _SETTLED, _LONGEST_STEP = 100, 1e-6, 1.0


@dataclass(frozen=True)
class FrailtyRegression:
    """The posterior of the coefficients by Laplace's method, and each class's shape."""

    mean: Array
    covariance: Array
    shapes: Array


def fit_frailty_regression(
    lives: CensoredData,
    units: Index,
    classes: Index,
    wears: Mask,
    design: sparse.csr_array,
    covariates: Index,
) -> FrailtyRegression:
    """Fit the model by Newton's method. A failure within an interval is put at its middle.

    Args:
        lives: The lives of all units.
        units: For each life, its unit's row.
        classes: For each unit, its class's number.
        wears: For each class, whether its shape is fitted. If not, the shape is 1.
        design: A row for each unit, and a column for each coefficient, scaled to about 1.
        covariates: For each column, the number of its covariate.
    """
    size, count, life_classes = covariates.size, wears.size, classes[units]

    def by_unit(values: Array) -> Array:
        return floats(np.bincount(units, lives.counts * values, classes.size))

    def by_class(values: Array) -> Array:
        return floats(np.bincount(classes, values, count))

    def in_class_columns(values: Array) -> sparse.csr_array:
        cells = values, (np.arange(classes.size), classes)
        return sparse.csr_array(cells, shape=(classes.size, count))

    # Times are in the class's mean time to a failure, so that every level is near 0.
    ends, failures = (lives.times + lives.after) / 2, by_unit(floats(lives.failed))
    usual = by_class(by_unit(ends - lives.entries)) / (by_class(failures) + 0.5)
    ends, entries = ends / usual[life_classes], lives.entries / usual[life_classes]
    failed_logs = by_class(by_unit(floats(special.xlogy(lives.failed, ends))))
    logs = [np.log(np.where(each > 0, each, 1)) for each in (ends, entries)]

    found = np.zeros(size + 2 * count)  # the coefficients, the levels, and the shapes less 1
    variances = np.full(found.size, _CLASS_VARIANCE)
    variances[:size], variances[-count:][~wears] = _USUAL_VARIANCE, _FIXED
    linear = sparse.csr_array(sparse.hstack([design, in_class_columns(np.ones(classes.size))]))
    for _ in range(_MOST_STEPS):
        shapes = 1 + found[-count:]
        late, early = ends ** shapes[life_classes], entries ** shapes[life_classes]
        exposure, first, second = (
            by_unit(late * logs[0] ** power - early * logs[1] ** power) for power in range(3)
        )
        exposure = np.maximum(exposure, 1e-300)
        slope, expected = first / exposure, exposure * np.exp(linear @ found[:-count])
        heights = credibility.log_marginal(failures, expected, credibility.STRENGTHS[:, None])
        strength = credibility.mean_strength(heights.sum(axis=1))
        fitted = expected * (strength + failures) / (strength + expected)

        score = np.append(
            linear.T @ (failures - fitted),
            by_class(failures) / shapes + failed_logs - by_class(fitted * slope),
        )
        columns = sparse.csr_array(sparse.hstack([linear, in_class_columns(slope)]))
        weights = sparse.diags_array(fitted * strength / (strength + expected))
        bend = by_class(failures / shapes[classes] ** 2 + fitted * (second / exposure - slope**2))
        diagonal = 1 / variances + np.append(np.zeros(size + count), np.maximum(bend, 0))
        information = (columns.T @ (weights @ columns)).toarray() + np.diag(diagonal)
        covariance = floats(linalg.cho_solve(linalg.cho_factor(information), np.eye(found.size)))
        step = covariance @ (score - found / variances)
        reach = max(np.abs(columns @ step).max(), 2 * np.abs(step[-count:] / shapes).max())
        found += step / max(reach / _LONGEST_STEP, 1)

        squares = np.bincount(covariates, (found**2 + covariance.diagonal())[:size])
        sizes = np.bincount(covariates) + _VARIANCE_WEIGHT
        variances[:size] = ((squares + _VARIANCE_WEIGHT * _USUAL_VARIANCE) / sizes)[covariates]
        if np.abs(step).max() < _SETTLED:
            break
    return FrailtyRegression(found[:size], covariance[:size, :size], 1 + found[-count:])
