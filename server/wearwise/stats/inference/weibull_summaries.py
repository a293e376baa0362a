"""Many members' Weibull likelihoods, each reduced to three numbers at every shape of a grid.

With the cumulative hazard exp(x) t^shape, a member's log-likelihood is

    C(shape) + N x - S(shape) exp(x)

N counts the member's failures, and S sums t^shape over all its time at risk. For failures of known
age that is exact, and C sums ln(shape t^(shape - 1)).

A failure between the ages a and b has the term ln(1 - exp(-w exp(x))) in place of a density, where
w = b^shape - a^shape. That term is given the form above by adding to S the part of w that a unit
which fails in the interval is expected to have lasted, as the EM algorithm does. The form then has
the true value and slope at the member's own best x, and the true slope as x falls.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from wearwise.stats.inference.censored_data import CensoredData
from wearwise.stats.numerics.arrays import Array, Index, floats, ignoring_float_errors

_NARROW = 0.02
"""A failure whose interval is a smaller share of its age is taken to lie at the midpoint."""
_EM_STEPS = 5
_HAZARD_RANGE = 1e-4, 700.0
"""Below this range of an interval's hazard, a failure lies halfway on average. Above, exp
overflows."""
_MOST_CELLS = 500_000
"""Records times shapes that are held at once, which bounds the memory."""


@dataclass(frozen=True)
class WeibullSummaries:
    """N, of shape (members, 1), and C and S, of shape (members, shapes)."""

    log_shapes: Array
    failures: Array
    constants: Array
    exposures: Array

    @classmethod
    @ignoring_float_errors
    def of(cls, lives: CensoredData, owners: Index, members: int, log_shapes: Array) -> Self:
        """Summarise the lives of all members, end to end. `owners` has the member of each life."""
        wide = lives.after < (1 - _NARROW) * lives.times
        ages = np.where(wide, lives.after, (lives.after + lives.times) / 2)
        exact, shapes = lives.counts * (lives.failed & ~wide), np.exp(log_shapes)
        failures, known, log_ages = (
            _by_member(floats(each)[:, None], owners, members)
            for each in (lives.counts * lives.failed, exact, special.xlogy(exact, ages))
        )
        constants = known * log_shapes + (shapes - 1) * log_ages
        exposures = np.empty(constants.shape)
        ends, starts = np.log(ages)[:, None], np.log(lives.entries)[:, None]
        step = max(_MOST_CELLS // max(owners.size, 1), 1)
        for first in range(0, shapes.size, step):
            own = np.s_[:, first : first + step]
            powers = shapes[None][own]
            reached = np.exp(powers * ends)
            at_risk = lives.counts[:, None] * (reached - np.exp(powers * starts))
            exposures[own] = _by_member(at_risk, owners, members)
            if wide.any():
                widths = lives.times[wide, None] ** powers - reached[wide]
                constant, lasted = _intervals(
                    widths, lives.counts[wide, None], owners[wide], failures, exposures[own]
                )
                constants[own] += constant
                exposures[own] += lasted
        return cls(log_shapes, failures, constants, exposures)

    def take(self, members: Index) -> Self:
        """The summaries of some members."""
        rows = (each[members] for each in (self.failures, self.constants, self.exposures))
        return type(self)(self.log_shapes, *rows)


def _intervals(
    widths: Array, counts: Array, owners: Index, failures: Array, exposures: Array
) -> tuple[Array, Array]:
    """What failures within intervals add to each member's C and S."""
    members, lasted = len(failures), widths / 2
    for _ in range(_EM_STEPS):
        levels = (failures / (exposures + _by_member(counts * lasted, owners, members)))[owners]
        hazards = np.clip(levels * widths, *_HAZARD_RANGE)
        lasted = np.minimum(widths * (1 / hazards - 1 / np.expm1(hazards)), 1 / levels)
    terms = np.log(-np.expm1(-levels * widths) / levels) + levels * lasted
    return _by_member(counts * terms, owners, members), _by_member(counts * lasted, owners, members)


def _by_member(values: Array, owners: Index, members: int) -> Array:
    """The sums of each member's rows, from shape (records, columns) to (members, columns)."""
    columns = values.shape[1]
    cells = (owners[:, None] * columns + np.arange(columns)).ravel()
    return floats(np.bincount(cells, values.ravel(), members * columns).reshape(members, columns))
