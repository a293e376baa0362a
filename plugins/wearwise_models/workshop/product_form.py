"""Exact waits, for exponential durations and no overflow.

With a steady stream of jobs, each stage is an M/M/c queue of its own (Jackson's theorem). In a
fleet of N units, a state with n(j) jobs at stage j has the weight (Gordon and Newell)

    prod over j of [a(j)^n(j) / prod over m = 1..n(j) of min(m, c(j))] / (N - sum of n)!

where a(j) is the stage's load for each working unit. The sums over states are convolutions.
"""

from itertools import accumulate

import numpy as np
import scipy
from scipy import fft

from wearwise import stats
from wearwise.stats import Array, floats
from wearwise_models.workshop.network import Members, Network, Queues

_MARGIN = 5  # with every ratio of weights below exp(-5), the means add up to under one unit


def product_form(network: Network, members: Members) -> Queues:
    """Solve the network as if every duration were exponential and no job overflowed."""
    used = network.work > 0
    work, sizes = network.work[used], floats(members)[used]
    if network.fleet is None:
        throughput, queued = network.rate, _open_queues(network.rate * work, sizes)
    else:
        throughput, queued = _closed_queues(network.rate, network.fleet, work, sizes)
    waits = np.zeros(used.size)
    waits[used] = queued / (throughput * network.visits[used])
    return Queues(waits, np.zeros(used.size))


def _open_queues(loads: Array, sizes: Array) -> Array:
    """The mean number of jobs that wait at each stage, as an M/M/c queue."""
    pairs = zip(loads, sizes, strict=True)
    return floats([stats.erlang_c(load, floats([size]))[1][0] for load, size in pairs])


def _closed_queues(rate: float, fleet: int, work: Array, sizes: Array) -> tuple[float, Array]:
    """The throughput, and the mean number of jobs that wait at each stage, in a finite fleet.

    Multiplying every load by one factor changes no probability. The factor taken here makes each
    stage's weights, and the working units', a distribution whose means add up to about N. The
    states that matter then have large weights, which the FFT's rounding does not disturb.
    """

    counts = np.arange(fleet + 1)
    # The first row is that of the working units, which are a stage with a member for each unit.
    loads, members = np.append(fleet / rate, work)[:, None], np.append(fleet, sizes)[:, None]
    steps = np.log(rate * loads / np.minimum(counts[1:], members))
    logs = np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0)))

    def weights(log_factor: float) -> Array:
        tilted = logs + log_factor * counts
        found = np.exp(tilted - tilted.max(axis=1, keepdims=True))
        return floats(found / found.sum(axis=1, keepdims=True))

    def excess(log_factor: float) -> float:
        return float((weights(log_factor) @ counts).sum() - fleet)

    log_factor = 0.0
    if excess(0) > 0:
        log_factor = scipy.optimize.brentq(excess, -steps.max() - _MARGIN, 0, xtol=1 / fleet)
    working, *stages = weights(log_factor)
    before = list(accumulate([working, *stages], _convolve))
    after = list(accumulate([floats(counts == 0), *stages[:0:-1]], _convolve))[::-1]
    queued = np.zeros(work.size)
    for place, (own, size) in enumerate(zip(stages, sizes, strict=True)):
        chances = own * _convolve(before[place], after[place])[::-1]
        queued[place] = np.maximum(counts - size, 0) @ chances / chances.sum()
    return (fleet - queued.sum()) / (fleet / rate + work.sum()), queued


def _convolve(one: Array, other: Array) -> Array:
    """The convolution of two arrays of one length, cut to that length."""
    length = fft.next_fast_len(2 * one.size, real=True)
    whole = fft.irfft(fft.rfft(one, length) * fft.rfft(other, length), length)
    return floats(np.maximum(whole[: one.size], 0))
