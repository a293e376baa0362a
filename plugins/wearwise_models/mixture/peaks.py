"""The search for a mixture's estimate among the peaks of its likelihood.

The likelihood has no bound: a part of ever greater shape can close in on one failure. Lesser peaks
also sit on every chance cluster of failures. So Newton's method climbs the posterior, under a weak
prior, from many starts. A climb is given up where a shape leaves its range, and a peak counts only
if each part has several failures. The best peak is the one with the most probability around it, by
Laplace's approximation. A narrow spike has little, however high it is.

The estimate is the likelihood's own maximum beside that peak. There may be none, as when all early
failures are found at the first inspection. The posterior's peak is then the estimate.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from wearwise import stats
from wearwise.stats import Array
from wearwise_models.mixture.likelihood import Likelihood, Likelihoods, Slopes

SHAPES = (0.15, 50.0)
"""The range of a part's shape."""
LEAST_FAILURES = (3, 5)
"""The failures that the early and the main part must each explain, to the nearest whole one."""

_ONSET = np.log(-np.log(0.9))
"""ln H at the B10 life. The part whose B10 life is the shorter is the early one."""
_PRIOR_CENTRE = np.array([0.0, 0.5, 0.0, 0.5, 0.0])
_PRIOR_SPREAD = np.array([2.0, 1.0, 3.0, 1.0, 3.0])
"""A weak normal prior in the point's coordinates. Nine times in ten, the share is from 4% to 96%,
a shape from 0.3 to 8.5, and a scale within a factor of 140 of the failures' geometric mean."""
_BESIDE = 3.0
"""A point is beside a peak if its log posterior density is at most so much less."""
_SPLITS = np.array([0.03, 0.08, 0.16, 0.3, 0.5, 0.7, 0.88])
"""Each start gives the first part this share of the failures, the earliest."""
_NESTED = np.array([0.2, 0.5, 0.8])
"""In further starts, the first part is as wide as all failures, with this share."""
_FARTHEST = 25.0
"""A climb that takes a coordinate so far has no end."""
_MOST_STEPS, _CONVERGED = 60, 1e-9
"""A climb has reached its peak once Newton's step promises a smaller gain in log-likelihood."""
_FIRST_STEPS, _SLACK = 3, 3.0
"""After so many steps, a climb is given up if twice the gain that Newton's step promises would
still leave it so far below the height to beat."""
_FLATTEST = 1e-3
"""With less curvature in any direction, a climb has only stopped on a ridge."""
_BATCH_TERMS = 512
"""The records that are climbed on at once, over all samples, which bounds the memory."""


class Peak(NamedTuple):
    """A local maximum of the posterior."""

    point: Array
    height: float
    """The log-likelihood."""
    errors: Array
    """The posterior's standard deviation in each coordinate, by Laplace's approximation."""


def log_prior(points: Array) -> Array:
    """The prior's log density, less a constant; minus infinity outside the allowed points."""
    density = -np.square((points - _PRIOR_CENTRE) / _PRIOR_SPREAD).sum(axis=1) / 2
    return np.where(_within_range(points) & _in_order(points), density, -np.inf)


class Search(NamedTuple):
    """One sample in which to look for a peak."""

    likelihood: Likelihood
    lives: stats.CensoredData
    """The records, in the unit of the points."""
    to_beat: float
    """A log-likelihood. Climbs that level off well below it are given up, to save time."""


def best_peaks(searches: Sequence[Search]) -> list[Peak | None]:
    """For each sample, the most probable of the posterior's peaks that its records bear, if any.

    The climbs of small samples are taken together, as one alone is mostly overhead.
    """

    def climb(alike: list[Search]) -> Iterator[Peak | None]:
        size = max(_BATCH_TERMS // sum(terms for _, terms in alike[0].likelihood.form), 1)
        for first in range(0, len(alike), size):
            likelihoods, lives, to_beat = zip(*(batch := alike[first : first + size]), strict=True)
            starts = list(map(_starting_points, lives))
            peaks = _climbed(likelihoods, starts, _PRIOR_SPREAD**-2, stats.floats(to_beat))
            yield from map(_best_of, peaks, batch)

    return stats.in_groups(searches, lambda search: search.likelihood.form, climb)


def _best_of(points: Array, search: Search) -> Peak | None:
    likelihood, lives, to_beat = search
    if not len(points):
        return None
    found = likelihood.slopes(points)
    precision = found.curvature + np.diag(_PRIOR_SPREAD**-2)
    borne = _borne(points, found, lives) & (np.linalg.eigvalsh(precision)[:, 0] > _FLATTEST)
    if not borne.any():
        return None
    mass = found.height + log_prior(points) - np.linalg.slogdet(precision)[1] / 2
    best = np.where(borne, mass, -np.inf).argmax()
    if found.height[best] + _SLACK < to_beat:
        return None
    errors = np.sqrt(np.diag(np.linalg.inv(precision[best])))
    return Peak(points[best], float(found.height[best]), errors)


def estimate(likelihood: Likelihood, lives: stats.CensoredData, peak: Peak) -> Array | None:
    """The likelihood's maximum beside a peak, or else the peak if the records tell its share."""
    (points,) = _climbed([likelihood], [peak.point[None]], np.zeros(5), stats.floats([-np.inf]))
    if len(points):
        found, both = likelihood.slopes(points), np.vstack([points, peak.point])
        there, here = likelihood.heights(both) + log_prior(both)
        curved = np.linalg.eigvalsh(found.curvature)[0, 0] > _FLATTEST
        if curved and there > here - _BESIDE and _borne(points, found, lives)[0]:
            return stats.floats(points[0])
    return peak.point if peak.errors[0] < _PRIOR_SPREAD[0] / 2 else None


def _borne(points: Array, found: Slopes, lives: stats.CensoredData) -> stats.Mask:
    """Whether each part has its failures. One that mostly fails unwatched could have any share."""
    seen = _log_ages(points, np.log(np.log(2))).min(axis=1) > np.log(lives.entries.min())
    return np.asarray(seen & (found.failures.round() >= LEAST_FAILURES).all(axis=1), bool)


def _starting_points(lives: stats.CensoredData) -> Array:
    """Points from which to climb, shape (starts, 5), for records in the unit of the points.

    Each part starts as the Weibull with the mean and variance in ln(age) of some of the failures.
    Where units outlast the last failure, more starts have the second part beyond the records.
    """
    failed = lives.take(lives.failed)
    ages = np.log((failed.times + failed.after) / 2)
    order = ages.argsort()
    ages, edges = ages[order], np.append(0, failed.counts[order].cumsum()) / lives.failures

    def part(low: Array, high: Array) -> Array:
        weights = np.diff(np.clip(edges, low[:, None], high[:, None])) / (high - low)[:, None]
        mean = weights @ ages
        variance = (weights * np.square(ages - mean[:, None])).sum(axis=1)
        shape = np.clip(np.pi / np.sqrt(6 * variance), 2 * SHAPES[0], SHAPES[1] / 5)
        return np.column_stack([np.log(shape), mean + np.euler_gamma / shape])

    shares = np.concatenate([_SPLITS, _NESTED])
    first = part(0 * shares, np.append(_SPLITS, np.ones(_NESTED.size)))
    second = part(np.append(_SPLITS, _NESTED / 2), 1 + 0 * shares)
    starts = np.column_stack([special.logit(shares), first, second])
    if not lives.suspensions:
        return starts
    hazard = min(lives.failures / lives.counts.sum(), 1)
    later = starts.copy()
    later[:, 0] = special.logit(shares * hazard)
    later[:, 4] -= np.log(-np.log1p(-hazard * (1 - shares))).clip(None, 0) / np.exp(later[:, 3])
    return np.vstack([starts, later])


def _climbed(
    members: Sequence[Likelihood], starts: Sequence[Array], pull: Array, to_beat: Array
) -> list[Array]:
    """The peaks that Newton's method reaches on each likelihood, with their parts put in order.

    Steps keep within a trust radius. `starts` and `to_beat` have an entry for each likelihood.
    `pull` is the prior's precision in each coordinate. With zeros, the likelihood alone is climbed.
    """

    def penalty(points: Array) -> Array:
        return stats.floats(np.vecdot(np.square(points - _PRIOR_CENTRE), pull) / 2)

    likelihoods, points = Likelihoods(members), np.vstack(starts)
    samples = np.repeat(np.arange(len(starts)), list(map(len, starts)))
    here, radius = likelihoods.slopes(points, samples), np.ones(len(points))
    going, peaks, owners = np.ones(len(points), bool), [points[:0]], [samples[:0]]
    for taken in range(_MOST_STEPS):
        going &= _within_range(points) & np.isfinite(here.curvature).all(axis=(1, 2))
        if not going.all():
            points, samples, radius = points[going], samples[going], radius[going]
            here = Slopes(*(each[going] for each in here))
        if not len(points):
            break
        # Absolute eigenvalues make the step ascend even where the surface is not concave.
        bends, axes = np.linalg.eigh(here.curvature + np.diag(pull))
        slopes = np.einsum("pij,pi->pj", axes, here.gradient - pull * (points - _PRIOR_CENTRE))
        along = slopes / np.maximum(np.abs(bends), _FLATTEST)
        tried = points + np.einsum(
            "pij,pj->pi", axes, along.clip(-radius[:, None], radius[:, None])
        )
        promised = (slopes * along.clip(-1, 1)).sum(axis=1)
        going = promised > _CONVERGED * np.maximum(np.abs(here.height) / 1e3, 1)
        peaks.append(tried[~going])
        owners.append(samples[~going])
        if taken >= _FIRST_STEPS:
            going &= here.height + promised + _SLACK > to_beat[samples]
        if not going.any():
            break
        there = likelihoods.slopes(tried, samples)
        higher = there.height - penalty(tried) >= here.height - penalty(points)
        for kept, new in zip((points, *here), (tried, *there), strict=True):
            kept[higher] = new[higher]
        shorter = np.minimum(radius, np.abs(along).max(axis=1)) / 4
        radius = np.where(higher, np.minimum(2 * radius, 1), shorter)
    points = np.vstack(peaks)
    swapped = points[:, [0, 3, 4, 1, 2]] * [-1, 1, 1, 1, 1]
    points, samples = np.where(_in_order(points)[:, None], points, swapped), np.concatenate(owners)
    return [points[samples == each] for each in range(len(members))]


def _within_range(points: Array) -> stats.Mask:
    shapes = np.exp(points[:, 1::2])
    allowed = ((SHAPES[0] <= shapes) & (shapes <= SHAPES[1])).all(axis=1)
    return np.asarray(allowed & (np.abs(points).max(axis=1) < _FARTHEST), bool)


def _in_order(points: Array) -> stats.Mask:
    ages = _log_ages(points, _ONSET)
    return ages[:, 0] <= ages[:, 1]


def _log_ages(points: Array, log_hazard: float) -> Array:
    """The logarithm of each part's age at a cumulative hazard, shape (points, parts)."""
    return stats.floats(points[:, 2::2] + log_hazard * np.exp(-points[:, 1::2]))
