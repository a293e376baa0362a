"""Each member's lives, the Weibull prior of each class, and which members wear out."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearwise import stats
from wearwise.evidence.pooling.members import Member, UnitRecord
from wearwise.stats import floats
from wearwise.stats.inference.pooled_weibull import ClassPrior, pool_weibulls

_LEAST_WEAR = 1.1
"""With a lower shape, replacing early saves next to nothing, and a constant rate describes a
unit."""
_SURE = 1.645
"""Standard deviations by which a shape must pass the least, for a chance of 95%."""
_MOST_PIECES = 30
"""A life is cut into no more years than this. The oldest piece takes all the rest."""
_LEAST_PLANNED = 3
"""Fewer planned replacements show no usual age."""


@dataclass(frozen=True)
class PooledShapes:
    """The pooled Weibull fit. Times are in years of the class's usual member."""

    lives: stats.CensoredData
    """Those of all members end to end, with the weights of their dates as counts."""
    owners: stats.Index
    """The member that each life belongs to, in rising order."""
    priors: list[ClassPrior]
    means: stats.Array
    """Each member's posterior mean of ln(shape) and -ln(mean life)."""
    covariances: stats.Array

    def lives_of(self, member: int) -> stats.CensoredData:
        """One member's lives."""
        return self.lives.take(slice(*self.owners.searchsorted([member, member + 1])))

    def lives_among(self, members: Sequence[int]) -> tuple[stats.CensoredData, stats.Index]:
        """The lives of members in rising order, and each life's place among those members."""
        wanted = np.isin(self.owners, members)
        return self.lives.take(wanted), np.searchsorted(members, self.owners[wanted])

    @cached_property
    def class_errors(self) -> stats.Array:
        """The standard errors of each class's two means, shape (classes, 2)."""
        return np.sqrt(floats([prior.covariance.diagonal() for prior in self.priors]))

    @cached_property
    def worn_classes(self) -> stats.Mask:
        """Which classes have a usual shape that is surely above the least that counts as wear."""
        usual = floats([prior.mean[0] for prior in self.priors]) - np.log(_LEAST_WEAR)
        shown: stats.Mask = usual > _SURE * self.class_errors[:, 0]
        return shown

    def wears(self, classes: stats.Index) -> stats.Mask:
        """Which members surely wear out, as their own lives or those of their classes show.

        This serves the members that have no planned work to choose, for which only the budget is at
        stake. It needs no further fit, and leaves most of a large register at a constant rate.
        """
        shapes, variances = self.means[:, 0] - np.log(_LEAST_WEAR), self.covariances[:, 0, 0]
        shared = self.class_errors[classes, 0] * variances / self.priors[0].spread[0] ** 2
        by_itself = shapes > _SURE * np.sqrt(variances + shared**2)
        shown: stats.Mask = by_itself | ((shapes > 0) & self.worn_classes[classes])
        return shown


def pool_shapes(members: Sequence[Member], yearly_weight: float) -> PooledShapes:
    """Fit the classes' priors to the lives of all members that learn their life."""
    lives, owners = _lives(members, yearly_weight)
    classes = np.array([member.class_number for member in members])
    return PooledShapes(lives, owners, *pool_weibulls(lives, owners, classes))


class Spans(NamedTuple):
    """Every life of some units, unit by unit and in order. Each field has the shape (lives,)."""

    units: stats.Index
    """The place of the life's unit."""
    ends: stats.Array
    """In years before today."""
    entries: stats.Array
    """The age in years at which the life came under observation."""
    ages: stats.Array
    """The age in years at which the life ended."""
    failed: stats.Mask


def spans(units: Sequence[UnitRecord]) -> Spans:
    """The lives of the units.

    The life under way where a record begins late is taken to have lasted since the unit was new.
    If the unit was probably renewed in between, that life's age is not known, and it is given no
    time under observation.
    """
    figures = [(u.start, u.end, u.age_at_start, u.shortest_gap, u.step) for u in units]
    start, end, age_at_start, shortest_gap, step = floats(figures).reshape(-1, 5).T
    events = [*(unit.failures for unit in units), *(unit.replacements for unit in units)]
    sizes = np.array([*map(len, events), *[1] * len(units)], np.intp).reshape(3, -1)
    places = np.tile(np.arange(len(units)), 3).repeat(sizes.ravel())
    moments = np.concatenate([*events, end])
    order = np.lexsort((-moments, places))
    places, ends, failed = places[order], moments[order], order < sizes[0].sum()
    firsts = places.searchsorted(np.arange(len(units)))
    born = np.roll(ends, 1)
    born[firsts] = start + age_at_start
    ages, entries = born - ends, shortest_gap[places]
    # At the pace of its renewals on record, such a unit would have had one before the record.
    unknown = (age_at_start > 0) & ((sizes[0] + sizes[1]) * age_at_start > start - end)
    known_entries = np.maximum(shortest_gap, age_at_start + step / 2)
    entries[firsts] = np.where(unknown, ages[firsts], known_entries)
    return Spans(places, ends, entries, ages, failed)


def _lives(
    members: Sequence[Member], yearly_weight: float
) -> tuple[stats.CensoredData, stats.Index]:
    """All members' lives end to end, and the member that each belongs to."""
    dated, owners = _dated_lives(members, yearly_weight)
    parts, places = [dated], [owners]
    for row, member in enumerate(members):
        if (given := member.undated_lives) is not None:
            parts.append(_at_pace(given, member))
            places.append(np.full(given.times.size, row))
    owners = np.concatenate(places)
    order = np.argsort(owners, kind="stable")
    return stats.CensoredData.join(parts).take(order), owners[order]


def _at_pace(lives: stats.CensoredData, member: Member) -> stats.CensoredData:
    return lives.mapped(lambda ages: ages * member.pace / member.facts.usage_per_year)


def _dated_lives(
    members: Sequence[Member], yearly_weight: float
) -> tuple[stats.CensoredData, stats.Index]:
    """As `_lives`, from the histories that have dates.

    With a resolution, a failure is an interval of half a step each way. A life that did not end in
    failure has then outlasted the whole of its last step, as a failure in that step would be on
    record. So dated random failures get their geometric likelihood.
    """
    units = [unit for member in members for unit in member.units]
    places, ends, entries, ages, failed = spans(units)
    owners = np.repeat(np.arange(len(members)), [len(member.units) for member in members])[places]
    half = floats([unit.step / 2 for unit in units])[places]
    latest = np.where(ages > entries, ages + half, entries)
    lasted = np.where(failed, np.maximum(ages - half, entries), latest)
    clear = np.full(ages.size, np.inf)
    for place, unit in enumerate(units):
        if unit.step and unit.replacements.size >= _LEAST_PLANNED:
            own = slice(*places.searchsorted([place, place + 1]))
            clear[own] = _before_planned_step(entries[own], ages[own], failed[own], unit.step / 2)
    failed, cut = failed & (ages <= clear), np.maximum(clear, entries)
    lasted, latest = (np.where(ages > clear, cut, each) for each in (lasted, latest))
    widths = latest - lasted
    if yearly_weight < 1:
        life, last, ends, entries, lasted = _cut_by_year(ends, entries, lasted)
        owners, failed, widths = owners[life], failed[life] & last, widths[life] * last
    times, weights = lasted + widths, yearly_weight ** (np.floor(ends) + 0.5)
    pace, seen = floats([member.pace for member in members])[owners], times > entries
    lives = stats.CensoredData(times * pace, failed, weights, lasted * pace, entries * pace)
    return lives.take(seen), owners[seen]


def _before_planned_step(
    entries: stats.Array, ages: stats.Array, failed: stats.Mask, half: float
) -> float:
    """The age at which the step begins in which planned work ends all lives; infinite with none.

    A failure in that step may be the old unit's or the new one's, and would hide wear. So all lives
    are censored where the step begins.
    """
    seen = ages > entries
    planned = ages[:-1][(seen & ~failed)[:-1]]
    if planned.size < _LEAST_PLANNED:
        return np.inf
    usual = float(np.sort(planned)[(planned.size - 1) // 2])
    return usual - half if max(3 * half, ages[seen].max() - 3 * half) < usual else np.inf


def _cut_by_year(
    ends: stats.Array, entries: stats.Array, ages: stats.Array
) -> tuple[stats.Index, stats.Mask, stats.Array, stats.Array, stats.Array]:
    """The lives as pieces that each lie within one year, so that each can take that year's weight.

    Weighting a whole life by its end would favour time at risk over failures, and lengthen lives.

    Returns:
        For each piece: its life, whether it ends that life, its year, and its first and last age.
    """
    first = np.floor(ends)
    pieces = np.clip(np.ceil(ends + ages - entries) - first, 1, _MOST_PIECES).astype(np.intp)
    life = np.repeat(np.arange(ends.size), pieces)
    place = np.arange(life.size) - (pieces.cumsum() - pieces)[life]
    years, born = first[life] + place, (ends + ages)[life]
    starts = np.maximum(entries[life], (born - years - 1) * (place + 1 < pieces[life]))
    last = place == 0
    stops = np.where(last, ages[life], born - years)
    return life, last, years, starts, stops
