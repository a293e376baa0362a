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

import numpy as np
from scipy import optimize, special

from wearwise import stats
from wearwise.stats import Array, floats
from wearwise_models.imperfect_repair.process import Kijima
from wearwise_models.imperfect_repair.records import Records

LOG_SHAPE, REPAIR_KEPT, REPAIR_WHOLE, OVERHAUL_KEPT, OVERHAUL_WHOLE = range(5)
LOG_SHAPES = np.log(0.25), np.log(20.0)
"""The bounds of ln(shape)."""
_STARTING_SHAPES = np.log([0.6, 1.3, 2, 3.2, 5.5])
_STARTING_ROOTS = 0.03, 0.25, 0.5, 0.75, 0.95  # of a kept share, which matters most near 0
_STARTS = 3
_STEP = 1e-5  # of the gradient's finite differences
_RANGE_DROP = float(special.ndtri((1 + stats.INTERVAL_CONFIDENCE) / 2)) ** 2 / 2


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

    @property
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
            starts = grid[cells[np.argsort(-values.max(axis=0))[:_STARTS]]]
        else:
            roots = np.clip(np.sqrt(start[free[1:]]), _STARTING_ROOTS[0], 1)
            starts = np.append(start[LOG_SHAPE], roots)[None]
        bounds, options = optimize.Bounds(low, high), {"ftol": 1e-13, "gtol": 1e-7}
        climbs = [
            optimize.minimize(loss, x, jac=True, method="L-BFGS-B", bounds=bounds, options=options)  # type: ignore[call-overload]
            for x in starts
        ]
        best = min(climbs, key=lambda each: round(each.fun, 9))
        return Peak(points(best.x[None])[0], -best.fun * self.records.failures)

    def kept_range(self, fixed: Mapping[int, float], peak: Peak, column: int) -> list[float]:
        """The least and greatest kept shares whose profile likelihood is near the peak's."""

        def margin(kept: float, start: Array | None = peak.point) -> float:
            profile = self.maximum({**fixed, column: kept}, start)
            return profile.log_likelihood - peak.log_likelihood + _RANGE_DROP

        def end(edge: float) -> float:
            if margin(edge) >= 0 or margin(edge, None) >= 0:
                return edge
            return float(optimize.brentq(margin, peak.point[column], edge, xtol=2e-4))

        return [end(0.0), end(1.0)]

    def process(self, points: Array, log_sums: Array, failures: stats.Real) -> Kijima:
        """The systems at some points, each with the level at which it expects so many failures."""
        shapes = np.exp(points[:, LOG_SHAPE])
        scales = self.unit * np.exp((log_sums - np.log(failures)) / shapes)
        return Kijima(stats.Weibull(shapes, scales), *points.T[1:5])


def edge_p_value(peak: Peak, edge: Peak) -> float:
    """The p-value of a share at an edge of its range: half that of chi-square with one degree."""
    drop = peak.log_likelihood - edge.log_likelihood
    return float(special.ndtr(-np.sqrt(2 * drop))) if drop > 1e-6 else 1.0
