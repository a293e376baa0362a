"""The assets that have a class, and which of their figures the class supplies."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from wearwise import stats
from wearwise.sdk import Facts
from wearwise.spec import EVIDENCE, FAILURE_EVIDENCE, UNCLASSIFIED, Amount, Asset

POOLED_COSTS = ("failure", "preventive")
LENT = Amount(value=1)
"""Stands for a cost that the class will supply, so that the models know the asset to have it."""
_OTHER_EVIDENCE = [key for key in EVIDENCE if key not in ("history", "life_data", "spend")]


def learns_life(asset: Asset) -> bool:
    """Whether the asset's life, on the route of lives, comes from its class and its own records.

    An asset keeps its own fit if it asks for another family, has an expert's prior or a pool, or
    has lives with covariates, or failures that are known only to an interval or a `resolution`.
    """
    if asset.asset_class is None or asset.pool or any(map(vars(asset).get, _OTHER_EVIDENCE)):
        return False
    if asset.spend and not (asset.history or asset.life_data):
        return False
    given = asset.life_data
    if given and given.covariates:
        return False
    inexact = given and (given.resolution or (given.failed_after and not given.to_stats().exact))
    return not inexact and asset.fit in (None, stats.Weibull.name)


class Lender:
    """Knows which costs a plant's classes can supply to the members that lack them."""

    def __init__(self, assets: Iterable[Asset]) -> None:
        members = [
            each
            for asset in assets
            for each in (asset, *asset.component_assets())
            if each.asset_class is not None
        ]
        self.has_records = any(
            learns_life(each) and (each.history or each.life_data) for each in members
        )
        """Whether any member has records that the others can learn a life from."""
        self._failure = any(each.costs.failure for each in members)
        # Assets with no class of their own need not be alike, so none is lent a replacement's cost.
        self._preventive = {
            each.asset_class
            for each in members
            if each.costs.preventive and each.costs.preventive.samples
        } - {UNCLASSIFIED}

    def with_costs(self, asset: Asset) -> Asset:
        """The asset with `LENT` for each cost that it lacks and its class or the plant has."""
        if asset.asset_class is None or asset.components or asset.retired:
            return asset
        # Where planned work is overhauls, the class's cost of that work is not a new unit's price.
        renewed = asset.costs.overhaul is None and asset.asset_class in self._preventive
        offered = {"failure": self._failure, "preventive": renewed}
        lent = {key: LENT for key in POOLED_COSTS if offered[key] and not vars(asset.costs)[key]}
        failing = learns_life(asset) or any(
            vars(asset)[key] for key in (*FAILURE_EVIDENCE, "prior")
        )
        if not (lent and failing):
            return asset
        return asset.model_copy(update={"costs": asset.costs.model_copy(update=lent)})


@dataclass(frozen=True)
class UnitRecord:
    """One unit's history on the calendar. Times are in years before today."""

    start: float
    """Where the part of the record that tells of the unit's rate begins."""
    end: float
    failures: stats.Array
    """Those after `start`."""
    replacements: stats.Array
    age_at_start: float
    """In years, since the unit was new."""
    shortest_gap: float
    """The age below which a failure would not have been recorded as one of its own."""
    step: float
    """The `Member.resolution`. A failure lies within the step before its time on record."""
    unlisted: bool
    """True if the unit is on record only because of its work at `start`."""


@dataclass(frozen=True)
class Member:
    """An asset or a component with a class."""

    facts: Facts
    class_number: int
    pace: float
    """Its use in a year over that of its class's usual member. Lives are pooled by use.

    Covariates that speed its ageing count as more use.
    """

    @cached_property
    def learns_life(self) -> bool:
        """Whether its life comes from the pooled model."""
        return self.facts.route == "lifetime" and learns_life(self.facts.asset)

    @cached_property
    def resolution(self) -> float:
        """The step in years to which the times of its history are rounded; 0 if they are exact."""
        history = self.facts.asset.history
        return (history.resolution or 0) / self.facts.usage_per_year if history else 0.0

    @property
    def merging_step(self) -> float:
        """The `resolution`, unless gaps of 0 show that failures within one step each count."""
        history = self.facts.asset.history
        records = history.records if history else []
        apart = any(0 in (unit.times_between_failures or ()) for unit in records)
        return 0.0 if apart else self.resolution

    @cached_property
    def units(self) -> list[UnitRecord]:
        """The record of each unit, if the member learns its life from a history that has dates.

        A history has dates if it says how long each unit has run since its last failure.
        """
        history, year = self.facts.asset.history, self.facts.usage_per_year
        units = history.records if history and self.learns_life else []
        records = []
        for unit in units if all(each.since_last_failure is not None for each in units) else ():
            failures = list(accumulate(unit.times_between_failures or ()))
            length = max(failures, default=0.0) + (unit.since_last_failure or 0)
            today, found = length + (unit.ended_ago or 0), min(unit.found_after or 0, length)
            later = found + 1e-9 * length  # which leaves out the work that put it on record
            failed, replaced = (
                stats.floats([(today - time) / year for time in times if time > later])
                for times in (failures, unit.preventive_times or ())
            )
            known_age = unit.found_after is not None or not unit.start_age
            records.append(
                UnitRecord(
                    start=(today - found) / year,
                    end=(today - length) / year,
                    failures=failed,
                    replacements=replaced,
                    age_at_start=0.0 if known_age else (unit.start_age or 0) / year,
                    shortest_gap=max((unit.shortest_gap or 0) / year, self.resolution / 2),
                    step=self.resolution,
                    unlisted=unit.found_after is not None,
                )
            )
        return records

    @cached_property
    def undated_lives(self) -> stats.CensoredData | None:
        """The lives that the member learns from, if they have no dates, in its own time unit."""
        asset = self.facts.asset
        if not self.learns_life or self.units:
            return None
        if asset.history is not None:
            lives, step = asset.history.to_stats().as_lives(), asset.history.resolution
            return lives.rounded(step, step / 2) if step else lives
        return asset.life_data.to_stats() if asset.life_data else None

    @cached_property
    def failures(self) -> int:
        """The failures that the member's life is learnt from."""
        lives = self.undated_lives
        return lives.failures if lives else sum(unit.failures.size for unit in self.units)


def members_of(assets: list[Facts]) -> tuple[list[Member], list[str]]:
    """The members, and the names of their classes in the order of the classes' numbers.

    Twins that are given as the same object get one member, whose records are read once.
    """
    by_class: dict[str, list[Facts]] = {}
    for facts in assets:
        by_class.setdefault(facts.asset.asset_class or "", []).append(facts)
    numbers = {name: number for number, name in enumerate(sorted(by_class))}
    usual = {
        name: float(np.median([each.usage_per_year for each in own]))
        for name, own in by_class.items()
        if len({each.time_unit for each in own}) == 1
    }
    members = {
        key: Member(
            facts, numbers[name], facts.usage_per_year / usual.get(name, facts.usage_per_year)
        )
        for key, facts in {id(facts): facts for facts in assets}.items()
        for name in [facts.asset.asset_class or ""]
    }
    return [members[id(facts)] for facts in assets], list(numbers)
