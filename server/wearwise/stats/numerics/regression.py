"""Regression on splines, to estimate a conditional mean from Monte Carlo runs."""

from functools import lru_cache

import numpy as np
from scipy import special
from scipy.linalg import lapack

from wearwise.stats.numerics.arrays import Array, floats

_DRAWS_PER_TERM = 40
"""The basis is kept small enough to leave this many draws for each term, against overfitting."""
_RIDGE = 1e-12
"""A relative ridge penalty, which keeps the equations solvable when variables are collinear."""


def in_logs(values: Array) -> Array:
    """The logarithms of the values if all are above zero, and otherwise the values unchanged."""
    return np.log(values) if (values > 0).all() else values


def spline_regression(values: Array, variables: Array, most_knots: int) -> Array:
    """Estimate E[values | variables] by least squares on a tensor product of quadratic splines.

    Args:
        values: The responses, shape (draws, columns). Each column is fitted separately.
        variables: The predictors, shape (draws, variables).
        most_knots: The most basis functions for each variable. Few draws get fewer.

    Returns:
        The fitted values, shape (draws, columns).
    """
    basis, weights, _ = _fit(values, variables, most_knots)
    return floats(weights.T @ basis).T


def explained_squares(values: Array, variables: Array, most_knots: int) -> float:
    """The sum of the squared fitted values of `spline_regression`, for values of shape (draws,)."""
    _, weights, moments = _fit(values, variables, most_knots)
    return float(weights @ moments)


def _fit(values: Array, variables: Array, most_knots: int) -> tuple[Array, Array, Array]:
    """The basis, shape (terms, draws), its weights, and its products with the values."""
    knots = min(most_knots, int((len(values) / _DRAWS_PER_TERM) ** (1 / variables.shape[1])))
    basis, *others = (_spline_basis(variable, knots) for variable in variables.T)
    for other in others:
        basis = (basis[:, None] * other).reshape(-1, len(values))
    gram, moments = basis @ basis.T, basis @ values
    diagonal = gram.reshape(-1)[:: len(gram) + 1]
    diagonal += _RIDGE * diagonal.sum() / len(gram)
    _, weights, failed = lapack.dposv(gram, moments)  # by Cholesky's method
    if failed:
        raise np.linalg.LinAlgError("the regression's equations are singular")
    return basis, weights, moments


def _spline_basis(variable: Array, size: int) -> Array:
    """A basis in the variable's normal scores, shape (size, draws). Ranks ignore outliers."""
    ranks = np.empty(variable.size, np.intp)
    ranks[variable.argsort()] = np.arange(variable.size)
    return _sorted_basis(variable.size, size).take(ranks, axis=1)


@lru_cache(maxsize=8)
def _sorted_basis(draws: int, size: int) -> Array:
    """An orthonormal quadratic spline basis at sorted normal scores, with knots at quantiles."""
    scores = special.ndtri((np.arange(draws) + 0.5) / draws)[:, None]
    inner = special.ndtri(np.linspace(0, 1, max(size - 1, 2))[1:-1])
    powers = [scores**power for power in range(min(max(size, 2), 3))]
    return floats(
        np.linalg.qr(np.hstack([*powers, np.maximum(scores - inner, 0) ** 2]))[0].T.copy()
    )
