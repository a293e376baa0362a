"""The risks of a unit: its modes, of which the rare ones share a life."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from wearwise import sdk, stats
from wearwise.sdk import LEAST_FOR_SHAPE, LEAST_TO_ACT, Case, Draws

_MOST_FITTED = 6
"""At most so many modes are fitted a life of their own. Where there are more, some shapes would be
steep by chance, so each life needs enough failures to act on."""


@dataclass(frozen=True)
class Mode:
    """One way of failing."""

    id: str
    failures: int
    """The failures on record."""
    cost: str
    """The name of a failure's cost, as `Case.cost` takes it."""
    mean_cost: float


@dataclass(frozen=True)
class Risk:
    """One mode with a life of its own, or several rare modes that share a life."""

    modes: Sequence[Mode]
    given: stats.Life | None = None
    """The life, if the plant gives it."""

    @property
    def name(self) -> str:
        """The mode's id, or a name for several."""
        return "other modes" if len(self.modes) > 1 else self.modes[0].id

    @cached_property
    def count(self) -> int:
        """The failures on record."""
        return sum(mode.failures for mode in self.modes)

    @cached_property
    def shares(self) -> list[tuple[Mode, float]]:
        """Each mode with its share of the risk's failures, which is the same at every age."""
        return [(mode, mode.failures / self.count if self.count else 1.0) for mode in self.modes]

    @cached_property
    def mean_cost(self) -> float:
        """The best estimate of a failure's cost."""
        return sum(share * mode.mean_cost for mode, share in self.shares)

    def cost(self, source: Case | Draws) -> stats.Real:
        """A failure's mean cost: from a case its best estimate, and from draws that of each run."""
        if isinstance(source, Case):
            return self.mean_cost
        return stats.floats(sum(share * source.cost(mode.cost) for mode, share in self.shares))


def risks_of(case: Case) -> list[Risk]:
    """A risk for each mode that has a given life or enough failures, and one for all the others."""
    counts, listed = sdk.failures_by_mode(case.asset), case.asset.modes or []
    costs = {
        mode.id: f"modes.{place}.costs.failure" if mode.costs.failure else "failure"
        for place, mode in enumerate(listed)
    }
    costs |= {name: "failure" for name in sorted(counts) if name not in costs}
    modes = [
        Mode(name, counts[name], cost, case.cost(cost))
        for name, cost in (costs or {"unknown": "failure"}).items()
    ]
    given = {mode.id: mode.lifetime.to_stats(case.lives) for mode in listed if mode.lifetime}
    fitted = [mode for mode in modes if mode.id not in given]
    if len(fitted) > _MOST_FITTED:
        frequent = [mode for mode in fitted if mode.failures >= LEAST_TO_ACT]
        alone = sorted(frequent, key=lambda mode: -mode.failures * mode.mean_cost)[:_MOST_FITTED]
    else:
        alone = [m for m in fitted if m.failures >= LEAST_FOR_SHAPE or m.cost != "failure"]
    rare = sorted((mode for mode in fitted if mode not in alone), key=lambda mode: -mode.failures)
    risks = [
        Risk([mode], given.get(mode.id)) for mode in modes if mode in alone or mode.id in given
    ]
    return risks + [Risk(rare)] * bool(rare)
