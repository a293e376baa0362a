"""An asset's `capital` as the equipment in service and the equipment that will replace it.

With tax at the rate t, every cost is stated before tax: as the cost after tax, over 1 - t. So
running costs and lease payments stand as they are given, and the result can be added to the costs
of other assets. An allowance saves tax at the end of its year, and a sale is taxed on its gain over
the value that is not yet written off.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wearwise import spec, stats
from wearwise.sdk import Case, Draws
from wearwise.stats import Array, Real
from wearwise_models.lcc import use
from wearwise_models.lcc.equipment import Equipment, resale_values
from wearwise_models.lcc.past_costs import FittedCosts


@dataclass(frozen=True)
class Terms:
    """All that sets the costs of an asset's units."""

    capital: spec.Capital
    interest: float
    use_by_rank: list[float]
    fitted: FittedCosts | None
    leased: bool = False
    """True if the units to come are leased."""

    @classmethod
    def of(cls, case: Case, capital: spec.Capital) -> "Terms":
        """The terms of buying."""
        interest = capital.interest_rate
        return cls(
            capital,
            (case.settings.discount_rate or 0) if interest is None else interest,
            capital.use_by_rank or [case.usage_per_year],
            FittedCosts.of(case, capital.past_costs) if capital.past_costs else None,
        )

    @property
    def changes(self) -> bool:
        """Whether the units to come differ from those in service."""
        return self.leased or self.capital.successor is not None

    @property
    def after_tax(self) -> float:
        """The share of a deductible cost that is left after tax."""
        return 1 - self.capital.tax.rate if self.capital.tax else 1.0

    @cached_property
    def curve(self) -> Array | None:
        """The fitted running cost of each year of age, if the costs are fitted."""
        return self.fitted.mean(self.capital.years) if self.fitted else None

    def drawn_curve(self, draws: Draws) -> Array | None:
        """`curve` in each run, shape (runs, years)."""
        return self.fitted.draw(self.capital.years, draws) if self.fitted else None

    def best(self, case: Case) -> tuple[Equipment, Equipment]:
        """The equipment in service and the equipment to come, at the best estimates."""
        return self._equipment(case.cost, self.curve)

    def drawn(self, draws: Draws) -> tuple[Equipment, Equipment]:
        """The same with each run's costs."""
        return self._equipment(draws.cost, self.drawn_curve(draws))

    def cash_costs(self, unit: Equipment, life: int) -> Array:
        """The running costs that are paid at each age where units last `life` years.

        Fitted costs are left out, as each run has its own.
        """
        given, years = unit.given, unit.given.years
        costs = stats.floats(given.running_costs or np.zeros(years))
        if given.cost_per_use is not None:
            yearly = use.use_by_age(self.use_by_rank, life, years)
            costs = costs + use.costs_of_use(given.cost_per_use, yearly)
        return costs - ((unit.lease.covers or 0) if unit.lease else 0)

    def _equipment(
        self, cost: Callable[[str], Real], curve: Array | None
    ) -> tuple[Equipment, Equipment]:
        present = coming = self._bought(self.capital, "capital", cost, curve)
        if self.capital.successor is not None:
            coming = self._bought(self.capital.successor, "capital.successor", cost, None)
        if self.leased:
            assert self.capital.lease is not None
            return self._taxed(present), _leased(coming, self.capital.lease)
        return self._taxed(present), self._taxed(coming)

    def _bought(
        self, given: spec.Successor, path: str, cost: Callable[[str], Real], curve: Array | None
    ) -> Equipment:
        years, price = given.years, stats.floats(cost(f"{path}.price"))
        overhauls = np.zeros((*price.shape, years + 1))
        for place, overhaul in enumerate(given.overhauls or ()):
            overhauls[..., overhaul.after_year] += cost(f"{path}.overhauls.{place}.cost")
        discount = (1 + self.interest) ** -np.arange(years + 1.0)
        running = stats.floats(given.running_costs or np.zeros(years)) if curve is None else curve
        if given.cost_per_use is not None:
            running = running + use.marginal_costs(given.cost_per_use, self.use_by_rank, discount)
        resale = resale_values(given)
        return Equipment(given, path, price, running, overhauls[..., :-1], resale, discount)

    def _taxed(self, unit: Equipment) -> Equipment:
        if (tax := self.capital.tax) is None:
            return unit
        shares = stats.floats([*(tax.allowances or ()), *[0] * unit.years][: unit.years])
        relief = tax.rate / self.after_tax * unit.price[..., None]
        return replace(
            unit,
            price=unit.price / self.after_tax,
            outlays=unit.outlays - relief * shares * unit.discount[1],
            resale=unit.resale + relief * (1 - shares.cumsum()),
        )


def _leased(unit: Equipment, lease: spec.Lease) -> Equipment:
    """A leased unit has no price. Giving it back early costs the payments that remain."""
    term, discount = lease.years, unit.discount[: lease.years + 1]
    remaining = np.append(0, discount[: term - 1].cumsum())[::-1]
    return replace(
        unit,
        price=np.zeros_like(unit.price),
        running=unit.running[..., :term] - (lease.covers or 0),
        outlays=unit.outlays[..., :term] + lease.payment,
        resale=-lease.payment * remaining,
        discount=discount,
        lease=lease,
    )
