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

_TRIES_AT_ONCE, _MOST_TRIES = 4096, 2000  # the latter for each cycle, on average
_WORK_A_CYCLE = 30  # in plain lives


@dataclass(frozen=True, kw_only=True)
class Ordering(Policy):
    pauses = True

    rule: Rule
    others: Rule | None = None
    """The rules that better data might choose, as one whose setting is an array."""

    def starts_steady(self, case: Case) -> bool:
        return case.worn is None

    def price(self, draws: Draws) -> Array:
        return self._prices(draws, self.rule)[:, 0]

    def price_variants(self, draws: Draws) -> Array | None:
        return None if self.others is None else self._prices(draws, self.others)

    def stretched(self, case: Case, ratio: float) -> Policy | None:
        longer = super().stretched(case, ratio)
        if not isinstance(longer, Ordering) or longer.interval is None:
            return None
        if isinstance(self.rule, AtAge):
            return replace(longer, rule=replace(self.rule, age=longer.interval))
        if isinstance(self.rule, AtInspection):
            return replace(longer, rule=replace(self.rule, interval=longer.interval))
        return None

    def notice(self, case: Case) -> float:
        return np.inf if isinstance(self.rule, AtAge) else self.rule.lead_time

    def most_draws(self, case: Case) -> int | None:
        return 509 if case.fit and isinstance(case.wear, stats.GammaProcess) else None

    def _prices(self, draws: Draws, rule: Rule) -> Array:
        draws.horizon.checkpoint()
        cycle = rule.cycles_under(draws.wear)
        return cost_rate(draws.case, cycle, lambda name: draws.cost(name)[:, None])

    def simulate(self, draws: Draws) -> YearlyCosts:
        case, horizon, rng, wear = draws.case, draws.horizon, draws.rng(), draws.wear
        interval = self.rule.interval if isinstance(self.rule, AtInspection) else None
        cycle = float(self.rule.cycle(case.wear).length) * case.wear.moments[0] / wear.moments[0]
        steps = _WORK_A_CYCLE / cycle
        fleet = stats.Fleet(case.count, None, horizon, rng)
        horizon.check_work(fleet.followed, (horizon.length + 3 * cycle) * steps)
        tally = _Tally(horizon, interval)
        own = self._own_wear(draws)
        for runs, _ in fleet.histories():
            if case.worn is None:
                cycles = self._under_way(wear.take(runs), runs.size, rng)
                start = -self.rule.settle(cycles).length * rng.random(runs.size)
            else:
                rule = (
                    replace(self.rule, present_age=present_age(case))
                    if isinstance(self.rule, AtAge)
                    else self.rule
                )
                cycles, start = (
                    rule.sample(
                        own.take(runs), np.full(runs.size, np.nextafter(case.worn, np.inf)), rng
                    ),
                    np.zeros(runs.size),
                )
            while True:
                # It is the arrival that is paid for, so that is what a pause puts off.
                due = np.minimum(start + cycles[0] + self.rule.lead_time, horizon.length)
                delay = horizon.postponed(due) - due
                settled = self.rule.settle(cycles, cycles[0] + delay * (1 + 1e-9))
                tally.add(runs, start, settled)
                start = start + settled.length
                runs, start = runs[start < horizon.length], start[start < horizon.length]
                if not runs.size:
                    break
                cycles = self.rule.sample(wear.take(runs), np.zeros(runs.size), rng)
        tally.widen(fleet, [*wear.parameters.values(), *[own.moments[0]] * (own is not wear)])
        return tally.costs(draws)

    def _own_wear(self, draws: Draws) -> Wear:
        """That of the unit in service."""
        case, own = draws.case, draws.case.own_rate
        if own is None or not own.weight:  # it wears as the rest do, and shares their doubt
            return draws.wear
        if not case.settings.budget.parameter_uncertainty:
            return case.wear.from_moments(own.mean, own.variance)
        return own.at(
            type(case.wear), *draws.belief("own rate").standard_normal((2, draws.horizon.runs))
        )

    def _under_way(self, wear: Wear, size: int, rng: Generator) -> Array:
        """Cycles at a random moment: each is kept with a chance in proportion to its length."""
        mean, variance = wear.moments
        life, noise = self.rule.span / mean, variance / mean**2
        longest = life + 6 * np.sqrt(life * noise) + 20 * noise + self.rule.lead_time
        if isinstance(self.rule, AtAge):
            longest = np.minimum(longest, self.rule.age)
        longest = np.broadcast_to(longest, size)
        kept, left = np.empty((3, size)), np.arange(size)
        allowed = _MOST_TRIES * size + 50 * _TRIES_AT_ONCE
        while left.size:
            tries = np.repeat(left, max(1, _TRIES_AT_ONCE // left.size))
            if (allowed := allowed - tries.size) < 0:
                raise stats.TooMuchWorkError(
                    "its wear is too erratic for a steady state to be found. Give "
                    "degradation.level."
                )
            found = self.rule.sample(wear.take(tries), np.zeros(tries.size), rng)
            taken = self.rule.settle(found).length >= longest[tries] * rng.random(tries.size)
            kept[:, tries[taken]] = found[:, taken]
            left = np.setdiff1d(left, tries[taken])
        return kept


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

    def widen(self, fleet: stats.Fleet, causes: Sequence[Real]) -> None:
        parts = self.planned, self.failures, self.inspections, self.downtime
        self.planned, self.failures, self.inspections, self.downtime = fleet.whole(parts, causes)

    def costs(self, draws: Draws) -> YearlyCosts:
        planned, unplanned = np.zeros_like(self.downtime), draws.spend("failure", self.failures)
        self.inspections[:, list(self.horizon.paused)] = 0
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
    """The age that its wear usually takes, or its own if that is more."""
    by_wear = max(case.worn or 0, 0) / float(case.wear.moments[0])
    return by_wear if case.ages is None else max(by_wear, float(case.ages.max()))
