"""What the searches share: the cost that they minimise, and the making of a policy from a rule."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from wearwise import stats
from wearwise.sdk import Case
from wearwise.stats import Array, Wear
from wearwise_models.degradation.policy import Ordering, cost_rate
from wearwise_models.degradation.rules import AtAge, Cycle, Rule

_UNITS = 1021  # a prime, as a lattice needs; enough to see a chance of failure of 1 in 1,000
_MIN_MARGIN, _MAX_MARGIN = 1e-6, 0.1  # shares of the threshold that bound a shown level's digits
_ROUNDING = 1e-6  # keeps a level that is already round from being rounded down a step

Built = TypeVar("Built", bound=Ordering)


class PolicyBuilder:
    """Prices one asset's rules, and turns them into policies.

    A plain process is optimised at its best estimate. A `GeneralWiener` fit can be so smooth that
    the best estimate's optimum leaves no margin at all, so it is optimised over its posterior.

    Attributes:
        given: The asset's measured wear, whose levels are on the scale of its readings.
        threshold: The wear since new at which a unit fails.
        curve: The transform under which wear grows at a steady rate.
        units: The units over which a search averages; None for a plain process.
        baseline: The policy of running to failure.
        baseline_rate: Its cost rate as `expected_rate` gives it.
    """

    def __init__(self, case: Case) -> None:
        given = case.degradation or case.asset.degradation
        assert given is not None
        self.case, self.given, self.wear = case, given, case.wear
        self.threshold, self.lead_time = given.wear_at(given.threshold), given.lead_time
        self.curve, self.units = stats.wear_curve(self.wear), self.sample_units(_UNITS)
        rule = AtAge(self.threshold, self.lead_time, np.inf)
        self.baseline = self.policy(
            Ordering, "run_to_failure", "Run to failure.", rule, baseline=True
        )
        self.baseline_rate = float(self.expected_rate(rule))

    def sample_units(self, size: int) -> stats.WearUnits | None:
        """So many units, from the posterior if parameters are uncertain; None for plain wear."""
        if not isinstance(self.wear, stats.GeneralWiener):
            return None
        fit: Any = self.case.fit
        if fit is None or not self.case.settings.budget.parameter_uncertainty:
            return stats.WearUnits.of(self.wear, size)
        return stats.WearUnits.predictive(fit, size)

    def rate(self, cycle: Cycle) -> Array:
        """The asset's cost rate for a mean cycle, at the best estimates of its costs."""
        return cost_rate(self.case, cycle, self.case.cost)

    def expected_rate(self, rule: Rule) -> Array:
        """The cost rate that a search minimises, for each of the rule's settings."""
        return self.rate(rule.cycle(self.wear) if self.units is None else rule.over(self.units))

    def cheapest(
        self, rate: Callable[[Array], Array], grid: Array, longest: float = np.inf
    ) -> stats.Optimum | None:
        """Minimise `rate` from a grid, up to `longest`; None if no minimum beats the baseline."""
        if grid.size < 3:
            return None
        return stats.cheapest_intervals(
            lambda x, _: rate(x), grid[None], self.baseline_rate, longest
        )[0]

    @property
    def unit_wear(self) -> Wear:
        """The straightened process of the unit in service, at its own rate if that is known."""
        if isinstance(self.wear, stats.GeneralWiener):
            return self.wear.in_service()
        own = self.case.own_rate
        return self.wear.from_moments(own.mean, own.variance) if own and own.weight else self.wear

    def time_to(self, limit: float) -> float | None:
        """The mean time until the unit in service reaches a limit; below 0 once it is past."""
        if self.case.worn is None:
            return None
        distance = float(self.curve.straighten(limit) - self.curve.straighten(self.case.worn))
        if distance <= 0:
            return distance / float(self.unit_wear.moments[0])
        return float(self.unit_wear.passage(distance).mean_life)

    def format_level(self, wear: float) -> str:
        """Format wear as a reading, rounded towards new by at most a tenth of its margin."""
        margin = self.threshold * np.clip(
            min(1 - wear / self.threshold, wear / self.threshold), _MIN_MARGIN, _MAX_MARGIN
        )
        decimals, sign = int(np.ceil(1 - np.log10(margin))), self.given.sign
        level = (
            sign
            * np.floor(sign * self.given.level_at(wear) * 10.0**decimals + _ROUNDING)
            / 10.0**decimals
        )
        return f"{level:,.{max(decimals, 0)}f}"

    def policy(
        self,
        form: type[Built],
        kind: str,
        summary: str,
        rule: Rule,
        limits: tuple[float, Array] | None = None,
        **fields: Any,
    ) -> Built:
        """Build a rule's policy, priced at the best estimate.

        `limits` holds the best wear limit and its near-optimal range. A `curve` among the fields
        is scaled so that its lowest point is the policy's cost rate.
        """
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
        rate = float(self.rate(cycle))
        policy = form(
            kind=kind, summary=summary, cost_rate=rate, rule=rule, details=details, **fields
        )
        if policy.curve is None:
            return policy
        intervals, costs = policy.curve
        return replace(policy, curve=(intervals, costs * rate / costs.min()))
