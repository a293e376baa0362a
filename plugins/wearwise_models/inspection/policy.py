"""Failure-finding tests and never testing: cost rates, Monte Carlo pricing and simulation."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from wearwise import spec, stats
from wearwise.sdk import Case, Draws, Policy, YearlyCosts
from wearwise.stats import Array, Index, Real
from wearwise_models.inspection.availability import cycle_and_unavailability

_EVENT_WORK = 3  # the measured time of a failure, in plain events of a renewal process
_MAX_DRAWS_ONE_CHANNEL = 1021  # each draw of a fitted life needs a long sum of survival terms
_MAX_DRAWS_SEVERAL_CHANNELS = 199  # several channels need that sum at every quadrature node
_START_WORK = 3  # for the limit on work, a channel's initial state counts as so many events
_ROUNDING = 1e-12  # keeps floating-point error from moving an event across a test or the horizon
_MAX_TESTS_PER_LIFE = 1e15  # a float still holds whole numbers of this size exactly

TEST, CONSEQUENCE = "hidden.test_cost", "hidden.consequence_cost"


def cost_rate(
    life: stats.Life, hidden: spec.Hidden, interval: Real, cost: Callable[[str], Real]
) -> Array:
    """One system's cost rate, n (test cost / t + Cf / L) + demand rate * consequence * U.

    Args:
        life: A channel's life.
        hidden: The asset's `hidden` section.
        interval: The times t between tests.
        cost: Gives a cost by its name: the best estimate, or a value for each run.
    """
    cycle, down = cycle_and_unavailability(life, hidden, interval)
    risk = hidden.demand_rate * cost(CONSEQUENCE) * down if hidden.demand_rate else 0
    return stats.floats(hidden.channels * (cost(TEST) / interval + cost("failure") / cycle) + risk)


def unavailability_sentence(share: float) -> str:
    """A sentence for a summary that gives the share of time that the device is down."""
    return f"It is then out of action {100 * share:.2g}% of the time."


@dataclass(frozen=True, kw_only=True)
class FailureFinding(Policy):
    """Test every channel each `interval`, and replace those that have failed."""

    interval: float
    hidden: spec.Hidden

    def price(self, draws: Draws) -> Array:
        return draws.case.count * cost_rate(draws.lifetime, self.hidden, self.interval, draws.cost)

    def planned_rate(self, draws: Draws) -> Array:
        return draws.case.count * self.hidden.channels * draws.cost(TEST) / self.interval

    def jobs_a_year(self) -> tuple[float, float] | None:
        return (
            (0, self.details["failures_per_year"]) if "failures_per_year" in self.details else None
        )

    def stretched(self, case: Case, ratio: float) -> Policy | None:
        longer = super().stretched(case, ratio)
        return longer and self._with_unavailability(case, longer)

    def at_interval(self, case: Case, interval: float) -> Policy | None:
        if (moved := super().at_interval(case, interval)) is None:
            return None
        moved = self._with_unavailability(
            case, replace(moved, summary=f"Test it every {case.span(interval)}.")
        )
        if moved.details["availability"] < (self.hidden.min_availability or 0):
            return replace(moved, ruled_out="it does not meet hidden.min_availability")
        return moved

    def _with_unavailability(self, case: Case, moved: Policy) -> Policy:
        assert moved.interval is not None
        down = float(cycle_and_unavailability(case.lifetime, self.hidden, moved.interval)[1])
        details = {"availability": 1 - down, "unavailability": down}
        return replace(
            moved, summary=f"{moved.summary} {unavailability_sentence(down)}", details=details
        )

    def most_draws(self, case: Case) -> int | None:
        return (
            (_MAX_DRAWS_ONE_CHANNEL if self.hidden.channels == 1 else _MAX_DRAWS_SEVERAL_CHANNELS)
            if case.fit
            else None
        )

    def simulate(self, draws: Draws) -> YearlyCosts:
        case, horizon, rng, channels = draws.case, draws.horizon, draws.rng(), self.hidden.channels
        cycle = np.maximum(draws.lifetime.restricted_mean(horizon.length), self.interval)
        fleet = stats.Fleet(case.count, case.ages, horizon, rng)
        horizon.weighted(_EVENT_WORK).check_work(
            fleet.followed * channels, _START_WORK + channels * horizon.length / cycle
        )
        found, downtime = horizon.no_events(), np.zeros((horizon.runs, horizon.years))
        for runs, units in fleet.histories():
            life = draws.lifetime.take(np.repeat(runs, channels))
            if case.ages is None:
                tested = -self.interval * rng.random(runs.size)
                left = self._steady_state_residual_lives(life, runs.size * channels, rng)
            else:
                ages, tested = np.repeat(case.ages[units], channels), np.zeros(runs.size)
                left = life.sample_beyond(rng, ages) - ages
            self._simulate_systems(
                draws, runs, tested, left.reshape(-1, channels), found, downtime, rng
            )
        found, downtime = fleet.whole([found, downtime], [*draws.lifetime.predictors.values()])
        unplanned = draws.spend("failure", found)
        if self.hidden.demand_rate:
            unplanned += draws.spend(
                CONSEQUENCE, horizon.poisson(self.hidden.demand_rate * downtime, rng)
            )
        if case.ages is None:
            return YearlyCosts(
                planned=channels * draws.repeated(TEST, self.interval), unplanned=unplanned
            )
        tests = case.count * channels * horizon.repeating(self.interval, self.interval)
        return YearlyCosts(planned=draws.spend(TEST, tests), unplanned=unplanned)

    def _simulate_systems(
        self,
        draws: Draws,
        runs: Index,
        tested: Array,
        left: Array,
        found: stats.Counts,
        downtime: Array,
        rng: Generator,
    ) -> None:
        """Simulate systems to the end of the horizon, skipping the tests that find nothing.

        Args:
            draws: The asset's Monte Carlo runs.
            runs: The run that each system belongs to, shape (systems,).
            tested: The time of each system's last test, shape (systems,).
            left: Each channel's residual life at that test, shape (systems, channels).
            found: Failures found, shape (runs, years). Added to in place.
            downtime: Time out of action, shape (runs, years). Added to in place.
            rng: The source of new lives.
        """
        horizon, spare = draws.horizon, self.hidden.channels - self.hidden.needed
        while runs.size:
            wait = self.interval * np.maximum(np.ceil(left.min(axis=1) / self.interval), 1)
            lost = np.partition(left, spare, axis=1)[:, spare]
            down = np.flatnonzero(lost < wait)
            starts, ends = ((tested + each)[down, None] for each in (lost, wait))
            np.add.at(downtime, runs[down], np.diff(np.clip(horizon.year_ends, starts, ends)))
            kept = tested + wait < horizon.length * (1 - _ROUNDING)
            runs, tested, left = runs[kept], (tested + wait)[kept], (left - wait[:, None])[kept]
            systems, channels = np.nonzero(left <= _ROUNDING * self.interval)
            horizon.tally(found, runs[systems], tested[systems])
            left[systems, channels] = draws.lifetime.take(runs[systems]).sample(rng, systems.size)

    def _steady_state_residual_lives(self, life: stats.Life, size: int, rng: Generator) -> Array:
        """Sample channels' residual lives just after a test, in the steady state.

        A life is met in proportion to the number of tests that it starts at or passes. Rejection
        sampling from a mixture of plain and length-biased lives gives that weighting.
        """
        remaining, left = np.empty(size), np.arange(size)
        while left.size:
            own = life.take(left)
            long = rng.random(left.size) * (own.mean_life + self.interval) < own.mean_life
            lives = np.where(long, own.sample_by_length(rng, left.size), own.sample(rng, left.size))
            tests = np.minimum(lives / self.interval, _MAX_TESTS_PER_LIFE)
            passed = np.floor((tests + 1) * rng.random(left.size))
            remaining[left] = (tests - passed) * self.interval
            left = left[passed > tests]
        return remaining


@dataclass(frozen=True, kw_only=True)
class Untested(Policy):
    """Never test a single channel, and replace it when a demand finds it failed.

    cost rate = (consequence + Cf) / (mean life + 1 / demand rate)
    """

    demand_rate: float

    def price(self, draws: Draws) -> Array:
        each = draws.cost(CONSEQUENCE) + draws.cost("failure")
        return draws.case.count * each / (draws.lifetime.mean_life + 1 / self.demand_rate)

    def simulate(self, draws: Draws) -> YearlyCosts:
        case, horizon, rng, wait = draws.case, draws.horizon, draws.rng(), 1 / self.demand_rate
        fleet = stats.Fleet(case.count, case.ages, horizon, rng)
        horizon.check_work(
            fleet.followed,
            1 + horizon.length / (draws.lifetime.restricted_mean(horizon.length) + wait),
        )
        found = horizon.no_events()
        for runs, units in fleet.histories():
            life = draws.lifetime.take(runs)
            if case.ages is None:
                working = rng.random(runs.size) * (life.mean_life + wait) < life.mean_life
                clock = np.where(
                    working, life.sample_by_length(rng, runs.size) * rng.random(runs.size), 0
                )
            else:
                clock = life.sample_beyond(rng, case.ages[units]) - case.ages[units]
            while runs.size:
                clock = clock + rng.exponential(wait, runs.size)
                runs, clock = runs[clock < horizon.length], clock[clock < horizon.length]
                horizon.tally(found, runs, clock)
                clock = clock + draws.lifetime.take(runs).sample(rng, runs.size)
        (found,) = fleet.whole([found], [*draws.lifetime.predictors.values()])
        unplanned = draws.spend("failure", found) + draws.spend(CONSEQUENCE, found)
        return YearlyCosts(planned=np.zeros_like(unplanned), unplanned=unplanned)


@dataclass(frozen=True, kw_only=True)
class Abandoned(Policy):
    """Never test or replace the channels, so that in the long run every demand fails.

    cost rate = demand rate * consequence
    """

    demand_rate: float

    def price(self, draws: Draws) -> Array:
        return draws.case.count * self.demand_rate * draws.cost(CONSEQUENCE)

    def simulate(self, draws: Draws) -> YearlyCosts:
        demands = stats.floats(draws.case.count * self.demand_rate * draws.horizon.year_length)
        unplanned = draws.spend(CONSEQUENCE, draws.horizon.poisson(demands, draws.rng()))
        return YearlyCosts(planned=np.zeros_like(unplanned), unplanned=unplanned)
