"""The jobs that a policy gives rise to, for analyses that are about parts and people."""

from collections.abc import Collection
from dataclasses import dataclass

from wearwise.sdk.case import Case
from wearwise.sdk.draws import Draws
from wearwise.sdk.policy import Policy
from wearwise.stats import Array, Real


@dataclass(frozen=True)
class Work:
    """Counts for each run and period, by component ("" for the asset itself) and name of cost."""

    counts: dict[tuple[str, str], Array]

    def of(self, names: Collection[str], component: str | None = None) -> Real:
        """The events that pay any of these costs; by default, those of every component."""
        return sum(
            count
            for (owner, name), count in self.counts.items()
            if name in names and component in (None, owner)
        )


def count_work(policy: Policy, draws: Draws) -> Work:
    """It listens to what `simulate` pays for through `draws`, so it suits any model."""
    counts: dict[tuple[str, str], Array] = {}

    def note(owner: Case, name: str, events: Array, spent: Array) -> None:
        key = owner.asset.id.removeprefix(draws.case.asset.id).removeprefix("/"), name
        counts[key] = counts.get(key, 0) + events

    draws.listener = note
    policy.simulate(draws)
    return Work(counts)
