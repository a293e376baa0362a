"""The exact cycle of one part, in a machine whose other stops come at random at the rate λ.

The part is replaced on failure, at the age T, or at any stop after the age τ. With R its survival
function, the chance that it is still in service at the age t is

    G(t) = R(t) exp(-λ max(t - τ, 0))

A cycle ends at another stop with the chance O = λ (the integral of G from τ to T), at the limit
with the chance G(T), and otherwise in a failure. By the renewal-reward theorem,

    cost rate = (Cp O + (Cp + Sp) G(T) + (Cf + Sf) (1 - O - G(T))) / the integral of G from 0 to T

Sp and Sf are the costs of a planned stop and of a stop for a failure.
"""

from itertools import pairwise

import numpy as np

from wearwise import stats
from wearwise.stats import Array, Life

_LARGEST_EXPONENT = 36.0  # integrals are cut where a factor falls to exp(-36), or 2e-16
_BREAKS = (0.01, 1.0)  # cumulative hazards that split the integral, as R may fall steeply
_NODES = 32  # for each piece, over ln(age)


def renewal_rates(life: Life, opportunity: float, limit: float, stop_rate: float) -> Array:
    """Compute how often one part's cycles end in each way, per unit of time.

    Args:
        life: The part's life. Its parameters are numbers or have the shape (runs,).
        opportunity: τ, above 0.
        limit: T, which may be infinite.
        stop_rate: λ.

    Returns:
        The rates of failures, of replacements at other stops, and of replacements at the limit.
        The shape is (3, runs), where runs is 1 for a single life.
    """
    if opportunity >= limit or not stop_rate:
        failing = life.cdf(limit) if limit < np.inf else 1.0
        ends = np.broadcast_arrays(failing, 0.0, 1 - failing, life.restricted_mean(limit))
        return np.reshape(stats.floats(ends[:3]) / ends[3], (3, -1))
    last = min(limit, opportunity + _LARGEST_EXPONENT / stop_rate)
    edges = [
        np.clip(life.age_at(each), opportunity, last) for each in (*_BREAKS, _LARGEST_EXPONENT)
    ]
    # The chance of failing is integrated too, as 1 - O - G(T) would lose a small one in rounding.
    failing = life.cdf(edges[-1]) * np.exp(-stop_rate * (edges[-1] - opportunity))
    waiting = 0 * failing
    for start, end in pairwise([stats.floats(opportunity), *edges]):
        logs, weights = stats.gauss_legendre(np.log(start), np.log(end), _NODES)
        ages = np.exp(logs)
        weights = weights * ages * np.exp(-stop_rate * (ages - opportunity))
        failed = life.take(np.s_[..., None]).cdf(ages)
        waiting = waiting + (weights * (1 - failed)).sum(axis=-1)
        failing = failing + stop_rate * (weights * failed).sum(axis=-1)
    at_limit = 0 * failing
    if limit < np.inf:
        at_limit = life.survival(limit) * np.exp(-stop_rate * (limit - opportunity))
    length = life.restricted_mean(opportunity) + waiting
    return np.reshape(stats.floats([failing, stop_rate * waiting, at_limit]) / length, (3, -1))
