"""Lends an asset the practice of its class, and a component that of its machine.

One member's few planned replacements show no habit, where those of a fleet do.
"""

from collections import defaultdict
from collections.abc import Sequence

from wearwise import spec, stats
from wearwise.evidence.practice import planned_age, witnessed_age
from wearwise.planning.asset_state import AssetState
from wearwise.sdk import Practice

_ALL_AT_ONCE = (None, "age", "block", "single_group")
"""The kinds of a machine's practice under which each component has the machine's interval."""


def share_practice(states: Sequence[AssetState]) -> None:
    """Leave in each state the practice that it may follow, and the age that its class reaches."""
    classes: dict[tuple[str, str], list[AssetState]] = defaultdict(list)
    for owner in states:
        given = owner.facts.asset.current_policy
        for state in (*owner.components, owner):
            if state.pool is not None:
                continue
            if state is not owner and given and given.interval and given.kind in _ALL_AT_ONCE:
                state.shared["shared_practice"] = Practice(interval=given.interval)
            if (name := state.facts.asset.asset_class) not in (None, spec.UNCLASSIFIED):
                classes[name or "", state.facts.time_unit].append(state)
    for members in classes.values():
        _share_within(members)


def _share_within(members: Sequence[AssetState]) -> None:
    given = [history for state in members if (history := state.facts.asset.history)]
    if not any(unit.preventive_times for history in given for unit in history.records):
        return
    histories = [history.to_stats() for history in given]
    reach = witnessed_age(stats.CensoredData.join([each.as_lives() for each in histories]))
    found = planned_age(histories)
    for state in members:
        state.shared["class_reach"] = reach
        if found:
            basis = f"Its class is replaced by plan at about {state.facts.span(found[0])}."
            state.shared.setdefault("shared_practice", Practice(interval=found[0], basis=basis))
