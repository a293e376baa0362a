"""Erlang's formulas for queues with Poisson arrivals and exponential job durations.

Throughout, a is the offered load, the job rate times a job's mean duration, and c is the number of
servers, such as a crew's members. Sums are taken in logarithms, so that large sizes stay finite.
"""

import numpy as np
from scipy import special

from wearwise.stats.numerics.arrays import Array, floats

_TAIL_DEVIATIONS, _TAIL_TERMS = 12, 60  # past c - a, terms fall like a normal tail of variance a
_SIZES_AT_ONCE = 256  # bounds the memory, as a large load has thousands of terms for each size
_MIN_PROBABILITY = 1e-300  # keeps the logarithm of Erlang B finite


def erlang_b(load: float, sizes: Array) -> Array:
    """Erlang B for each size c: the probability that all c are busy, where no job can wait.

    Args:
        load: The offered load a, above 0.
        sizes: The numbers of servers, shape (n,).
    """
    if sizes.size > _SIZES_AT_ONCE:
        parts = np.split(sizes, range(_SIZES_AT_ONCE, sizes.size, _SIZES_AT_ONCE))
        return np.concatenate([erlang_b(load, part) for part in parts])
    # 1 / B = the sum over j of c! / ((c - j)! a^j), whose terms past c - a soon vanish.
    terms = np.arange(
        int(max(sizes.max() - load, 0) + _TAIL_DEVIATIONS * np.sqrt(load) + _TAIL_TERMS)
    )
    ratios = np.maximum(sizes[:, None] - terms, 0) / load
    with np.errstate(divide="ignore"):
        logs = np.cumsum(np.log(ratios), axis=1)
    return floats(special.expit(-special.logsumexp(logs, axis=1)))


def erlang_c(load: float, sizes: Array) -> tuple[Array, Array]:
    """The M/M/c queue, for sizes above the load.

        C = c B / (c - a (1 - B)),    Lq = C a / (c - a),    where B is Erlang B

    Args:
        load: The offered load a, the job rate times a job's mean duration. It is above 0.
        sizes: The numbers of servers c, shape (n,).

    Returns:
        Erlang C, the probability that a job waits, and Lq, the mean number of jobs waiting. Each
        has the shape of `sizes`.
    """
    busy = erlang_b(load, sizes)
    chance = sizes * busy / (sizes - load * (1 - busy))
    return chance, chance * load / (sizes - load)


def finite_queue(load: float, sizes: Array, longest: int) -> tuple[Array, Array]:
    """The M/M/c/K queue, which turns a job away when the queue is at its limit.

    Args:
        load: The offered load a, the job rate times a job's mean duration. It is above 0.
        sizes: The numbers of servers c, shape (n,).
        longest: The greatest limit on the number of jobs that wait.

    Returns:
        The share of jobs turned away, and the mean number waiting. Each has a row for each of
        `sizes`, and a column for each limit on the queue from 0 to `longest`.
    """
    busy, lengths = (
        np.clip(erlang_b(load, sizes), _MIN_PROBABILITY, 1)[:, None],
        np.arange(longest + 1),
    )
    with np.errstate(divide="ignore"):
        logs = np.log(busy) + lengths * np.log(load / sizes)[:, None]
        log_total = np.logaddexp(np.log1p(-busy), np.logaddexp.accumulate(logs, axis=1))
        queued = np.logaddexp.accumulate(logs + np.log(lengths), axis=1)
    return np.exp(logs - log_total), np.exp(queued - log_total)
