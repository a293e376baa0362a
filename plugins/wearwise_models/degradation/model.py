"""Replacement by measured wear, beside replacement by age and on failure."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from wearwise import stats
from wearwise.sdk import Case, Facts, Policy, Proposal, SingleAssetModel, words
from wearwise.stats import Array, Wear
from wearwise_models.degradation.inspections import AtInspection, Chain, NearbyInspections
from wearwise_models.degradation.policy import INSPECTION, Ordering, cost_rate, present_age
from wearwise_models.degradation.rules import AtAge, AtLimit, Cycle, Rule

# As shares of the wear that a unit can take. They run past 1, which may be the best.
_LIMITS = np.concatenate(
    [np.geomspace(1e-3, 0.5, 25), 1 - np.geomspace(0.45, 1e-9, 70), [1.001, 1.1]]
)
_HAZARDS = np.geomspace(1e-13, 30, 70)
_SHORTEST, _LONGEST = 1 / 5000, 3  # between inspections, in mean lives
_LIKELY = 0.2
_MORE_ROOM = np.exp(np.linspace(-1.5, 1.5, 16))


class Degradation(SingleAssetModel):
    """Orders a replacement at the cheapest level of measured wear, watched or inspected."""

    name = "degradation"
    kinds = ("control_limit", "periodic_inspection", "age", "run_to_failure")
    route = "degradation"
    needs = ("costs.failure",)
    reads = ("costs.preventive", "costs.downtime")

    def propose_one(self, case: Case) -> Proposal:
        search = _Search(case)
        if not case.has("costs.preventive"):
            return Proposal(
                [search.baseline], ["Give costs.preventive to weigh acting on its wear."]
            )
        by_wear = search.inspection() if case.has(INSPECTION) else search.control_limit()
        found = [policy for policy in (by_wear, search.age()) if policy is not None]
        return Proposal([search.baseline, *found], list(_reasons(case, by_wear)))


class _Search:
    def __init__(self, case: Case) -> None:
        assert case.asset.degradation is not None
        self.case, self.given, self.wear = case, case.asset.degradation, case.wear
        self.span, self.lead_time = self.given.wear_at(self.given.threshold), self.given.lead_time
        self.life = self.wear.passage(self.span)
        rule = AtAge(self.span, self.lead_time, np.inf)
        self.baseline = self._policy("run_to_failure", "Run to failure.", rule, baseline=True)

    def rate(self, cycle: Cycle) -> Array:
        return cost_rate(self.case, cycle, self.case.cost)

    def age(self) -> Policy | None:
        def rate(age: Array) -> Array:
            return self.rate(AtAge(self.span, self.lead_time, age).cycle(self.wear))

        ages = self.life.age_at(_HAZARDS)
        evenly = np.linspace(self.lead_time, max(ages[-1], self.lead_time), 30)[1:]
        best = self._cheapest(rate, np.union1d(ages[ages > self.lead_time], evenly))
        if self.lead_time and rate(stats.floats(self.lead_time)) < self._to_beat(best):
            summary = f"Keep one on order, and so replace every {self.case.span(self.lead_time)}."
            rule = AtAge(self.span, self.lead_time, self.lead_time)
            return self._policy(
                "age", summary, rule, interval=self.lead_time, due_in=self._age_due(self.lead_time)
            )
        if best is None:
            return None
        shown = best.curve[0] >= self.lead_time
        band = max(best.near_optimal[0], self.lead_time), best.near_optimal[1]
        ahead = f", ordering {self.case.span(self.lead_time)} ahead" if self.lead_time else ""
        due = self._age_due(best.interval)
        policy = self._policy(
            "age",
            f"Replace every {self.case.span(best.interval)} ({words.band(*band)}){ahead}.",
            AtAge(self.span, self.lead_time, best.interval),
            interval=best.interval,
            near_optimal=band,
            curve=(best.curve[0][shown], best.curve[1][shown]),
            due_in=due,
            warnings=list(self._doubts_of_waiting(due)),
        )
        return replace(policy, others=AtAge(self.span, self.lead_time, policy.other_intervals()))

    def _age_due(self, age: float) -> float | None:
        return None if self.case.worn is None else age - self.lead_time - present_age(self.case)

    def _doubts_of_waiting(self, due: float | None) -> Iterator[str]:
        if due is not None and due > 0 and (room := self.span - (self.case.worn or 0)) > 0:
            chance = float(self._own_wear.passage(room).cdf(due + self.lead_time))
            if chance > _LIKELY:
                yield (
                    "The unit in service wears fast: its chance of failing first is "
                    f"{words.percent(chance)}. Order sooner."
                )

    def _to_beat(self, best: stats.Optimum | None) -> float:
        return best.cost_rate if best else self.baseline.cost_rate * (1 - 1e-6)

    @property
    def _own_wear(self) -> Wear:
        own = self.case.own_rate
        return self.wear.from_moments(own.mean, own.variance) if own else self.wear

    def control_limit(self) -> Policy | None:
        def cycle(limit: Array) -> Cycle:
            return AtLimit(self.span, self.lead_time, limit).cycle(self.wear)

        grid = self.span * _LIMITS
        best = self._cheapest(lambda limit: self.rate(cycle(limit)), grid, self.span)
        warnings = []
        if best is None:
            return None
        if best.interval == self.span:
            warnings.append(
                "The limit is the threshold itself, which is safe only if a replacement takes no "
                "time at all. Give lead_time."
            )
        limits = np.unique(np.append(np.linspace(0.02, 1, 50) * self.span, best.interval))
        band = stats.floats([best.near_optimal[0], best.near_optimal[1] or best.interval])
        curve = cycle(limits)
        return self._policy(
            "control_limit",
            f"Order a replacement once wear is at {self._level(best.interval)}{self._band(band)}.",
            AtLimit(self.span, self.lead_time, best.interval),
            limits=(best.interval, band),
            interval=float(cycle(stats.floats(best.interval)).length),
            near_optimal=tuple(cycle(band).length.tolist()),
            curve=(curve.length, self.rate(curve)),
            due_in=self._time_to(best.interval),
            others=AtLimit(self.span, self.lead_time, self._other_limits(best.interval)),
            warnings=warnings,
        )

    def inspection(self) -> Policy | None:
        chain = Chain(self.wear, self.span, self.lead_time)

        def least(interval: float) -> float:
            self.case.checkpoint()
            return _parabola_floor(self.rate(chain.cycles(interval)[1]))

        # Searched by frequency, so that the shortest interval that can be priced is a bound.
        rate, life = np.vectorize(least, otypes=[float]), float(self.life.mean_life)
        shortest = max(chain.shortest_interval, _SHORTEST * life)
        grid = np.geomspace(1 / (_LONGEST * life), 2 / shortest, 24)
        found = self._cheapest(
            lambda often: rate(np.maximum(1 / often, shortest)), grid, 1 / shortest
        )
        if found is None:
            return None
        low, high = found.near_optimal
        band = 1 / (high or 1 / shortest), 1 / low if low else None
        best = stats.Optimum(
            1 / found.interval,
            found.cost_rate,
            band,
            (1 / found.curve[0][::-1], found.curve[1][::-1]),
        )
        often = (
            "Inspecting even more often may be a little cheaper. Consider watching it all the time."
        )
        limits, cycles = chain.cycles(best.interval)
        rates = self.rate(cycles)
        limit, near = (
            float(limits[rates.argmin()]),
            limits[rates <= rates.min() * (1 + stats.NEAR_OPTIMAL)],
        )
        if limit == limits[0]:  # it orders at the first inspection, which is a fixed age
            return None
        every = f"every {self.case.span(best.interval)} ({words.band(*best.near_optimal)})"
        due = self._time_to(limit)
        return self._policy(
            "periodic_inspection",
            f"Inspect {every}, and order a replacement once wear is at {self._level(limit)}.",
            AtInspection(self.span, self.lead_time, best.interval, limit),
            limits=(limit, near[[0, -1]]),
            interval=best.interval,
            near_optimal=best.near_optimal,
            curve=(best.curve[0], best.curve[1] * rates.min() / best.cost_rate),
            due_in=best.interval if due is not None and due > 0 else due,
            others=NearbyInspections(self.span, self.lead_time, best.interval, limit),
            warnings=[often] * (found.interval == 1 / shortest),
        )

    def _other_limits(self, limit: float) -> Array:
        return stats.floats(
            np.clip(self.span - (self.span - limit) * _MORE_ROOM, 0.02 * self.span, None)
        )

    def _cheapest(self, rate: Any, grid: Array, longest: float = np.inf) -> stats.Optimum | None:
        if grid.size < 3:
            return None
        return stats.cheapest_intervals(
            lambda x, _: rate(x), grid[None], self.baseline.cost_rate, longest
        )[0]

    def _time_to(self, limit: float) -> float | None:
        """The mean time until the unit in service reaches a limit; below 0 once it is past."""
        worn, wear = self.case.worn, self._own_wear
        if worn is None:
            return None
        if worn >= limit:
            return float((limit - worn) / wear.moments[0])
        return float(wear.passage(limit - worn).mean_life)

    def _level(self, wear: float) -> str:
        """Rounded towards new, to a tenth of the room that it leaves."""
        room = np.clip(self.span - wear, 1e-6 * self.span, 0.1 * self.span)
        decimals, sign = int(np.ceil(1 - np.log10(room))), self.given.sign
        level = (
            sign
            * np.floor(sign * self.given.level_at(wear) * 10.0**decimals + 1e-6)
            / 10.0**decimals
        )
        return f"{level:,.{max(decimals, 0)}f}"

    def _band(self, band: Array) -> str:
        low, high = (self._level(each) for each in band[:: self.given.sign])
        return "" if low == high else f" ({low} to {high} costs within 5%)"

    def _policy(
        self,
        kind: str,
        summary: str,
        rule: Rule,
        limits: tuple[float, Array] | None = None,
        **fields: Any,
    ) -> Ordering:
        cycle, case = rule.cycle(self.wear), self.case
        cycles = case.count * case.usage_per_year / cycle.length
        details: dict[str, Any] = {
            "availability": 1 - cycle.downtime / cycle.length,
            "chance_of_failure": cycle.failures,
            "failures_per_year": cycles * cycle.failures,
            "replacements_per_year": cycles * (1 - cycle.failures),
        }
        if limits is not None:
            low, high = sorted(map(self.given.level_at, limits[1].tolist()))
            details |= {
                "limit": self.given.level_at(limits[0]),
                "near_optimal_limits": {"low": low, "high": high},
            }
        if cycle.inspections:
            details["inspections_per_year"] = cycles * cycle.inspections
        return Ordering(
            kind=kind,
            summary=summary,
            cost_rate=float(self.rate(cycle)),
            rule=rule,
            details=details,
            **fields,
        )


def _parabola_floor(rates: Array) -> float:
    """The least rate between the grid's limits, so that it is smooth in the interval."""
    at = int(rates.argmin())
    if not 0 < at < len(rates) - 1 or (bend := rates[at - 1] - 2 * rates[at] + rates[at + 1]) <= 0:
        return float(rates[at])
    return float(rates[at] - (rates[at + 1] - rates[at - 1]) ** 2 / (8 * bend))


def _reasons(facts: Facts, by_wear: Policy | None) -> Iterator[str]:
    if facts.has(INSPECTION):
        yield "Its wear is seen only at paid inspections. A failure is noticed at once."
    else:
        yield "Its wear is taken to be watched all the time. If not, give inspection_cost."
    if by_wear is None:
        yield "No limit on its wear pays."
    if facts.asset.degradation and facts.asset.degradation.lead_time:
        cost = (
            "costs.downtime"
            if facts.has("costs.downtime")
            else "nothing, as no costs.downtime is given"
        )
        yield f"Under every policy, a failed unit waits for its replacement. The wait costs {cost}."
