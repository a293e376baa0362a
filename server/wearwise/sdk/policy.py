"""A policy: one way to maintain an asset."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from wearwise.sdk.case import Case
from wearwise.sdk.draws import Draws
from wearwise.spec import Chart
from wearwise.stats import Array, Optimum, floats

_STEPS = np.array(
    [0.03, 0.07, 0.12, 0.19, 0.28, 0.4, 0.55, 0.72, 0.92, 1.15, 1.4, 1.8, 2.4]
)  # in logs


@dataclass(frozen=True, kw_only=True)
class YearlyCosts:
    """Spending on the whole asset: a row for each run, a column for each year."""

    planned: Array
    unplanned: Array


@dataclass(frozen=True, kw_only=True)
class Policy(ABC):
    """What to do and what it costs. A subclass says how it fares in each of the drawn futures."""

    pauses: ClassVar[bool] = False
    """Whether `simulate` heeds `draws.horizon.paused`. If not, the user is warned."""

    kind: str
    summary: str
    """What to do, in one plain sentence."""
    cost_rate: float
    """The long-run cost per unit of use of all the asset's units, at the best estimates."""
    baseline: bool = False
    """True for running to failure: the safe policy, which prevention must beat by `min_saving`."""
    assumes_wear: bool = True
    """False if it would pay even where failures come at random. Only such a policy may be chosen
    on too few records."""
    interval: float | None = None
    near_optimal: tuple[float, float | None] | None = None
    curve: tuple[Array, Array] | None = None
    """Intervals, and the cost rate at each."""
    due_in: float | None = None
    """The use left until the next planned action; below 0 where it is overdue."""
    details: Mapping[str, Any] = field(default_factory=dict)
    reasons: Sequence[str] = ()
    """Added to the asset's reasons if this policy is chosen."""
    warnings: Sequence[str] = ()
    """Added to the asset's warnings if this policy is chosen."""

    def starts_steady(self, case: Case) -> bool:
        """Whether `simulate` starts from the steady state, which the plan then notes."""
        return case.ages is None

    @abstractmethod
    def simulate(self, draws: Draws) -> YearlyCosts:
        """The coming years' spending, from `draws.case.ages` or else from the steady state."""

    @abstractmethod
    def price(self, draws: Draws) -> Array:
        """`cost_rate` again, under each run's parameters and costs."""

    def price_variants(self, draws: Draws) -> Array | None:
        """What better data might choose instead: a row for each run, a column for each variant.

        By default, `price` at `other_intervals`.
        """
        prices = [replace(self, interval=each).price(draws) for each in self.other_intervals()]
        return np.stack(prices, axis=1) if prices else None

    def other_intervals(self) -> Array:
        """Around an interval that was optimised. A curve that stops short marks a constraint."""
        if self.interval is None or self.curve is None:
            return floats([])
        low, high = self.curve[0][[0, -1]] / self.interval
        ratios = np.exp(np.concatenate([-_STEPS[::-1], _STEPS]))
        ratios = np.clip(ratios, low if low > 0.26 else 0, high if high < 3.9 else np.inf)
        return floats(np.unique(ratios) * self.interval)

    def stretched(self, case: Case, ratio: float) -> "Policy | None":
        """Itself with a longer interval, for a cap to choose; None if it cannot be stretched.

        The planner works out `cost_rate` from `price`.
        """
        if self.interval is None or self.curve is None:
            return None
        longer = self.interval * ratio
        if self.curve[0][-1] < min(longer, 3.9 * self.interval):
            return None
        due_in = None if self.due_in is None else self.due_in + longer - self.interval
        summary = f"Stretch its interval from {case.span(self.interval)} to {case.span(longer)}."
        return replace(
            self, interval=longer, due_in=due_in, summary=summary, details={}, reasons=()
        )

    def planned_rate(self, draws: Draws) -> Array | None:
        """The planned part of `price`, if it has a formula. Else a cap simulates it."""
        return None

    def jobs_a_year(self) -> tuple[float, float] | None:
        """Its planned and its unplanned jobs in the long run, or None to have them simulated."""
        planned = self.details.get("replacements_per_year", 0 if self.baseline else None)
        unplanned = self.details.get("failures_per_year")
        return None if planned is None or unplanned is None else (planned, unplanned)

    def notice(self, case: Case) -> float:
        """How far ahead its planned work is known. With less than a lead time, it needs spares."""
        return np.inf

    def most_draws(self, case: Case) -> int | None:
        """A limit on the draws of `price` and `price_variants`, where they are slow."""
        return None

    def charts(self, case: Case) -> Sequence[Chart]:
        """For the report, if it is chosen. Its cost curve and evidence are drawn in any case."""
        return ()

    def beside(self, others: Sequence["Policy"]) -> "Policy":
        """Itself, with any figure that depends on the other models' policies for the asset."""
        return self


def at_optimum(optimum: Optimum, case: Case) -> dict[str, Any]:
    """The fields of a Policy that acts when a unit reaches the optimum's interval."""
    return {
        "interval": optimum.interval,
        "cost_rate": optimum.cost_rate,
        "near_optimal": optimum.near_optimal,
        "curve": optimum.curve,
        "due_in": None if case.ages is None else optimum.interval - float(case.ages.max()),
    }
