"""The base class of policies. A policy is one way to maintain an asset, with its cost."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, ClassVar, Self

import numpy as np

from wearwise.sdk.case import Case
from wearwise.sdk.draws import Draws
from wearwise.spec import Chart
from wearwise.stats import Array, Optimum, floats

# The logarithms of the ratios by which `other_intervals` moves an interval each way. They are
# densest near the optimum, where better data is most likely to move it.
_LOG_RATIOS = np.array([0.03, 0.07, 0.12, 0.19, 0.28, 0.4, 0.55, 0.72, 0.92, 1.15, 1.4, 1.8, 2.4])
# An unconstrained cost curve spans 1/4 to 4 times its optimum. A curve that ends inside these
# ratios was cut short by a constraint.
_FULL_CURVE_LOW, _FULL_CURVE_HIGH = 0.26, 3.9
_PRICING = "price", "prices_at", "price_variants"

Prices = tuple[Array, Array | None]
"""A policy's cost rates, shape (runs,), and any variants' rates, shape (runs, variants)."""


@dataclass(frozen=True, kw_only=True)
class YearlyCosts:
    """The simulated spending on all of an asset's units, undiscounted and before inflation."""

    planned: Array
    """Spending on planned work, shape (runs, years). A spending cap limits this part."""
    unplanned: Array
    """Spending on failures and other unplanned costs, shape (runs, years)."""


@dataclass(frozen=True)
class Timing:
    """One schedule for the planned work on one of an asset's units, which a cap may choose."""

    extra_cost: float
    """What the schedule adds to the asset's cost, spread over the budget's years."""
    planned: Array
    """The unit's expected planned spending, shape (years,)."""
    schedule: Any
    """The model's own description of the schedule, which `Policy.retimed` gets back."""


@dataclass(frozen=True, kw_only=True)
class Policy(ABC):
    """The base class of a maintenance policy: what to do, and what that costs.

    A subclass is a frozen, keyword-only dataclass that implements `simulate` and `price`. Costs
    cover all `count` units of the asset, and times are in the asset's time unit.
    """

    pauses: ClassVar[bool] = False
    """True if `simulate` does no planned work in the years of `draws.horizon.paused`.

    If False, a user who switches prevention off for a year is warned.
    """

    kind: str
    """The name of this kind of policy, which must be one of the model's `kinds`."""
    summary: str
    """What to do, in one plain sentence."""
    cost_rate: float
    """The long-run cost per unit of use of all the asset's units, at the best estimates."""
    baseline: bool = False
    """True for running to failure, which another policy must beat by the plant's `min_saving`."""
    assumes_wear: bool = True
    """False if the policy would pay even with a constant failure rate.

    Only such a policy can beat the baseline when the records are too few (`Case.thin`).
    """
    tunable: bool = False
    """True if the planner may move its replacement age, by `at_interval`, to suit the records."""
    complexity: int = 0
    """How hard it is to carry out. A policy yields to a simpler one that costs within 1%."""
    ruled_out: str | None = None
    """Why it is priced and yet must not be advised, in words that follow "because"."""
    interval: float | None = None
    """The age or period at which planned work is done, or None if the policy has none."""
    near_optimal: tuple[float, float | None] | None = None
    """The shortest and longest intervals that cost within `stats.NEAR_OPTIMAL` of the optimum.

    The second is None if every longer interval is near-optimal too.
    """
    curve: tuple[Array, Array] | None = None
    """The cost curve: increasing intervals and the cost rate at each, both of shape (n,)."""
    due_in: float | None = None
    """The use left until the next planned work. It is negative if that work is overdue."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """Further figures for the plan, by name. They must be convertible to JSON."""
    reasons: Sequence[str] = ()
    """Added to the asset's reasons if this policy is chosen."""
    warnings: Sequence[str] = ()
    """Added to the asset's warnings if this policy is chosen."""

    def starts_steady(self, case: Case) -> bool:
        """Return whether `simulate` starts from the steady state, which the plan then notes.

        By default it does so if the units' ages are unknown.
        """
        return case.ages is None

    @abstractmethod
    def simulate(self, draws: Draws) -> YearlyCosts:
        """Simulate the coming years' spending by Monte Carlo. Budgets are built from the result.

        Start from `draws.case.ages`, or from the steady state if that is None.

        Args:
            draws: The uncertain inputs of each run, and the only source of random numbers to use.

        Returns:
            Planned and unplanned spending, each of shape (runs, years).
        """

    @abstractmethod
    def price(self, draws: Draws) -> Array:
        """Compute the long-run cost rate under each run's parameters and costs.

        Decision risk is built from the result. With no uncertain input, it equals `cost_rate`.

        Args:
            draws: The uncertain inputs of each run.

        Returns:
            The cost per unit of use of all the asset's units, shape (runs,).
        """

    def price_variants(self, draws: Draws) -> Array | None:
        """Price the variants of this policy that better data might favour.

        The value of information is computed over these variants. By default they are this policy at
        each of `other_intervals`.

        Returns:
            Cost rates, shape (runs, variants), or None if there are no variants.
        """
        intervals = self.other_intervals()
        return self.prices_at(draws, intervals) if intervals.size else None

    @classmethod
    def price_batch(cls, policies: Sequence[Self], draws: Sequence[Draws]) -> Sequence[Prices]:
        """Price policies of this class, with their variants, for many assets at once.

        The planner calls this for decision risk. By default it calls `price` and `price_variants`
        for each asset. Override it to work on arrays of assets by runs. An asset's prices must not
        depend on the rest of the batch.

        Args:
            policies: One policy for each asset.
            draws: Each asset's uncertain inputs. The numbers of runs may differ.

        Returns:
            For each asset, the results of `price` and of `price_variants`.
        """
        return [
            (policy.price(own), policy.price_variants(own))
            for policy, own in zip(policies, draws, strict=True)
        ]

    @classmethod
    def prices_as(cls, base: type["Policy"]) -> bool:
        """Return whether this class leaves the pricing methods of its base class as they are.

        A `price_batch` asks this first, so that a subclass's own `price` is never passed over.
        """
        return all(getattr(cls, name) is getattr(base, name) for name in _PRICING)

    def prices_at(self, draws: Draws, intervals: Array) -> Array:
        """Price this policy at each of some increasing intervals: shape (runs, intervals).

        By default it calls `price` for each. Override it to price them all at once.
        """
        return np.stack([replace(self, interval=each).price(draws) for each in intervals], axis=1)

    @classmethod
    def prices_at_batch(
        cls, policies: Sequence[Self], draws: Sequence[Draws], intervals: Sequence[Array]
    ) -> Sequence[Array]:
        """Return `prices_at` for many policies of this class, each with its draws and intervals.

        The planner calls this to tune intervals. Override it as you would `price_batch`.
        """
        return [
            policy.prices_at(own, at)
            for policy, own, at in zip(policies, draws, intervals, strict=True)
        ]

    def other_intervals(self) -> Array:
        """Return the intervals that `price_variants` tries, in increasing order.

        They span about 1/11 to 11 times `interval`. If `curve` ends before 1/4 or 4 times
        `interval`, that end is taken as a constraint, and no interval lies beyond it.

        Returns:
            The intervals, shape (variants,). Empty if the policy has no `interval` or no `curve`.
        """
        if self.interval is None or self.curve is None:
            return floats([])
        low, high = (float(self.curve[0][end]) / self.interval for end in (0, -1))
        shortest = low if low > _FULL_CURVE_LOW else 0
        longest = high if high < _FULL_CURVE_HIGH else np.inf
        return _ratios_within(shortest, longest) * self.interval

    def stretched(self, case: Case, ratio: float) -> "Policy | None":
        """Return a copy with a longer interval, as an option for meeting a spending cap.

        The copy's `cost_rate` need not be updated, as the planner derives it from `price`.

        Args:
            case: The asset.
            ratio: The factor on `interval`, above 1.

        Returns:
            The copy, or None if the policy cannot be stretched so far. By default that is when it
            has no `interval` or `curve`, or when the curve ends at a constraint.
        """
        if self.interval is None or self.curve is None:
            return None
        longer = self.interval * ratio
        if self.curve[0][-1] < min(longer, _FULL_CURVE_HIGH * self.interval):
            return None
        due_in = None if self.due_in is None else self.due_in + longer - self.interval
        best = case.span(self.interval)
        summary = f"Stretch its interval to {case.span(longer)}, from the best of {best}."
        return replace(
            self, interval=longer, due_in=due_in, summary=summary, details={}, reasons=()
        )

    def timings(self, case: Case) -> Sequence[Sequence[Timing]]:
        """Return the schedules that a cap may choose from, for each unit or lot of units.

        Each list starts with the policy's own schedule. If there are any, the cap chooses one from
        each list and calls `retimed`, and it neither stretches nor pauses the asset as a whole.
        """
        return ()

    def retimed(self, case: Case, chosen: Sequence[Timing]) -> "Policy":
        """Return a copy that follows one of each list of `timings`, with its summary to match."""
        raise NotImplementedError("a policy that offers timings must implement retimed")

    def at_interval(self, case: Case, interval: float) -> "Policy | None":
        """Return a copy with another interval, and with its cost and sentences to match.

        The planner calls this to price today's practice, and for a `tunable` policy where the
        records favour another interval than the optimum of the best estimate. The default scales
        `cost_rate` as `price` changes, and has a general summary and no details.

        Args:
            case: The asset.
            interval: The wanted interval. A policy that can take only some takes the nearest.

        Returns:
            The copy, or None if the policy cannot take another interval. By default that is when
            it has no `interval`, or `price` does not depend on it.
        """
        if self.interval is None:
            return None
        best = Draws.fixed(case)
        before, after = (
            float(each.price(best).mean()) for each in (self, replace(self, interval=interval))
        )
        if not before or (after == before and interval != self.interval):
            return None
        return replace(
            self,
            interval=interval,
            cost_rate=self.cost_rate * after / before,
            near_optimal=None,
            due_in=None if self.due_in is None else self.due_in + interval - self.interval,
            summary=f"Do its planned work every {case.span(interval)}.",
            details={},
            reasons=(),
            warnings=(),
        )

    def planned_rate(self, draws: Draws) -> Array | None:
        """Compute the undiscounted cost rate of planned work alone, for a spending cap.

        Returns:
            The rate in each run, shape (runs,). None, the default, makes the planner estimate it by
            simulation.
        """
        return None

    def jobs_a_year(self) -> tuple[float, float] | None:
        """Return the long-run yearly numbers of planned and unplanned jobs, for sizing a crew.

        By default they are `replacements_per_year` and `failures_per_year` in `details`. None means
        that they are unknown, and must be estimated by simulation.
        """
        planned = self.details.get("replacements_per_year", 0 if self.baseline else None)
        unplanned = self.details.get("failures_per_year")
        return None if planned is None or unplanned is None else (planned, unplanned)

    def notice(self, case: Case) -> float:
        """Return how far ahead planned work is known, in the asset's time unit.

        If the notice is shorter than a part's lead time, planned work needs spares in stock. The
        default is infinity, as for work on a schedule.
        """
        return np.inf

    def most_draws(self, case: Case) -> int | None:
        """Return a limit on the runs given to `price` and `price_variants` for decision risk.

        Override this if pricing is slow. None, the default, sets no limit.
        """
        return None

    def charts(self, case: Case) -> Sequence[Chart]:
        """Return extra charts for the report, which shows them if this policy is chosen.

        The cost curve, the evidence and the budget are drawn in any case.
        """
        return ()

    def beside(self, others: Sequence["Policy"]) -> "Policy":
        """Return this policy, updated with any figure that depends on its competitors.

        Args:
            others: The policies that other models proposed for the same asset.

        Returns:
            A changed copy, or by default the policy itself.
        """
        return self


@lru_cache(maxsize=8)
def _ratios_within(shortest: float, longest: float) -> Array:
    """The ratios of `other_intervals`, with those beyond a constraint moved onto it."""
    ratios = np.exp(np.concatenate([-_LOG_RATIOS[::-1], _LOG_RATIOS]))
    return floats(np.unique(np.clip(ratios, shortest, longest)))


def at_optimum(optimum: Optimum, case: Case) -> dict[str, Any]:
    """Turn the optimum of a cost curve into keyword arguments for a `Policy`.

    Args:
        optimum: A result of `stats.cheapest_intervals`, whose interval is a unit's age.
        case: The asset.

    Returns:
        The fields `interval`, `cost_rate`, `near_optimal`, `curve` and `due_in`. The last is the
        use left until the oldest unit reaches the interval, or None if the ages are unknown.
    """
    return {
        "interval": optimum.interval,
        "cost_rate": optimum.cost_rate,
        "near_optimal": optimum.near_optimal,
        "curve": optimum.curve,
        "due_in": None if case.ages is None else optimum.interval - float(case.ages.max()),
    }
