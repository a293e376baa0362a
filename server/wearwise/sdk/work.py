"""Runs a policy's simulation, and counts the jobs that it gives rise to."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

from wearwise.sdk.case import Case
from wearwise.sdk.draws import Draws
from wearwise.sdk.policy import Policy, YearlyCosts
from wearwise.stats import Array, Real, Sampling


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


def simulated(policy: Policy, draws: Draws, forget: Callable[[], object] = dict) -> YearlyCosts:
    """Its years: again, unit by unit, if a sample of a large fleet proves too coarse.

    `forget` is then called, to clear what the listener of `draws` has heard.
    """
    costs = policy.simulate(draws)
    if not draws.horizon.sampling.too_coarse:
        return costs
    forget()
    draws.horizon = replace(draws.horizon, sampling=Sampling(allowed=False))
    vars(draws).pop("components", None)
    return policy.simulate(draws)


def count_work(policy: Policy, draws: Draws) -> Work:
    """It listens to what `simulate` pays for through `draws`, so it suits any model."""
    counts: dict[tuple[str, str], Array] = {}

    def note(owner: Case, name: str, events: Array, spent: Array) -> None:
        key = draws.case.component_id(owner), name
        counts[key] = counts.get(key, 0) + events

    draws.listener = note
    simulated(policy, draws, counts.clear)
    return Work(counts)
