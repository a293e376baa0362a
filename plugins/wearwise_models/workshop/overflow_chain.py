"""Exact waits for two stages, of which one overflows to the other, from their Markov chain.

A state is (s, o, l): the small jobs that wait or are on small machines, the small jobs on large
machines, and the large jobs. A large machine that comes free takes a waiting large job, or else a
waiting small one. No job is interrupted.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from wearwise.stats import Array, Index, floats
from wearwise_models.workshop.network import Members, Network, Queues

_FIRST_QUEUE = 16  # the longest queue of the first attempt, which is doubled until it suffices
_NEGLIGIBLE = 1e-7  # the probability of the longest queue, below which the cut does not matter
_MOST_STATES = 12_000  # a larger chain takes longer than a simulation


def overflow_chain(network: Network, members: Members) -> Queues | None:
    """Solve a workshop of two stages with overflow, no routing and exponential durations.

    Returns:
        None for any other workshop, and for one whose chain is too large.
    """
    if len(members) != 2 or network.routing.any() or (network.cvs != 1).any():
        return None
    (order,) = map(list, network.overflow.items())
    rates, sizes = network.rate * network.entry[order], np.array(members)[order]
    longest, fleet = np.full(2, _FIRST_QUEUE), network.fleet or np.inf
    while True:
        tops = np.minimum(sizes + longest, fleet).astype(int) * (rates > 0)
        if (tops + 1).prod() * (sizes[1] + 1) > _MOST_STATES:
            return None
        (small, moved, large), chances = _solve(rates, network.durations[order], sizes, tops, fleet)
        cut = floats([chances[small == tops[0]].sum(), chances[large == tops[1]].sum()])
        short = (cut > _NEGLIGIBLE) & (tops > 0) & (tops < fleet)
        if not short.any():
            break
        longest[short] *= 2
    flows = rates * (1 - chances @ (small + moved + large) / fleet)
    queued = np.maximum([small - sizes[0], large + moved - sizes[1]], 0) @ chances
    waits, overflow = np.zeros(2), np.zeros(2)
    waits[order] = np.divide(queued, flows, out=np.zeros(2), where=flows > 0)
    if flows[0]:
        overflow[order[0]] = chances @ moved / (flows[0] * network.durations[order[0]])
    return Queues(waits, overflow)


def _solve(
    rates: Array, durations: Array, sizes: Array, tops: Array, fleet: float
) -> tuple[Index, Array]:
    """The states, shape (3, states), and their stationary probabilities.

    Each array has the small stage first. `tops` holds the greatest s and l that the chain keeps.
    """
    grid = np.indices((tops[0] + 1, sizes[1] + 1, tops[1] + 1))
    small, moved, large = grid
    no_idle_help = (small <= sizes[0]) | (moved + large >= sizes[1])
    possible = no_idle_help & (grid.sum(axis=0) <= fleet)
    numbers = np.cumsum(possible).reshape(possible.shape) - 1
    small, moved, large = states = grid[:, possible]
    working = 1 - states.sum(axis=0) / fleet
    spills = (small >= sizes[0]) & (moved + large < sizes[1])
    takes = (small > sizes[0]) & (moved + large <= sizes[1])  # a freed large machine's next job
    moves = [
        (rates[0] * working * (spills | (small < tops[0])), small + ~spills, moved + spills, large),
        (rates[1] * working * (large < tops[1]), small, moved, large + 1),
        (np.minimum(small, sizes[0]) / durations[0], small - 1, moved, large),
        (moved / durations[0], small - takes, moved - 1 + takes, large),
        (
            np.minimum(large, sizes[1] - moved) / durations[1],
            small - takes,
            moved + takes,
            large - 1,
        ),
    ]
    inflow = sparse.csc_array((small.size, small.size))
    for rate, *target in moves:
        (origins,) = np.nonzero(rate)
        ends = numbers[tuple(each[origins] for each in target)]
        inflow = inflow + sparse.csc_array((rate[origins], (ends, origins)), shape=inflow.shape)
    balance = (inflow - sparse.diags_array(inflow.sum(axis=0))).tocsc()
    # The balance equations fix the probabilities up to a factor, so the empty state's is set to 1.
    rest = linalg.spsolve(balance[1:, 1:], -balance[1:, [0]].toarray().ravel(), "MMD_AT_PLUS_A")
    weights = np.append(1, rest)
    return states, floats(np.maximum(weights / weights.sum(), 0))
