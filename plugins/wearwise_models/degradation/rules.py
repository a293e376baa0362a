"""Rules for when to order a replacement, each with its cycle's means and its sampled cycles.

A replacement arrives a lead time L after it is ordered, and a failure orders one if none is on its
way. A cycle costs Cp, or Cf if the unit failed before the arrival, plus the time that it stood
failed and its inspections.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from wearwise import stats
from wearwise.stats import Array, Real, Wear

_TINY = 1e-12


class Cycle(NamedTuple):
    """From one replacement to the next: means, or one value for each sampled cycle."""

    length: Array
    failures: Array
    downtime: Array
    inspections: Array


@dataclass(frozen=True)
class Rule(ABC):
    span: float
    """The wear at which a unit fails."""
    lead_time: float

    @abstractmethod
    def cycle(self, wear: Wear) -> Cycle: ...

    def cycles_under(self, draws: Wear) -> Cycle:
        """A row for each draw of the parameters, and a column for each setting of the rule."""
        return Cycle(*map(np.atleast_2d, self.cycle(draws.take(np.s_[:, None]))))

    @abstractmethod
    def _events(self, wear: Wear, worn: Array, rng: Generator) -> tuple[Array, Array, Array]:
        """The times of the order and of the failure, and the inspections, from each level."""

    def sample(self, wear: Wear, worn: Array, rng: Generator) -> Array:
        """A row each for the times of the order and of the failure, and for the inspections."""
        return stats.floats(self._events(wear, worn, rng))

    def settle(self, sampled: Array, ordered: Array | None = None) -> Cycle:
        """The cycles that follow, with the orders placed as sampled or at later times."""
        ordered, failure = sampled[0] if ordered is None else ordered, sampled[1]
        arrival = np.minimum(ordered, failure) + self.lead_time
        failed = failure < ordered + self.lead_time
        return Cycle(arrival, stats.floats(failed), np.maximum(arrival - failure, 0), sampled[2])

    def _failure(self, wear: Wear, start: Real, worn: Array, rng: Generator) -> Array:
        """When a unit fails that has this wear at `start`: just before, if it is past its span."""
        time = wear.sample_passage(rng, np.maximum(self.span - worn, _TINY * self.span))[0]
        return np.where(worn > self.span, np.nextafter(start, -np.inf), start + time)


@dataclass(frozen=True)
class AtAge(Rule):
    """Have the replacement arrive at a fixed age, which is infinite for running to failure."""

    age: Real
    present_age: float = 0.0

    def cycle(self, wear: Wear) -> Cycle:
        life = wear.passage(self.span)
        length = self.lead_time + life.restricted_mean(np.maximum(self.age - self.lead_time, 0))
        downtime = np.maximum(length - life.restricted_mean(self.age), 0)
        return Cycle(length, life.cdf(self.age), downtime, 0 * length)

    def _events(self, wear: Wear, worn: Array, rng: Generator) -> tuple[Array, Array, Array]:
        ordered = np.full(worn.size, np.maximum(self.age - self.present_age - self.lead_time, 0))
        return ordered, self._failure(wear, 0.0, worn, rng), 0 * worn


@dataclass(frozen=True)
class AtLimit(Rule):
    """Watch the wear all the time, and order as it reaches the limit."""

    limit: Real

    def cycle(self, wear: Wear) -> Cycle:
        failures, downtime = wear.after_limit(self.limit, self.span, self.lead_time)
        length = self.lead_time + wear.passage(np.maximum(self.limit, _TINY * self.span)).mean_life
        return Cycle(length, failures, downtime, 0 * length)

    def _events(self, wear: Wear, worn: Array, rng: Generator) -> tuple[Array, Array, Array]:
        below = worn < self.limit
        time, rise = wear.sample_passage(rng, np.where(below, self.limit - worn, self.span))
        ordered, level = np.where(below, time, 0), np.where(below, worn + rise, worn)
        # A path without jumps lands on the limit itself, whatever the rounding says.
        level = np.where(below & (rise == self.limit - worn), self.limit, level)
        return ordered, self._failure(wear, ordered, level, rng), 0 * worn
