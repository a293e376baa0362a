"""Periodic replacement with minimal repair: replace at the age t, and repair until then.

    cost rate = (Cr + Cf N(t)) / t

Cr is `costs.replacement`, Cf is `costs.failure`, and N(t) is the expected number of failures by t.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from wearwise import stats
from wearwise.sdk import Case, Coded, Draws, Policy, Prices, YearlyCosts, at_optimum
from wearwise.stats import Array, Index, Real
from wearwise_models.nhpp.extrapolation import CappedIntensity, Record

_SEARCH_FAILURES = np.geomspace(1e-12, 1e12, 145)  # ages are searched by N(t), which has no unit
_EARLIER = np.array([0.01, 0.5])  # of the first age searched, which may be where the record begins
_FAR_OFF = 10  # years; a replacement that is due later is not today's business


@dataclass(frozen=True, kw_only=True)
class PeriodicReplacement(Policy):
    """Replace a system at the age `interval`, and minimally repair each failure before that."""

    pauses = True

    interval: float

    def price(self, draws: Draws) -> Array:
        return self.prices_at(draws, stats.floats([self.interval]))[:, 0]

    def at_interval(self, case: Case, interval: float) -> Policy:
        return periodic_replacement(case, interval)

    def stretched(self, case: Case, ratio: float) -> Policy | None:
        if every := case.asset.stops.shutdown_every:
            ratio = round(self.interval * ratio / every) * every / self.interval
        return super().stretched(case, ratio) if ratio > 1 else None

    def prices_at(self, draws: Draws, intervals: Array) -> Array:
        return _cost_rates(_Inputs.of(draws, intervals), intervals[:, None]).T

    @classmethod
    def price_batch(cls, policies: Sequence[Self], draws: Sequence[Draws]) -> Sequence[Prices]:
        """Price like assets together, unless they or a subclass have formulas of their own."""
        if not (
            cls.prices_as(PeriodicReplacement) and all(own.intensity.can_stack for own in draws)
        ):
            return super().price_batch(policies, draws)

        def price(stack: _Inputs) -> Iterator[Prices]:
            for rates in _cost_rates(stack, stack.ages.T[..., None]).transpose(1, 2, 0):
                yield rates[:, 0], rates[:, 1:] if rates.shape[1] > 1 else None

        inputs = [
            _Inputs.of(own, np.append(policy.interval, policy.other_intervals()))
            for policy, own in zip(policies, draws, strict=True)
        ]
        return stats.in_stacks(inputs, price)

    def simulate(self, draws: Draws) -> YearlyCosts:
        case, horizon, rng = draws.case, draws.horizon, draws.rng()
        capped = CappedIntensity.of(case, draws.intensity, self.interval)
        expected = np.zeros((horizon.runs, horizon.years))
        fleet = stats.Fleet(case.count, None, horizon, rng)
        horizon.check_work(len(case.age_groups) or fleet.followed, horizon.years)
        if case.ages is None:
            for runs, _ in fleet.histories():
                ages = self.interval * rng.random((runs.size, 1))
                np.add.at(
                    expected,
                    runs,
                    self._failures(capped.take(runs), ages, self.interval - ages, horizon),
                )
            (expected,) = fleet.whole([expected], [*draws.intensity.parameters.values()])
            planned = draws.repeated("replacement", self.interval)
        else:
            replacements = horizon.no_events()
            for age, units in case.age_groups:
                horizon.checkpoint()
                due = max(_due_in(case, self.interval, age), 0)
                expected += units * self._failures(capped, age, due, horizon)
                replacements += units * horizon.repeating(due, self.interval)
            planned = draws.spend("replacement", replacements)
        unplanned = draws.spend("failure", horizon.poisson(expected, rng))
        return YearlyCosts(planned=planned, unplanned=unplanned)

    def _failures(
        self, capped: CappedIntensity, age: Real, due: Real, horizon: stats.Horizon
    ) -> Array:
        """The expected failures in each year of a unit that is now `age` old."""
        expected = capped.take(np.s_[:, None]).expected_failures
        return stats.repairs_by_year(expected, self.interval, age, due, horizon)


class _Inputs(NamedTuple):
    """What periodic replacement is priced from: one asset's inputs, or a stack of them."""

    intensity: stats.Intensity
    replacement: Array
    failure: Array
    units: Real
    record: Record | None
    ages: Array

    @classmethod
    def of(cls, draws: Draws, ages: Array) -> Self:
        drawn = draws.intensity, draws.cost("replacement"), draws.cost("failure")
        return cls(*drawn, draws.case.count, Record.of(draws.case), ages)


def _cost_rates(inputs: _Inputs, ages: Array) -> Array:
    """The cost rate at each of the inputs' ages, which are given along the first axis."""
    failures = CappedIntensity.by_record(inputs.record, inputs.intensity, ages).expected_failures(
        ages
    )
    return (inputs.replacement + inputs.failure * failures) * (inputs.units / ages)


def best_ages(
    cases: Sequence[Case], forms: Sequence[stats.Intensity | None]
) -> list[stats.Optimum | None]:
    """Each case's cheapest age under its form of intensity.

    It is None where there is no form, the form does not worsen, or a replacement has no cost.
    """

    def kind(pair: tuple[Case, Any]) -> str | None:
        case, form = pair
        return form.name if form and case.has("costs.replacement") and form.worsening else None

    def search(pairs: list[tuple[Case, Any]]) -> list[stats.Optimum | None]:
        if kind(pairs[0]) is None:
            return [None] * len(pairs)
        batch, alike = zip(*pairs, strict=True)
        intensity = stats.Intensity.stack(alike)
        count, replacement, failure, watched_from = stats.floats(
            [
                (case.count, case.cost("replacement"), case.cost("failure"), case.watched_from)
                for case in batch
            ]
        ).T
        held = CappedIntensity(intensity, stats.floats(np.inf), watched_from)

        def cost(age: Array, row: Index) -> Array:
            repairs = failure[row] * held.take(row).expected_failures(age)
            return stats.floats(count[row] * (replacement[row] + repairs) / age)

        columns = intensity.take(np.s_[:, None])
        before = columns.expected_failures(watched_from[:, None])
        ages = columns.age_at(before + _SEARCH_FAILURES)
        return stats.cheapest_intervals(cost, np.hstack([ages[:, :1] * _EARLIER, ages]))

    return stats.in_groups(list(zip(cases, forms, strict=True)), kind, search)


def periodic_replacement(case: Case, age: float) -> PeriodicReplacement:
    """Build the policy that replaces a system at an age."""
    failures = float(CappedIntensity.of(case, case.intensity, age).expected_failures(age))
    cycles = case.count * case.usage_per_year / age
    due_in = None if case.ages is None else _due_in(case, age, float(case.ages.max()))
    summary = f"Repair it until the age of {case.span(age)}, then replace it."
    if (age if due_in is None else due_in) > _FAR_OFF * case.usage_per_year:
        summary = f"Keep repairing it, and replace it only at the age of {case.span(age)}."
    if case.count == 1 and due_in is not None and due_in <= 0:
        summary = f"Replace it now, and each new one at the age of {case.span(age)}."
    if case.asset.stops.shutdown_every:
        summary = f"{summary[:-1]} in a shutdown."
    return PeriodicReplacement(
        kind="periodic_replacement",
        summary=summary,
        interval=age,
        cost_rate=case.count * (case.cost("replacement") + case.cost("failure") * failures) / age,
        due_in=due_in,
        details={
            "failures_per_interval": failures,
            "failures_per_year": failures * cycles,
            "replacements_per_year": cycles,
        },
        reasons=levelling_reasons(case),
        warnings=[*case.doubts_about(age), *_warnings(case)],
    )


def best_policy(case: Case, optimum: stats.Optimum) -> Policy:
    """The policy at the best age, or at the cheaper of the two shutdowns on either side of it."""
    if (every := case.asset.stops.shutdown_every) is None:
        return replace(periodic_replacement(case, optimum.interval), **at_optimum(optimum, case))
    before = int(optimum.interval // every)
    shown = np.unique(np.maximum(np.rint(optimum.curve[0] / every), 1)).tolist()
    options = [
        periodic_replacement(case, every * k) for k in sorted({*shown, before or 1, before + 1})
    ]
    intervals, costs = stats.floats([(each.interval, each.cost_rate) for each in options]).T
    near = intervals[costs <= costs.min() * (1 + stats.NEAR_OPTIMAL)]
    best = options[int(costs.argmin())]
    return replace(best, curve=(intervals, costs), near_optimal=(float(near[0]), float(near[-1])))


def _due_in(case: Case, interval: float, age: float) -> float:
    """The use until a system of this age is replaced: in the nearest shutdown, if it has dates."""
    first, every = case.asset.stops.next_shutdown, case.asset.stops.shutdown_every
    if every is None:
        return interval - age
    first = -age % every if first is None else first
    return first + every * max(round((interval - age - first) / every), 0)


def _warnings(case: Case) -> Iterator[str]:
    if case.watched_from:
        yield Coded(
            "BEYOND_RECORDS",
            f"Its records begin at the age of {case.span(case.watched_from)}. A new one is taken "
            "to fail as often as this one did then. If a new one does better, replacing pays "
            "sooner.",
        )
    if case.cost("stops.shutdown_cost"):
        yield Coded(
            "SIMPLIFIED_MODEL",
            "Its cost leaves out stops.shutdown_cost, which is the same under any policy.",
        )


def levelling_reasons(case: Case) -> list[str]:
    """The reason that explains a levelled replacement cost, if the asset has no ages."""
    if case.ages is not None:
        return []
    return [
        "The date of the next replacement is not known, so a budget levels its cost by the year."
    ]
