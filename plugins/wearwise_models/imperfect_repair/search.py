"""Finds the cheapest interval of planned work, and the number of jobs to a replacement."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from wearwise import stats
from wearwise.sdk import Case
from wearwise.stats import Array, Index, floats
from wearwise_models.imperfect_repair import expected
from wearwise_models.imperfect_repair.policies import failures_per_interval, planned_cost
from wearwise_models.imperfect_repair.practice import replacement_cost
from wearwise_models.imperfect_repair.process import Kijima

_STEP = math.sqrt(2)  # between the intervals that are scanned
_LOWEST, _HIGHEST = -60, 28  # the powers of the step, times a typical life, that bound a scan
_CURVE_STEPS = 5  # on each side of the best, they cover a curve from 1/4 to 4 times it
_LEVELLED = 0.998  # once a longer interval's marginal cost is this near the best rate, none wins
_SIMPLER_WITHIN = 0.01
_CLOSE = 1e-4  # an interpolated cost that is this near the equation's has its optimum too
_POLISHED = 0.12  # the range of ln(interval) in which an interpolated optimum is checked


@dataclass(frozen=True)
class Search:
    """The schedules of one kind for a system: with overhauls, or with replacements alone."""

    case: Case
    process: Kijima
    overhauls: bool

    @property
    def cycles(self) -> list[float]:
        """The numbers of planned jobs to a replacement that can be priced; infinite for none."""
        if not self.overhauls:
            return [1]
        counted = range(2, expected.MOST_INTERVALS + 1) if replacement_cost(self.case) else ()
        return [*counted, *[math.inf] * expected.overhauls_settle(self.process)]

    def failures(self, interval: float) -> Array:
        """The failures in an interval under each of `cycles`."""
        self.case.checkpoint()
        if not self.overhauls:
            return expected.from_new(self.process, interval, True).ravel()
        (each,) = expected.between_overhauls(self.process, interval, expected.MOST_INTERVALS, True)
        means = np.append(each[:-1].cumsum() / np.arange(1, each.size), each[-1])
        return floats(means[np.minimum(self.cycles, each.size).astype(np.intp) - 1])

    def rate(self, interval: float, cycle: float) -> float:
        """The asset's cost rate."""
        failures = failures_per_interval(self.case, self.process, interval, cycle).item()
        spent = planned_cost(self.case, self.case.cost, cycle) + self._failure_cost * failures
        return float(self.case.count * spent / interval)

    def cycle_at(self, interval: float) -> float:
        """The best of `cycles` at an interval."""
        costs = self._planned + self._failure_cost * self.failures(interval)
        return self.cycles[self._simplest(costs)]

    def optimum(self, limit: float, longest: float) -> tuple[stats.Optimum, float] | None:
        """The cheapest interval up to `longest` with its cycle, if it costs less than `limit`."""
        case, scan = self.case, self._scan(limit / self.case.count, longest)
        intervals = sorted(scan)
        curve = expected.curve_through(intervals, np.stack([scan[each] for each in intervals]))
        planned, failure = self._planned, self._failure_cost
        grid = np.geomspace(intervals[0], intervals[-1], 6 * len(intervals))
        allowed = np.minimum(grid, longest)
        least = ((planned + failure * curve(allowed)) / allowed[:, None]).min(axis=0)
        column = self._simplest(least)

        def cost(interval: Array, _: Index) -> Array:
            return floats(
                case.count * (planned + failure * curve(interval))[..., column] / interval
            )

        (found,) = stats.cheapest_intervals(cost, grid[None], limit, longest)
        if found is None:
            return None
        polished = self._polished(found, self.cycles[column], longest)
        return (polished, self.cycles[column]) if polished.cost_rate < limit else None

    @property
    def _failure_cost(self) -> float:
        return self.case.cost("failure")

    @property
    def _planned(self) -> Array:
        return floats([planned_cost(self.case, self.case.cost, each) for each in self.cycles])

    def _simplest(self, costs: Array) -> int:
        """The place of the least cost, or that of never replacing if it costs hardly more."""
        never = self.cycles[-1] == math.inf and costs[-1] <= costs.min() * (1 + _SIMPLER_WITHIN)
        return costs.size - 1 if never else int(costs.argmin())

    def _scan(self, limit: float, longest: float) -> dict[float, Array]:
        """The failures at intervals that reach out from a typical life until no other can win."""
        unit, planned = min(float(self.process.typical_life), longest), self._planned
        failures: dict[int, Array] = {}
        rates: dict[int, float] = {}

        def spent(power: int) -> Array:
            if power not in failures:
                failures[power] = self.failures(unit * _STEP**power)
            total = planned + self._failure_cost * failures[power]
            rates[power] = float(total.min()) / (unit * _STEP**power)
            return total

        for power in range(0, _LOWEST, -1):
            spent(power)
            if planned.min() / (unit * _STEP**power) > min(*rates.values(), limit):
                break
        for power in range(1, _HIGHEST):
            interval = unit * _STEP**power
            marginal = (spent(power) - spent(power - 1)).min() / (interval - interval / _STEP)
            levelled = power > 2 and marginal >= _LEVELLED * min(*rates.values(), limit)
            if levelled or interval > _STEP * longest:
                break
        best = min(rates, key=lambda power: (unit * _STEP**power > _STEP * longest, rates[power]))
        if rates[best] < limit * (1 + stats.NEAR_OPTIMAL):
            for power in range(best - _CURVE_STEPS, best + _CURVE_STEPS + 1):
                spent(power)
        return {unit * _STEP**power: each for power, each in failures.items()}

    def _polished(self, rough: stats.Optimum, cycle: float, longest: float) -> stats.Optimum:
        """Move an interpolated optimum to that of the equation itself."""
        interval = rough.interval
        rate = self.rate(interval, cycle)
        if interval < longest and abs(rate / rough.cost_rate - 1) > _CLOSE:
            shift = scipy.optimize.minimize_scalar(
                lambda log: self.rate(rough.interval * math.exp(log), cycle),
                bounds=(-_POLISHED, min(_POLISHED, math.log(longest / interval))),
                options={"xatol": 2e-3},
            ).x
            interval *= math.exp(shift)
            rate = self.rate(interval, cycle)
        (low, high), (intervals, costs) = rough.near_optimal, rough.curve
        centre = intervals == rough.interval
        intervals = np.minimum(intervals * interval / rough.interval, longest)
        costs = np.where(centre, rate, np.maximum(np.interp(intervals, *rough.curve), rate))
        kept = np.append(True, np.diff(intervals) > 0)
        return replace(
            rough,
            interval=interval,
            cost_rate=rate,
            near_optimal=(min(low, interval), high and max(high, interval)),
            curve=(intervals[kept], costs[kept]),
        )
