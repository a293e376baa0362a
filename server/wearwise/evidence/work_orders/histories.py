"""Each part's history, past costs and class, and whether its asset is retired."""

import datetime
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from wearwise.evidence.work_orders.date_step import DateStep
from wearwise.evidence.work_orders.events import Events
from wearwise.evidence.work_orders.failure_modes import coded_modes, mode_entries
from wearwise.evidence.work_orders.locations import areas_of
from wearwise.evidence.work_orders.meters import Clock, clocks_of
from wearwise.evidence.work_orders.order_table import OrderTable, RegisterRow
from wearwise.sdk import words
from wearwise.spec import UNCLASSIFIED
from wearwise.spec.labels import loose
from wearwise.spec.orders import OrderRules
from wearwise.stats import Index
from wearwise_api.codes import Coded

_FEW_EVENTS = 5
"""With fewer events, an asset is taken to have been watched since the export began."""
_SILENCE_BY_CHANCE, _LEAST_SILENCE = 1e-4, 90
"""An asset is retired after so many days with no order, if chance would so rarely give as many."""
_SAME_START = 90
"""An export that begins within so many days of an asset's first day is taken to reach back to
it."""
_NUMBERS = re.compile(r"(\d+)")
_PHRASES = {
    "first order": "With no date in service, the age counts from the first order for",
    "export": "With few orders and no date in service, the record begins with the export for",
    "retired": "The orders stop long before the end for",
}


class Histories:
    """The evidence that the events hold, by asset and part, in the form of a plant's assets."""

    def __init__(
        self,
        orders: OrderTable,
        events: Events,
        follow_up_days: Index,
        register: Mapping[str, RegisterRow],
        rules: OrderRules,
        as_of: int,
    ) -> None:
        self.orders, self.register, self.rules = orders, register, rules
        self.began, self.as_of = int(orders.day.min()), as_of
        self.step = DateStep.of(events, self.began, as_of)
        self.areas = areas_of(orders)
        self._mode_names = [*coded_modes(orders)[1], ""]  # so that the code -1 has no name
        self.meters = clocks_of(orders, rules.meter_unit) if rules.meter_unit else None
        self._said: dict[str, list[str]] = defaultdict(list)
        self._untouched: dict[tuple[str, int, str, float], dict[str, Any]] = {}
        self.silent = _silent_assets(orders, as_of)
        """The last day of each asset that seems retired."""
        found: dict[str, dict[str, tuple[Events, int]]] = defaultdict(dict)
        rows = orders.parts()[1].tolist()
        ends = events.part.searchsorted(np.arange(len(rows) + 1)).tolist()
        for part, row in enumerate(rows):
            if ends[part] < ends[part + 1]:
                own = events.take(np.s_[ends[part] : ends[part + 1]]), int(follow_up_days[part])
                found[orders.asset.at(row)][orders.component.at(row)] = own
        classes: dict[str, set[str]] = defaultdict(set)
        self._costed: set[tuple[str, str, bool]] = set()
        for asset, parts in found.items():
            classes[kind := self.listed(asset).asset_class].update(parts)
            for name, (own_events, _) in parts.items():
                self._costed |= {
                    (kind, name, each) for each in own_events.failed[own_events.cost > 0].tolist()
                }
        # An asset or a part that has had no work is evidence too.
        nothing = events.take(np.s_[:0]), 0
        for asset in {*register, *found}:
            listed = self.listed(asset)
            if (listed.in_service or 0) < as_of:
                siblings = listed.asset_class and classes.get(listed.asset_class)
                for name in siblings or found.get(asset) or [""]:
                    found[asset].setdefault(name, nothing)
        self.parts = {
            name: dict(sorted(found[name].items())) for name in sorted(found, key=_natural)
        }
        """The events and the follow-up window of each part of each asset."""

    def shell(self, asset: str) -> dict[str, Any]:
        """The keys that concern a whole asset: its area, its use, and whether it is retired."""
        keys: dict[str, Any] = {"id": asset}
        if area := self.listed(asset).area or self.areas.get(asset):
            keys["area"] = area
        if self.meters:
            usage = 365 * self.meters[0].get(asset, self.meters[1]).pace
            keys |= {"time_unit": self.rules.meter_unit, "usage_per_year": usage}
        if asset in self.silent:
            last = datetime.date.fromordinal(self.silent[asset])
            self._said["retired"].append(f"{asset} ({last})")
            keys["retired"] = True
        return keys

    def evidence(
        self, asset: str, part: str, pace: float, entry: Mapping[str, Any]
    ) -> dict[str, Any]:
        """One part's history, costs, class, outage, covariates and failure modes.

        Args:
            asset: The asset's id.
            part: The part's name; empty for the whole asset.
            pace: The asset's use on one day, for an asset with no meter.
            entry: The plant's own entry for the part, which may be empty.
        """
        listed = self.listed(asset)
        alone = entry or self.meters or listed.covariates or asset in self.silent
        if alone or listed.in_service is None or self.parts[asset][part][0].day.size:
            return self._evidence(asset, part, pace, entry)
        # Most of a large register has had no work, and is known only by its class and its age.
        known = listed.asset_class, listed.in_service, part, pace
        if known not in self._untouched:
            self._untouched[known] = self._evidence(asset, part, pace, entry)
        return dict(self._untouched[known])

    def _evidence(
        self, asset: str, part: str, pace: float, entry: Mapping[str, Any]
    ) -> dict[str, Any]:
        events, kind = self.parts[asset][part][0], self.listed(asset).asset_class
        costs = self.rules.costs.to_mapping()
        for key, failed in ("failure", True), ("preventive", False):
            if samples := events.day.size and self._samples(events.take(events.failed == failed)):
                costs[key] = samples
            elif kind and (kind, part, failed) in self._costed:
                costs.pop(key, None)  # its class's costs are nearer the truth than a default
        clock = self.meters[0].get(asset, self.meters[1]) if self.meters else Clock.steady(pace)
        evidence: dict[str, Any] = {
            "history": self._history(asset, part, clock, entry.get("retired")),
            "costs": costs,
            "asset_class": "/".join(filter(None, [kind, part])) or UNCLASSIFIED,
        }
        if outage := self._outage(events):
            evidence["outage"] = outage
        if covariates := self.listed(asset).covariates:
            evidence["covariates"] = covariates
        if modes := evidence["history"].get("modes"):
            failures = events.take(np.flatnonzero(events.failed)[-len(modes) :])
            if entries := mode_entries(
                modes, entry.get("modes"), lambda own: self._samples(failures.take(own))
            ):
                evidence["modes"] = entries
        return evidence

    def report(self) -> None:
        """Tell the account what was assumed. Call it after the last call of `evidence`."""
        account = self.orders.account
        account.notes += [
            f"{_PHRASES[key]}: {words.listed(dict.fromkeys(names))}."
            for key, names in self._said.items()
        ]
        if self.step.days > 1:
            account.notes.append(
                f"Its failures seem dated only to the {self.step.name}, so each life is taken to "
                f"be known to within a {self.step.name}."
            )
        if self.rules.downtime_cost is None and (hours := np.nansum(self.orders.downtime)):
            account.notes.append(
                f"Its {words.span(hours, 'hour')} of downtime cost nothing until "
                f"{self.orders.key}.downtime_cost is set."
            )
        components = sorted({part for parts in self.parts.values() for part in parts})
        for what, names in ("assets", self.parts), ("components", components):
            spellings: dict[str, str] = {}
            for name in names:
                if (first := spellings.setdefault(loose(name).lstrip("0"), name)) != name and first:
                    account.warnings.append(
                        Coded(
                            "SIMILAR_NAMES",
                            f'The {what} "{first}" and "{name}" are spelt differently, so are '
                            "planned apart.",
                        )
                    )

    def listed(self, asset: str) -> RegisterRow:
        """The asset's row of the register, with the default class if it has none."""
        row = self.register.get(asset) or RegisterRow()
        default = self.rules.default_class
        return replace(row, asset_class=default) if default and not row.asset_class else row

    def _history(self, asset: str, part: str, clock: Clock, retired: Any) -> dict[str, Any]:
        """From the day when the asset was new if that is known, and else from its first event."""
        (events, window), new = self.parts[asset][part], self.listed(asset).in_service
        origin, end = max(new or 0, self.step.before), self.step.last
        if asset in self.silent if retired is None else retired:
            # Its days out of service would count, in its class's fit, as days survived.
            end = self.silent.get(asset) or self.last_order(asset)
        if new is None and events.day.size >= _FEW_EVENTS:
            origin = int(events.day[0])
            self._said["first order"].append(asset)
        elif new is None:
            self._said["export"].append(asset)
        elif new > self.began - _SAME_START:
            origin = new
        end = max(min(end, self.step.last), origin)
        later = events.take(np.s_[events.day.searchsorted(origin, "right") :])
        failures, planned = later.day[later.failed].tolist(), later.day[~later.failed].tolist()
        uses = [0.0, *clock.between(origin, [*failures, end])]
        *gaps, tail = (after - before for before, after in pairwise(uses))
        history: dict[str, Any] = {
            "times_between_failures": gaps,
            "since_last_failure": tail,
            "preventive_times": clock.between(origin, planned),
            # A gap of one day is anything from half a day up.
            "shortest_gap": max(window + 0.5, self.step.days / 2) * clock.pace,
            "resolution": self.step.days * clock.pace or None,
        }
        if failures and (modes := later.mode[later.failed]).max() >= 0:
            history["modes"] = [self._mode_names[code] for code in modes.tolist()]
        if new is not None and new < origin:
            history["start_age"] = clock.between(new, [origin])[0]
        if end < self.step.last:
            history["ended_ago"] = (self.step.last - end) * clock.pace
        if asset not in self.register and asset != self.rules.system and events.day.size:
            history["found_after"] = clock.between(origin, [int(events.day[0])])[0]
        return history

    def _samples(self, events: Events) -> dict[str, list[float]] | None:
        """The known costs, each with its age in years; None if they add up to nothing."""
        kept = ~np.isnan(events.cost)
        if self.rules.cost_years:
            kept &= events.day > events.day[kept].max(initial=0) - 365 * self.rules.cost_years
        if not events.cost[kept].sum() > 0:
            return None
        ago = (self.as_of - events.day[kept]) / 365
        return {"samples": events.cost[kept].tolist(), "years_ago": ago.round(4).tolist()}

    def _outage(self, events: Events) -> dict[str, float]:
        outage = {}
        if events.day.size and (known := ~np.isnan(events.downtime)).any():
            for key, failed in ("failure_hours", True), ("preventive_hours", False):
                if (own := known & (events.failed == failed)).any():
                    outage[key] = max(float(events.downtime[own].mean()), 0.0)
        cost = self.rules.downtime_cost
        return outage | ({} if cost is None else {"hourly_cost": cost})

    def last_order(self, asset: str) -> int:
        """The day of the asset's last order, or of the plan if it has none."""
        own = self.orders.day[self.orders.asset.mapped(asset.__eq__)]
        return int(own.max()) if own.size else self.as_of


def _silent_assets(orders: OrderTable, as_of: int) -> dict[str, int]:
    """The last day of each asset whose silence is far beyond both chance and its longest gap."""
    assets, days = np.divmod(np.unique(orders.asset.codes * (as_of + 1) + orders.day), as_of + 1)
    starts = np.flatnonzero(np.diff(assets, prepend=-1))
    lasts = np.append(starts[1:], days.size) - 1
    gaps = np.diff(days, prepend=0)
    gaps[starts] = 0
    count, silence = lasts - starts, as_of - days[lasts]
    by_chance = (1 + silence / np.maximum(days[lasts] - days[starts], 1)) ** -count.astype(float)
    long = silence > np.maximum(_LEAST_SILENCE, 2 * np.maximum.reduceat(gaps, starts))
    silent = lasts[(count >= _FEW_EVENTS) & long & (by_chance < _SILENCE_BY_CHANCE)]
    return {orders.asset.names[assets[last]]: int(days[last]) for last in silent}


def _natural(name: str) -> list[tuple[int, str]]:
    """A sort key that puts pump-2 before pump-10."""
    return [(len(piece) if piece.isdigit() else 0, piece) for piece in _NUMBERS.split(name)]
