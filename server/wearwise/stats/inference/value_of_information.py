"""The expected value of information, from a Monte Carlo sample of each candidate's cost.

The value of partial information needs no nested simulation: each candidate's mean cost, given what
would be learnt, is estimated by regression, as in Strong, Oakley and Brennan's method.
"""

import numpy as np

from wearwise.stats.distributions.family import Family
from wearwise.stats.numerics.arrays import Array, floats
from wearwise.stats.numerics.regression import explained_squares, in_logs, spline_regression

_KNOTS = {1: 9, 2: 5, 3: 3}
"""Basis functions for each variable, by the number of variables. Their product stays under 30."""
_OUTLIER_MULTIPLE = 3
"""Cost differences are capped at this multiple of the largest loss, lest outliers bend the fit."""


def opportunity_losses(costs: Array) -> Array:
    """The regret, in each draw, of choosing the candidate with the least mean cost.

    The loss in draw i is C(i, b) - min over j of C(i, j), where b is that candidate. The mean loss
    is the expected value of perfect information (EVPI).

    Args:
        costs: C, shape (draws, candidates), with a row for each draw of the uncertain inputs.
            Leading axes hold separate decisions.

    Returns:
        The losses, in the unit of the costs, shape (draws,), after any leading axes.
    """
    best = costs.mean(axis=-2, keepdims=True).argmin(axis=-1, keepdims=True)
    return floats(np.take_along_axis(costs, best, axis=-1)[..., 0] - costs.min(axis=-1))


def partial_information_value(costs: Array, learnt: Array) -> float:
    """The expected saving from learning some variables before choosing a candidate.

        value = min over j of E[C(j)] - E[min over j of E[C(j) | X]]

    C(j) is the cost of candidate j, and a spline regression estimates E[C(j) | X]. The value is the
    expected value of partial perfect information (EVPPI) if X is an input, and of sample
    information (EVSI) if X summarises simulated data.

    Args:
        costs: C, shape (draws, candidates).
        learnt: X, shape (draws, variables), of which more than three are reduced to the three
            linear combinations that best predict the differences in cost.

    Returns:
        The value, in the unit of the costs, from 0 to the value of perfect information.

    References:
        The R packages' documentation of `voi::evppi` and `BCEA::evppi`.
    """
    differences = costs - costs[:, [costs.mean(axis=0).argmin()]]
    gains = -differences.min(axis=1)
    # The regression only picks each draw's candidate. The uncapped costs value that choice.
    capped = np.minimum(differences, _OUTLIER_MULTIPLE * gains.max())
    if learnt.shape[1] > max(_KNOTS):
        learnt = _best_combinations(learnt, capped)
    chosen = spline_regression(capped, learnt, _KNOTS[learnt.shape[1]]).argmin(axis=1)
    return float(np.clip(-differences[np.arange(len(costs)), chosen].mean(), 0, gains.mean()))


def _best_combinations(variables: Array, values: Array) -> Array:
    """The leading components of a linear regression of `values`: a reduced-rank regression."""
    centred = variables - variables.mean(axis=0)
    fitted = centred @ np.linalg.lstsq(centred, values - values.mean(axis=0))[0]
    components, sizes, _ = np.linalg.svd(fitted, full_matrices=False)
    return floats(components[:, : np.clip((sizes > 1e-9 * sizes[0]).sum(), 1, max(_KNOTS))])


def regression_variables(drawn: Array | Family, some: slice = slice(None)) -> Array:
    """Turn the draws of one uncertain input into predictors for `partial_information_value`.

    Args:
        drawn: An array of shape (draws,), or a family with parameters of that shape.
        some: The draws to use. The default is all.

    Returns:
        The predictors, shape (draws, variables). A family gives a column for each array parameter,
        in logarithms if it is positive. The second column is made uncorrelated with the first.
    """
    if isinstance(drawn, np.ndarray):
        return drawn[some, None]
    values = [floats(value)[some] for value in drawn.predictors.values() if np.ndim(value)]
    columns = [in_logs(value) for value in values]
    if len(columns) > 1:
        first = columns[0] - columns[0].sum() / columns[0].size
        columns[1] = columns[1] - first * (first @ columns[1]) / (first @ first or 1)
    return floats(columns).T


def share_explained(values: Array, variables: Array) -> float:
    """The fraction of the variance of `values` that a spline regression on `variables` explains.

    It is the adjusted R squared, 1 - (residual variance / variance) / (1 - p / n), for p basis
    functions and n draws.

    Args:
        values: The response, shape (draws,).
        variables: One to three predictors, shape (draws, variables).

    Returns:
        The fraction, clipped to lie from 0 to 1.
    """
    knots, deviations = _KNOTS[variables.shape[1]], values - values.sum() / values.size
    unexplained = 1 - explained_squares(deviations, variables, knots) / deviations.dot(deviations)
    return min(max(float(1 - unexplained / (1 - knots ** variables.shape[1] / values.size)), 0), 1)
