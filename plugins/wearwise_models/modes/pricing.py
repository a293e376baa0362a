"""The long-run cost of age replacement where each risk has its own failure cost.

    cost rate = (Cp R(t) + the sum of Cf(k) F(k, t)) / (integral of R from 0 to t + downtime)

Discounting and downtime enter as in `sdk.age_cost_rate`.
"""

from dataclasses import replace
from typing import cast

import numpy as np

from wearwise import sdk, stats
from wearwise.sdk import Case, Draws
from wearwise.stats import Array, Real, floats
from wearwise_models.modes.life import CompetingRisks, Incidence

_SEARCHED = np.exp(-np.geomspace(40, 0.01, 160))
"""The ages that bracket each dip of a cost curve, as shares of an age that no unit reaches."""


class Pricing:
    """One unit's rates of events and costs, at any replacement age.

    Args:
        source: A case for the best estimates, or draws for a value in each run.
        life: The life, if it is not that of `source`.
        cash: True to leave out discounting.
    """

    def __init__(
        self, source: Case | Draws, life: CompetingRisks | None = None, *, cash: bool = False
    ) -> None:
        case = source if isinstance(source, Case) else source.case
        self.life = life or cast(CompetingRisks, source.lifetime)
        self._source, self._case, self._rule = source, case, sdk.age_rule(case, np.inf)
        if cash:
            self._rule = replace(self._rule, discount=0.0)
        self._incidence = Incidence(self.life, float(self._rule.discount))

    def events(self, age: Real) -> tuple[Array, Array, Array]:
        """The availability, the rate of planned replacements, and each risk's rate of failures."""
        service, failing = self._incidence.up_to(age)
        discount = self._rule.discount
        spent = self.life.cumulative_hazard(age) + (discount * age if discount else 0)
        planned = np.exp(-spent)
        cycle = service + self._rule.downtime(failing.sum(axis=0), planned)
        return service / cycle, planned / cycle, failing / cycle

    def rate(self, age: Real) -> Array:
        """The cost rate. Planned work counts as free if the asset gives no cost for it."""
        _, planned, failures = self.events(age)
        costs = [risk.cost(self._source) for risk in self.life.risks]
        rate = floats(sum(cost * each for cost, each in zip(costs, failures, strict=True)))
        if self._case.has("costs.preventive") and np.isfinite(age).any():
            rate = rate + self._source.cost("preventive") * planned
        return rate

    def grid(self) -> Array:
        """Rising ages that bracket every minimum of the best estimate's curve, shape (1, ages)."""
        return floats(self.life.age_at(30.0) * _SEARCHED)[None]

    def optimum(self) -> stats.Optimum | None:
        """The whole asset's best age at the best estimate; None if running to failure is best."""
        count = self._case.count
        never = count * self.rate(np.inf)
        return stats.cheapest_intervals(lambda t, _: count * self.rate(t), self.grid(), never)[0]

    def least(self) -> tuple[float, float]:
        """The best age that may be advised, which is infinite for none, and its cost rate."""
        case = self._case
        ages = floats([case.age_limit if case.outlives_records else np.inf])
        if case.has("costs.preventive") and not case.thin:
            limit = floats([case.age_limit])
            dips = stats.local_minima(lambda t, _: self.rate(t), self.grid(), limit)[1]
            ages = np.append(ages, dips)
        elif not case.has("costs.preventive"):
            ages = floats([case.replaced_every(case.practice) or np.inf])
        rates = self.rate(ages)
        return float(ages[rates.argmin()]), float(rates.min())
