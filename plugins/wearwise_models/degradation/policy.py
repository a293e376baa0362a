"""An ordering rule as a policy: its cost rate, and its Monte Carlo pricing and simulation."""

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

_MAX_DRAWS = 509  # a gamma process's cycle takes numerical integration for each draw
_MAX_GENERAL_DRAWS = 251  # each draw of a general process is averaged over many units
_METROPOLIS_STEPS = 12  # each at least halves the error, if no cycle is twice the mean
_WORK_PER_CYCLE = 30  # for the limit on work, a sampled cycle counts as so many plain lives
_WORK_PER_GAMMA_CYCLE = 90  # a gamma process has no closed form for its first passage
_WARM_UP_CYCLES = 3  # for the same limit, the allowance for finding the initial state
_TRIES_AT_ONCE = 4096  # the least batch in rejection sampling, so that the last few end quickly
_MAX_TRIES_PER_CYCLE, _SPARE_BATCHES = 2000, 50  # past these, rejection sampling gives up
_TAIL_DEVIATIONS, _TAIL_SCALES = 6, 20  # bound a first passage time, in its body and its long tail
_ROUNDING = 1e-9  # keeps a postponed arrival from rounding back into the paused year


@dataclass(frozen=True, kw_only=True)
class Ordering(Policy):
    """Order each replacement by `rule`: at a wear limit, at an age or on failure."""

    pauses = True

    rule: Rule
    others: Rule | None = None
    """The variants that better data might choose, as one rule whose setting is an array."""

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

    def at_interval(self, case: Case, interval: float) -> Policy | None:
        return None  # a control limit's interval is a mean cycle, which cannot be set

    def notice(self, case: Case) -> float:
        return np.inf if isinstance(self.rule, AtAge) else self.rule.lead_time

    def most_draws(self, case: Case) -> int | None:
        if case.fit and isinstance(case.wear, stats.GeneralWiener):
            return _MAX_GENERAL_DRAWS
        return _MAX_DRAWS if case.fit and isinstance(case.wear, stats.GammaProcess) else None

    def _prices(self, draws: Draws, rule: Rule) -> Array:
        """The asset's cost rate under each run's parameters, shape (runs, rule settings)."""
        draws.horizon.checkpoint()
        cycle = rule.cycles_under(draws.wear)
        return cost_rate(draws.case, cycle, lambda name: draws.cost(name)[:, None])

    def simulate(self, draws: Draws) -> YearlyCosts:
        case, horizon, rng, wear = draws.case, draws.horizon, draws.rng(), draws.wear
        interval = self.rule.interval if isinstance(self.rule, AtInspection) else None
        cycle = float(self.rule.cycle(case.wear).length) * case.wear.moments[0] / wear.moments[0]
        steps = (
            _WORK_PER_GAMMA_CYCLE if isinstance(wear, stats.GammaProcess) else _WORK_PER_CYCLE
        ) / cycle
        fleet = stats.Fleet(case.count, None, horizon, rng)
        horizon.check_work(fleet.followed, (horizon.length + _WARM_UP_CYCLES * cycle) * steps)
        tally = _Tally(horizon, interval)
        own, today = self._unit_wear(draws), _straightened_today(draws)
        for runs, _ in fleet.histories():
            if case.worn is None:
                cycles = self._length_biased_cycles(wear.take(runs), runs.size, rng)
                start = -self.rule.to_cycles(cycles).length * rng.random(runs.size)
            else:
                rule = (
                    replace(self.rule, present_age=present_age(case))
                    if isinstance(self.rule, AtAge)
                    else self.rule
                )
                cycles, start = rule.sample(own.take(runs), today[runs], rng), np.zeros(runs.size)
            while True:
                # A replacement is paid for on arrival, so a paused year puts off the arrival.
                due = np.minimum(start + cycles[0] + self.rule.lead_time, horizon.length)
                delay = horizon.postponed(due) - due
                finished = self.rule.to_cycles(cycles, cycles[0] + delay * (1 + _ROUNDING))
                tally.add(runs, start, finished)
                start = start + finished.length
                runs, start = runs[start < horizon.length], start[start < horizon.length]
                if not runs.size:
                    break
                cycles = self.rule.sample(wear.take(runs), np.zeros(runs.size), rng)
        causes = [*wear.predictors.values()]
        causes.insert(1, own.moments[0] if own is not wear else 0.0)
        tally.scale_to_fleet(fleet, causes)
        return tally.costs(draws)

    def _unit_wear(self, draws: Draws) -> Wear:
        """The degradation process of the unit in service, at its own rate if that is known."""
        case, own = draws.case, draws.case.own_rate
        if isinstance(draws.wear, stats.GeneralWiener):
            return draws.wear.in_service()
        if own is None or not own.weight:  # it shares the population's drawn parameters
            return draws.wear
        if not case.settings.budget.parameter_uncertainty:
            return case.wear.from_moments(own.mean, own.variance)
        return own.at(
            type(case.wear), *draws.belief("own rate").standard_normal((2, draws.horizon.runs))
        )

    def _length_biased_cycles(self, wear: Wear, size: int, rng: Generator) -> Array:
        """Sample the cycles that are under way at a random moment, as `Rule.sample` returns them.

        Such cycles are length-biased, so rejection sampling keeps each with a probability in
        proportion to its length.

        Raises:
            stats.TooMuchWorkError: If too few samples are accepted.
        """
        if isinstance(wear, stats.GeneralWiener):
            return self._metropolis_cycles(wear, size, rng)
        mean, variance = wear.moments
        life, noise = self.rule.threshold / mean, variance / mean**2
        longest = (
            life
            + _TAIL_DEVIATIONS * np.sqrt(life * noise)
            + _TAIL_SCALES * noise
            + self.rule.lead_time
        )
        if isinstance(self.rule, AtAge):
            longest = np.minimum(longest, self.rule.age)
        longest = np.broadcast_to(longest, size)
        kept, left = np.empty((3, size)), np.arange(size)
        allowed = _MAX_TRIES_PER_CYCLE * size + _SPARE_BATCHES * _TRIES_AT_ONCE
        while left.size:
            tries = np.repeat(left, max(1, _TRIES_AT_ONCE // left.size))
            if (allowed := allowed - tries.size) < 0:
                raise stats.TooMuchWorkError(
                    "its wear is too erratic for a steady state to be found. Give "
                    "degradation.level."
                )
            found = self.rule.sample(wear.take(tries), np.zeros(tries.size), rng)
            taken = self.rule.to_cycles(found).length >= longest[tries] * rng.random(tries.size)
            kept[:, tries[taken]] = found[:, taken]
            left = left[~np.isin(left, tries[taken])]
        return kept

    def _metropolis_cycles(self, wear: Wear, size: int, rng: Generator) -> Array:
        """Length-biased cycles by an independence sampler, as slow units leave no bound on them."""
        kept = self.rule.sample(wear, np.zeros(size), rng)
        for _ in range(_METROPOLIS_STEPS):
            found = self.rule.sample(wear, np.zeros(size), rng)
            old, new = (self.rule.to_cycles(each).length for each in (kept, found))
            kept = np.where(new >= old * rng.random(size), found, kept)
        return kept


class _Tally:
    """Counts of simulated events, each of shape (runs, years).

    A replacement, and the downtime before it, count in the year in which it arrives.
    """

    def __init__(self, horizon: stats.Horizon, interval: float | None) -> None:
        self.horizon, self.interval = horizon, interval
        self.planned, self.failures = horizon.no_events(), horizon.no_events()
        self.inspections: Counts = horizon.no_events()
        self.downtime = np.zeros((horizon.runs, horizon.years))

    def add(self, runs: Index, start: Array, cycles: Cycle) -> None:
        """Count one sampled cycle for each entry of `runs`, beginning at the times `start`."""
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

    def scale_to_fleet(self, fleet: stats.Fleet, causes: Sequence[Real]) -> None:
        """Scale the counts from the simulated sample of units up to the whole fleet."""
        parts = self.planned, self.failures, self.inspections, self.downtime
        self.planned, self.failures, self.inspections, self.downtime = fleet.whole(parts, causes)

    def costs(self, draws: Draws) -> YearlyCosts:
        """Price the counts. No inspection is paid for in a paused year."""
        planned, unplanned = np.zeros_like(self.downtime), draws.spend("failure", self.failures)
        self.inspections[:, list(self.horizon.paused)] = 0
        for name, events in ("preventive", self.planned), (INSPECTION, self.inspections):
            if events.any() and (name != INSPECTION or draws.case.has(INSPECTION)):
                planned += draws.spend(name, events)
        if draws.case.has("costs.downtime"):
            unplanned += draws.cost("downtime")[:, None] * self.downtime
        return YearlyCosts(planned=planned, unplanned=unplanned)


def cost_rate(case: Case, cycle: Cycle, cost: Callable[[str], Real]) -> Array:
    """The asset's cost rate by the renewal-reward theorem: a cycle's mean cost over its length.

    Args:
        case: The asset. A cost that it does not give counts as 0.
        cycle: The mean cycle of one unit.
        cost: Gives a cost by its name: the best estimate, or a value for each run.
    """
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
    """The age of the unit in service: as its wear shows it, or its given age if that is greater."""
    wear = case.wear.in_service() if isinstance(case.wear, stats.GeneralWiener) else case.wear
    by_wear = float(stats.wear_curve(wear).straighten(max(case.worn or 0, 0)) / wear.moments[0])
    return by_wear if case.ages is None else max(by_wear, float(case.ages.max()))


def _straightened_today(draws: Draws) -> Array:
    """The present level in each run, shape (runs,). A unit at its threshold is just past it."""
    wear, worn = draws.wear, stats.floats(draws.case.worn or 0)
    if isinstance(wear, stats.GeneralWiener):
        worn = wear.curve.straighten(wear.wear_today(float(worn)))
    return np.broadcast_to(np.nextafter(worn, np.inf), draws.horizon.runs)
