"""A rule in each of the drawn futures."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from wearwise import stats
from wearwise.sdk import Case, Draws, Policy, YearlyCosts
from wearwise.stats import Array, Counts, Index, Real, Wear
from wearwise_models.degradation.inspections import AtInspection
from wearwise_models.degradation.rules import AtAge, Cycle, Rule

INSPECTION = "degradation.inspection_cost"

_NODES = 6  # a side of the grid of parameters on which cycles are worked out
_WORK_A_CYCLE = 30  # in plain lives


@dataclass(frozen=True, kw_only=True)
class Ordering(Policy):
    rule: Rule
    others: Callable[[Wear], Cycle] | None = None
    """The cycles of the rules that better data might choose, for one set of parameters."""

    def starts_steady(self, case: Case) -> bool:
        return case.worn is None

    def price(self, draws: Draws) -> Array:
        return self._prices(draws, self.rule.cycle)[:, 0]

    def price_variants(self, draws: Draws) -> Array | None:
        return None if self.others is None else self._prices(draws, self.others)

    def _prices(self, draws: Draws, cycles: Callable[[Wear], Cycle]) -> Array:
        def table(wear: Wear) -> Array:
            draws.horizon.checkpoint()
            return stats.floats(cycles(wear)).reshape(4, -1)

        cycle = Cycle(*_at_each_draw(draws.wear, table))
        return cost_rate(draws.case, cycle, lambda name: draws.cost(name)[:, None])

    def simulate(self, draws: Draws) -> YearlyCosts:
        case, horizon, rng, wear = draws.case, draws.horizon, draws.rng(), draws.wear
        interval = self.rule.interval if isinstance(self.rule, AtInspection) else None
        cycle = float(self.rule.cycle(case.wear).length) * case.wear.moments[0] / wear.moments[0]
        steps = _WORK_A_CYCLE / cycle + 1 / (interval or np.inf)
        horizon.check_work(case.count, (horizon.length + 3 * cycle) * steps)
        tally = _Tally(horizon, interval)
        own = self._own_wear(draws)
        for runs, _ in horizon.histories(case.count):
            if case.worn is None:
                cycles = self._under_way(wear.take(runs), runs.size, rng)
                start = -cycles.length * rng.random(runs.size)
            else:
                rule = (
                    replace(self.rule, present_age=present_age(case))
                    if isinstance(self.rule, AtAge)
                    else self.rule
                )
                cycles, start = (
                    rule.sample(own.take(runs), np.full(runs.size, case.worn), rng),
                    np.zeros(runs.size),
                )
            while True:
                tally.add(runs, start, cycles)
                start = start + cycles.length
                runs, start = runs[start < horizon.length], start[start < horizon.length]
                if not runs.size:
                    break
                cycles = self.rule.sample(wear.take(runs), np.zeros(runs.size), rng)
        return tally.costs(draws)

    def _own_wear(self, draws: Draws) -> Wear:
        """That of the unit in service."""
        case, own = draws.case, draws.case.own_rate
        if own is None:
            return draws.wear
        if not case.settings.budget.parameter_uncertainty:
            return case.wear.from_moments(own.mean, own.variance)
        return own.at(type(case.wear), draws.rng("own rate").standard_normal(draws.horizon.runs))

    def _under_way(self, wear: Wear, size: int, rng: Generator) -> Cycle:
        """Cycles at a random moment: each is kept with a chance in proportion to its length."""
        mean, variance = wear.moments
        life, noise = self.rule.span / mean, variance / mean**2
        longest = life + 6 * np.sqrt(life * noise) + 20 * noise + self.rule.lead_time
        if isinstance(self.rule, AtAge):
            longest = np.minimum(longest, self.rule.age)
        longest = np.broadcast_to(longest, size)
        kept, left = np.empty((4, size)), np.arange(size)
        while left.size:
            kept[:, left] = self.rule.sample(wear.take(left), np.zeros(left.size), rng)
            left = left[kept[0, left] < longest[left] * rng.random(left.size)]
        return Cycle(*kept)


class _Tally:
    """A replacement, and the downtime before it, are paid for when it arrives."""

    def __init__(self, horizon: stats.Horizon, interval: float | None) -> None:
        self.horizon, self.interval = horizon, interval
        self.planned, self.failures = horizon.no_events(), horizon.no_events()
        self.inspections: Counts = horizon.no_events()
        self.downtime = np.zeros((horizon.runs, horizon.years))

    def add(self, runs: Index, start: Array, cycles: Cycle) -> None:
        horizon, end = self.horizon, start + cycles.length
        failed, inside = cycles.failures > 0, end < horizon.length
        for counts, which in (self.planned, inside & ~failed), (self.failures, inside & failed):
            horizon.tally(counts, runs[which], end[which])
        years = (end[inside] / horizon.year_length).astype(int)
        np.add.at(self.downtime, (runs[inside], years), cycles.downtime[inside])
        if self.interval is not None:
            due = np.ceil((horizon.year_ends - start[:, None]) / self.interval) - 1
            done = np.clip(due, 0, cycles.inspections[:, None]).astype(np.int64)
            np.add.at(self.inspections, runs, np.diff(done))

    def costs(self, draws: Draws) -> YearlyCosts:
        planned, unplanned = np.zeros_like(self.downtime), draws.spend("failure", self.failures)
        for name, events in ("preventive", self.planned), (INSPECTION, self.inspections):
            if events.any():
                planned += draws.spend(name, events)
        if draws.case.has("costs.downtime"):
            unplanned += draws.cost("downtime")[:, None] * self.downtime
        return YearlyCosts(planned=planned, unplanned=unplanned)


def cost_rate(case: Case, cycle: Cycle, cost: Callable[[str], Real]) -> Array:
    amounts: Sequence[tuple[str, Array]] = (
        ("costs.failure", cycle.failures),
        ("costs.preventive", 1 - cycle.failures),
        ("costs.downtime", cycle.downtime),
        (INSPECTION, cycle.inspections),
    )
    spent = sum(
        cost(path.removeprefix("costs.")) * each for path, each in amounts if case.has(path)
    )
    return stats.floats(case.count * spent / cycle.length)


def present_age(case: Case) -> float:
    """As given; else the time that its wear usually takes."""
    if case.ages is not None:
        return float(case.ages.max())
    return max(case.worn or 0, 0) / (
        case.own_rate.mean if case.own_rate else float(case.wear.moments[0])
    )


def _at_each_draw(wear: Wear, table: Callable[[Wear], Array]) -> Array:
    """A cycle is slow to work out and smooth in the parameters, so it is interpolated in logs.

    The axes of the result are (part of a cycle, draw, rule).
    """
    from scipy.interpolate import make_interp_spline

    logs = np.log(wear.moments)
    if logs.ndim == 1:
        return table(wear)[:, None]
    nodes = [np.linspace(each.min() - 1e-6, each.max() + 1e-6, _NODES) for each in logs]
    values = [[table(wear.from_moments(np.exp(a), np.exp(b))) for b in nodes[1]] for a in nodes[0]]
    first, second = (
        make_interp_spline(x, np.eye(_NODES))(each) for x, each in zip(nodes, logs, strict=True)
    )
    floor = 1e-6 * np.max(values, axis=(0, 1)) + 1e-300
    known = np.log(values + floor)
    found = np.einsum("da,db,abpr->dpr", first, second, known, optimize=True)
    found = np.exp(np.clip(found, known.min(axis=(0, 1)), known.max(axis=(0, 1)))) - floor
    return stats.floats(np.maximum(found, 0).transpose(1, 0, 2))
