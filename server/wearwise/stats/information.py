"""What it is worth to know more before choosing. Costs have a row for each draw of the uncertain
inputs, and a column for each candidate.

Learning only part of the truth takes no nested simulation: the mean cost of each candidate, given
what would be learnt, is fitted by regression (Strong, Oakley and Brennan, 2014).
"""

from functools import lru_cache

import numpy as np
from scipy import special

from wearwise.stats.arrays import Array, floats
from wearwise.stats.family import Family

_KNOTS = {1: 9, 2: 5, 3: 3}  # by the number of variables
_DRAWS_A_TERM = 40
_WILD = 3  # times the most that knowing all would save in any draw


def losses(costs: Array) -> Array:
    """In each draw, how much the candidate with the least mean costs over the cheapest.

    Their mean is the expected value of perfect information.
    """
    return floats(costs[:, costs.mean(axis=0).argmin()] - costs.min(axis=1))


def value_of_learning(costs: Array, learnt: Array) -> float:
    """The expected value of learning up to three variables, which have a column each."""
    differences = costs - costs[:, [costs.mean(axis=0).argmin()]]
    gains = -differences.min(axis=1)
    # A few wild costs would bend the fit, so it only makes the choice. The true costs value it.
    tamed = np.minimum(differences, _WILD * gains.max())
    chosen = smoothed(tamed, learnt, _KNOTS[learnt.shape[1]]).argmin(axis=1)
    return float(np.clip(-differences[np.arange(len(costs)), chosen].mean(), 0, gains.mean()))


def in_logs(values: Array) -> Array:
    """Where they are all above zero."""
    return np.log(values) if (values > 0).all() else values


def as_variables(drawn: Array | Family) -> Array:
    """A family's parameters are taken apart into what varies independently."""
    if isinstance(drawn, np.ndarray):
        return drawn[:, None]
    values = [floats(value) for value in drawn.parameters.values() if np.ndim(value)]
    columns = [in_logs(value) for value in values]
    if len(columns) > 1:
        first = columns[0] - columns[0].mean()
        columns[1] = columns[1] - first * (first @ columns[1]) / (first @ first or 1)
    return np.stack(columns, axis=1)


def share_explained(values: Array, variables: Array) -> float:
    """Of the variance of the values, by up to three variables, less what chance would give."""
    knots = _KNOTS[variables.shape[1]]
    left = (values - smoothed(values[:, None], variables, knots)[:, 0]).var() / values.var()
    return float(np.clip(1 - left / (1 - knots ** variables.shape[1] / values.size), 0, 1))


def smoothed(values: Array, variables: Array, most_knots: int) -> Array:
    """The mean of each column of values given the variables, by a regression on splines."""
    knots = min(most_knots, int((len(values) / _DRAWS_A_TERM) ** (1 / variables.shape[1])))
    basis, *others = (_splines(variable, knots) for variable in variables.T)
    for other in others:
        basis = (basis[:, None] * other).reshape(-1, len(values))
    gram = basis @ basis.T
    gram += 1e-12 * gram.trace() / len(gram) * np.eye(len(gram))  # for variables that move as one
    return floats(np.linalg.solve(gram, basis @ values).T @ basis).T


def _splines(variable: Array, size: int) -> Array:
    """A basis, by rows, in the variable's normal scores, so that no scale or wild value matters."""
    ranks = np.empty(variable.size, np.intp)
    ranks[variable.argsort()] = np.arange(variable.size)
    return _in_order(variable.size, size).take(ranks, axis=1)


@lru_cache(maxsize=8)
def _in_order(draws: int, size: int) -> Array:
    scores = special.ndtri((np.arange(draws) + 0.5) / draws)[:, None]
    inner = special.ndtri(np.linspace(0, 1, max(size - 1, 2))[1:-1])
    powers = [scores**power for power in range(min(max(size, 2), 3))]
    return floats(
        np.linalg.qr(np.hstack([*powers, np.maximum(scores - inner, 0) ** 2]))[0].T.copy()
    )
