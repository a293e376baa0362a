"""Runs a policy's simulation, and counts the jobs that it gives rise to."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np

from wearwise.sdk.case import Case
from wearwise.sdk.draws import Draws
from wearwise.sdk.policy import Policy, YearlyCosts
from wearwise.stats import Array, Counts, Real, Sampling


@dataclass(frozen=True)
class Work:
    """The simulated numbers of jobs under one policy, as `count_work` returns them."""

    counts: dict[tuple[str, str], Array]
    """The numbers of events, shape (runs, periods), by component id and name of cost.

    The component id is "" for the asset itself.
    """

    def of(self, names: Collection[str], component: str | None = None) -> Real:
        """Add up the events that incur any of the named costs.

        Args:
            names: Names of costs, such as `["failure", "preventive"]`.
            component: A component's id, or "" for the asset's own events. None takes all.

        Returns:
            The counts, shape (runs, periods), or the scalar 0 if no event matches.
        """
        return sum(
            count
            for (owner, name), count in self.counts.items()
            if name in names and component in (None, owner)
        )


def simulated(policy: Policy, draws: Draws, on_retry: Callable[[], object] = dict) -> YearlyCosts:
    """Call `policy.simulate`, and repeat it unit by unit if a fleet's sample was too coarse.

    Very many runs are simulated in blocks, and `draws.listener` then hears of each block in turn.

    Args:
        policy: The policy to simulate.
        draws: The runs. Before a repeat, sampling is switched off in its horizon.
        on_retry: Called before a repeat, to clear what `draws.listener` has recorded.
    """
    costs = _in_blocks(policy, draws)
    if not draws.horizon.sampling.too_coarse:
        return costs
    on_retry()
    draws.horizon = replace(draws.horizon, sampling=Sampling(allowed=False))
    vars(draws).pop("components", None)
    return _in_blocks(policy, draws)


def _in_blocks(policy: Policy, draws: Draws) -> YearlyCosts:
    """Simulate each of `draws.blocks` in turn, and join their runs."""
    parts = [policy.simulate(block) for block in draws.blocks()]
    if len(parts) == 1:
        return parts[0]
    return YearlyCosts(
        planned=np.concatenate([part.planned for part in parts]),
        unplanned=np.concatenate([part.unplanned for part in parts]),
    )


def count_work(policy: Policy, draws: Draws) -> Work:
    """Simulate a policy, and count its events by the cost that each incurs.

    This works for any model, as it records the policy's calls to `draws.spend`, `draws.provision`
    and `draws.repeated`. Spending that bypasses those methods is not counted.

    Args:
        policy: The policy to simulate.
        draws: The runs and periods to simulate. Its `listener` is replaced.

    Returns:
        The counts in each run and period.
    """
    blocks = [_counts(policy, block) for block in draws.blocks()]
    keys = dict.fromkeys(key for _, counts in blocks for key in counts)
    return Work(
        {key: np.concatenate([counts.get(key, none) for none, counts in blocks]) for key in keys}
    )


def _counts(policy: Policy, draws: Draws) -> tuple[Counts, dict[tuple[str, str], Array]]:
    """Zeros in the shape of one block's counts, and its counts by component and name of cost."""
    counts: dict[tuple[str, str], Array] = {}

    def note(owner: Case, name: str, events: Array, spent: Array) -> None:
        key = draws.case.component_id(owner), name
        counts[key] = counts.get(key, 0) + events

    draws.listener = note
    simulated(policy, draws, counts.clear)
    return draws.horizon.no_events(), counts
