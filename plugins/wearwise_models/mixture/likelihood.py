"""The log-likelihood of a mixture of two Weibull lives, with its first two derivatives.

With w the first part's share, a record contributes

    count (ln(w A1 + (1 - w) A2) - ln(w R1(entry) + (1 - w) R2(entry)))

A is a part's density at a failure, its survival R at a suspension, or R(after) - R(time) for a
failure within an interval. A point is (logit w, ln shape 1, ln scale 1, ln shape 2, ln scale 2),
where scales are in units of the failures' geometric mean.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wearwise import stats
from wearwise.stats import Array, padded_length, stack_rows

_MOST_LOG_HAZARD = 200.0
"""Keeps a hazard and its square finite. A record so far out has no weight in that part."""
_LOG_ZERO = -1e4
"""Stands for ln 0 at an interval's lower end, so that the hazard there is 0 and no term NaN."""
_BLOCK_CELLS = 1 << 15
"""Points times records that are evaluated at once, which bounds the memory."""


class _Terms(NamedTuple):
    """Records of one form, each column of shape (terms,). Ages are logarithms."""

    ages: Array
    counts: Array
    """Negative for entries, whose survival divides the likelihood."""
    failed: Array
    """1 for a failure, and 0 for a survival."""
    distinct: Array
    """The share of each term's count that are failures at an age of their own."""
    after: Array | None = None
    """The lower ends, if the records are intervals."""


class Slopes(NamedTuple):
    """The log-likelihood at each of some points, and how it changes there."""

    height: Array
    """Shape (points,)."""
    gradient: Array
    """Shape (points, 5)."""
    curvature: Array
    """Minus the Hessian, shape (points, 5, 5)."""
    failures: Array
    """How many of `Likelihood.failures` each part is expected to have had, shape (points, 2)."""


class Likelihood:
    """The log-likelihood of one sample, with densities in the records' own unit."""

    def __init__(self, lives: stats.CensoredData, unit: float) -> None:
        logs = lives.mapped(lambda ages: np.maximum(np.log(ages / unit), _LOG_ZERO))
        within, late = logs.after < logs.times, lives.entries > 0
        known, spans = logs.take(~within), logs.take(within)
        entries, places = np.unique(logs.entries[late], return_inverse=True)
        # Failures at one exact age count as one, or a spike on a few ties would pass for a part.
        ties = np.unique(known.times, return_inverse=True)[1]
        tied = np.bincount(ties, known.counts * known.failed)[ties]
        plain = _Terms(
            np.concatenate([known.times, entries]),
            np.concatenate([known.counts, -np.bincount(places, lives.counts[late])]),
            np.concatenate([known.failed, np.zeros(entries.size)]),
            np.concatenate([known.failed / np.maximum(tied, 1), np.zeros(entries.size)]),
        )
        each = np.ones(spans.times.size)
        intervals = _Terms(spans.times, spans.counts, each, each, spans.after)
        self._terms = [terms for terms in (plain, intervals) if terms.ages.size]
        self.failures = round(sum(float(each.counts @ each.distinct) for each in self._terms))
        """The number of failures, where those at one exact age count as one."""
        self.unit = unit
        """The time in which a point's scales are given."""
        self._offset = -(known.counts * known.failed) @ (known.times + np.log(unit))

    def heights(self, points: Array) -> Array:
        """The log-likelihood at points of shape (points, 5)."""
        step = max(_BLOCK_CELLS // sum(terms.ages.size for terms in self._terms), 1)
        heights = np.full(len(points), self._offset)
        for start in range(0, len(points), step):
            block = points[start : start + step]
            for terms in self._terms:
                logs = _log_shares(block) + next(_parts(block, terms))
                heights[start : start + step] += np.logaddexp(*logs) @ terms.counts
        return heights

    def slopes(self, points: Array) -> Slopes:
        """The log-likelihood and its derivatives at points of shape (points, 5)."""
        return _slopes(points, self._terms, self._offset)

    @property
    def form(self) -> tuple[tuple[bool, int], ...]:
        """What likelihoods must share to be stacked: the kinds of terms, and their padded sizes."""
        return tuple((each.after is None, padded_length(each.ages.size)) for each in self._terms)


class Likelihoods:
    """The likelihoods of samples of one `form`, stacked so that all are evaluated at once."""

    def __init__(self, members: Sequence[Likelihood]) -> None:
        self._offsets = stats.floats([each._offset for each in members])
        # The padding counts for nothing. Its interval, from 0 to 1, keeps every term finite.
        fills = 0, 0, 0, 0, _LOG_ZERO
        self._tables = [
            [
                stack_rows(rows, fill)
                for rows, fill in zip(zip(*alike, strict=True), fills, strict=True)
                if rows[0] is not None
            ]
            for alike in zip(*(each._terms for each in members), strict=True)
        ]

    def slopes(self, points: Array, samples: stats.Index) -> Slopes:
        """As `Likelihood.slopes`, with each point on the sample at its place in `samples`."""
        terms = [_Terms(*[column[samples] for column in table]) for table in self._tables]
        return _slopes(points, terms, self._offsets[samples])


def _slopes(points: Array, all_terms: Sequence[_Terms], offset: stats.Real) -> Slopes:
    """The terms' sum and its derivatives. Their columns may have a row for each point.

    A term is ln(exp(a1) + exp(a2)). With r the two parts' probabilities given the record, its
    gradient is r1 a1' + r2 a2', and its Hessian r1 a1'' + r2 a2'' + r1 r2 (a1' - a2')^2.
    """
    size, log_shares = len(points), _log_shares(points)
    height, failures = np.full(size, offset), np.zeros((size, 2))
    gradient, hessian = np.zeros((size, 5)), np.zeros((size, 5, 5))
    first, second = np.exp(log_shares[..., 0])
    for terms in all_terms:
        logs, slopes, bends = _parts(points, terms)
        logs += log_shares
        top = np.maximum(*logs)
        chances = np.exp(logs - top)
        chances /= (total := chances[0] + chances[1])
        weights, units = chances * terms.counts, terms.counts.sum(axis=-1)
        height += np.vecdot(top + np.log(total), terms.counts)
        failures += np.vecdot(weights, terms.distinct).T
        gradient[:, 0] += weights[0].sum(axis=1) - first * units
        gradient[:, 1:] += np.vecdot(weights, slopes).T.reshape(size, 4)
        apart = np.array([np.ones_like(top), *slopes[:, 0], *-slopes[:, 1]])
        hessian += (apart * (weights[0] * chances[1])).swapaxes(0, 1) @ apart.transpose(1, 2, 0)
        hessian[:, 0, 0] -= first * second * units
        own = np.vecdot(weights, bends)[[[0, 1], [1, 2]]].T
        hessian[:, 1:3, 1:3] += own[:, 0]
        hessian[:, 3:, 3:] += own[:, 1]
    return Slopes(height, gradient, -hessian, failures)


def _log_shares(points: Array) -> Array:
    """Shape (parts, points, 1)."""
    return stats.floats(-np.logaddexp(0, [-points[:, :1], points[:, :1]]))


def _parts(points: Array, terms: _Terms) -> Iterator[Array]:
    """Yield ln A, then its two first and three second derivatives by ln shape and ln scale.

    Each has the shape (parts, points, terms), with the derivatives on an axis before that. A caller
    that takes only ln A saves the work of the rest.
    """
    if terms.after is None:
        yield from _weibull(points, terms.ages, terms.failed)
        return
    start, end = _weibull(points, terms.after, 0.0), _weibull(points, terms.ages, 0.0)
    lasted = next(start)
    gap = np.maximum(lasted - next(end), 1e-100)
    yield lasted + np.log(-np.expm1(-gap))
    odds, slopes = 1 / np.expm1(gap), next(start)
    apart = slopes - next(end)
    yield slopes + odds * apart
    bends = next(start)
    yield bends + odds * (bends - next(end) - (1 + odds) * apart[[0, 0, 1]] * apart[[0, 1, 1]])


def _weibull(points: Array, ages: Array, failed: stats.Real) -> Iterator[Array]:
    """As `_parts`, for ln A = failed (ln shape + z) - exp(z), with z = shape ln(age / scale)."""
    log_shape, log_scale = points.T[1::2, :, None], points.T[2::2, :, None]
    shape = np.exp(log_shape)
    z = np.minimum(shape * (ages - log_scale), _MOST_LOG_HAZARD)
    hazard = np.exp(z)
    yield failed * (log_shape + z) - hazard
    surplus = failed - hazard
    yield np.array([failed + surplus * z, -shape * surplus])
    rest = surplus - hazard * z
    yield np.array([z * rest, -shape * rest, -shape * shape * hazard])
