"""A rule as a policy: its price under uncertain inputs, and the simulation of its budget."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wearwise import stats
from wearwise.sdk import Case, Draws, Policy, YearlyCosts, centring_factors, words
from wearwise.spec import Chart, Series
from wearwise.stats import Array, Counts, Life
from wearwise_models.opportunistic.fleet import Chance, Fleet
from wearwise_models.opportunistic.formula import renewal_rates
from wearwise_models.opportunistic.long_run import Pace, Rates, is_apart, is_exact, long_run
from wearwise_models.opportunistic.machine import Machine, Rule

_EVENT_WORK = 3  # the measured time of a part's step, in plain events of a renewal process
_DRAWN_CYCLES = 120_000  # over all runs, for a price under drawn lives
_VARIANT_CYCLES = 50_000  # for other ages, which only decision risk and a cap ask about
_MOST_DRAWS = 127  # of simulated prices, so that each has enough cycles; a prime, as lattices need
_EXACT_RATIOS = np.exp2(np.array([-12, -8, -5, -3, -2, -1, 1, 2, 3, 5, 8, 12]) / 8)
_SIMULATED_RATIOS = np.array([0.6, 0.8, 1.25, 1.6])  # far enough apart to stand out from noise
_MOST_ROWS = 30  # more would crowd the chart


@dataclass(frozen=True, kw_only=True)
class ByRule(Policy):
    """Replace each part on failure, at its limit, or at any stop from its opportunity age.

    `interval` is the shortest limit, and `rates` are those at the best estimates.
    """

    pauses = True

    machine: Machine
    rule: Rule
    rates: Rates

    def starts_steady(self, case: Case) -> bool:
        return self.machine.ages is None

    def price(self, draws: Draws) -> Array:
        return stats.floats(np.add(*self._costs(draws, self._rates(draws))))

    def planned_rate(self, draws: Draws) -> Array:
        return self._costs(draws, self._rates(draws))[0]

    def price_variants(self, draws: Draws) -> Array | None:
        """Price the rule with all its ages scaled, shape (runs, variants)."""
        if self.baseline:
            return None
        machine, lives = self.machine, _lives(draws)
        runs, prices = _runs_of(lives), []
        for ratio in _EXACT_RATIOS if is_exact(machine, self.rule) else _SIMULATED_RATIOS:
            rule = machine.scaled(self.rule, ratio, ratio)
            rates = long_run(machine, rule, lives, runs, _VARIANT_CYCLES).mean(runs)
            prices.append(np.add(*self._costs(draws, rates)))
        return np.stack(prices, axis=1)

    def most_draws(self, case: Case) -> int | None:
        slow = not is_exact(self.machine, self.rule) and any(p.fit for p in self.machine.parts)
        return _MOST_DRAWS if slow else None

    def stretched(self, case: Case, ratio: float) -> Policy | None:
        """All the ages times `ratio`, except where a job has a deadline."""
        machine = self.machine
        limit = np.minimum(self.rule.limit * ratio, machine.deadline)
        if self.interval is None or limit.min() == self.interval:
            return None
        rule = replace(
            self.rule, opportunity=np.minimum(self.rule.opportunity * ratio, limit), limit=limit
        )
        return replace(
            self,
            summary=f"Stretch its replacement ages by {words.percent(ratio - 1)}, from the best.",
            rule=rule,
            rates=long_run(machine, rule, machine.lives, 1, _VARIANT_CYCLES).mean(),
            interval=limit.min(),
            due_in=due_in(machine, rule),
            details={"schedule": schedule(machine, rule)},
            reasons=(),
        )

    def notice(self, case: Case) -> float:
        """An opportunity comes with no warning, so its parts must be in stock."""
        return 0.0 if self.rule.takes_opportunities else np.inf

    def charts(self, case: Case) -> Sequence[Chart]:
        """The two ages of each component."""
        rows = [
            row for row in self.details["schedule"] if row["opportunity_age"] or row["interval"]
        ]
        if len(rows) < 2:
            return ()
        series = []
        for key, label in ("opportunity_age", "At any stop from"), ("interval", "At the latest"):
            if marks := [(row[key], n) for n, row in enumerate(rows[:_MOST_ROWS]) if row[key]]:
                ages, places = map(list, zip(*marks, strict=True))
                series.append(Series(label=label, style="points", x=ages, y=places))
        some = f" ({_MOST_ROWS} of {len(rows)} components)" * (len(rows) > _MOST_ROWS)
        return [
            Chart(
                title=f"Replacement ages{some}",
                x_label=f"Age in {words.plural(case.time_unit)}",
                rows=[row["component"] for row in rows[:_MOST_ROWS]],
                series=series,
            )
        ]

    def _rates(self, draws: Draws) -> Rates:
        lives = _lives(draws)
        if all(life is part.case.family for life, part in zip(lives, _parts(draws), strict=True)):
            return self.rates
        runs = _runs_of(lives)
        return long_run(self.machine, self.rule, lives, runs, _DRAWN_CYCLES).mean(runs)

    def _costs(self, draws: Draws, rates: Rates) -> tuple[Array, Array]:
        """The whole asset's planned and unplanned cost rates, each of shape (runs,)."""
        planned = draws.cost("stops.preventive_cost") * rates.planned_stops
        if every := self.rule.shutdown_every:
            planned += draws.cost("stops.shutdown_cost") / every
        unplanned = draws.cost("stops.failure_cost") * rates.failures.sum(axis=0)
        for place, part in enumerate(_parts(draws)):
            unplanned += part.cost("failure") * rates.failures[place]
            if part.case.has("costs.preventive"):
                planned += part.cost("preventive") * rates.replacements[place]
        return draws.case.count * planned, draws.case.count * unplanned

    def simulate(self, draws: Draws) -> YearlyCosts:
        horizon, parts = draws.horizon, _parts(draws)
        shutdown = draws.rng("shutdowns").random(horizon.runs)
        if is_apart(self.machine, self.rule):
            failures, replacements, stops = self._events_apart(draws)
        else:
            failures, replacements, stops = self._events_together(draws, shutdown)
        for place, factor in self._centring(draws.case).items():
            failures[place] = parts[place].rng("centring").binomial(failures[place], factor)
        planned = draws.spend("stops.preventive_cost", stops)
        if (every := self.rule.shutdown_every) and draws.case.cost("stops.shutdown_cost"):
            dates = horizon.repeating(shutdown * every, every)
            planned = planned + draws.spend("stops.shutdown_cost", draws.case.count * dates)
        unplanned = draws.spend("stops.failure_cost", sum(failures, horizon.no_events()))
        for part, failed, replaced in zip(parts, failures, replacements, strict=True):
            unplanned = unplanned + part.spend("failure", failed)
            if part.case.has("costs.preventive"):
                planned = planned + part.spend("preventive", replaced)
        return YearlyCosts(planned=planned, unplanned=unplanned)

    def _centring(self, case: Case) -> dict[int, float]:
        """The share of each fitted component's drawn failures that the budget counts."""
        machine, seen = self.machine, Pace.of(self.machine, self.rule).stop_rates
        first, limit = self.rule.opportunity[machine.job_of], self.rule.limit[machine.job_of]

        def failure_cost_rate(place: int, life: Life) -> Array:
            rates = renewal_rates(life, first[place], limit[place], seen[place])
            return stats.floats(machine.failure[place] * rates[0])

        return centring_factors(case, first < np.inf, failure_cost_rate)

    def _events_apart(self, draws: Draws) -> tuple[list[Counts], list[Counts], Counts]:
        """Each part's failures and replacements, and the planned stops, as renewal processes."""
        machine, horizon, known = self.machine, draws.horizon, self.machine.ages is not None
        events = [
            stats.simulate_cycles(
                part.lifetime,
                stats.AgeRule(limit),
                draws.case.count,
                part.case.ages if known else None,
                horizon,
                part.rng(),
            )
            for part, limit in zip(_parts(draws), self.rule.limit[machine.job_of], strict=True)
        ]
        planned = [each.planned for each in events]
        return [each.failures for each in events], planned, sum(planned, horizon.no_events())

    def _events_together(
        self, draws: Draws, shutdown: Array
    ) -> tuple[list[Counts], list[Counts], Counts]:
        """The same counts, from a simulation of whole machines."""
        machine, horizon, rng, lives = self.machine, draws.horizon, draws.rng(), _lives(draws)
        ages, pace, size = machine.ages, Pace.of(machine, self.rule), len(lives)
        units = stats.Fleet(draws.case.count, None if ages is None else ages.max(0), horizon, rng)
        time = horizon.length + pace.warm_up * (ages is None)
        horizon.weighted(_EVENT_WORK).check_work(units.followed * size, 1 + time / pace.shortest)
        counts = [horizon.no_events() for _ in range(2 * size + 1)]
        for runs, places in units.histories():
            rule, own = Rule.stack([self.rule]).take(0 * runs), [life.take(runs) for life in lives]
            fleet = Fleet(machine, rule, own, Chance(rng, runs.size), shutdown[runs])
            if ages is None:
                fleet.start_steady(pace.warm_up, pace.stop_rates)
            else:
                fleet.start_at(ages[:, places])
            for stops in fleet.run_until(horizon.length, horizon):
                horizon.tally(counts[-1], runs[stops.planned], stops.planned_times)
                for place, new in stops.renewals.items():
                    for total, kind in (place, new.failed), (size + place, ~new.failed):
                        horizon.tally(counts[total], runs[new.machines[kind]], new.times[kind])
        counts = units.whole(counts, [x for life in lives for x in life.parameters.values()])
        return counts[:size], counts[size:-1], counts[-1]


def due_in(machine: Machine, rule: Rule) -> float | None:
    """The use until the first job reaches its limit; None with no ages or no limit."""
    if machine.ages is None or np.isinf(rule.limit).all():
        return None
    return float((rule.limit[machine.job_of] - machine.ages.max(axis=1)).min())


def schedule(machine: Machine, rule: Rule) -> list[dict[str, str | float | None]]:
    """The policy's `details.schedule`: a row for each part, with None for never."""
    columns = {"opportunity_age": rule.opportunity, "interval": rule.limit}
    if not rule.takes_opportunities:
        columns["opportunity_age"] = np.full_like(rule.limit, np.inf)
    if (ages := machine.ages) is not None:
        oldest = machine.by_job(np.maximum, ages.max(axis=1))
        columns["opportunity_in"] = np.maximum(columns["opportunity_age"] - oldest, 0)
        columns["due_in"] = np.maximum(rule.limit - oldest, 0)
    return [
        {"component": name}
        | {key: float(own[job]) if own[job] < np.inf else None for key, own in columns.items()}
        for name, job in zip(machine.names, machine.job_of, strict=True)
    ]


def _parts(draws: Draws) -> list[Draws]:
    return draws.components or [draws]


def _lives(draws: Draws) -> list[Life]:
    return [part.lifetime for part in _parts(draws)]


def _runs_of(lives: Sequence[Life]) -> int:
    """The number of sets of parameters in some lives; 1 if none was drawn."""
    return max(np.size(value) for life in lives for value in life.parameters.values())
