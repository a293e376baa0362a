"""Running costs by age that are fitted to `capital.past_costs`, as `stats.fit_cost_by_age` does."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from wearwise import spec, stats
from wearwise.sdk import Case, Coded, Draws, words
from wearwise.stats import Array

_LEAST_YEARS, _LEAST_SPAN = 4, 1.5
"""A fit needs so many unit-years with a cost, at ages that lie so many years apart."""
_KEY = "capital.past_costs"
_DRAWS = 1000  # enough to place the ends of an interval to two figures


def shortfall(past: spec.PastCosts) -> str | None:
    """Why the records cannot be fitted, in words that follow their key; None if they can."""
    paid = [age for age, amount in zip(past.ages, past.amounts, strict=True) if amount > 0]
    if len(paid) >= _LEAST_YEARS and max(past.ages) - min(past.ages) >= _LEAST_SPAN:
        return None if math.fsum(past.amounts) > 0 else "add up to nothing. Check the credits."
    return Coded(
        "INSUFFICIENT_RECORDS",
        f"are too few to show how costs rise with age: {words.counted(len(paid), 'year')} with a "
        f"cost, at ages from {words.number(min(past.ages))} to {words.span(max(past.ages), 'year')}"
        ". Add like units or more years, or give capital.running_costs.",
    )


@dataclass(frozen=True)
class FittedCosts:
    """The fit, and what it says of each unit on record."""

    fit: stats.CostByAge
    past: spec.PastCosts
    places: dict[str, int]
    """By name, each unit's place in the fit."""

    @classmethod
    def of(cls, case: Case, past: spec.PastCosts) -> "FittedCosts":
        """Fit the records. The budget's rate of inflation is the prior guess at the past's."""
        names, units = np.unique(past.units, return_inverse=True)
        rate = case.settings.budget.inflation
        ends = [each for _, each in rate or () if each is not None]
        fit = stats.fit_cost_by_age(
            stats.floats(past.amounts),
            stats.floats(past.years or np.ones(units.size)),
            stats.floats(past.ages),
            units,
            np.array(past.years_ago) if past.years_ago else None,
            math.log1p(fmean(ends or [0])),
        )
        return cls(fit, past, {name: place for place, name in enumerate(names.tolist())})

    @property
    def oldest(self) -> float:
        """The greatest age on record, in years."""
        lengths = self.past.years or [1] * len(self.past.ages)
        return max(age + length / 2 for age, length in zip(self.past.ages, lengths, strict=True))

    def mean(self, years: int) -> Array:
        """The cost of each year of age, from the first."""
        return self.fit.mean(_middles(years))

    def draw(self, years: int, draws: Draws) -> Array:
        """`mean` in each run, shape (runs, years)."""
        runs = draws.horizon.runs
        if not draws.case.settings.budget.parameter_uncertainty:
            return np.broadcast_to(self.mean(years), (runs, years))
        curves = self.fit.draw(_middles(years), draws.belief(_KEY), runs)
        old = curves[:, min(math.ceil(self.oldest), years) - 1]
        draws.drawn[_KEY] = old - curves[:, : math.ceil(self.oldest)].mean(axis=1)
        return curves

    def of_unit(self, name: str | None) -> tuple[float, float]:
        """A unit's running costs over those of the usual unit, and the variance of that factor."""
        if (place := self.places.get(name or "")) is None:
            return 1.0, self.fit.unit_variance
        return float(self.fit.unit_factors[place]), float(self.fit.unit_errors[place])

    def table(self, years: int) -> list[dict[str, float]]:
        """The rows of `details.running_costs`: each year's cost, with its 90% interval."""
        curves = self.fit.draw(_middles(years), np.random.default_rng(0), _DRAWS)
        rows = zip(self.mean(years), *np.quantile(curves, [0.05, 0.95], axis=0), strict=True)
        return [
            {"year": year, "cost": cost, "low": low, "high": high}
            for year, (cost, low, high) in enumerate(rows, 1)
        ]

    def reasons(self) -> Iterator[str]:
        """Say what the costs rest on, and how they rise."""
        first, last = math.floor(min(self.past.ages)), math.ceil(max(self.past.ages))
        costs = self.mean(last)
        yield (
            f"Its running costs are fitted to {words.counted(len(self.past.ages), 'yearly total')} "
            f"of {words.counted(len(self.places), 'unit')}. A usual unit costs about "
            f"{words.about(costs[first])} in its year {first + 1}, and {words.about(costs[-1])} "
            f"in its year {last}."
        )


def _middles(years: int) -> Array:
    """The age in the middle of each year of a unit's life."""
    return stats.floats(np.arange(years) + 0.5)
