"""What it is worth to know more before choosing. Costs have a row for each draw of the uncertain
inputs, and a column for each candidate.

Learning only part of the truth takes no nested simulation: the mean cost of each candidate, given
what would be learnt, is fitted by regression (Strong, Oakley and Brennan, 2014).
"""

import numpy as np
from scipy import special

from wearwise.stats.arrays import Array, floats

_KNOTS = {1: 9, 2: 5, 3: 3}  # by the number of variables
_DRAWS_A_TERM = 40


def losses(costs: Array) -> Array:
    """In each draw, how much the candidate with the least mean costs over the cheapest.

    Their mean is the expected value of perfect information.
    """
    return floats(costs[:, costs.mean(axis=0).argmin()] - costs.min(axis=1))


def value_of_learning(costs: Array, learnt: Array) -> float:
    """The expected value of learning up to three variables, which have a column each."""
    differences = costs - costs[:, [costs.mean(axis=0).argmin()]]
    knots = min(_KNOTS[learnt.shape[1]], int((len(costs) / _DRAWS_A_TERM) ** (1 / learnt.shape[1])))
    basis = np.ones((len(costs), 1))
    for variable in learnt.T:
        basis = (basis[:, :, None] * _splines(variable, knots)[:, None]).reshape(len(costs), -1)
    coefficients = np.linalg.lstsq(basis.T @ basis, basis.T @ differences, rcond=1e-12)[0]
    return float(np.clip(losses(basis @ coefficients).mean(), 0, losses(costs).mean()))


def _splines(variable: Array, size: int) -> Array:
    """A basis in the variable's normal scores, so that no scale or wild value matters."""
    ranks = np.argsort(np.argsort(variable, kind="stable"))
    scores = special.ndtri((ranks + 0.5) / len(ranks))[:, None]
    inner = special.ndtri(np.linspace(0, 1, max(size - 1, 2))[1:-1])
    return np.hstack(
        [scores**power for power in range(min(max(size, 2), 3))]
        + [np.maximum(scores - inner, 0) ** 2]
    )
