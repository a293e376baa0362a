"""Replacement at the kth shutdown after a unit was fitted: its cost, sentences and simulation."""

import math
from dataclasses import dataclass, replace

import numpy as np

from wearwise import stats
from wearwise.sdk import AgeReplacement, Case, Coded, Draws, Policy, YearlyCosts
from wearwise.stats import Array, Real
from wearwise_models.shutdown.cycle import cells_for, mean_cycle

_EVENT_WORK = 2  # the measured time of a cycle, in plain events of a renewal process
_FEE = "stops.shutdown_cost"
_ROUNDING = 1e-9  # of the time between shutdowns, so that a unit fitted in one is seen to be
_LAST_HAZARD = 20.0  # no unit lasts to this cumulative hazard, so no later shutdown is priced
_WARM_UP = 6  # the intervals that are simulated before today, to reach the steady state
_MOST_DRAWS = 251  # each draw solves a system of equations for every variant


@dataclass(frozen=True, kw_only=True)
class UntilFailure(AgeReplacement):
    """Running to failure, on an asset whose only other choice is to use the shutdowns."""

    def rule(self, case: Case) -> stats.AgeRule:
        """As for the shutdowns, work takes no time and there is no interest."""
        return stats.AgeRule()

    def at_interval(self, case: Case, interval: float) -> Policy:
        return at_shutdowns(case, _nearest(case, interval))

    def other_intervals(self) -> Array:
        return stats.floats([])


@dataclass(frozen=True, kw_only=True)
class AtShutdowns(Policy):
    """Replace each unit on failure, or at the shutdown number `multiple` after it was fitted."""

    interval: float
    multiple: int

    def price(self, draws: Draws) -> Array:
        return cost_rate(draws, self.multiple)

    def prices_at(self, draws: Draws, intervals: Array) -> Array:
        multiples = [_nearest(draws.case, each) for each in intervals.tolist()]
        prices = {each: cost_rate(draws, each) for each in set(multiples)}
        return np.stack([prices[each] for each in multiples], axis=1)

    def at_interval(self, case: Case, interval: float) -> Policy:
        return at_shutdowns(case, _nearest(case, interval))

    def stretched(self, case: Case, ratio: float) -> Policy | None:
        multiple = round(self.multiple * ratio)
        if not self.multiple < multiple <= last_multiple(case):
            return None
        return replace(at_shutdowns(case, multiple), reasons=())

    def most_draws(self, case: Case) -> int | None:
        return _MOST_DRAWS if case.fit else None

    def planned_rate(self, draws: Draws) -> Array:
        length, every = _cycle(draws, self.multiple)[1], _every(draws.case)
        return draws.case.count * draws.cost("preventive") / length + draws.cost(_FEE) / every

    def simulate(self, draws: Draws) -> YearlyCosts:
        case, horizon, rng, every = draws.case, draws.horizon, draws.rng(), _every(draws.case)
        first = first_shutdown(case)
        dates = every * rng.random(horizon.runs) if first is None else np.full(horizon.runs, first)
        fleet = stats.Fleet(case.count, case.ages, horizon, rng)
        time = horizon.length + (_WARM_UP + 2) * self.interval * (case.ages is None)
        horizon.weighted(_EVENT_WORK).check_work(
            fleet.followed, time / draws.lifetime.restricted_mean(self.interval)
        )
        planned, failures = horizon.no_events(), horizon.no_events()
        for runs, units in fleet.histories():
            if case.ages is None:
                before = rng.integers(self.multiple, size=runs.size) + _WARM_UP * self.multiple + 1
                fitted, ages = dates[runs] - every * before, np.zeros(runs.size)
            else:
                fitted, ages = -case.ages[units], case.ages[units]
            while runs.size:
                horizon.checkpoint()
                fails = fitted + draws.lifetime.take(runs).sample_beyond(rng, ages)
                due = _due(fitted, dates[runs], every, self.multiple)
                due = np.where(ages > 0, np.maximum(due, dates[runs]), due)
                fitted = np.minimum(fails, due)
                within = fitted < horizon.length - _ROUNDING * every
                for counts, ended in (failures, fails < due), (planned, fails >= due):
                    seen = ended & within & (fitted > -_ROUNDING * every)
                    horizon.tally(counts, runs[seen], fitted[seen] + _ROUNDING * every)
                runs, fitted, ages = runs[within], fitted[within], np.zeros(within.sum())
        planned, failures = fleet.whole([planned, failures], [*draws.lifetime.predictors.values()])
        spent = draws.spend("preventive", planned)
        if case.cost(_FEE):
            spent = spent + draws.spend(_FEE, horizon.repeating(dates, every))
        return YearlyCosts(planned=spent, unplanned=draws.spend("failure", failures))


def at_shutdowns(case: Case, multiple: int) -> AtShutdowns:
    """Build the policy for one multiple, with its cost, summary and details."""
    best, every, first = Draws.fixed(case), _every(case), first_shutdown(case)
    failures, length = (each.item() for each in _cycle(best, multiple))
    cycles, interval = case.count * case.usage_per_year / length, multiple * every
    what = "it" if case.count == 1 else "each unit"
    summary = f"Replace {what} in every shutdown, {case.span(every)} apart."
    if multiple > 1:
        summary = f"Replace {what} in the last shutdown before it passes {case.span(interval)}."
    due_in, warnings = None, case.doubts_about(interval)
    if case.ages is not None and first is not None:
        due_in = max(float(_due(-case.ages.max(), first, every, multiple)), first)
        if case.asset.stops.next_shutdown is None:
            warnings.append(
                Coded(
                    "VALUE_ASSUMED",
                    f"The next shutdown is taken to be in {case.span(first)}, as if its oldest "
                    "unit was fitted in one. Give stops.next_shutdown.",
                )
            )
    return AtShutdowns(
        kind="shutdown",
        summary=summary,
        tunable=True,
        interval=interval,
        multiple=multiple,
        cost_rate=cost_rate(best, multiple).item(),
        due_in=due_in,
        details={
            "shutdowns": multiple,
            "failures_per_year": failures * cycles,
            "replacements_per_year": cycles,
        },
        reasons=[f"Planned work waits for a shutdown, which comes every {case.span(every)}."],
        warnings=warnings,
    )


def cost_rate(draws: Draws, multiple: int) -> Array:
    """The asset's cost rate in each run, count (Cp + Cf N) / L plus the shutdowns' own cost."""
    failures, length = _cycle(draws, multiple)
    cycle = draws.cost("preventive") + draws.cost("failure") * failures
    return draws.case.count * cycle / length + draws.cost(_FEE) / _every(draws.case)


def last_multiple(case: Case) -> int:
    """The last shutdown that a unit can live to see, at the best estimate."""
    longest = min(
        float(case.lifetime.age_at(_LAST_HAZARD)), _WARM_UP * float(case.lifetime.mean_life)
    )
    return math.ceil(longest / _every(case))


def first_shutdown(case: Case) -> float | None:
    """The time until the next shutdown: as given, or as if the oldest unit was fitted in one."""
    if (given := case.asset.stops.next_shutdown) is not None or case.ages is None:
        return given
    return float(-case.ages.max() % _every(case)) or _every(case)


def _due(fitted: Real, first: Real, every: float, multiple: int) -> Array:
    """The date of the kth shutdown after a unit was fitted."""
    return stats.floats(first + every * (np.floor((fitted - first) / every + _ROUNDING) + multiple))


def _cycle(draws: Draws, multiple: int) -> tuple[Array, Array]:
    every = _every(draws.case)
    return mean_cycle(draws.lifetime, every, multiple, cells_for(draws.case.lifetime, every))


def _nearest(case: Case, interval: float) -> int:
    """The multiple nearest to an interval, which is within the age limit if the interval is."""
    every = _every(case)
    most = case.age_limit / every + _ROUNDING if interval <= case.age_limit else math.inf
    return max(int(min(round(interval / every), most, last_multiple(case))), 1)


def _every(case: Case) -> float:
    assert case.asset.stops.shutdown_every is not None
    return case.asset.stops.shutdown_every
