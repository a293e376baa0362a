"""An asset's units in service, and the cash that a schedule of their replacements takes."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from wearwise import stats
from wearwise.sdk import Case, Draws, YearlyCosts
from wearwise.stats import Array
from wearwise_models.lcc.equipment import Equipment
from wearwise_models.lcc.terms import Terms

ROUNDING = 1e-9  # ages in years come from a division, so whole years and ties need some slack


@dataclass(frozen=True)
class Group:
    """Units in service that are alike."""

    age: float
    """In years."""
    units: int
    names: tuple[str, ...] = ()
    factor: float = 1.0
    """Their running costs over those of the usual unit. Their successors are usual."""
    variance: float = 0.0
    """The variance of `factor`."""

    @property
    def birthday(self) -> int:
        """The age at the next choice. A year's running cost is paid at its start."""
        return math.ceil(self.age - ROUNDING)

    @property
    def until_birthday(self) -> float:
        """The share of a year from today until the next choice."""
        return max(self.birthday - self.age, 0)


@dataclass(frozen=True)
class Schedule:
    """When a group's units are replaced."""

    group: Group
    sales: tuple[int, ...]
    """The years, from 0, at whose start the units and then their successors are replaced."""

    def walk(self, years: int) -> Iterator[tuple[int, bool, int, int | None]]:
        """Yield each year, whether the present units serve in it, the age of those that do, and
        the age of any that are sold at its start."""
        present, age = True, self.group.birthday
        for year in range(years):
            sold = age if year in self.sales else None
            present, age = (present, age) if sold is None else (False, 0)
            yield year, present, age, sold
            age += 1


def groups_of(case: Case, terms: Terms) -> list[Group]:
    """The units in service, the youngest first. Empty if their ages are not known."""
    if case.ages is None or not case.asset.names:
        variance = terms.fitted.fit.unit_variance if terms.fitted else 0.0
        return [Group(age / case.usage_per_year, n, (), 1, variance) for age, n in case.age_groups]
    alike: dict[tuple[float, float, float], list[str]] = defaultdict(list)
    for age, name in zip(case.ages.tolist(), case.asset.names, strict=True):
        own = terms.fitted.of_unit(name) if terms.fitted else (1.0, 0.0)
        alike[age / case.usage_per_year, *own].append(name)
    return [
        Group(age, len(names), tuple(names), factor, variance)
        for (age, factor, variance), names in sorted(alike.items())
    ]


def regular_sales(first: int, life: int, years: int, paused: Collection[int]) -> tuple[int, ...]:
    """A sale in the year `first`, and then one every `life` years. A paused year puts one off."""
    sales, due = [], first
    for year in range(years):
        if year >= due and year not in paused:
            sales.append(year)
            due = year + life
    return tuple(sales)


@dataclass
class Cash:
    """The cash flows of each budget year, before tax. Each array has the shape (years,)."""

    terms: Terms
    bought: dict[str, stats.Counts]
    """The number of times that each price or overhaul is paid, by its cost path."""
    fixed: Array
    """Lease payments, less the income from sales."""
    running: Array
    """The running costs that are given."""
    fitted: Array = field(repr=False)
    """For the running costs that are fitted, by age and year: the sums over the units of their
    factors, and of the variances of those. The shape is (2, ages, years)."""

    @classmethod
    def of(
        cls,
        case: Case,
        terms: Terms,
        life: int,
        schedules: Sequence[Schedule],
        *,
        all_new: bool = False,
    ) -> "Cash":
        """Follow each group through the budget's years, or to the end of a shorter horizon.

        With `all_new`, the units in service are already of the kind to come.
        """
        years, pair, horizon = case.settings.budget.years, terms.best(case), terms.capital.horizon
        pair = pair[all_new], pair[1]
        ages = terms.capital.years if terms.fitted else 0
        bought: dict[str, stats.Counts] = defaultdict(lambda: np.zeros(years, np.int64))
        cash = cls(terms, bought, np.zeros(years), np.zeros(years), np.zeros((2, ages, years)))
        costs = [terms.cash_costs(each, life) for each in pair]
        for schedule in schedules:
            case.checkpoint()
            group = schedule.group
            units, last, before = group.units, pair[0], (not all_new, group.birthday - 1)
            for year, present, age, sold in schedule.walk(min(years, horizon or years)):
                unit = pair[not present]
                if sold is not None:
                    cash.fixed[year] -= units * last.cash_on_sale(sold) * bool(sold)
                    if unit.lease is None:
                        bought[f"{unit.path}.price"][year] += units
                cash._run(units, unit, costs[not present], age, year)
                after = present and not all_new, age
                cash._accrue(group, group.until_birthday, *before, year)
                cash._accrue(group, 1 - group.until_birthday, *after, year)
                if year + 1 == horizon:
                    cash.fixed[year] -= units * unit.cash_on_sale(age + 1)
                last, before = unit, after
        cash.bought = dict(bought)
        return cash

    def _run(self, units: int, unit: Equipment, costs: Array, age: int, year: int) -> None:
        """Add what is paid at the start of a year of age."""
        for path in unit.overhauls_at(age):
            self.bought[path][year] += units
        if unit.lease is not None:
            self.fixed[year] += units * unit.lease.payment
        self.running[year] += units * costs[min(age, costs.size - 1)]

    def _accrue(self, group: Group, share: float, present: bool, age: int, year: int) -> None:
        """Add a share of a year's fitted costs, which are spent all through the year."""
        fitted = self.terms.fitted
        if fitted and share and (present or self.terms.capital.successor is None):
            own = (group.factor, group.variance) if present else fitted.of_unit(None)
            known = min(age, self.fitted.shape[1] - 1)
            self.fitted[:, known, year] += group.units * share * stats.floats(own)

    def planned(self, case: Case) -> Array:
        """The expected spending on purchases, overhauls and leases, less the income from sales."""
        return stats.floats(
            self.fixed + sum(case.cost(path) * n for path, n in self.bought.items())
        )

    def total(self, case: Case) -> Array:
        """The expected spending of all kinds."""
        curve = self.terms.curve
        running = self.running + (0 if curve is None else curve @ self.fitted[0])
        return stats.floats(self.planned(case) + np.maximum(running, 0))

    def simulate(self, draws: Draws) -> YearlyCosts:
        """Draw the prices, and the running costs where they are fitted."""
        nothing = draws.horizon.no_events()
        spent = sum(draws.spend(path, nothing + counts) for path, counts in self.bought.items())
        planned = nothing + spent + self.fixed
        return YearlyCosts(planned=planned, unplanned=self.simulate_running(draws))

    def simulate_running(self, draws: Draws) -> Array:
        """The running costs, shape (runs, years)."""
        running = draws.horizon.no_events() + self.running
        if (curves := self.terms.drawn_curve(draws)) is not None:
            means = curves @ self.fitted[0]
            variances = curves**2 @ self.fitted[1] / np.where(means, means, 1) ** 2
            running = running + scattered(self.terms, means, variances, draws)
        return stats.floats(np.maximum(running, 0))  # a lessor pays no more than the upkeep


def scattered(terms: Terms, means: Array, variances: stats.Real, draws: Draws) -> Array:
    """Draw each year's running costs around their means, of shape (runs, years).

    Args:
        terms: Terms with fitted costs.
        means: The expected cost of all the units.
        variances: The relative variance that the units' lasting differences give that cost.
        draws: The runs.
    """
    assert terms.fitted is not None
    fit, rng = terms.fitted.fit, draws.rng("running costs")
    lasting = np.log1p(variances)
    scores = rng.standard_normal((means.shape[0], 1))
    passing = fit.dispersion / np.where(means, means, 1) + fit.year_variance
    factors = np.exp(scores * np.sqrt(lasting) - lasting / 2) * rng.gamma(1 / passing, passing)
    return stats.floats(means * factors)
