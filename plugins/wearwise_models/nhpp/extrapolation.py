"""A limit on how far a fitted trend in the failure intensity is extrapolated beyond its record.

Carried on without end, a trend fitted to a few failures reaches any rate at all, and one such run
in ten thousand would set a budget's mean. So a record of n failures supports at most an n-fold rise
in the rate, or a tenfold one if that is more. From there the rate is held level.

Nor is a trend carried back. Before the first age on record, the rate is held at that age's.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from wearwise import stats
from wearwise.sdk import Case
from wearwise.stats import Array, Real

_MIN_RISE = 10  # a floor on the rise allowed, so that a short record's trend is still followed


@dataclass(frozen=True)
class Record:
    """What an asset's history says of how far its trend may be followed."""

    best: stats.Intensity
    """The best estimate."""
    start: Real
    """The least age on record."""
    end: Real
    """The greatest."""
    failures: Real

    @classmethod
    def of(cls, case: Case) -> Self | None:
        """The record behind a case's intensity, or None if the intensity is given."""
        end = case.longest_record
        return None if end is None else cls(case.intensity, case.watched_from, end, case.failures)


@dataclass(frozen=True)
class CappedIntensity:
    """An intensity whose rate is level from the age `held_from`, which may be infinite, and also
    up to the age `held_until`."""

    intensity: stats.Intensity
    held_from: Array
    held_until: Real = 0.0

    @classmethod
    def of(cls, case: Case, intensity: stats.Intensity, replaced_at: Real = 0) -> Self:
        """Cap an intensity by the case's record. A given intensity has no record, and no cap.

        Args:
            case: The asset, whose best estimate and record set the cap.
            intensity: The case's own intensity, or draws of it.
            replaced_at: The planned age of replacement. The cap stays well above the best
                estimate's rate at that age, so that it leaves the optimised policy's cost as it is.
        """
        return cls.by_record(Record.of(case), intensity, replaced_at)

    @classmethod
    def by_record(
        cls, record: Record | None, intensity: stats.Intensity, replaced_at: Real
    ) -> Self:
        """As `of`, for one asset's record or a stack of records."""
        if record is None:
            return cls(intensity, stats.floats(np.inf))
        best, end = record.best, record.end
        observed_rate = np.maximum(best.rate(end), best.expected_failures(end) / end)
        ceiling = observed_rate * np.maximum(_MIN_RISE, record.failures)
        if np.count_nonzero(replaced_at):
            ceiling = np.maximum(ceiling, _MIN_RISE * best.rate(replaced_at))
        start = np.maximum(intensity.age_at_rate(ceiling), end)
        return cls(intensity, np.where(intensity.worsening, start, np.inf), record.start)

    def take(self, index: Any) -> Self:
        """Index the parameters, as `stats.Intensity.take` does."""
        held_from = self.held_from[index] if self.held_from.ndim else self.held_from
        until = stats.floats(self.held_until)
        return type(self)(
            self.intensity.take(index), held_from, until[index] if until.ndim else until
        )

    def expected_failures(self, t: Real) -> Array:
        """N(t), the expected number of failures by the age t, which is linear past the cap."""
        followed = np.minimum(t, self.held_from)
        failures = self.intensity.expected_failures(np.maximum(followed, self.held_until))
        if np.count_nonzero(until := self.held_until):
            early = np.where(until, self.intensity.rate(until), 0) * np.minimum(t, until)
            failures = failures - self.intensity.expected_failures(until) + early
        if not (held := t > followed).any():
            return failures
        return failures + np.where(held, self.intensity.rate(followed), 0) * (t - followed)

    def age_at(self, failures: Array) -> Array:
        """The inverse of `expected_failures`, for a record that begins with a new system."""
        ages = self.intensity.age_at(failures)
        held = ages > self.held_from
        if held.any():
            late = self.take(held)
            extra = failures[held] - late.intensity.expected_failures(late.held_from)
            ages[held] = late.held_from + extra / late.intensity.rate(late.held_from)
        return ages
