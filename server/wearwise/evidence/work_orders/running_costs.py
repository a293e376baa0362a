"""The running costs by age of capital equipment, from its work orders and its dates in service.

An entry asks for them by giving `capital` with no running costs. The entry is one asset of the
export, which learns from its whole class, or it names a class and stands for that whole fleet.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearwise.evidence.work_orders.histories import Histories
from wearwise.sdk import words
from wearwise.spec.units import use_a_day
from wearwise.stats import Array, Index, floats

_YEAR = 365
_LEAST_SHARE = 0.1
"""A shorter piece of a year joins the piece beside it, as a single order would swamp it."""
_GIVEN = {"running_costs", "cost_per_use", "past_costs"}


@dataclass(frozen=True)
class Fleets:
    """The plant's entries that take their running costs from the orders."""

    entries: dict[str, dict[str, Any]]
    """By id, each entry with its ages, names and past costs."""
    members: set[str]
    """The export's assets that those entries stand for."""


def fleets_of(
    plant: Mapping[str, Any],
    own: Mapping[str, Mapping[str, Any]],
    histories: Histories,
    spending: tuple[Index, Index, Array],
) -> Fleets:
    """Complete the entries, of all those in `own`, that ask for running costs.

    `spending` has the asset's code, the day and the amount of all work that was done.
    """
    asking = {
        name: entry
        for name, entry in own.items()
        if isinstance(entry.get("capital"), Mapping)
        and not any(entry["capital"].get(key) for key in _GIVEN)
    }
    if not asking:
        return Fleets({}, set())
    records, classes = _Records(histories, spending), defaultdict(list)
    for name in histories.parts:
        if histories.listed(name).in_service is not None:
            classes[histories.listed(name).asset_class].append(name)
    found, members = {}, set[str]()
    for name, entry in asking.items():
        single = name in histories.parts
        kind = histories.listed(name).asset_class if single else str(entry.get("asset_class", name))
        peers = classes[kind] if kind else [name] * (name in classes[kind])
        units = [name] * (name in peers) if single else [each for each in peers if each not in own]
        if serving := [each for each in units if single or records.end(each) == histories.as_of]:
            pace, members = use_a_day(plant, entry), members | set(units)
            ages = [pace * (histories.as_of - records.start(each)) for each in serving]
            keys = {"names": serving} | ({} if entry.keys() & {"age", "ages"} else {"ages": ages})
            capital = {**entry["capital"], "past_costs": records.of(peers)}
            place = (
                {
                    key: value
                    for key, value in histories.shell(name).items()
                    if key in ("area", "retired")
                }
                if single
                else {}
            )
            found[name] = {**place, **keys, **entry, "capital": capital}
            found[name].pop("asset_class", None)
    if found:
        histories.orders.account.notes.append(
            f"All work on {words.listed(found)}, routine work too, counts as running costs by age."
            + " Their downtime does not." * (histories.rules.downtime_cost is not None)
        )
    return Fleets(found, members)


class _Records:
    """Each asset's spending in each year back from the day of the plan."""

    def __init__(self, histories: Histories, spending: tuple[Index, Index, Array]) -> None:
        self.histories, order = histories, np.lexsort(spending[::-1])
        self.assets, self.days, self.amounts = (each[order] for each in spending)
        self.codes = {name: code for code, name in enumerate(histories.orders.asset.names)}
        self.known: dict[tuple[str, ...], dict[str, list[Any]]] = {}

    def start(self, asset: str) -> int:
        return self.histories.listed(asset).in_service or 0

    def end(self, asset: str) -> int:
        return self.histories.silent.get(asset, self.histories.as_of)

    def of(self, assets: list[str]) -> dict[str, list[Any]]:
        """The mapping of a `spec.PastCosts` for these assets."""
        if (key := tuple(assets)) not in self.known:
            rows = [row for asset in assets for row in self._rows(asset)]
            names = "units", "ages", "amounts", "years", "years_ago"
            self.known[key] = {name: [row[n] for row in rows] for n, name in enumerate(names)}
        return self.known[key]

    def _rows(self, asset: str) -> list[tuple[str, float, float, float, int]]:
        as_of, new, end = self.histories.as_of, self.start(asset), self.end(asset)
        first, code = max(new, self.histories.began) - 1, self.codes.get(asset, -1)
        own = np.s_[self.assets.searchsorted(code) : self.assets.searchsorted(code, "right")]
        least, inner = _LEAST_SHARE * _YEAR, np.arange(as_of, first, -_YEAR)[::-1]
        edges = np.array([first, *inner[(inner >= first + least) & (inner <= end - least)], end])
        sums = np.bincount(edges[1:].searchsorted(self.days[own]), self.amounts[own], edges.size)
        middles, lengths = (edges[:-1] + edges[1:]) / 2, floats(np.diff(edges) / _YEAR)
        return [
            (
                asset,
                max(middle - new, 0) / _YEAR,
                amount / max(length, 1),
                min(length, 1),
                int(as_of - middle) // _YEAR,
            )
            for middle, amount, length in zip(
                middles.tolist(), sums.tolist(), lengths.tolist(), strict=False
            )
        ]
