"""The chance that a member wears out, for the members that have planned work to choose."""

from collections import defaultdict
from collections.abc import Sequence

from wearwise import stats
from wearwise.evidence.pooling.members import Member
from wearwise.evidence.pooling.shapes import PooledShapes
from wearwise.sdk import LEAST_TO_ACT
from wearwise.stats.inference.class_wear import member_posteriors


def wear_posteriors(
    members: Sequence[Member], shapes: PooledShapes
) -> dict[int, stats.ShapePosterior]:
    """By row, the posterior of each member that has a choice, in years of the usual member.

    A class in which hardly any life has ended, by failure or by plan, gives none.
    """
    classes: dict[int, list[int]] = defaultdict(list)
    wanted = {member.class_number for member in members if _has_choice(member)}
    for row, member in enumerate(members):
        if member.class_number in wanted and member.learns_life:
            classes[member.class_number].append(row)
    found: dict[int, stats.ShapePosterior] = {}
    for number, rows in classes.items():
        lives, owners = shapes.lives_among(rows)
        if sum(_ended(members[row]) for row in rows) >= LEAST_TO_ACT and lives.times.size:
            own = member_posteriors(lives, owners, len(rows), shapes.priors[number].spread)
            found |= dict(zip(rows, own, strict=True))
    return {row: each for row, each in found.items() if _has_choice(members[row])}


def _has_choice(member: Member) -> bool:
    """Whether planned work can be priced, and the user leaves the family to the records."""
    asset = member.facts.asset
    priced = asset.costs.preventive or asset.costs.block
    return bool(priced) and member.learns_life and not (asset.fit or asset.retired)


def _ended(member: Member) -> int:
    """The member's lives that are known to be over."""
    if (lives := member.undated_lives) is not None:
        return lives.failures + max(lives.suspensions - member.facts.count, 0)
    return member.failures + sum(unit.replacements.size for unit in member.units)
