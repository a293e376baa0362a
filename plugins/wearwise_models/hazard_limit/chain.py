"""The expected course of one unit's life, as its band moves at inspections and it fails between.

Every age in this module is counted in inspection intervals, so inspections fall on whole numbers.
A unit in the band i has the cumulative hazard exp(level(i)) age^shape until its next inspection.
If the unit survives, that inspection finds it in the band j with the chance moves(i, j).

The walk carries p, the chance of being in service in each band, from one inspection to the next:

    service += p . (the mean time in service within the interval)
    failing += p . (the chance of failing within the interval)
    p <- (p times the chance of staying in service) moves

With discounting, each of the three is a present value.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wearwise import stats
from wearwise.stats import Array, Real

_OCTAVES = 2.0 ** np.arange(6, 50)[:, None]
_EDGES = np.concatenate([np.arange(64.0), (_OCTAVES * (1 + np.arange(32) / 32)).ravel()])
"""The ages at which steps begin. From the 64th inspection, a step is a block of intervals, at most
1/32 of the age long, which all get the hazard of the middle one. That errs by about 0.01%."""
_CHUNK = 16  # steps that are integrated at once
_NEGLIGIBLE = 1e-10  # the chance of being in service at which a walk ends
_GENTLE, _NODES = 0.5, (4, 16, 48)
"""The Gauss-Legendre nodes for a steady hazard that adds up to less than `_GENTLE`, for one that
adds up to more, and for a hazard that changes much. Each gives about eight digits."""
_LARGEST_EXPONENT = 30.0


@dataclass(frozen=True)
class Rule:
    """Replace a unit in the band i as soon as its age is at least starts[i], and below ends[i]."""

    starts: Array
    """Shape (bands,). Infinite for a band in which units run to failure."""
    ends: Array
    """Whole numbers. They are finite only where the hazard falls with age."""

    @classmethod
    def at(cls, age: float, bands: int) -> "Rule":
        """Replacement at one age in every band."""
        return cls(np.full(bands, age), np.full(bands, np.inf))


@dataclass(frozen=True)
class Chain:
    """The parameters of each run, on the first axis. An axis of length 1 serves for all runs."""

    shape: Array
    """Shape (runs, 1)."""
    levels: Array
    """The logarithm of each band's cumulative hazard at the age 1, shape (runs, bands)."""
    moves: Array
    """Shape (runs, bands, bands)."""

    @np.errstate(all="ignore")
    def hazard(self, start: Real, end: Real) -> Array:
        """The hazard that each band runs up between two ages, shape (..., runs, bands)."""
        share = -np.expm1(self.shape * np.log(np.divide(start, end)))
        return np.where(end > start, np.exp(self.levels + self.shape * np.log(end)) * share, 0)

    @np.errstate(all="ignore")
    def stretch(self, start: Real, end: Real, discount: float) -> tuple[Array, Array, Array]:
        """The service, failing and survival of a unit that keeps its band between two ages."""
        exponent = self.hazard(start, end) + discount * (end - start)
        parts = np.broadcast_arrays(self.shape, self.levels, start, end)
        smooth = np.maximum(self.shape, 2) * (end - start) <= start
        sizes, service = np.where(smooth, exponent >= _GENTLE, 2), np.zeros(exponent.shape)
        for place, size in enumerate(_NODES):
            if (which := (sizes == place) & (end > start)).any():
                service[which] = _service([each[which] for each in parts], discount, size)
        return service, np.maximum(-np.expm1(-exponent) - discount * service, 0), np.exp(-exponent)


def _service(parts: list[Array], discount: float, size: int) -> Array:
    """The integral of discounted survival. A steep one has its nodes crowded at the start."""
    shape, levels, start, end = parts
    spent = np.exp(levels + shape * np.log(start))
    nodes, weights = stats.gauss_legendre(0.0, 1.0, size)
    widths = end - start
    if size > _NODES[0]:
        nodes, weights = nodes**2, 2 * nodes * weights
        last = np.exp((np.log(spent + _LARGEST_EXPONENT) - levels) / shape)
        widths = np.clip(
            np.minimum(last - start, np.divide(_LARGEST_EXPONENT, discount)), 0, widths
        )
    times = widths[:, None] * nodes
    hazards = np.exp(levels[:, None] + shape[:, None] * np.log(start[:, None] + times))
    exponents = np.fmin(spent[:, None] - hazards, 0) - discount * times
    return stats.floats(widths * (np.exp(exponents) @ weights))


def step_edges(marks: Array, last: float = np.inf) -> Array:
    """The ages at which steps begin, up to `last`. Each mark lies in a step of one interval."""
    whole = np.floor(marks[marks < _EDGES[-1]])
    edges = np.unique(np.concatenate([_EDGES, whole, whole + 1]))
    return edges[edges <= last]


def advance(state: Array, moves: Array, outcome: tuple[Array, ...], intervals: int) -> Array:
    """Carry a state over some intervals that each have the same service, failing and survival.

    A state has the shape (runs, bands + 2): the chance of each band, then service and failing.
    """
    service, failing, staying = outcome
    if intervals == 1:
        chances, moved = state[:, :-2], state.copy()
        moved[:, :-2] = ((chances * staying)[:, None] @ moves)[:, 0]
        moved[:, -2] += (chances * service).sum(axis=1)
        moved[:, -1] += (chances * failing).sum(axis=1)
        return moved
    matrix = np.tile(np.eye(state.shape[1]), (len(staying), 1, 1))
    matrix[:, :-2] = np.dstack([staying[..., None] * moves, service, failing])
    return stats.floats((state[:, None] @ np.linalg.matrix_power(matrix, intervals))[:, 0])


def walk(
    chain: Chain, chances: Array, rule: Rule, discount: float = 0.0, first: Real = 0.0
) -> Iterator[tuple[float, Array]]:
    """Yield the age and the state at the start of each step, until no unit is left in service.

    Args:
        chain: The parameters.
        chances: The chance of each band at the start, shape (bands,) or (runs, bands).
        rule: When units are replaced.
        discount: The continuous discount rate per interval.
        first: The age at the start, as a number or with shape (runs, 1). The ages that are yielded
            count from it. It must be 0 for a rule that replaces any unit.
    """
    chances = np.broadcast_arrays(chances, chain.levels, first)[0]
    state = np.hstack([chances, np.zeros((len(chances), 2))])
    edges = step_edges(np.concatenate([rule.starts, rule.ends]))
    yield 0.0, state
    for at in range(0, edges.size - 1, _CHUNK):
        own = edges[at : at + _CHUNK + 1]
        ages = first + (own[:-1] + own[1:] - 1)[:, None, None] / 2
        limits = np.where(ages < rule.ends, rule.starts, np.inf)
        ends = np.clip(limits, ages, ages + 1)
        if len(state) > 1:  # runs whose units are all gone need no integrals
            ends = np.where(state[:, :-2].max(axis=1, keepdims=True) < _NEGLIGIBLE, ages, ends)
        service, failing, staying = chain.stretch(ages, ends, discount)
        outcomes = zip(service, failing, staying * (ends == ages + 1), strict=True)
        for start, end, outcome in zip(own[:-1], own[1:], outcomes, strict=True):
            state = advance(state, chain.moves, outcome, int(end - start))
            yield end, state
            if state[:, :-2].max() < _NEGLIGIBLE:
                return


def totals(steps: Iterator[tuple[float, Array]]) -> tuple[Array, Array]:
    """The service and failing at the end of a walk, each of shape (runs,)."""
    for _, state in steps:
        service, failing = state[:, -2:].T
    return service, failing


@dataclass(frozen=True)
class Course:
    """The walk of new units that run to failure, from which replacement at any age is priced."""

    chain: Chain
    discount: float
    ages: Array
    states: Array
    """Shape (steps, runs, bands + 2)."""

    @classmethod
    def of(cls, chain: Chain, chances: Array, discount: float) -> "Course":
        """Walk from new units that have these chances of each band."""
        steps = walk(chain, chances, Rule.at(np.inf, chances.size), discount)
        ages, states = map(np.array, zip(*steps, strict=True))
        return cls(chain, discount, ages, states)

    def up_to(self, ages: Array) -> tuple[Array, Array, Array]:
        """The service, failing and survival up to each of some ages, shape (ages, runs)."""
        ages = np.minimum(ages, self.ages[-1])
        whole, places = np.floor(ages), self.ages.searchsorted(ages, "right") - 1
        states = self.states[places]
        inside = np.flatnonzero(whole > self.ages[places])  # of a block
        middles = (self.ages[places] + whole - 1)[inside, None, None] / 2
        for at, *outcome in zip(
            inside, *self.chain.stretch(middles, middles + 1, self.discount), strict=True
        ):
            intervals = int(whole[at] - self.ages[places[at]])
            states[at] = advance(states[at], self.chain.moves, tuple(outcome), intervals)
        rest = self.chain.stretch(whole[:, None, None], ages[:, None, None], self.discount)
        service, failing, surviving = ((states[..., :-2] * each).sum(axis=-1) for each in rest)
        return states[..., -2] + service, states[..., -1] + failing, surviving
