"""Today's practice as the records show it, and how far beyond the records advice may go."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wearwise import stats
from wearwise.sdk import Facts, Practice, words
from wearwise.spec import AUTO
from wearwise.stats.inference.nonparametric import kaplan_meier, sorted_by_time

STEP = 1.2
"""The factor by which an advised age may exceed today's interval, or else the longest record."""
_LEAST_PLANNED = 3
"""Fewer planned replacements show no habit."""
_RECENT_LIVES = 10
"""A unit's habit is read from the later half of its lives, but from no fewer than these."""
_WITNESSES = 5
"""So many lives show that an age can be reached. Fewer may be missed jobs, or errors. In a short
record, a quarter of the lives will do."""
_SURPLUS = 0.25
"""By a smaller share, suspensions outnumber the units only because `count` is a round figure."""
_LEAST_SPREAD = 0.45
"""The tenth percentile of planned ages over their median. The ages of a fleet in service give
0.2."""
_LONGEST_RECORD = 200
"""Years. Lives that add up to more are those of a fleet, where no `count` is given."""
_RENEWING = (None, "age", "block", "shutdown")
"""The kinds of practice whose interval the records can show."""


def practice_of(facts: Facts, shown: Practice | None) -> Practice | None:
    """The asset's `current_policy`, with any missing interval from the practice on record."""
    given = facts.asset.current_policy
    if given is None:
        return shown
    if shown and given.interval is None and given.kind in _RENEWING:
        return replace(shown, kind=given.kind)
    return Practice(given.kind, given.interval)


def follows(practice: Practice, history: stats.History | None, longest: float | None) -> bool:
    """Whether an asset's records suit the practice of its class or its machine."""
    planned = history is not None and history.has_planned_work
    return planned or (longest or 0) <= STEP * (practice.interval or 0)


def planned_age(histories: Sequence[stats.History]) -> tuple[float, int] | None:
    """The usual age at planned replacement, and the number of replacements that show it.

    The age is from the Kaplan-Meier estimate in which a planned replacement is the event,
    and a failure censors. There is none if most units that last are never replaced by plan.
    """
    recent = [spells.take(_recent(spells)) for spells in (each.spells for each in histories)]
    ages = np.concatenate([each.lengths for each in recent])
    planned = np.concatenate([each.planned for each in recent])
    if planned.sum() < _LEAST_PLANNED:
        return None
    age = _usual_age(stats.CensoredData.of(ages, planned))
    return None if age is None else (age, int(planned.sum()))


def _usual_age(removals: stats.CensoredData) -> float | None:
    """The Kaplan-Meier median of lives in which `failed` marks a planned replacement, if any.

    Where the ages are so uneven that the estimate's mean lies over a step above its median, the
    mean is taken, as that keeps today's amount of planned work.
    """
    ordered = sorted_by_time(removals)
    left = kaplan_meier(ordered)
    if left[-1] > 0.5:
        return None
    median = float(ordered.times[(left <= 0.5).argmax()])
    mean = float(np.diff(ordered.times, prepend=0) @ np.append(1, left[:-1]))
    return mean if mean > STEP * median else median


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
    if not history.has_planned_work or not (found := planned_age([history])):
        return None
    return Practice(
        interval=found[0],
        basis=f"Its last {found[1]:,} planned replacements came at about {facts.span(found[0])}.",
    )


def _from_suspensions(facts: Facts, lives: stats.CensoredData) -> Practice | None:
    """Suspensions that outnumber the units cannot all be in service, and so were removed.

    They were removed by plan unless their ages reach down toward zero, as those of a larger fleet
    in service do. Among inspection records, a suspension is only a unit that was found working.
    """
    ended = lives.suspensions - facts.count
    if ended < max(_SURPLUS * facts.count, _WITNESSES) or not lives.exact:
        return None
    # If more units outlast all the suspensions than are suspended, most are not replaced by plan.
    if lives.counts @ (lives.times > lives.times[~lives.failed].max()) > lives.suspensions:
        return None
    if not facts.has("count") and lives.exposure > _LONGEST_RECORD * facts.usage_per_year:
        return None
    if (most := _usual_age(replace(lives, failed=~lives.failed))) is None:
        return None
    suspended = lives.take(~lives.failed)
    young, usual = (_reached_by(suspended, math.ceil(share * ended)) for share in (0.9, 0.5))
    if young < _LEAST_SPREAD * usual:
        return None
    age = max(most, usual)
    return Practice(
        interval=age,
        basis=f"Its {lives.suspensions:,} suspensions outnumber its "
        f"{words.counted(facts.count, 'unit')}, so they are taken to be planned replacements, at "
        f"about {facts.span(age)}.",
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
    facts: Facts, practice: Practice | None, reach: float, longest: float | None
) -> float:
    """The greatest replacement age that may be advised; infinite where records set no limit.

    An expert's prior speaks for all ages, and so does a constant rate that the user demands. Any
    other family that the user names is taken as it is, unless planned work has cut the lives short.
    `reach` is the `witnessed_age` of the asset or its class, and `longest` the longest life.
    """
    asset = facts.asset
    if facts.route != "lifetime" or asset.lifetime or asset.prior or asset.hidden:
        return math.inf
    if (interval := facts.replaced_every(practice)) and asset.fit != stats.Exponential.name:
        return max(STEP * interval, reach)
    return STEP * longest if longest and asset.fit in (None, AUTO) else math.inf


def witnessed_age(lives: stats.CensoredData | None) -> float:
    """The greatest age that enough units have reached to show that it can be."""
    if lives is None:
        return 0.0
    return _reached_by(lives, min(_WITNESSES, max(math.ceil(lives.counts.sum() / 4), 2)))


def _reached_by(lives: stats.CensoredData, units: int) -> float:
    """The greatest age that so many units are known to have reached; 0 if there are fewer."""
    order = np.argsort(-lives.after)
    place = lives.counts[order].cumsum().searchsorted(units)
    return float(lives.after[order][place]) if place < order.size else 0.0
