"""The running costs by age of capital equipment, from its work orders and its dates in service.

An entry asks for them by giving `capital` with no running costs. The entry is one asset of the
export, which learns from its whole class, or it names a class and stands for that whole fleet.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearwise.evidence.work_orders.histories import Histories
from wearwise.sdk import words
from wearwise.spec.labels import loose
from wearwise.spec.units import use_a_day
from wearwise.stats import Array, Index, floats
from wearwise_api.codes import Coded

_YEAR = 365
_LEAST_SHARE = 0.1
"""A shorter piece of a year joins the piece beside it, as a single order would swamp it."""
_OF_A_UNIT = ("area", "retired")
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
    priced = {name: each for name, each in own.items() if isinstance(each.get("capital"), Mapping)}
    if not priced:
        return Fleets({}, set())
    classes: dict[str, list[str]] = defaultdict(list)
    for name in histories.parts:
        classes[histories.listed(name).asset_class].append(name)
    spellings, account = {loose(kind): kind for kind in classes if kind}, histories.orders.account
    records, found, members = _Records(histories, own, spending), {}, set[str]()
    for name, entry in priced.items():
        single = name in histories.parts
        named = spellings.get(loose(str(entry.get("asset_class", name))), "")
        kind = histories.listed(name).asset_class if single else named
        if any(entry["capital"].get(key) for key in _GIVEN):
            if kind and not single and "asset_class" not in entry:
                account.warnings.append(
                    Coded(
                        "SIMILAR_NAMES",
                        f"The entry {name} has the name of a class, but gives its own running "
                        "costs. So it is one more asset, and the class's assets are budgeted "
                        "beside it.",
                    )
                )
            continue
        alike = classes[kind] if kind else [name] * single
        peers = [each for each in alike if histories.listed(each).in_service is not None]
        # An entry that says only whether a unit is retired leaves the unit in its fleet.
        free = [each for each in alike if own.get(each, {}).keys() <= {"id", "retired"}]
        units = [each for each in ([name] if single else free) if each in peers]
        if not (serving := [each for each in units if single or not records.retired(each)]):
            continue
        members.update(units)
        pace, keys = use_a_day(plant, entry), dict[str, Any](names=serving)
        if not entry.keys() & {"age", "ages"}:
            keys["ages"] = [pace * (histories.as_of - records.start(each)) for each in serving]
        if single:
            keys |= {key: each for key, each in histories.shell(name).items() if key in _OF_A_UNIT}
        else:
            account.warnings += _left_out(name, free, units, serving, own)
        capital = {**entry["capital"], "past_costs": records.of(peers)}
        found[name] = {**keys, **entry, "capital": capital}
        found[name].pop("asset_class", None)
    if found:
        account.notes.append(
            f"All work on the units of {words.listed(found)}, routine work too, counts as running "
            "costs by age."
            + " Their downtime does not."
            * (histories.rules.downtime_cost is not None)
        )
    return Fleets(found, members)


def _left_out(
    fleet: str, alike: list[str], dated: list[str], serving: list[str], own: Mapping[str, Any]
) -> Iterator[str]:
    """Warn of the assets of a fleet's class that are not among its units in service."""
    if undated := [each for each in alike if each not in dated]:
        yield Coded(
            "ROWS_LEFT_OUT",
            f"With no date in service, these are not in the fleet {fleet}, and are planned one by "
            f"one with no replacement: {words.listed(undated)}.",
        )
    if silent := [each for each in dated if each not in serving and each not in own]:
        yield Coded(
            "TAKEN_AS_RETIRED",
            f"Their orders stop long before the end, so these are taken to have left the fleet "
            f"{fleet}: {words.listed(silent)}. For one that is in service, add an entry with its "
            "id and retired: false.",
        )


class _Records:
    """Each asset's spending in each year back from the day of the plan."""

    def __init__(
        self,
        histories: Histories,
        own: Mapping[str, Mapping[str, Any]],
        spending: tuple[Index, Index, Array],
    ) -> None:
        self.own = own
        self.histories, order = histories, np.lexsort(spending[::-1])
        self.assets, self.days, self.amounts = (each[order] for each in spending)
        self.codes = {name: code for code, name in enumerate(histories.orders.asset.names)}
        self.known: dict[tuple[str, ...], dict[str, list[Any]]] = {}

    def start(self, asset: str) -> int:
        return self.histories.listed(asset).in_service or 0

    def end(self, asset: str) -> int:
        histories = self.histories
        if not self.retired(asset):
            return histories.as_of
        return histories.silent.get(asset) or histories.last_order(asset)

    def retired(self, asset: str) -> bool:
        stated = self.own.get(asset, {}).get("retired")
        return asset in self.histories.silent if stated is None else bool(stated)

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
        end = max(end, first + 1)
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
