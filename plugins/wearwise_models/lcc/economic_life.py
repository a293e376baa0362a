"""The economic life of capital equipment, and how long to keep the units that are in service.

The economic life is the whole number of years n with the least equivalent annual cost, as
`equipment` defines it. With a `successor`, that life and cost are the successor's. A unit in
service is the defender against that challenger: it is kept for the number of years that has the
least present cost. Sales fall on the anniversary of a unit's purchase.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wearwise import spec, stats
from wearwise.sdk import Case, Draws, Policy, YearlyCosts, at_optimum, words
from wearwise.stats import Array, Real
from wearwise_models.lcc.discrete_optimum import cheapest_of, edge_warnings
from wearwise_models.lcc.equipment import Equipment

_ROUNDING = 1e-9  # ages in years come from a division, so whole years and ties need some slack
_MAX_AGES_EXPLAINED = 3  # the reasons cover a few ages; `details` has them all


@dataclass(frozen=True)
class Verdict:
    """The keep-or-replace decision for the `units` that share one `age`. Ages are in years."""

    age: float
    units: int
    sell_at: float
    """The age at which to sell the units."""
    next_year: float | None
    """The cost of keeping a unit one more year, less that of replacing it; None if not known."""


@dataclass(frozen=True, kw_only=True)
class EconomicLife(Policy):
    """Replace every `years` years. `verdicts` covers the units in service, if ages are known."""

    pauses = True

    capital: spec.Capital
    years: int
    verdicts: list[Verdict]

    def price(self, draws: Draws) -> Array:
        return self.price_variants(draws)[:, self.years - 1]

    def price_variants(self, draws: Draws) -> Array:
        capital, running = _equipment(self.capital, draws.cost)[1].annual_costs()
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
        return replace(
            moved,
            summary=f"Replace it every {words.counted(moved.years, 'year')}.",
            cost_rate=moved.price(Draws.fixed(case)).item(),
            near_optimal=None,
        )

    def _lasting(self, case: Case, years: int) -> "EconomicLife | None":
        """The policy with another life. The units in service are kept longer or shorter alike."""
        more, (present, coming) = years - self.years, _equipment(self.capital, case.cost)
        if years > coming.years:
            return None
        verdicts = [
            replace(
                each,
                sell_at=max(
                    min(each.sell_at + more, present.years),
                    min(each.sell_at, math.ceil(each.age)),
                    1,
                ),
            )
            for each in self.verdicts
        ]
        left = min((each.sell_at - each.age for each in verdicts), default=None)
        return replace(
            self,
            years=years,
            verdicts=verdicts,
            interval=years * case.usage_per_year,
            due_in=left and left * case.usage_per_year,
            details={"years": years},
            reasons=(),
        )

    def simulate(self, draws: Draws) -> YearlyCosts:
        """Cash flows where ages are known; otherwise the equivalent annual cost in every year."""
        case, nothing = draws.case, draws.horizon.no_events()
        if not self.verdicts and not case.paused:
            capital, running = _equipment(self.capital, draws.cost)[1].annual_costs()
            planned = nothing + case.count * capital[:, self.years - 1, None]
            return YearlyCosts(
                planned=planned, unplanned=nothing + case.count * running[self.years - 1]
            )
        bought, resale, running = self.cash(case)
        if not self.verdicts:  # a pause needs real cash, which is then a mean over the ages
            spent = sum(draws.cost(path)[:, None] * counts for path, counts in bought.items())
            share = case.count / self.years
            return YearlyCosts(
                planned=share * (nothing + spent - resale), unplanned=share * (nothing + running)
            )
        spent = sum(draws.spend(path, nothing + counts) for path, counts in bought.items())
        return YearlyCosts(planned=nothing + spent - resale, unplanned=nothing + running)

    def cash(self, case: Case) -> tuple[dict[str, stats.Counts], Array, Array]:
        """The cash flows of each budget year. With no ages, those of one unit of every age.

        Returns:
            The number of times that each price or overhaul is paid, by its cost path; the income
            from resales; and the running costs. Each array has the shape (years,).
        """
        present, coming = _equipment(self.capital, case.cost)
        years = case.settings.budget.years
        bought: dict[str, stats.Counts] = defaultdict(lambda: np.zeros(years, np.int64))
        resale, running = np.zeros((2, years))
        every_age = [Verdict(age, 1, self.years, None) for age in range(1, self.years + 1)]
        for verdict in self.verdicts or every_age:
            case.checkpoint()
            unit, age, sell_at = (
                present if self.verdicts else coming,
                math.ceil(verdict.age - _ROUNDING),
                verdict.sell_at,
            )
            for year in range(years):
                if age >= sell_at and year not in case.paused:
                    bought[f"{coming.path}.price"][year] += verdict.units
                    resale[year] += verdict.units * unit.resale_at(age)
                    unit, age, sell_at = coming, 0, self.years
                for path in unit.overhauls_at(age):
                    bought[path][year] += verdict.units
                running[year] += verdict.units * unit.running[min(age, unit.years - 1)]
                age += 1
        return bought, resale, running


def economic_life(case: Case, capital: spec.Capital) -> Policy:
    """Find an asset's economic life, and build its policy."""
    present, coming = _equipment(capital, case.cost)
    optimum = _optimum(case, coming)
    years = round(optimum.interval / case.usage_per_year)
    yearly = stats.floats(sum(coming.annual_costs()))
    verdicts = [
        _verdict(present, age / case.usage_per_year, units, yearly[years - 1])
        for age, units in case.age_groups
    ]
    details: dict[str, Any] = {
        "years": years,
        "penalties": [
            {
                "years": n,
                "yearly_cost": case.count * cost,
                "penalty": case.count * (cost - yearly[years - 1]),
            }
            for n, cost in enumerate(yearly, 1)
        ],
    }
    due_in = min((_due(verdict, present, coming, years) for verdict in verdicts), default=None)
    policy = EconomicLife(
        kind="economic_life",
        summary=_summary(case, capital, optimum, verdicts),
        capital=capital,
        years=years,
        verdicts=verdicts,
        reasons=list(_reasons(case, capital, verdicts)),
        warnings=[*edge_warnings(case, optimum), *_warnings(case, present, coming, verdicts)],
        **at_optimum(optimum, case),
    )
    if capital.successor is not None:
        own = _optimum(case, present)
        details["without_successor"] = {"interval": own.interval, "cost_rate": own.cost_rate}
    if verdicts:
        bought, resale, running = policy.cash(case)
        details["cash"] = running - resale + sum(case.cost(path) * n for path, n in bought.items())
        details["keep_or_replace"] = [_describe(case, verdict) for verdict in verdicts]
    return replace(policy, details=details, due_in=due_in and due_in * case.usage_per_year)


def _equipment(capital: spec.Capital, cost: Callable[[str], Real]) -> tuple[Equipment, Equipment]:
    """The equipment in service, and the equipment that will replace it, which may be the same."""
    interest = capital.interest_rate or 0
    present = Equipment.of(capital, "capital", interest, cost)
    if capital.successor is None:
        return present, present
    return present, Equipment.of(capital.successor, "capital.successor", interest, cost)


def _optimum(case: Case, equipment: Equipment) -> stats.Optimum:
    """The life with the least equivalent annual cost, converted from years to units of use."""
    ages = np.arange(1.0, equipment.years + 1) * case.usage_per_year
    yearly = stats.floats(sum(equipment.annual_costs()))
    return cheapest_of(ages, case.count * yearly / case.usage_per_year)


def _verdict(present: Equipment, age: float, units: int, successors: float) -> Verdict:
    """Decide when to sell units of one age, given their `successors`' equivalent annual cost.

    A year's running cost is paid at its start, so the choice is made at the next whole age.
    """
    birthday = math.ceil(age - _ROUNDING)
    if birthday > present.years:
        return Verdict(age, units, age, None)
    costs = present.costs_of_keeping(birthday, successors)
    least = 0 if birthday else 1  # a new unit has no resale value in the data
    # A tie, to within rounding, goes to the earlier sale.
    more = least + int((costs[least:] <= costs[least:].min() + _ROUNDING * successors).argmax())
    return Verdict(
        age, units, birthday + more, float(costs[1]) if birthday and len(costs) > 1 else None
    )


def _due(verdict: Verdict, present: Equipment, coming: Equipment, years: int) -> float:
    """The years until a sale; below 0 for a unit that is to go now and is past its life."""
    left = verdict.sell_at - verdict.age
    if left > _ROUNDING:
        return left
    late = verdict.age - (years if present is coming else present.years)
    return -late if late > _ROUNDING else 0.0


def _describe(case: Case, verdict: Verdict) -> dict[str, Any]:
    """One entry of `details.keep_or_replace`, with times in units of use."""
    left = max(verdict.sell_at - verdict.age, 0)
    return {
        "age": verdict.age * case.usage_per_year,
        "units": verdict.units,
        "keep": left > _ROUNDING,
        "keep_for": left * case.usage_per_year,
        "extra_cost_of_one_more_year": verdict.next_year,
    }


def _summary(
    case: Case, capital: spec.Capital, optimum: stats.Optimum, verdicts: list[Verdict]
) -> str:
    """A sentence with the economic life, and the time to the sale if all units share an age."""
    every = f"every {words.span(optimum.interval / case.usage_per_year, 'year')}"
    what = "its successor" if capital.successor else "it"
    if len(verdicts) != 1:
        return f"Replace {what} {every}."
    left = verdicts[0].sell_at - verdicts[0].age
    now = f"Keep it {words.span(left, 'year')} more" if left > _ROUNDING else "Sell it now"
    return f"{now}, then replace {what} {every}."


def _reasons(case: Case, capital: spec.Capital, verdicts: list[Verdict]) -> Iterator[str]:
    """Explain the cost, and what one more year of keeping a unit would cost."""
    interest = (
        f"interest at {100 * capital.interest_rate:g}%" if capital.interest_rate else "no interest"
    )
    whose = "its successor's" if capital.successor else "its"
    yield f"Its cost is {whose} equivalent annual cost: price, upkeep and resale, with {interest}."
    if not verdicts:
        yield "Give its age to learn whether to keep it, and to get real cash by year."
    for verdict in verdicts[-_MAX_AGES_EXPLAINED:]:
        if verdict.next_year is not None:
            side = "more" if verdict.next_year > 0 else "less"
            age = words.span(math.ceil(verdict.age - _ROUNDING), "year")
            yield (
                f"At {age} old, keeping a unit one more year costs "
                f"about {words.about(abs(verdict.next_year))} {side} than replacing it."
            )


def _warnings(
    case: Case, present: Equipment, coming: Equipment, verdicts: list[Verdict]
) -> Iterator[str]:
    """Warn of a sale that only the end of the data forces, and of a dearer successor."""
    own = _optimum(case, present)
    at_edge = any(verdict.sell_at >= present.years for verdict in verdicts)
    if at_edge and (present is not coming or own.interval < own.curve[0][-1]):
        yield (
            f"A unit is sold at the age of {words.span(present.years, 'year')} or more only "
            "because its costs end there. Give those of later years to learn whether to keep it."
        )
    if present is not coming and own.cost_rate < _optimum(case, coming).cost_rate:
        yield "The successor costs more a year than buying the same again would."
