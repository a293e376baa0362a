"""Rules for when to order a replacement, each with its mean renewal cycle and sampled cycles.

A replacement arrives a lead time L after it is ordered, and a failure orders one if none is on its
way. A cycle runs from one arrival to the next. It costs Cp, or Cf if the unit failed before the
arrival, plus the time that the unit stood failed and its inspections.

Wear is measured from 0 when new, and rises towards the threshold, whichever way the readings run.
Limits are on that scale. Paths are followed on the straightened scale of `stats.WearCurve`, on
which the threshold is the same.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from wearwise import stats
from wearwise.stats import Array, Real, Wear

_MIN_DISTANCE = 1e-12  # as a share of the threshold; a first passage needs a distance above 0
_UNITS, _UNITS_PER_DRAW = 2584, 89  # over which a mean cycle is taken where units differ


class Cycle(NamedTuple):
    """A renewal cycle, from one replacement to the next: means, or a value for each sample.

    Attributes:
        length: The time between the two replacements.
        failures: The probability that the unit fails in the cycle; 0 or 1 in a sample.
        downtime: The time that the failed unit waits for its replacement.
        inspections: The number of inspections.
    """

    length: Array
    failures: Array
    downtime: Array
    inspections: Array


@dataclass(frozen=True)
class Rule(ABC):
    """A rule for when to order a replacement, which then takes `lead_time` to arrive."""

    threshold: float
    """The wear since new at which a unit fails."""
    lead_time: float

    def cycle(self, wear: Wear) -> Cycle:
        """The mean cycle of a unit that starts new and degrades by the process `wear`."""
        if not isinstance(wear, stats.GeneralWiener):
            return self._plain_cycle(wear)
        return self.over(
            stats.WearUnits.of(wear, _UNITS_PER_DRAW if np.ndim(wear.drift) else _UNITS)
        )

    @abstractmethod
    def _plain_cycle(self, wear: Wear) -> Cycle:
        """The mean cycle where wear is straight, units are alike and readings are exact."""

    @abstractmethod
    def over(self, units: stats.WearUnits) -> Cycle:
        """The mean cycle of a weighted set of units."""

    def cycles_under(self, draws: Wear) -> Cycle:
        """The mean cycles under drawn parameters, each field of shape (draws, rule settings)."""
        return Cycle(*map(np.atleast_2d, self.cycle(draws.take(np.s_[:, None]))))

    @abstractmethod
    def _events(self, wear: Wear, worn: Array, rng: Generator) -> tuple[Array, Array, Array]:
        """Sample the order time, failure time and number of inspections from each wear level."""

    def sample(self, wear: Wear, worn: Array, rng: Generator) -> Array:
        """Sample one cycle from each straightened level in `worn`, each of a different unit.

        Returns:
            Shape (3, len(worn)): the times of the order, the times of the failure if the unit were
            never replaced, and the numbers of inspections.
        """
        if isinstance(wear, stats.GeneralWiener):
            wear = wear.units(rng.standard_normal(worn.size))
        return stats.floats(self._events(wear, worn, rng))

    def to_cycles(self, sampled: Array, ordered: Array | None = None) -> Cycle:
        """Turn the events from `sample` into cycles. `ordered` may put the orders off."""
        ordered, failure = sampled[0] if ordered is None else ordered, sampled[1]
        arrival = np.minimum(ordered, failure) + self.lead_time
        failed = failure < ordered + self.lead_time
        return Cycle(arrival, stats.floats(failed), np.maximum(arrival - failure, 0), sampled[2])

    def _failure_time(self, wear: Wear, start: Real, worn: Array, rng: Generator) -> Array:
        """Sample the failure time of units that have the wear `worn` at the time `start`.

        A unit that is already past the threshold failed just before `start`.
        """
        time = wear.sample_passage(
            rng, np.maximum(self.threshold - worn, _MIN_DISTANCE * self.threshold)
        )[0]
        return np.where(worn > self.threshold, np.nextafter(start, -np.inf), start + time)


@dataclass(frozen=True)
class AtAge(Rule):
    """Order so that the replacement arrives at a fixed `age`; infinite for running to failure.

    `present_age` is the unit's age at the start of a sampled cycle.
    """

    age: Real
    present_age: float = 0.0

    def over(self, units: stats.WearUnits) -> Cycle:
        each = replace(self, age=stats.floats(self.age)[..., None])._plain_cycle(units.wear)
        return Cycle(*map(units.mean, each))

    def _plain_cycle(self, wear: Wear) -> Cycle:
        life = wear.passage(self.threshold)
        length = self.lead_time + life.restricted_mean(np.maximum(self.age - self.lead_time, 0))
        downtime = np.maximum(length - life.restricted_mean(self.age), 0)
        return Cycle(length, life.cdf(self.age), downtime, 0 * length)

    def _events(self, wear: Wear, worn: Array, rng: Generator) -> tuple[Array, Array, Array]:
        ordered = np.full(worn.size, np.maximum(self.age - self.present_age - self.lead_time, 0))
        return ordered, self._failure_time(wear, 0.0, worn, rng), 0 * worn


@dataclass(frozen=True)
class AtLimit(Rule):
    """A control limit: monitor the wear continuously, and order as it reaches `limit`.

    A gauge that errs is taken to be off by one reading's error when the order falls due.
    """

    limit: Real

    def over(self, units: stats.WearUnits) -> Cycle:
        limit = self._true_limit(units.wear, stats.floats(self.limit)[..., None] - units.misread)
        each = replace(self, limit=limit)._plain_cycle(units.wear)
        each = each._replace(failures=np.where(limit > self.threshold, 1, each.failures))
        return Cycle(*map(units.mean, each))

    def _true_limit(self, wear: stats.GeneralWiener, level: Array) -> Array:
        """Straighten the true level of an order. Just past the threshold means too late."""
        straight = wear.curve.straighten(np.clip(level, 0, self.threshold))
        return np.where(level > self.threshold, np.nextafter(self.threshold, np.inf), straight)

    def _plain_cycle(self, wear: Wear) -> Cycle:
        failures, downtime = wear.after_limit(self.limit, self.threshold, self.lead_time)
        length = (
            self.lead_time
            + wear.passage(np.maximum(self.limit, _MIN_DISTANCE * self.threshold)).mean_life
        )
        return Cycle(length, failures, downtime, 0 * length)

    def _events(self, wear: Wear, worn: Array, rng: Generator) -> tuple[Array, Array, Array]:
        limit = self.limit
        if isinstance(wear, stats.GeneralWiener):
            limit = self._true_limit(wear, limit - rng.normal(0, wear.gauge_error, worn.size))
        below = worn < limit
        time, rise = wear.sample_passage(rng, np.where(below, limit - worn, self.threshold))
        ordered, level = np.where(below, time, 0), np.where(below, worn + rise, worn)
        # A path without jumps lands on the limit itself, whatever the rounding says.
        level = np.where(below & (rise == limit - worn), limit, level)
        return ordered, self._failure_time(wear, ordered, level, rng), 0 * worn
