"""Today's practice as the records show it, and how far beyond the records advice may go."""

import math
from collections.abc import Sequence

import numpy as np

from wearwise import stats
from wearwise.sdk import Facts, Practice, words
from wearwise.spec import AUTO

STEP = 1.2
"""The factor by which an advised age may exceed today's interval, or else the longest record."""
_LEAST_PLANNED = 3
"""Fewer planned replacements show no habit."""
_RECENT_LIVES = 6
"""A unit's habit is read from the later half of its lives, but from no fewer than these."""
_WITNESSES = 5
"""So many lives show that an age can be reached. Fewer may be missed jobs, or errors."""
_PILE = 0.2
"""Suspensions within this share of one age are taken to aim at that age."""
_LONGEST_RECORD = 50
"""Years. One unit cannot have had lives that add up to more."""


def given_practice(facts: Facts) -> Practice | None:
    """The asset's `current_policy`, if it has one."""
    given = facts.asset.current_policy
    return Practice(given.kind, given.interval) if given else None


def planned_age(histories: Sequence[stats.History]) -> tuple[float, int] | None:
    """The usual age at planned replacement, and the number of replacements that show it.

    The age is the median of the Kaplan-Meier estimate in which a planned replacement is the event,
    and a failure censors. There is none if most units that last are never replaced by plan.
    """
    recent = [spells.take(_recent(spells)) for spells in (each.spells for each in histories)]
    ages = np.concatenate([each.lengths for each in recent])
    planned = np.concatenate([each.planned for each in recent])
    if planned.sum() < _LEAST_PLANNED:
        return None
    order = np.lexsort((~planned, ages))
    left = np.cumprod(1 - planned[order] / np.arange(ages.size, 0, -1))
    if left[-1] > 0.5:
        return None
    return float(ages[order][(left <= 0.5).argmax()]), int(planned.sum())


def _recent(spells: stats.Spells) -> stats.Mask:
    lives = np.bincount(spells.units)
    later = lives.cumsum()[spells.units] - np.arange(spells.units.size)
    recent: stats.Mask = later <= np.maximum(lives / 2, _RECENT_LIVES)[spells.units]
    return recent


def practice_on_record(
    facts: Facts, history: stats.History | None, lives: stats.CensoredData
) -> Practice | None:
    """The practice that a history's planned replacements show, or that suspensions suggest."""
    if facts.asset.hidden:
        return None
    if history is None:
        return _from_suspensions(facts, lives)
    if not any(map(len, history.planned)) or not (found := planned_age([history])):
        return None
    return Practice(
        interval=found[0],
        basis=f"Its last {found[1]:,} planned replacements came at about {facts.span(found[0])}.",
    )


def _from_suspensions(facts: Facts, lives: stats.CensoredData) -> Practice | None:
    """Suspensions are planned replacements if they far outnumber the units, and pile up at an age
    that few lives pass."""
    ended = lives.suspensions - facts.count
    others = not facts.has("count") and lives.exposure > _LONGEST_RECORD * facts.usage_per_year
    if others or lives.suspensions < max(2 * facts.count, _WITNESSES):
        return None
    suspended = lives.take(~lives.failed)
    age = _reached_by(suspended, (ended + 1) // 2)
    pile = int(suspended.counts[np.abs(suspended.times - age) <= _PILE * age].sum())
    if 2 * pile <= lives.suspensions or 2 * lives.counts[lives.times > STEP * age].sum() > pile:
        return None
    return Practice(
        interval=age,
        basis=f"Its {pile:,} suspensions near {facts.span(age)} outnumber its "
        f"{words.counted(facts.count, 'unit')}, so they are taken to be planned replacements.",
    )


def ages_in_service(facts: Facts, lives: stats.CensoredData) -> stats.Array | None:
    """The suspensions as the units' present ages, where their number shows that they are.

    That is so if there are as many as the asset's `count`, or fewer by no more than the failures.
    The units that took the failed ones' places are then given the same ages as the others.
    """
    if not (facts.has("count") and 0 < lives.suspensions <= facts.count):
        return None
    if facts.count - lives.suspensions > min(lives.failures, lives.suspensions):
        return None
    suspended = lives.take(~lives.failed)
    order = np.argsort(suspended.times)
    ranks = (np.arange(facts.count) + 0.5) * lives.suspensions / facts.count
    return suspended.times[order][suspended.counts[order].cumsum().searchsorted(ranks)]


def age_limit(
    facts: Facts, practice: Practice | None, lives: stats.CensoredData | None, longest: float | None
) -> float:
    """The greatest replacement age that may be advised; infinite where records set no limit.

    An expert's prior speaks for all ages, and so does a constant rate that the user demands. Any
    other family that the user names is taken as it is, unless planned work has cut the lives short.
    """
    asset = facts.asset
    if facts.route != "lifetime" or asset.lifetime or asset.prior or asset.hidden:
        return math.inf
    if (interval := facts.replaced_every(practice)) and asset.fit != stats.Exponential.name:
        return max(STEP * interval, _reached_by(lives, _WITNESSES) if lives else 0)
    return STEP * longest if longest and asset.fit in (None, AUTO) else math.inf


def _reached_by(lives: stats.CensoredData, units: int) -> float:
    """The greatest age that so many units are known to have reached; 0 if there are fewer."""
    order = np.argsort(-lives.after)
    place = lives.counts[order].cumsum().searchsorted(units)
    return float(lives.after[order][place]) if place < order.size else 0.0
