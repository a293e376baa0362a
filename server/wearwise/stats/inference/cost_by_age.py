"""A unit's yearly running cost by its age, fitted to what like units have cost.

At the age t, and y years ago, the mean cost of a year is

    m = exp(a + b ln(t + 1/2) + c t / 10 - g y)

which spans growth as a power of age and exponential growth. The yearly rise in prices, g, has a
prior, because one cohort's records cannot tell it from ageing. A cost is m (1 + u + v + e). The
term u lasts with the unit, v is shared by all units in a year, and e is the chance of a sum of
jobs, whose variance falls as the expected cost of the time on record grows. The fit is by
generalised estimating equations, so it needs no distribution of the costs and allows years with
none. The three variances are those of the greatest restricted likelihood, under weak priors.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.random import Generator
from scipy import linalg

from wearwise.stats.numerics.arrays import Array, Index, floats

_PRIOR_SPREADS, _USUAL_GROWTH = floats([100, 0.5, 0.8, 0.03]), 0.7
"""The prior standard deviations of a, b, c and g, and the prior mean of c: 7% a year."""
_USUAL_VARIANCES, _VARIANCE_SPREAD = floats([0.3, 0.05, 0.02]), 1.5
"""The lognormal prior of the variances of e in a usual year, u and v: the medians, and the spread
of their logarithms."""
_MOST_STEPS, _SETTLED, _VARIANCE_STEPS = 60, 1e-7, (0, 3, 8)
_MOST_LOG_ERROR = 1.0
"""No cost's logarithm is drawn with a larger standard deviation, which keeps its mean stable."""


@dataclass(frozen=True)
class CostByAge:
    """The fit. The variances of u and v are relative to the square of the mean cost."""

    coefficients: Array
    """a, b, c and g."""
    covariance: Array
    rise: float
    """The prior mean of g. It is left out of next year's costs, as a budget adds it by itself."""
    dispersion: float
    """The variance that chance gives a cost, over its mean."""
    unit_variance: float
    year_variance: float
    unit_factors: Array
    """For each unit on record, the best estimate of 1 + u."""
    unit_errors: Array
    """The variance of each of those estimates."""

    def mean(self, ages: Array) -> Array:
        """The posterior mean cost of next year, for units that are of each age in its middle."""
        centres, loadings = self._logs(ages)
        return floats(np.exp(centres + np.square(loadings).sum(axis=1) / 2))

    def draw(self, ages: Array, rng: Generator, size: int) -> Array:
        """Posterior draws of that cost, shape (size, ages)."""
        centres, loadings = self._logs(ages)
        scores = np.column_stack([rng.standard_normal(size) for _ in self.coefficients])
        return floats(np.exp(centres + scores @ loadings.T))

    def _logs(self, ages: Array) -> tuple[Array, Array]:
        """The mean of each log cost, and its loadings on independent normal scores."""
        terms = _terms(ages, np.full(ages.size, -1.0))
        loadings = terms @ linalg.cholesky(self.covariance, lower=True)
        errors = np.linalg.norm(loadings, axis=1, keepdims=True)
        return terms @ self.coefficients - self.rise, loadings / np.maximum(
            errors / _MOST_LOG_ERROR, 1
        )


def _terms(ages: Array, years_ago: Array) -> Array:
    return np.column_stack([np.ones(ages.size), np.log(ages + 0.5), ages / 10, -years_ago])


def fit_cost_by_age(
    amounts: Array, years: Array, ages: Array, units: Index, years_ago: Index | None, rise: float
) -> CostByAge:
    """Fit the model.

    Args:
        amounts: What was spent on a unit in a year, or in a part of one. The sum is above 0.
        years: The length of each of those times.
        ages: The unit's age in years, in the middle of each time.
        units: The number of each time's unit, from 0.
        years_ago: The year that each time lies in. With None, all are at next year's prices.
        rise: The prior mean of g.
    """
    terms = _terms(ages, np.full(ages.size, -1.0) if years_ago is None else floats(years_ago))
    shared, rise = np.empty((ages.size, 0)), rise * (years_ago is not None)
    if years_ago is not None:
        shared = floats(years_ago[:, None] == np.unique(years_ago))
    columns, size = np.hstack([terms, shared]), terms.shape[1]
    usual = float(amounts.sum() / years.sum())
    centre = floats([np.log(usual), 0, _USUAL_GROWTH, rise])
    found, logs = centre.copy(), np.log(_USUAL_VARIANCES)

    def solve(
        logs: Array, products: Array, sums: Array, exposure: Array
    ) -> tuple[float, Array, Array]:
        """Twice the negative log posterior of the variances, and the coefficients given those."""
        chance, unit, year = np.exp(logs)
        inner = (products - (sums.T * unit / (chance + unit * exposure)) @ sums) / chance
        prior = np.append(_PRIOR_SPREADS**2, np.full(shared.shape[1], year))
        information = inner[:-1, :-1] + np.diag(1 / prior)
        best = np.linalg.solve(information, inner[:-1, -1])
        misfit = inner[-1, -1] - best @ inner[:-1, -1] + ages.size * logs[0]
        misfit += np.log1p(unit * exposure / chance).sum() + np.linalg.slogdet(information)[1]
        misfit += np.log(prior).sum()
        misfit += np.square((logs - np.log(_USUAL_VARIANCES)) / _VARIANCE_SPREAD).sum()
        return float(misfit), floats(best), information

    for step in range(_MOST_STEPS):
        weights = years * np.exp(terms @ found) / usual
        residuals, exposure = amounts / usual / weights - 1, floats(np.bincount(units, weights))
        working = np.column_stack([columns, residuals + terms @ (found - centre)])
        products = (working.T * weights) @ working
        sums = floats([np.bincount(units, weights * each) for each in working.T]).T
        if step in _VARIANCE_STEPS:
            search = scipy.optimize.minimize(
                lambda *given: solve(*given)[0],
                logs,
                (products, sums, exposure),
                bounds=[(-12, 8)] * 3,
            )
            logs = floats(search.x)
        _, best, information = solve(logs, products, sums, exposure)
        change = centre + best[:size] - found
        found += change / max(np.abs(terms @ change).max(), 1)
        if np.abs(change).max() < _SETTLED and step > _VARIANCE_STEPS[-1]:
            break
    chance, unit, year = np.exp(logs).tolist()
    own = np.bincount(units, weights * (residuals - shared @ best[size:]))
    errors = floats(unit * chance / (chance + unit * exposure))
    covariance = floats(np.linalg.inv(information)[:size, :size])
    factors = np.maximum(1 + own * errors / chance, errors / (unit + errors))
    return CostByAge(found, covariance, rise, chance * usual, unit, year, floats(factors), errors)
