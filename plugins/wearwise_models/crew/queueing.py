"""Queues with random arrivals and durations. The load a is the job rate times a job's duration."""

import numpy as np
from scipy import special

from wearwise.stats import Array, floats


def all_busy(load: float, sizes: Array) -> Array:
    """Erlang's B: the chance that all c members are busy, where no job waits."""
    # 1 / B = the sum over j of c! / ((c - j)! a^j), whose terms past c - a soon vanish.
    terms = np.arange(int(max(sizes.max() - load, 0) + 12 * np.sqrt(load) + 60))
    ratios = np.maximum(sizes[:, None] - terms, 0) / load
    with np.errstate(divide="ignore"):
        logs = np.cumsum(np.log(ratios), axis=1)
    return floats(special.expit(-special.logsumexp(logs, axis=1)))


def waiting(load: float, sizes: Array) -> tuple[Array, Array]:
    """M/M/c, for c above a: the chance that a job waits, and the mean number that do."""
    busy = all_busy(load, sizes)
    chance = sizes * busy / (sizes - load * (1 - busy))
    return chance, chance * load / (sizes - load)


def overflowing(load: float, sizes: Array, longest: int) -> tuple[Array, Array]:
    """M/M/c/K: the share of jobs turned away, and the mean number waiting.

    A row for each size from 1, and a column for each length of queue allowed, from 0.
    """
    busy, lengths = np.clip(all_busy(load, sizes), 1e-300, 1)[:, None], np.arange(longest + 1)
    with np.errstate(divide="ignore"):
        logs = np.log(busy) + lengths * np.log(load / sizes)[:, None]
        whole = np.logaddexp(np.log1p(-busy), np.logaddexp.accumulate(logs, axis=1))
        queued = np.logaddexp.accumulate(logs + np.log(lengths), axis=1)
    return np.exp(logs - whole), np.exp(queued - whole)
