"""The discounted cash flows of one kind of capital equipment.

Let i be the yearly interest rate and r = 1 / (1 + i). With the price A, the running cost C(k) paid
at the start of year k, and the resale value S(n) after n years, the equivalent annual cost of
replacing every n years is

    (A + sum for k = 1 to n of C(k) r^(k - 1) - S(n) r^n) / (r + r^2 + ... + r^n)

An overhaul after year y is paid with C(y + 1), and so only if the unit is kept. `terms` puts tax,
leases and varying use into this same form.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wearwise import spec, stats
from wearwise.stats import Array


@dataclass(frozen=True)
class Equipment:
    """One unit's costs by age, as decisions count them.

    The last axis of each array but `price` is the age in years. Drawn costs give an array a first
    axis of runs.
    """

    given: spec.Successor
    path: str
    """The key under which the asset gives these costs: `capital` or `capital.successor`."""
    price: Array
    running: Array
    """The running cost that is added on reaching each age, from 0, if the unit is kept."""
    outlays: Array
    """The overhauls and lease payments, less tax relief, on reaching each age, from 0."""
    resale: Array
    """The resale value at each age, from 1."""
    discount: Array
    """The discount factor r to the power of each age, from 0."""
    lease: spec.Lease | None = None
    """The terms on which the unit is leased, if it is not bought."""

    @property
    def years(self) -> int:
        """The number of years for which costs are known."""
        return len(self.discount) - 1

    def scaled(self, factor: float) -> Self:
        """The same equipment with running costs that are so many times as high."""
        return replace(self, running=self.running * factor)

    def annual_costs(self) -> tuple[Array, Array]:
        """The capital part and the running part of the equivalent annual cost, for n = 1, 2, ..."""
        start, end = self.discount[:-1], self.discount[1:]
        capital = self.price[..., None] + np.cumsum(self.outlays * start, -1) - self.resale * end
        return capital / np.cumsum(end), np.cumsum(self.running * start, -1) / np.cumsum(end)

    def annual_totals(self) -> Array:
        """The equivalent annual cost of replacing every n years, for n = 1, 2, ..."""
        capital, running = self.annual_costs()
        return capital + running

    def year_at(self, age: int) -> Array:
        """What is paid on reaching an age; past the data, the last running cost."""
        outlays = self.outlays[..., age] if age < self.years else 0.0
        return stats.floats(self.running[..., min(age, self.years - 1)] + outlays)

    def value_at(self, age: int) -> Array:
        """What a unit fetches at an age: its price when new; past the data, the last value."""
        return self.resale[..., min(age, self.years) - 1] if age else self.price

    def costs_of_keeping(self, age: int, successors: float) -> Array:
        """The present cost of keeping a unit 0, 1, 2, ... more years, less that of selling it now.

        Args:
            age: The unit's age in whole years.
            successors: The equivalent annual cost of the units that will follow it. Each year of
                keeping it puts off one year of that cost.
        """
        years = self.years - age
        start, end = self.discount[:years], self.discount[1 : years + 1]
        paid = np.cumsum((self.running + self.outlays)[age:] * start - successors * end)
        return np.append(0, paid + self.value_at(age) - self.resale[age:] * end)

    def cash_on_sale(self, age: int) -> float:
        """The resale value before tax. A lease that ends early owes its remaining payments."""
        if self.lease is not None:
            return float(self.value_at(age))
        return float(resale_values(self.given)[min(max(age, 1), self.given.years) - 1])

    def overhauls_at(self, age: int) -> list[str]:
        """The cost paths of the overhauls that fall due at an age in years."""
        overhauls = enumerate(self.given.overhauls or ())
        return [
            f"{self.path}.overhauls.{n}.cost" for n, each in overhauls if each.after_year == age
        ]


def resale_values(given: spec.Successor) -> Array:
    """The resale value at each age from 1. A short list goes on falling by its last ratio."""
    *_, before, last = values = [given.price.mean, *(given.resale_values or [0.0])]
    ratio = min(max(last / before, 0), 1) if before > 0 else 1.0
    return np.append(values[1:], last * ratio ** np.arange(1, given.years - len(values) + 2))
