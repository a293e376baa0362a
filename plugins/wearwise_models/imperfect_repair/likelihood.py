"""The likelihood of a Weibull life under imperfect repair, its maximum, and its profiles.

Over all spells of length x from the virtual age v, with d = 1 for one that ends in failure,

    ln L = sum of d ln h(v + x) - H(v + x) + H(v)

With H(t) = level t^shape, the best level is n / S, where n counts the failures and S is the sum of
(v + x)^shape - v^shape. So only the shape and the shares are searched.

A point is a row of ln(shape), and the fields of `Kijima` from `repair_kept` to `overhaul_whole`.
"""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from scipy import special

from wearwise import stats
from wearwise.stats import Array, floats
from wearwise_models.imperfect_repair.process import Kijima
from wearwise_models.imperfect_repair.records import Records

LOG_SHAPE, REPAIR_KEPT, REPAIR_WHOLE, OVERHAUL_KEPT, OVERHAUL_WHOLE = range(5)
LOG_SHAPES = np.log(0.25), np.log(20.0)
"""The bounds of ln(shape)."""
_STARTING_SHAPES = np.log([0.5, 0.8, 1.2, 1.6, 2.2, 3, 4.2, 6.5])
_STARTING_ROOTS = (
    0.02,
    0.1,
    0.25,
    0.45,
    0.65,
    0.85,
    0.98,
)  # of a kept share, which matters most near 0
_STARTS = 3
_STEP = 1e-5  # of the gradient's finite differences
_RANGE_SCORE = float(special.ndtri((1 + stats.INTERVAL_CONFIDENCE) / 2))


@dataclass(frozen=True)
class Peak:
    """The likeliest point under some constraints."""

    point: Array
    log_likelihood: float


@dataclass(frozen=True)
class Likelihood:
    """The likelihood of some records, with the level profiled out."""

    records: Records
    checkpoint: Callable[[], None]

    @cached_property
    def unit(self) -> float:
        """The unit of time in which powers of ages are taken, so that none overflows."""
        return float(self.records.lengths[self.records.scored].max())

    def at(self, points: Array) -> tuple[Array, Array]:
        """At each point, ln L in times of `unit`, and ln S. Both have the shape (points,)."""
        records, unit, logs, sums = self.records, self.unit, [], []
        lengths, failed = records.lengths[records.scored] / unit, records.failed[records.scored]
        shapes = np.exp(points[:, LOG_SHAPE])
        for batch in records.batches(Kijima(stats.Weibull(shapes, 1.0), *points.T[1:])):
            self.checkpoint()
            ages = records.virtual_ages(batch)[0][:, records.scored] / unit + lengths
            shape, log_ages = floats(batch.parameters["shape"])[:, None], np.log(ages)
            with np.errstate(divide="ignore"):
                new = -np.expm1(shape * np.log1p(-lengths / ages))
            sums.append((np.exp(shape * log_ages) * new).sum(axis=1))
            logs.append(log_ages[:, failed].sum(axis=1))
        n, log_sums = records.failures, np.log(np.concatenate(sums))
        profile = n * (np.log(n * shapes) - log_sums - 1) + (shapes - 1) * np.concatenate(logs)
        return profile, log_sums

    def maximum(self, fixed: Mapping[int, float], start: Array | None = None) -> Peak:
        """Maximise over the columns that are not fixed, from the best of a grid or from `start`."""
        free = [column for column in (LOG_SHAPE, REPAIR_KEPT, OVERHAUL_KEPT) if column not in fixed]
        low, high = floats([LOG_SHAPES, *[(0, 1)] * (len(free) - 1)]).T

        def points(searched: Array) -> Array:
            rows = np.zeros((len(searched), 5))
            rows[:, list(fixed)] = list(fixed.values())
            rows[:, free] = np.hstack([searched[:, :1], searched[:, 1:] ** 2])
            return rows

        def loss(searched: Array) -> tuple[float, Array]:
            steps = _STEP * np.eye(len(free))
            up, down = np.minimum(searched + steps, high), np.maximum(searched - steps, low)
            values = -self.at(points(np.vstack([searched, up, down])))[0] / self.records.failures
            rises = values[1 : len(free) + 1] - values[len(free) + 1 :]
            return values[0], rises / (up - down).diagonal()

        if start is None:
            shares = [_STARTING_ROOTS] * (len(free) - 1)
            grid = floats(list(itertools.product(_STARTING_SHAPES, *shares)))
            values = self.at(points(grid))[0].reshape(_STARTING_SHAPES.size, -1)
            cells = values.argmax(axis=0) * values.shape[1] + np.arange(values.shape[1])
            starts = grid[
                cells[_summits(values.max(axis=0).reshape([len(_STARTING_ROOTS)] * len(shares)))]
            ]
        else:
            roots = np.clip(np.sqrt(start[free[1:]]), _STARTING_ROOTS[0], 1)
            starts = np.append(start[LOG_SHAPE], roots)[None]
        bounds, options = (
            scipy.optimize.Bounds(low, high),
            {"ftol": 1e-12, "gtol": 1e-6 if start is None else 1e-4},
        )
        climbs = [
            scipy.optimize.minimize(
                loss, x, jac=True, method="L-BFGS-B", bounds=bounds, options=options
            )  # type: ignore[call-overload]
            for x in starts
        ]
        best = min(climbs, key=lambda each: round(each.fun, 9))
        return Peak(points(best.x[None])[0], -best.fun * self.records.failures)

    def kept_limit(self, fixed: Mapping[int, float], peak: Peak, column: int, edge: Peak) -> float:
        """The end of a kept share's profile range, toward the best fit at an edge of 0 or 1."""
        inner, outer = np.sqrt([peak.point[column], edge.point[column]]).tolist()
        known = {inner: peak, outer: edge}

        def margin(root: float) -> float:
            profile = known.get(root) or self.maximum({**fixed, column: root**2}, peak.point)
            return _RANGE_SCORE - _score(peak, profile)

        if margin(outer) >= 0 or inner == outer:
            return float(outer) ** 2
        return float(scipy.optimize.brentq(margin, inner, outer, xtol=5e-4)) ** 2

    def process(self, points: Array, log_sums: Array, failures: stats.Real) -> Kijima:
        """The systems at some points, each with the level at which it expects so many failures."""
        shapes = np.exp(points[:, LOG_SHAPE])
        scales = self.unit * np.exp((log_sums - np.log(failures)) / shapes)
        return Kijima(stats.Weibull(shapes, scales), *points.T[1:5])


def edge_p_value(peak: Peak, edge: Peak) -> float:
    """The p-value of a share at an edge of its range: half that of chi-square with one degree."""
    return float(special.ndtr(-score)) if (score := _score(peak, edge)) > 1e-3 else 1.0


def _summits(heights: Array) -> stats.Index:
    """The flat places of a grid's highest local maxima."""
    heights = np.atleast_1d(heights)
    places = np.flatnonzero(heights >= scipy.ndimage.maximum_filter(heights, size=3))
    return places[np.argsort(-heights.flat[places], kind="stable")[:_STARTS]]


def _score(peak: Peak, other: Peak) -> float:
    """The root of the likelihood-ratio statistic."""
    return float(np.sqrt(2 * max(peak.log_likelihood - other.log_likelihood, 0)))
