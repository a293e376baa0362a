"""Each member's lives, the Weibull prior of each class, and which members wear out."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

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
_NO_LIVES = stats.CensoredData.of([])


@dataclass(frozen=True)
class PooledShapes:
    """The pooled Weibull fit. Times are in years of the class's usual member."""

    lives: list[stats.CensoredData]
    """Of each member, with the weights of their dates as counts."""
    priors: list[ClassPrior]
    means: stats.Array
    """Each member's posterior mean of ln(shape) and -ln(mean life)."""
    covariances: stats.Array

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
    lives = [_lives(member, yearly_weight) for member in members]
    classes = np.array([member.class_number for member in members])
    return PooledShapes(lives, *pool_weibulls(*end_to_end(lives), classes))


def end_to_end(lives: Sequence[stats.CensoredData]) -> tuple[stats.CensoredData, stats.Index]:
    """Several members' lives as one sample, and the place of the member that each belongs to."""
    owners = np.repeat(np.arange(len(lives)), [each.times.size for each in lives])
    return stats.CensoredData.join(lives), owners


def spans(unit: UnitRecord) -> tuple[stats.Array, stats.Array, stats.Array, stats.Mask]:
    """Each life of a unit in order: its end in years before today, its ages in years where it came
    under observation and where it ended, and whether it ended in a failure.

    The life under way where a record begins late is taken to have lasted since the unit was new.
    If the unit was probably renewed in between, that life's age is not known, and it is given no
    time under observation.
    """
    moments = np.concatenate([unit.failures, unit.replacements, [unit.end]])
    order = np.argsort(-moments, kind="stable")
    ends, failed = moments[order], order < unit.failures.size
    ages = -np.diff(ends, prepend=unit.start + unit.age_at_start)
    entries = np.full(ages.size, unit.shortest_gap)
    unknown = unit.age_at_start and _renewed_before(unit)
    entries[0] = ages[0] if unknown else max(entries[0], unit.age_at_start + unit.step / 2)
    return ends, entries, ages, failed


def _lives(member: Member, yearly_weight: float) -> stats.CensoredData:
    """The member's lives. With a resolution, a failure is an interval of half a step each way.

    A life that did not end in failure has then outlasted the whole of its last step, as a failure
    in that step would be on record. So dated random failures get their geometric likelihood.
    """
    given, pace, half = member.undated_lives, member.pace, member.resolution / 2
    if given is not None:
        return given.mapped(lambda ages: ages * pace / member.facts.usage_per_year)
    parts = [_NO_LIVES]
    for unit in member.units:
        ends, entries, ages, failed = spans(unit)
        latest = np.where(ages > entries, ages + half, entries)
        lasted = np.where(failed, np.maximum(ages - half, entries), latest)
        if half and (clear := _before_planned_step(entries, ages, failed, half)) < np.inf:
            failed, cut = failed & (ages <= clear), np.maximum(clear, entries)
            lasted, latest = (np.where(ages > clear, cut, each) for each in (lasted, latest))
        widths = latest - lasted
        if yearly_weight < 1:
            life, last, ends, entries, lasted = _cut_by_year(ends, entries, lasted)
            failed, widths = failed[life] & last, widths[life] * last
        times, weights = lasted + widths, yearly_weight ** (np.floor(ends) + 0.5)
        lives = stats.CensoredData(times * pace, failed, weights, lasted * pace, entries * pace)
        parts.append(lives.take(times > entries))
    return parts[-1] if len(parts) == 2 else stats.CensoredData.join(parts)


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


def _renewed_before(unit: UnitRecord) -> bool:
    """Whether, at the pace of its renewals on record, it would have had one before the record."""
    renewals = unit.failures.size + unit.replacements.size
    return renewals * unit.age_at_start > unit.start - unit.end
