"""How far a fitted trend is trusted beyond its record.

Carried on without end, a trend fitted to a few failures reaches any rate at all, and one such run
in ten thousand would set a budget's mean. So a record of n failures supports at most an n-fold
rise in the rate, or a tenfold one if that is more. From there the rate is held level.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from wearwise import stats
from wearwise.sdk import Case
from wearwise.stats import Array, Real

_LEAST_RISE = 10


@dataclass(frozen=True)
class Outlook:
    """An intensity whose rate is level from the age `held_from`, which may be infinite."""

    intensity: stats.Intensity
    held_from: Array

    @classmethod
    def of(cls, case: Case, intensity: stats.Intensity, replaced_at: Real = 0) -> Self:
        """`intensity` is the case's own, or draws of it. It is followed up to `replaced_at`."""
        if case.longest_record is None:
            return cls(intensity, stats.floats(np.inf))
        best, end = case.intensity, case.longest_record
        seen = max(float(best.rate(end)), float(best.expected_failures(end)) / end)
        ceiling = np.maximum(
            seen * max(_LEAST_RISE, case.failures),
            _LEAST_RISE * best.rate(replaced_at) if np.any(replaced_at) else 0,
        )
        start = np.maximum(intensity.age_at_rate(ceiling), end)
        return cls(intensity, np.where(intensity.worsening, start, np.inf))

    def take(self, index: Any) -> Self:
        held_from = self.held_from[index] if self.held_from.ndim else self.held_from
        return type(self)(self.intensity.take(index), held_from)

    def expected_failures(self, t: Real) -> Array:
        followed = np.minimum(t, self.held_from)
        failures = self.intensity.expected_failures(followed)
        if not ((held := t - followed) > 0).any():
            return failures
        return failures + np.where(held > 0, self.intensity.rate(followed), 0) * held

    def age_at(self, failures: Array) -> Array:
        ages = self.intensity.age_at(failures)
        held = ages > self.held_from
        if held.any():
            late = self.take(held)
            extra = failures[held] - late.intensity.expected_failures(late.held_from)
            ages[held] = late.held_from + extra / late.intensity.rate(late.held_from)
        return ages
