"""The total cost of so many events, by a bootstrap of past costs that is smoothed in its tail.

A plain bootstrap never draws a cost beyond the dearest on record, though the next of n + 1 costs is
the dearest once in n + 1 times. So each of the sqrt(n) dearest samples is split into a threshold
and an excess over it, and each draw multiplies the excess by an exponential number of mean 1. The
mean stays that of the samples.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from wearwise.stats.numerics.arrays import Array, Counts, floats

_BATCH_CELLS = 1 << 20
"""The events or the counts of samples that are drawn at a time, which bounds the memory."""


def resampled_totals(
    samples: Array,
    counts: Counts,
    rng: Generator,
    checkpoint: Callable[[], None],
    *,
    tailed: bool = True,
) -> Array:
    """Draw the total cost of each count of events.

    Args:
        samples: Past costs, in rising order.
        counts: The numbers of events, in one dimension.
        rng: The source of random numbers.
        checkpoint: Called often, so that the work can be cancelled.
        tailed: False for a plain bootstrap, which takes the samples as all that can happen.
    """
    if samples[0] == samples[-1]:
        return floats(counts * samples[0])
    first = samples.size - _tail_size(samples) * tailed
    bodies = np.minimum(samples, samples[first - 1])
    excesses, totals = samples - bodies, np.empty(counts.size)
    step = int(max(1, _BATCH_CELLS // np.clip(counts.mean(), 1, samples.size)))
    for start in range(0, counts.size, step):
        checkpoint()
        part = counts[start : start + step]
        if part.mean() <= samples.size:
            picks = rng.integers(samples.size, size=part.sum())
            costs, dear = bodies[picks], np.flatnonzero(picks >= first)
            costs[dear] += excesses[picks[dear]] * rng.standard_exponential(dear.size)
            some = (part > 0).nonzero()[0]
            found = np.bincount(some.repeat(part[some]), costs, part.size)
        else:  # it is less work to draw how often each sample comes up
            times = rng.multinomial(part, np.full(samples.size, 1 / samples.size))
            found = times @ bodies + rng.standard_gamma(times[:, first:]) @ excesses[first:]
        totals[start : start + step] = found
    return totals


def resampled_costs(samples: Array, picks: Array, tails: Array) -> Array:
    """Turn two uniform numbers for each event into its cost. `samples` are in rising order."""
    bodies = np.minimum(samples, samples[max(samples.size - _tail_size(samples) - 1, 0)])
    places = (picks * samples.size).astype(np.intp)
    return floats(bodies[places] - (samples - bodies)[places] * np.log1p(-tails))


def _tail_size(samples: Array) -> int:
    return math.isqrt(samples.size)
