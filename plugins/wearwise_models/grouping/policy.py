"""A timetable of stops as a policy: its Monte Carlo pricing and simulation, and its chart."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from wearwise import stats
from wearwise.sdk import Case, Draws, Policy, YearlyCosts, centring_factors, words
from wearwise.spec import Chart, Series
from wearwise.stats import Array, Counts, Real
from wearwise_models.grouping.machine import Machine
from wearwise_models.grouping.timetable import Timetable

_MANY_COMPONENTS = 30  # more would crowd the chart, and make pricing every draw slow
_MAX_STOPS_SHOWN = 36  # keeps the chart readable
_MAX_DRAWS = 509  # for many components, or a renewal function to solve for each draw
_MANY_STOPS = 2**40  # a random stop among these falls anywhere in a schedule's cycle


@dataclass(frozen=True, kw_only=True)
class Stopping(Policy):
    """Replace components at planned stops, by `timetable`.

    `stop_cost` is the path of the cost that each stop pays.
    """

    pauses = True

    machine: Machine
    timetable: Timetable
    stop_cost: str = "stops.preventive_cost"

    def starts_steady(self, case: Case) -> bool:
        return not self.timetable.ages_known

    def price(self, draws: Draws) -> Array:
        return self._prices(draws, np.ones(1))[:, 0]

    def price_variants(self, draws: Draws) -> Array | None:
        """Price the same multiples at other stop intervals, shape (runs, variants)."""
        others = self.other_intervals()
        return (
            self._prices(draws, others / self.interval) if self.interval and others.size else None
        )

    def stretched(self, case: Case, ratio: float) -> Policy | None:
        """The same multiples and offsets, with the stops `ratio` times as far apart."""
        longer = super().stretched(case, ratio)
        return longer and self._with_stops(longer, ratio)

    def at_interval(self, case: Case, interval: float) -> Policy | None:
        """The same multiples and offsets, with stops at another interval."""
        if self.interval is None or self.curve is None:
            return self if interval == self.interval else None
        ratio, draws = interval / self.interval, Draws.fixed(case)
        before, after = self._prices(draws, stats.floats([1, ratio]))[0]
        moved = replace(
            self,
            summary=f"Stop every {case.span(interval)}, for the same work.",
            interval=interval,
            cost_rate=self.cost_rate * after / before,
            near_optimal=None,
            reasons=(),
            warnings=(),
            ruled_out="it breaks a longest interval"
            if interval > self.curve[0][-1] and np.isfinite(self.machine.max_interval).any()
            else None,
        )
        return self._with_stops(moved, ratio)

    def _with_stops(self, moved: Policy, ratio: float) -> Policy | None:
        if (schedule := self.timetable.schedule) is None:
            return None
        table = Timetable.of(self.machine, replace(schedule, interval=schedule.interval * ratio))
        details = {
            "schedule": list(table.listing(self.machine)),
            "calendar": list(table.calendar(self.machine)),
        }
        assert isinstance(moved, Stopping)
        return replace(moved, timetable=table, due_in=table.due_in, details=details)

    def charts(self, case: Case) -> Sequence[Chart]:
        """The calendar of the coming stops, with a row for each component that is due."""
        stops = self.details.get("calendar", [])[:_MAX_STOPS_SHOWN]
        due = {name for stop in stops for name in stop["components"]}
        rows = [part.id for part in self.machine.parts if part.id in due][:_MANY_COMPONENTS]
        marks = [
            (stop["time"], rows.index(name))
            for stop in stops
            for name in stop["components"]
            if name in rows
        ]
        if not marks:
            return ()
        times, places = zip(*marks, strict=True)
        since = "from today" if self.timetable.ages_known else "since all were new"
        some = f" ({len(rows)} of {len(due)} components)" * (len(rows) < len(due))
        return [
            Chart(
                title=f"Stop calendar{some}",
                x_label=f"{words.plural(case.time_unit).capitalize()} {since}",
                rows=rows,
                series=[Series(style="points", x=list(times), y=list(places))],
            )
        ]

    def most_draws(self, case: Case) -> int | None:
        slow = self.machine.renews and any(part.fit for part in case.components)
        return _MAX_DRAWS if slow or len(case.components) > _MANY_COMPONENTS else None

    def _prices(self, draws: Draws, stretches: Array) -> Array:
        """The asset's cost rate with all intervals scaled, shape (runs, stretches)."""
        stops = sum(1 / period for _, period in self._stop_series())
        rate = draws.cost(self.stop_cost)[:, None] * stops / stretches
        for place, part in enumerate(draws.components):
            part.horizon.checkpoint()
            periods = self.timetable.periods[self.machine.job_of[place]] * stretches
            failure = (part.cost("failure") + draws.cost("stops.failure_cost"))[:, None]
            if periods[0] == np.inf:
                rate += failure / part.lifetime.take(np.s_[:, None]).mean_life
                continue
            failures = self._failures_within(part.lifetime, periods)
            rate += (part.cost("preventive")[:, None] + failure * failures) / periods
        return stats.floats(draws.case.count * rate)

    def _failures_within(self, life: stats.Life, periods: Array) -> Array:
        """A component's expected failures from new to each period, a column for each."""
        if self.machine.renews:
            return stats.approximate_renewal_at(life, periods)
        return life.take(np.s_[:, None]).cumulative_hazard(periods)

    def _aggregation_factors(self, case: Case) -> dict[int, float]:
        """The factors that correct the aggregation bias of a sum over fitted components.

        Returns:
            By component index, the share of its drawn failures that the budget counts.
        """
        periods = self.timetable.periods[
            [self.machine.job_of[n] for n in range(len(case.components))]
        ]

        def failure_cost_rate(place: int, life: stats.Life) -> Array:
            failures = self._failures_within(life, periods[place][None])
            return stats.floats(self.machine.part_failure[place] * failures / periods[place])

        return centring_factors(case, periods < np.inf, failure_cost_rate)

    def simulate(self, draws: Draws) -> YearlyCosts:
        horizon = draws.horizon
        followed = stats.Fleet(draws.case.count, None, horizon, draws.rng()).followed
        horizon.check_work(followed * len(self.machine.parts), horizon.years)
        planned = self._planned_costs(draws, self.stop_cost, self._stop_series())
        unplanned, stoppages = np.zeros_like(planned), horizon.no_events()
        factors = self._aggregation_factors(draws.case)
        for place, case in enumerate(draws.case.components):
            # Not draws.components, which would keep every component's runs at once.
            part, job = draws.of_part(case), self.machine.job_of[place]
            first, period = self.timetable.first[job], self.timetable.periods[job]
            if period < np.inf:
                planned += self._planned_costs(part, "preventive", [(first, period)])
            failures = self._simulate_failures(
                part, job, draws.rng(f"phase.{job if self.timetable.schedule is None else 0}")
            )
            if place in factors:
                failures = part.rng("centring").binomial(failures, factors[place])
            unplanned += part.spend("failure", failures)
            stoppages += failures
        unplanned += draws.spend("stops.failure_cost", stoppages)
        return YearlyCosts(planned=planned, unplanned=unplanned)

    def _stop_series(self) -> list[tuple[float, float]]:
        """The time until the first, and the period, of each series of planned stops."""
        table = self.timetable
        if table.schedule is not None:
            return [(table.first_stop, table.schedule.interval)]
        return [pair for pair in zip(table.first, table.periods, strict=True) if pair[1] < np.inf]

    def _planned_costs(self, draws: Draws, cost: str, series: list[tuple[float, float]]) -> Array:
        """The cost of series of planned events, each (first time, period); shape (runs, years).

        With no ages their dates are unknown, so the cost is levelled over the years.
        """
        horizon, count = draws.horizon, draws.case.count
        if not self.timetable.ages_known:
            nothing = np.zeros((horizon.runs, horizon.years))
            return sum((draws.repeated(cost, period) for _, period in series), nothing)
        events = sum((horizon.repeating(*each) for each in series), horizon.no_events())
        return draws.spend(cost, count * events)

    def _simulate_failures(self, part: Draws, job: int, phases: Generator) -> Counts:
        """Simulate one component's failures in all units, shape (runs, years).

        `phases` gives the same random numbers to all components that share their stops, which keeps
        their replacements in step.
        """
        case, horizon, life, rng = part.case, part.horizon, part.lifetime, part.rng()
        table = self.timetable
        fleet, causes = stats.Fleet(case.count, None, horizon, rng), [*life.predictors.values()]
        ages, period = case.ages if table.ages_known else None, table.periods[job]
        if period == np.inf:
            return stats.simulate_cycles(
                life, stats.AgeRule(), case.count, ages, horizon, rng
            ).failures
        if self.machine.renews:
            if ages is not None:
                return stats.simulate_blocks(
                    life, period, case.count, ages, table.first[job], horizon, rng
                )
            in_turn = horizon.weighted(fleet.followed)
            dues = (self._steady_due(job, horizon.runs, phases) for _ in range(fleet.followed))
            blocks = (
                stats.simulate_blocks(life, period, 1, None, due, in_turn, rng) for due in dues
            )
            failures: Counts = fleet.whole([sum(blocks, horizon.no_events())], causes)[0]
            return failures

        def repairs(age: Real, due: Real) -> Array:
            hazard = life.take(np.s_[:, None]).cumulative_hazard
            return stats.repairs_by_year(hazard, period, age, due, horizon)

        expected = np.zeros((horizon.runs, horizon.years))
        if ages is not None:
            for age, units in case.age_groups:
                expected += units * repairs(age, table.first[job])
        else:
            for _ in range(fleet.followed):
                horizon.checkpoint()
                due = self._steady_due(job, horizon.runs, phases)[:, None]
                expected += repairs(period - due, due)
            (expected,) = fleet.whole([expected], causes)
        return horizon.poisson(expected, rng)

    def _steady_due(self, job: int, runs: int, phases: Generator) -> Array:
        """Sample the time until a job's next replacement in the steady state, shape (runs,)."""
        share, schedule = phases.random(runs), self.timetable.schedule
        if schedule is None:
            return stats.floats(share * self.timetable.periods[job])
        waits = (
            schedule.offsets[job] - phases.integers(_MANY_STOPS, size=runs)
        ) % schedule.multiples[job]
        return stats.floats((waits + share) * schedule.interval)
