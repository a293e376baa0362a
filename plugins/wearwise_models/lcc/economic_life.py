"""The economic life of capital equipment, and how long to keep the units that are in service.

The economic life is the whole number of years n with the least equivalent annual cost, as
`equipment` defines it. With a `successor` or a lease, that life and cost are those of the units to
come. A unit in service is the defender against that challenger: it is kept for the number of years
that has the least present cost. Sales fall on the anniversary of a unit's purchase.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from wearwise import stats
from wearwise.sdk import Case, Draws, Policy, Timing, YearlyCosts, at_optimum, words
from wearwise.stats import Array
from wearwise_models.lcc import sentences, timings, use
from wearwise_models.lcc.discrete_optimum import cheapest_of
from wearwise_models.lcc.equipment import Equipment
from wearwise_models.lcc.fleet import Cash, Group, Schedule, groups_of, regular_sales, scattered
from wearwise_models.lcc.terms import Terms
from wearwise_models.lcc.verdicts import Verdict, regrets_of, verdict_on


@dataclass(frozen=True, kw_only=True)
class EconomicLife(Policy):
    """Replace every `years` years. `verdicts` covers the units in service, if ages are known."""

    pauses = True

    terms: Terms
    years: int
    verdicts: list[Verdict]
    capped: Sequence[Schedule] = ()
    """The schedules that a cap has chosen, in place of those of the verdicts."""

    def price(self, draws: Draws) -> Array:
        return self._prices(draws)[:, self.years - 1]

    def price_variants(self, draws: Draws) -> Array | None:
        return None if self.terms.leased else self._prices(draws)

    def _prices(self, draws: Draws) -> Array:
        capital, running = self.terms.drawn(draws)[1].annual_costs()
        return draws.case.count * (capital + running) / draws.case.usage_per_year

    def stretched(self, case: Case, ratio: float) -> Policy | None:
        """The policy with a life longer by whole years; None if its costs are not known so far."""
        years = self.years + round(self.years * (ratio - 1))
        longer = self._lasting(case, years) if years > self.years else None
        summary = f"Stretch its life from {self.years} to {years} years."
        return longer and replace(longer, summary=summary)

    def at_interval(self, case: Case, interval: float) -> Policy | None:
        """The policy at the nearest whole number of years, if its costs are known so far."""
        if (moved := self._lasting(case, max(round(interval / case.usage_per_year), 1))) is None:
            return None
        yearly = self.terms.best(case)[1].annual_totals()[moved.years - 1]
        return replace(
            moved,
            summary=f"Replace it every {words.counted(moved.years, 'year')}.",
            cost_rate=case.count * yearly / case.usage_per_year,
            near_optimal=None,
        )

    def _lasting(self, case: Case, years: int) -> "EconomicLife | None":
        """The policy with another life. The units in service are kept longer or shorter alike."""
        more, (present, coming) = years - self.years, self.terms.best(case)
        if years > coming.years or self.terms.leased:
            return None
        verdicts = [
            replace(
                each,
                sell_at=max(
                    min(each.sell_at + more, present.years),
                    min(each.sell_at, math.ceil(each.group.age)),
                    1,
                ),
            )
            for each in self.verdicts
        ]
        left = min((each.sell_at - each.group.age for each in verdicts), default=None)
        return replace(
            self,
            years=years,
            verdicts=verdicts,
            interval=years * case.usage_per_year,
            due_in=left and left * case.usage_per_year,
            details={"years": years},
            reasons=(),
        )

    def schedules(self, case: Case) -> Sequence[Schedule]:
        """When each group is replaced in the budget. With no ages, one unit of every age."""
        years = case.settings.budget.years
        firsts = [(each.group, each.years_left) for each in self.verdicts] or [
            (Group(age, 1), self.years - age) for age in range(1, self.years + 1)
        ]
        return self.capped or [
            Schedule(group, regular_sales(first, self.years, years, case.paused))
            for group, first in firsts
        ]

    def timings(self, case: Case) -> Sequence[Sequence[Timing]]:
        if not self.verdicts:
            return ()
        present, coming = self.terms.best(case)
        challenger = float(coming.annual_totals()[self.years - 1])

        @cache
        def at_age(factor: float | None, age: int) -> tuple[float, float]:
            return regrets_of(coming if factor is None else present.scaled(factor), age, challenger)

        def regrets(group: Group, _: int, serving: bool, age: int) -> tuple[float, float]:
            return at_age(group.factor if serving else None, age)

        return timings.timings_of(case, self.terms, self.years, self.schedules(case), regrets)

    def retimed(self, case: Case, chosen: Sequence[Timing]) -> Policy:
        moved = replace(self, capped=[each.schedule for each in chosen])
        details = {key: each for key, each in self.details.items() if key != "keep_or_replace"}
        details |= moved.cash_details(case)
        return replace(moved, **sentences.capped(case, self.terms, moved.capped, details))

    def cash_details(self, case: Case) -> dict[str, Any]:
        """The budget's cash and replacements, for `details`."""
        schedules = self.schedules(case)
        return {
            "cash": Cash.of(case, self.terms, self.years, schedules).total(case),
            "replacements": timings.replacements(case, schedules, case.settings.budget.years),
        }

    def simulate(self, draws: Draws) -> YearlyCosts:
        """Cash flows where ages are known; otherwise the equivalent annual cost in every year."""
        case, terms, nothing = draws.case, self.terms, draws.horizon.no_events()
        if self.verdicts:
            return Cash.of(case, terms, self.years, self.schedules(case)).simulate(draws)
        if case.paused:  # a pause needs real cash, which is then a mean over the ages
            return self._paused(draws)
        capital, running = (
            nothing + case.count * each[..., self.years - 1, None]
            for each in terms.drawn(draws)[1].annual_costs()
        )
        if terms.fitted and terms.capital.successor is None:
            lasting = terms.fitted.fit.unit_variance / case.count
            running = scattered(terms, running, lasting, draws)
        return YearlyCosts(planned=capital, unplanned=running)

    def _paused(self, draws: Draws) -> YearlyCosts:
        case, share = draws.case, draws.case.count / self.years
        cash = Cash.of(case, self.terms, self.years, self.schedules(case), all_new=True)
        spent = sum(draws.cost(path)[:, None] * counts for path, counts in cash.bought.items())
        planned = draws.horizon.no_events() + spent + cash.fixed
        return YearlyCosts(planned=share * planned, unplanned=share * cash.simulate_running(draws))


def economic_life(case: Case, terms: Terms) -> Policy:
    """Find an asset's economic life, or take its lease's term, and build its policy."""
    present, coming = terms.best(case)
    optimum, yearly = optimum_of(case, coming), coming.annual_totals()
    years = coming.years if terms.leased else round(optimum.interval / case.usage_per_year)
    verdicts = [
        verdict_on(present.scaled(group.factor), group, yearly[years - 1])
        for group in groups_of(case, terms)
    ]
    own = optimum_of(case, present)
    fields = at_optimum(optimum, case)
    details: dict[str, Any] = {"years": years}
    if terms.leased:
        rate = case.count * yearly[-1] / case.usage_per_year
        fields = {"interval": years * case.usage_per_year, "cost_rate": rate}
    else:
        details["penalties"] = [
            {
                "years": n,
                "yearly_cost": case.count * cost,
                "penalty": case.count * (cost - yearly[years - 1]),
            }
            for n, cost in enumerate(yearly, 1)
        ]
    life = present.years if terms.changes else years
    due_in = min((verdict.due(life) for verdict in verdicts), default=None)
    fields["due_in"] = due_in and due_in * case.usage_per_year
    policy = EconomicLife(
        kind="lease" if terms.leased else "economic_life",
        summary=sentences.summary(terms, years, verdicts),
        terms=terms,
        years=years,
        verdicts=verdicts,
        reasons=list(sentences.reasons(terms, years, verdicts)),
        warnings=list(sentences.warnings(case, terms, own, optimum, verdicts)),
        **fields,
    )
    if terms.capital.successor is not None:
        details["without_successor"] = {"interval": own.interval, "cost_rate": own.cost_rate}
    if terms.capital.use_by_rank:
        details["use_by_age"] = use.use_by_age(terms.use_by_rank, years, years)
    if terms.fitted:
        shown = min(max(years, math.ceil(terms.fitted.oldest)), terms.capital.years)
        details["running_costs"] = terms.fitted.table(shown)
    if verdicts:
        details |= policy.cash_details(case)
        details["keep_or_replace"] = [each.described(case.usage_per_year) for each in verdicts]
    return replace(policy, details=details)


def optimum_of(case: Case, equipment: Equipment) -> stats.Optimum:
    """The life with the least equivalent annual cost, converted from years to units of use."""
    ages = np.arange(1.0, equipment.years + 1) * case.usage_per_year
    yearly = equipment.annual_totals()
    return cheapest_of(ages, case.count * yearly / case.usage_per_year)
