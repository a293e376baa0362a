"""The failure modes that work orders name, and what each mode of a part has cost."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from wearwise.evidence.work_orders.order_table import Kind, OrderTable
from wearwise.spec.labels import loose
from wearwise.stats import Index, Mask

_LEAST_FAILURES = 5
"""A part leaves its class for a fit of its own once two modes each have so many failures."""


def coded_modes(orders: OrderTable) -> tuple[Index, list[str]]:
    """Each order's place among the modes, or -1 if it has none; and the modes' names, sorted.

    Spellings that differ only in case, spaces or punctuation are one mode, under the commonest.
    """
    failed = orders.kind == Kind.FAILURE
    spellings: dict[str, str] = {}
    for name, _ in sorted(orders.mode[failed].counts().items(), key=lambda one: (-one[1], one[0])):
        spellings.setdefault(loose(name), name)
    names = sorted(name for key, name in spellings.items() if key not in ("", "unknown"))
    places = {loose(name): place for place, name in enumerate(names)}
    codes = orders.mode.mapped(lambda name: places.get(loose(name), -1), np.intp)
    return np.where(failed, codes, -1), names


def mode_entries(
    modes: Sequence[str], listed: Any, samples: Callable[[Mask], Mapping[str, Any] | None]
) -> Any:
    """An asset's `modes`, each with its own past costs; or None if its class should speak for it.

    Args:
        modes: The mode of each of the asset's failures; empty where it is not known.
        listed: The `modes` of the plant's own entry for the asset, which win key by key.
        samples: Gives the costs of the failures that a mask picks, or None if none is known.
    """
    counts = Counter(filter(None, modes))
    if listed is None and sum(count >= _LEAST_FAILURES for count in counts.values()) < 2:
        return None
    listed = listed or []
    if not isinstance(listed, list) or not all(isinstance(each, Mapping) for each in listed):
        return listed  # which is refused for that
    own = {str(each.get("id")) for each in listed}
    entries = [*listed, *({"id": name} for name in sorted(counts) if name not in own)]
    column = np.array(modes, object)

    def with_costs(entry: Mapping[str, Any]) -> dict[str, Any]:
        past = samples(column == str(entry.get("id")))
        return ({"costs": {"failure": past}} if past else {}) | dict(entry)

    return [with_costs(each) for each in entries]
