"""Replacement where the equipment is needed for only so many more years.

With y years left, a unit of age k has the least present cost

    V(y, k) = min(C(k + 1) + r V(y - 1, k + 1), A - S(k) + C(1) + r V(y - 1, 1))

and V(0, k) = -S(k). Keeping is barred where the data end, and a tie goes to keeping.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice
from typing import Any

import numpy as np

from wearwise import stats
from wearwise.sdk import Case, Coded, Draws, Policy, Timing, YearlyCosts, words
from wearwise.stats import Array
from wearwise_models.lcc import sentences, timings
from wearwise_models.lcc.economic_life import optimum_of
from wearwise_models.lcc.equipment import Equipment
from wearwise_models.lcc.fleet import ROUNDING, Cash, Group, Schedule, groups_of
from wearwise_models.lcc.terms import Terms
from wearwise_models.lcc.verdicts import overrun

_MOST_TIES = 8  # with no interest, the same lives in any order tie, so there can be thousands


class Programme:
    """The dynamic programme of one asset. A `factor` of None stands for the units to come."""

    def __init__(self, case: Case, terms: Terms, horizon: int) -> None:
        self.horizon, (self.present, self.coming) = horizon, terms.best(case)
        self.rate, self.unit = float(self.present.discount[1]), cache(self._unit)
        self.choices = cache(self._choices)
        self.tie = ROUNDING * (float(self.present.price) + float(self.coming.year_at(0)))

    def _unit(self, factor: float | None) -> Equipment:
        return self.coming if factor is None else self.present.scaled(factor)

    def value(self, year: int, factor: float | None, age: int) -> float:
        """V, at the start of a year that is counted from 0."""
        if year == self.horizon:
            return -float(self.unit(factor).value_at(age))
        return min(self.choices(year, factor, age))

    def _choices(self, year: int, factor: float | None, age: int) -> tuple[float, float]:
        unit, keep = self.unit(factor), math.inf
        if age < unit.years:
            keep = float(unit.year_at(age)) + self.rate * self.value(year + 1, factor, age + 1)
        first = float(self.coming.price + self.coming.year_at(0) - unit.value_at(age))
        return keep, first + self.rate * self.value(year + 1, None, 1) if age else math.inf

    def best(self, year: int, factor: float | None, age: int) -> Iterator[tuple[int, ...]]:
        """Yield the years of sale of every cheapest plan, those that keep longest first."""
        if year == self.horizon:
            yield ()
            return
        keep, sell = self.choices(year, factor, age)
        if keep <= sell + self.tie:
            yield from self.best(year + 1, factor, age + 1)
        if sell <= keep + self.tie:
            yield from ((year, *later) for later in self.best(year + 1, None, 1))

    def regrets(self, group: Group, year: int, serving: bool, age: int) -> tuple[float, float]:
        """As `timings.Regrets`."""
        factor = group.factor if serving else None
        keep, sell = self.choices(year, factor, age)
        if keep == math.inf:
            usual = float(self.coming.annual_totals().min())
            return overrun(self.unit(factor), age, usual), 0.0
        return max(keep - sell, 0), max(sell - keep, 0)


@dataclass(frozen=True, kw_only=True)
class FiniteHorizon(Policy):
    """Replace each group in the years of its schedule, and sell all after `years`."""

    terms: Terms
    years: int
    life: int
    """The economic life with no horizon, which sets how use falls with age."""
    schedules: Sequence[Schedule]

    def starts_steady(self, case: Case) -> bool:
        return False

    def price(self, draws: Draws) -> Array:
        return self.rate_of(draws.case, *self.terms.drawn(draws)) + np.zeros(draws.horizon.runs)

    def at_interval(self, case: Case, interval: float) -> Policy | None:
        """The plan that replaces units at a fixed age until the horizon, as today's practice."""
        life, known = max(round(interval / case.usage_per_year), 1), self.terms.best(case)
        if self.terms.leased or life > min(each.years for each in known):
            return None
        schedules = [
            replace(
                each, sales=(*each.sales[:1] * (case.ages is None), *range(first, self.years, life))
            )
            for each in self.schedules
            for first in [max(life - each.group.birthday, 0)]
        ]
        summary = f"Replace it every {words.counted(life, 'year')} until the end."
        moved = replace(self, schedules=schedules, interval=life * case.usage_per_year)
        rate = float(moved.rate_of(case, *known))
        return replace(
            moved, summary=summary, cost_rate=rate, details=moved.figures(case), reasons=()
        )

    def simulate(self, draws: Draws) -> YearlyCosts:
        return Cash.of(draws.case, self.terms, self.life, self.schedules).simulate(draws)

    def timings(self, case: Case) -> Sequence[Sequence[Timing]]:
        if case.ages is None:
            return ()
        regrets = Programme(case, self.terms, self.years).regrets
        return timings.timings_of(
            replace(case, paused=()), self.terms, self.life, self.schedules, regrets
        )

    def retimed(self, case: Case, chosen: Sequence[Timing]) -> Policy:
        """Beyond the budget's years, each unit again follows its cheapest plan."""
        programme, year = Programme(case, self.terms, self.years), case.settings.budget.years

        def completed(own: Schedule) -> Schedule:
            sales = tuple(each for each in own.sales if each < year)
            factor, age = (
                (None, year - sales[-1]) if sales else (own.group.factor, own.group.birthday + year)
            )
            return replace(
                own, sales=sales + next(programme.best(min(year, self.years), factor, age))
            )

        moved = replace(self, schedules=[completed(each.schedule) for each in chosen])
        details = moved.figures(case)
        return replace(moved, **sentences.capped(case, self.terms, moved.schedules, details))

    def present_cost(self, present: Equipment, coming: Equipment) -> tuple[Array, Array]:
        """The present cost of the schedules, and what the units fetch at the horizon."""
        total, residual, rate = stats.floats(0), stats.floats(0), present.discount[1]
        for schedule in self.schedules:
            unit, units, end = present.scaled(schedule.group.factor), schedule.group.units, 0
            for year, _, age, sold in schedule.walk(self.years):
                paid = 0 if sold is None else coming.price - unit.value_at(sold) * bool(sold)
                unit, end = unit if sold is None else coming, age + 1
                total = total + units * rate**year * (paid + unit.year_at(age))
            total = total - units * rate**self.years * unit.value_at(end)
            residual = residual + units * unit.cash_on_sale(end)
        return total, residual

    def rate_of(self, case: Case, present: Equipment, coming: Equipment) -> Array:
        """The equivalent annual cost up to the horizon, per unit of use.

        The present value of the units in service counts as a cost, as a price does.
        """
        owned = self.schedules if case.ages is not None else ()
        worth = sum(each.group.units * present.value_at(each.group.birthday) for each in owned)
        annuity = (present.discount[1] ** np.arange(1, self.years + 1)).sum()
        total = self.present_cost(present, coming)[0] + worth
        return stats.floats(total / annuity / case.usage_per_year)

    def figures(self, case: Case) -> dict[str, Any]:
        """The `details` that follow from the schedules."""
        cost, residual = self.present_cost(*self.terms.best(case))
        rows = timings.replacements(case, self.schedules, self.years)
        return {
            "present_cost": float(cost) * self.terms.after_tax,
            "replace_in_years": sorted({row["year"] for row in rows if row["age"]}),
            "residual_value": float(residual),
            "replacements": [row for row in rows if row["age"]],
            "cash": Cash.of(case, self.terms, self.life, self.schedules).total(case),
        }


def finite_horizon(case: Case, terms: Terms, years: int) -> Policy:
    """Find each unit's cheapest replacements. With no age, the units are yet to be bought."""
    programme, groups = Programme(case, terms, years), groups_of(case, terms)
    plans = {
        group: [*islice(programme.best(0, group.factor, group.birthday), _MOST_TIES)]
        for group in groups
    } or {
        Group(0, case.count): [
            (0, *each) for each in islice(programme.best(1, None, 1), _MOST_TIES)
        ]
    }
    policy = FiniteHorizon(
        kind="lease" if terms.leased else "finite_horizon",
        summary="",
        cost_rate=0,
        terms=terms,
        years=years,
        life=round(optimum_of(case, programme.coming).interval / case.usage_per_year),
        schedules=[Schedule(group, own[0]) for group, own in plans.items()],
    )
    details, first = policy.figures(case), 0 if groups else 1
    details["ties"] = [
        {
            "age": group.age * case.usage_per_year,
            "replace_in_years": [year + 1 for year in sales[first:]],
        }
        for group, own in plans.items()
        for sales in own[1:]
    ]
    dues = [
        each.sales[first] + each.group.until_birthday
        for each in policy.schedules
        if each.sales[first:]
    ]
    return replace(
        policy,
        summary=_summary(case, terms, years, details),
        cost_rate=float(policy.rate_of(case, programme.present, programme.coming)),
        due_in=min(dues) * case.usage_per_year if dues else None,
        details=details,
        reasons=list(_reasons(case, terms, years, details)),
        warnings=list(_warnings(programme, policy.schedules)),
    )


def _summary(case: Case, terms: Terms, years: int, details: dict[str, Any]) -> str:
    end, rows = f"the end of year {years}", details["replacements"]
    start = ("Lease it now. " if terms.leased else "Buy it now. ") * (case.ages is None)
    if not rows:
        return f"{start}Keep it until {end}."
    how = " by leasing" * terms.leased
    return f"{start}{timings.in_words(rows, case.count, years)}{how}, and stop at {end}."


def _reasons(case: Case, terms: Terms, years: int, details: dict[str, Any]) -> Iterator[str]:
    residual = details["residual_value"]
    ending = "a sale for" if residual >= 0 else "a last payment of"
    yield (
        f"Over the {words.span(years, 'year')} left, with {sentences.interest(terms)}, its present "
        f"cost is about {words.about(details['present_cost'])}. That counts {ending} about "
        f"{words.about(abs(residual))} at the end."
    )
    if case.ages is None:
        yield "No age is given, so it is taken to be yet to come. Give age if it is in service."
    else:
        yield "Its yearly cost spreads that cost, and today's resale value, over those years."
    yield from sentences.basis(terms)
    for tie in details["ties"][:2]:
        when = words.listed(f"year {year}" for year in tie["replace_in_years"])
        unit = "it" if case.count == 1 else f"a unit of {case.span(tie['age'])}"
        yield (
            f"Replacing {unit} in {when} costs the same."
            if when
            else f"Keeping {unit} costs the same."
        )


def _warnings(programme: Programme, schedules: Sequence[Schedule]) -> Iterator[str]:
    for schedule in schedules:
        unit = programme.present
        for _, _, _, sold in schedule.walk(programme.horizon):
            if sold is not None and sold >= unit.years and unit.lease is None:
                yield Coded(
                    "SEARCH_LIMIT",
                    f"A unit is sold at the age of {words.span(sold, 'year')} because its costs "
                    "end there. Give those of later years to learn whether to keep it.",
                )
                return
            unit = unit if sold is None else programme.coming
