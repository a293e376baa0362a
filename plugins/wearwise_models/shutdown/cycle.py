"""The mean cycle of a unit that is replaced on failure, or at the kth shutdown after it was fitted.

Shutdowns come every S. A unit that is fitted u before the next shutdown is due at the age
T(u) = u + (k - 1) S. If it fails first, at the age x, its successor has u' = (u - x) mod S. So the
failures N(u) and the time L(u) until the next planned replacement solve

    N(u) = F(T(u)) + integral from 0 to T(u) of N(u') dF(x)
    L(u) = integral from 0 to T(u) of R(x) dx + integral from 0 to T(u) of L(u') dF(x)

R and F are the life's survival and distribution functions. A planned replacement starts a cycle
with u = S. The equations are solved with N and L linear between evenly spaced values of u.
"""

import numpy as np

from wearwise import stats
from wearwise.stats import Array

_CELLS_IN_SPREAD, _LEAST_CELLS, _MOST_CELLS = 6, 2, 48
"""The values of u lie a sixth of the life's interquartile range apart, within these numbers."""
_LEAK = 1e-12
"""Keeps the equations solvable for a life that never lasts until it is due."""


def cells_for(life: stats.Life, every: float) -> int:
    """The number of steps in u that resolves a life, with scalar parameters."""
    low, high = life.quantile(stats.floats([0.25, 0.75]))
    return int(np.clip(np.ceil(_CELLS_IN_SPREAD * every / (high - low)), _LEAST_CELLS, _MOST_CELLS))


def mean_cycle(life: stats.Life, every: float, multiple: int, cells: int) -> tuple[Array, Array]:
    """The mean failures in a cycle from one planned replacement to the next, and its mean length.

    Args:
        life: The life, with scalar parameters or those of shape (runs,).
        every: The time S between shutdowns.
        multiple: The shutdown k at which a unit is due.
        cells: The number of steps in u, from `cells_for`.

    Returns:
        N(S) and L(S), each of shape (1,) or (runs,).
    """
    step, life = every / cells, life.take(np.s_[:, None])
    edges = stats.floats(step * np.arange(multiple * cells + 1))
    survival = np.atleast_2d(life.survival(edges))
    # The mean survival in each cell of age, by Simpson's rule, and exactly where it may be steep.
    means = (survival[:, :-1] + 4 * life.survival(edges[1:] - step / 2) + survival[:, 1:]) / 6
    means[:, :1] = life.restricted_mean(step) / step
    # A failure in a cell is shared between the values of u at the cell's ends, keeping its mean.
    early, late = survival[:, :-1] - means, means - survival[:, 1:]
    runs, start, cell = len(survival), np.arange(cells + 1)[:, None], np.arange(cells)
    moves = np.zeros((runs, cells + 1, cells + 1))
    offsets = (start - cell - 1) % cells  # the cell of age, within S, that leads to each cell of u
    for shares, upper in (early, 1), (late, 0):
        by_shutdown = shares.reshape(runs, multiple, cells)
        before, last = by_shutdown[:, :-1].sum(axis=1), by_shutdown[:, -1]
        moves[:, :, upper : cells + upper] += before[:, offsets] + last[:, offsets] * (
            offsets < start
        )
    due = np.s_[:, (multiple - 1) * cells :]
    served = step * np.hstack([np.zeros((runs, 1)), means.cumsum(axis=1)])
    rewards = np.stack([1 - survival[due], served[due]], axis=2)
    solved = np.linalg.solve((1 + _LEAK) * np.eye(cells + 1) - moves, rewards)
    return stats.floats(solved[:, -1, 0]), stats.floats(solved[:, -1, 1])
