"""Counts of events in many runs, drawn in a time that grows with the events and not the runs."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator

from wearwise.stats.numerics.arrays import Array, Counts, Index

RARE = 0.5
"""Below this mean count in a cell, drawing each event is quicker than drawing each cell."""


def poisson_counts(means: Array, rng: Generator) -> Counts:
    """Draw independent Poisson counts, in the shape of their `means`. A mean below 0 is 0."""
    means = np.maximum(means, 0)
    if means.sum() >= RARE * means.size:
        return rng.poisson(means)
    ends = means.cumsum()
    places = np.sort(rng.random(rng.poisson(ends[-1])) * ends[-1])
    cells = np.minimum(ends.searchsorted(places, "right"), ends.size - 1)
    return np.bincount(cells, minlength=means.size).reshape(means.shape)


def negative_binomial_events(
    means_at: Callable[[Index, Index], Array],
    shapes: Array,
    ends: Array,
    scales: Array,
    rngs: Sequence[Generator],
) -> tuple[Index, Index]:
    """Draw the rare events of many members, whose rates have an unknown factor in each run.

    The factor is gamma, with the mean 1. A run's count is then negative binomial, which is a
    Poisson number of clusters whose sizes are logarithmic: with m the run's mean and k the shape,
    there are k ln(1 + m / k) clusters on average. The clusters are drawn by thinning a Poisson
    process, so a run in which nothing happens takes no work.

    Args:
        means_at: Gives the expected count, m, for each pair of a member and a run.
        shapes: Each member's gamma shape, k.
        ends: 0, and then the cumulative sum of a weight for each run, shape (runs + 1,).
        scales: For each member, a number that times any run's weight is at least m in that run.
        rngs: Each member's source of random numbers, so that no member depends on the others.

    Returns:
        The member and the run of each event, sorted by member and then by run.

    References:
        Wikipedia, "Negative binomial distribution", on its form as a compound Poisson distribution.
    """
    expected, all_runs = (scales * ends[-1]).tolist(), ends.size - 1
    tried = [rng.poisson(mean) for rng, mean in zip(rngs, expected, strict=True)]
    members = np.repeat(np.arange(len(rngs)), tried)
    places, chances, mixing, tails = uniforms_by_member(rngs, members, 4)
    runs = np.minimum(ends[1:].searchsorted(places * ends[-1], "right"), all_runs - 1)
    shape = shapes[members]
    logs = np.log1p(means_at(members, runs) / shape)
    kept = chances * scales[members] * np.diff(ends)[runs] < shape * logs
    # A logarithmic count is geometric, given the ratio 1 - (1 + m / k)^-u for a uniform u.
    with np.errstate(divide="ignore"):
        sizes = 1 + np.log1p(-tails) / np.log(-np.expm1(-logs * mixing))
    cells = (members * all_runs + runs).repeat(sizes.astype(np.intp) * kept)
    cells.sort()
    return np.divmod(cells, all_runs)


def uniforms_by_member(rngs: Sequence[Generator], members: Index, rows: int) -> Array:
    """Draw uniform numbers of shape (rows, entries), each entry's from its member's generator.

    `members` has the place in `rngs` of each entry's member, in rising order.
    """
    sizes = np.bincount(members, minlength=len(rngs)).tolist()
    drawn = [rng.random((rows, size)) for rng, size in zip(rngs, sizes, strict=True)]
    return np.concatenate(drawn, axis=1)
