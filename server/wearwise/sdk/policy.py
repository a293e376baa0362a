"""A policy: one way to maintain an asset."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from wearwise.sdk.case import Case
from wearwise.sdk.draws import Draws
from wearwise.stats import Array, Optimum


@dataclass(frozen=True, kw_only=True)
class YearlyCosts:
    """Spending on the whole asset: a row for each run, a column for each year."""

    planned: Array
    unplanned: Array


@dataclass(frozen=True, kw_only=True)
class Policy(ABC):
    """What to do and what it costs. A subclass says how it fares in each of the drawn futures."""

    kind: str
    summary: str
    """What to do, in one plain sentence."""
    cost_rate: float
    """The long-run cost per unit of use of all the asset's units, at the best estimates."""
    baseline: bool = False
    """True for running to failure: the safe policy, which prevention must beat by `min_saving`."""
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


def at_optimum(optimum: Optimum, case: Case) -> dict[str, Any]:
    """The fields of a Policy that acts when a unit reaches the optimum's interval."""
    return {
        "interval": optimum.interval,
        "cost_rate": optimum.cost_rate,
        "near_optimal": optimum.near_optimal,
        "curve": optimum.curve,
        "due_in": None if case.ages is None else optimum.interval - float(case.ages.max()),
    }
