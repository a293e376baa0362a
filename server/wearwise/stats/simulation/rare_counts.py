"""Counts of events in many runs, drawn in a time that grows with the events and not the runs."""

from collections.abc import Callable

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
    cells = _poisson_cells(means.cumsum(), 1.0, rng)
    return np.bincount(cells, minlength=means.size).reshape(means.shape)


def negative_binomial_runs(
    means_at: Callable[[Index], Array], shape: float, ends: Array, scale: float, rng: Generator
) -> tuple[Index, Counts]:
    """Draw Poisson counts whose means have an unknown factor in each run, for rare events.

    The factor is gamma, with the mean 1, and holds for all of a run's years. A run's total is then
    negative binomial, which is a Poisson number of clusters whose sizes are logarithmic: with m
    the run's mean and k the shape, there are k ln(1 + m / k) clusters on average. The clusters are
    drawn by thinning a Poisson process, so a run in which nothing happens takes no work.

    Args:
        means_at: Gives the expected counts of some runs, shape (those runs, years).
        shape: The gamma distribution's shape, k.
        ends: 0, and then the cumulative sum of a weight for each run, shape (runs + 1,).
        scale: A run's weight times this must be at least the run's mean, m.
        rng: The source of random numbers.

    Returns:
        The runs that have an event, in increasing order, and their counts, shape (those, years).

    References:
        Wikipedia, "Negative binomial distribution", on its form as a compound Poisson distribution.
    """
    runs = _poisson_cells(ends[1:], scale, rng)
    means = means_at(runs)
    totals, bounds = means.sum(axis=1), scale * (ends[runs + 1] - ends[runs])
    kept = (bounds * rng.random(runs.size) < shape * np.log1p(totals / shape)).nonzero()[0]
    runs, totals = runs[kept], totals[kept]
    sizes = rng.logseries(totals / (shape + totals))
    counts = (
        sizes[:, None]
        if means.shape[1] == 1
        else rng.multinomial(sizes, means[kept] / totals[:, None])
    )
    if not (repeats := runs[1:] == runs[:-1]).any():
        return runs, counts
    firsts = np.append(True, ~repeats).nonzero()[0]
    return runs[firsts], np.add.reduceat(counts, firsts)


def _poisson_cells(ends: Array, scale: float, rng: Generator) -> Index:
    """Each event's cell in a Poisson process, in order. `scale * ends` sums the cells' means."""
    places = rng.random(rng.poisson(scale * ends[-1])) * ends[-1]
    places.sort()
    cells: Index = np.minimum(ends.searchsorted(places, "right"), ends.size - 1)
    return cells
