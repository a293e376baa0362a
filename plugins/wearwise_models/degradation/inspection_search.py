"""The search for the cheapest inspection interval, together with its limit."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from wearwise import stats
from wearwise.sdk import Case, Coded, Policy
from wearwise.stats import Array
from wearwise_models.degradation.builder import PolicyBuilder
from wearwise_models.degradation.inspected_paths import inspection_cycles
from wearwise_models.degradation.inspections import (
    AtInspection,
    Chain,
    NearbyInspections,
    path_limits,
)
from wearwise_models.degradation.policy import Ordering

_MIN_INTERVAL, _MAX_INTERVAL = 1 / 5000, 3  # in mean lives: near-continuous to no inspection
_INSPECTION_POINTS = 24  # few, as each interval needs a solve of the Markov chain
_PATH_INTERVALS = np.exp2(np.arange(0, -15, -1) / 2)  # in mean lives, from 1 down to 1/128
_PATHS = 2039  # a prime, as a lattice needs
_MAX_DRAWS = 127  # each draw needs paths of its own
_CLEARLY_DEARER = 1.07  # shorter intervals are not tried once one costs so much more than the best
_SURELY_TRIED = 6  # intervals, down to a sixth of a life; longer ones can have several minima
_AT_SHORTEST = Coded(
    "SEARCH_LIMIT",
    "Inspecting even more often may be a little cheaper. Consider watching it all the time.",
)


@dataclass(frozen=True, kw_only=True)
class InspectionPolicy(Ordering):
    """Inspect at a fixed interval, and order at a limit."""

    def most_draws(self, case: Case) -> int | None:
        on_paths = case.fit and isinstance(case.wear, stats.GeneralWiener)
        return _MAX_DRAWS if on_paths else super().most_draws(case)

    def at_interval(self, case: Case, interval: float) -> Policy:
        """As `Policy.at_interval`, with the limit that is best for the new interval."""
        policy = InspectionSearch(PolicyBuilder(case)).every(interval)
        return replace(policy, near_optimal=self.near_optimal, curve=self.curve)


class InspectionSearch:
    """Finds one asset's best inspections: on a Markov chain for plain wear, or else on paths."""

    def __init__(self, builder: PolicyBuilder) -> None:
        self.builder, self.units = builder, builder.sample_units(_PATHS)
        self.life = float(builder.wear.passage(builder.threshold).mean_life)

    @cached_property
    def chain(self) -> Chain:
        """The Markov chain of a plain process."""
        return Chain(self.builder.wear, self.builder.threshold, self.builder.lead_time)

    def rates(self, interval: float) -> tuple[Array, Array]:
        """The candidate limits, and the cost rate of each at this interval."""
        builder = self.builder
        builder.case.checkpoint()
        if self.units is None:
            limits, cycles = self.chain.cycles(interval)
            return limits, builder.rate(cycles)
        limits = path_limits(builder.wear, builder.threshold)
        cycles = inspection_cycles(self.units, builder.lead_time, interval, limits)
        return limits, builder.rate(cycles)[0]

    def best(self) -> Policy | None:
        """The best interval and limit, optimised together; None if no pair pays."""
        found = self._on_chain() if self.units is None else self._on_paths()
        if found is None:
            return None
        best, at_shortest = found
        limits, rates = self.rates(best.interval)
        if rates.argmin() == 0:  # it orders at the first inspection, which is a fixed age
            return None
        return self.policy(
            best.interval,
            limits,
            rates,
            near_optimal=best.near_optimal,
            curve=best.curve,
            warnings=[_AT_SHORTEST] * at_shortest,
        )

    def every(self, interval: float) -> Policy:
        """The policy of inspecting each `interval` with its best limit, whether or not it pays."""
        return self.policy(interval, *self.rates(interval))

    def policy(self, interval: float, limits: Array, rates: Array, **fields: Any) -> Policy:
        """The policy of inspecting each `interval`, with the cheapest of the limits."""
        builder, limit = self.builder, float(limits[rates.argmin()])
        near = limits[rates <= rates.min() * (1 + stats.NEAR_OPTIMAL)]
        due, settings = builder.time_to(limit), (builder.threshold, builder.lead_time, interval)
        return builder.policy(
            InspectionPolicy,
            "periodic_inspection",
            f"Inspect every {builder.case.span(interval)}, and order a replacement once wear is "
            f"at {builder.format_level(limit)}.",
            AtInspection(*settings, limit),
            complexity=1,
            limits=(limit, near[[0, -1]]),
            interval=interval,
            due_in=interval if due is not None and due > 0 else due,
            others=NearbyInspections(*settings, limit),
            **fields,
        )

    def _on_chain(self) -> tuple[stats.Optimum, bool] | None:
        """The best interval, and whether it is the shortest that can be priced."""
        rate = np.vectorize(lambda each: _parabolic_minimum(self.rates(each)[1]), otypes=[float])
        # Searched by frequency, so that the shortest interval that can be priced is a bound.
        shortest = max(self.chain.shortest_interval, _MIN_INTERVAL * self.life)
        grid = np.geomspace(1 / (_MAX_INTERVAL * self.life), 2 / shortest, _INSPECTION_POINTS)
        found = self.builder.cheapest(
            lambda frequency: rate(np.maximum(1 / frequency, shortest)), grid, 1 / shortest
        )
        if found is None:
            return None
        low, high = found.near_optimal
        band = 1 / (high or 1 / shortest), 1 / low if low else None
        curve = 1 / found.curve[0][::-1], found.curve[1][::-1]
        best = stats.Optimum(1 / found.interval, found.cost_rate, band, curve)
        return best, found.interval == 1 / shortest

    def _on_paths(self) -> tuple[stats.Optimum, bool] | None:
        """As `_on_chain`, on a grid, since a cost that is simulated is not smooth."""
        tried: list[float] = []
        for share in _PATH_INTERVALS:
            tried.append(float(self.rates(share * self.life)[1].min()))
            if len(tried) >= _SURELY_TRIED and tried[-1] > _CLEARLY_DEARER * min(tried):
                break
        intervals = self.life * _PATH_INTERVALS[: len(tried)][::-1]
        costs = stats.floats(tried[::-1])
        at = int(costs.argmin())
        if at == costs.size - 1 or costs[at] >= self.builder.baseline_rate:
            return None
        level = costs[at] * (1 + stats.NEAR_OPTIMAL)
        low = _crossing(intervals[at::-1], costs[at::-1], level)
        band = low or float(intervals[0]), _crossing(intervals[at:], costs[at:], level)
        best = stats.Optimum(float(intervals[at]), float(costs[at]), band, (intervals, costs))
        return best, at == 0


def _crossing(intervals: Array, costs: Array, level: float) -> float | None:
    """The interval at which costs that start below `level` first rise to it; None if never."""
    if not (at := int((costs > level).argmax())):
        return None
    return float(np.interp(level, costs[at - 1 : at + 1], intervals[at - 1 : at + 1]))


def _parabolic_minimum(rates: Array) -> float:
    """The minimum of a parabola through the least rate and its two neighbours.

    The least rate on the grid of limits has kinks as the interval changes; this minimum is smooth.
    """
    at = int(rates.argmin())
    if (
        not 0 < at < len(rates) - 1
        or (curvature := rates[at - 1] - 2 * rates[at] + rates[at + 1]) <= 0
    ):
        return float(rates[at])
    return float(rates[at] - (rates[at + 1] - rates[at - 1]) ** 2 / (8 * curvature))
