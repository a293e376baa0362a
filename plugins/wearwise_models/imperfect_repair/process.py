"""Kijima's virtual age: a system fails at the hazard that a new one has at that age.

Running adds to the virtual age, and work takes some of it away. Of a system that ran for x from the
virtual age v, work that keeps the share q leaves

    v + q x      type I, which acts on the last run
    q (v + x)    type II, which acts on the whole age

A repair's last run began at the last work of any kind. An overhaul's last run began at the last
overhaul, and x is the virtual age that the system has gained since.

References:
    Kijima (1989), "Some results for repairable systems with general repair".
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from wearwise import stats
from wearwise.stats import Array, Mask, Real, floats

_HAZARDS = np.geomspace(1e-4, 30, 24)  # the cumulative hazards at which wear is looked for
_NUDGE = 1e-5  # the relative step of the hazard's finite difference
_LOG_HAZARD_RANGE, _BISECTIONS = (-20.0, 20.0), 20


@dataclass(frozen=True)
class Kijima(stats.Intensity):
    """A repairable system under imperfect repair. As an intensity, it is that by virtual age."""

    name = "kijima"
    wears_above = ("shape", 1)
    life: stats.Life
    """The time from new to the first failure."""
    repair_kept: Real = 1.0
    """The share of the age that a repair leaves: 1 for as old, and 0 for as new."""
    repair_whole: Real = 0.0
    """1 if a repair acts on the whole age, and 0 if it acts on the last run."""
    overhaul_kept: Real = 1.0
    overhaul_whole: Real = 1.0
    ceiling: Real = np.inf
    """The most virtual age that work leaves, which limits how far a fit is extrapolated."""

    @property
    def parameters(self) -> dict[str, Real]:
        effects = {key: value for key, value in vars(self).items() if key != "life"}
        del effects["ceiling"]
        return self.life.parameters | effects

    @property
    def size(self) -> int | None:
        """The number of draws, or None if every parameter is a number."""
        arrays = (each for each in self.parameters.values() if isinstance(each, np.ndarray))
        return next((each.size for each in arrays if each.ndim), None)

    def take(self, index: Any) -> Self:
        life, *others = vars(self).values()
        taken = (each[index] if getattr(each, "ndim", 0) else each for each in others)
        return type(self)(life.take(index), *taken)

    def after_repair(self, start: Real, run: Real) -> Array:
        """The virtual age after repairing a system that ran for `run` from the age `start`."""
        older = 1 - self.repair_whole * (1 - self.repair_kept)
        return floats(np.minimum(older * start + self.repair_kept * run, self.ceiling))

    def after_overhaul(self, overhauled: Real, age: Real) -> Array:
        """The virtual age after an overhaul at `age`, where the last one left `overhauled`."""
        # Only repairs of type II can have left it younger than the last overhaul did.
        older = np.where(self.repair_whole, np.minimum(overhauled, age), overhauled)
        spared = (1 - self.overhaul_whole) * older
        return floats(np.minimum(spared + self.overhaul_kept * (age - spared), self.ceiling))

    @property
    def typical_life(self) -> Array:
        """The age by which 63% of new systems have failed. It sets the scale of every grid."""
        return self.life.age_at(1.0)

    @property
    def worsening(self) -> Mask:
        rates = self.rate(self.life.age_at(_HAZARDS[:, None]))
        rising = np.asarray((rates[1:] > rates[:-1] * (1 + _NUDGE)).any(axis=0))
        return rising if self.size else rising[0]

    def rate(self, t: Real) -> Array:
        before, after = (self.expected_failures(t * (1 + side * _NUDGE)) for side in (-1, 1))
        return floats((after - before) / (2 * _NUDGE * t))

    def age_at_rate(self, rate: Real) -> Array:
        low, high = map(floats, _LOG_HAZARD_RANGE)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            reached = self.rate(self.age_at(np.exp(middle))) >= rate
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return self.age_at(np.exp(high))

    def expected_failures(self, t: Real) -> Array:
        return self.life.cumulative_hazard(t)

    def age_at(self, failures: Real) -> Array:
        return self.life.age_at(failures)


def as_kijima(family: stats.Intensity) -> Kijima:
    """The intensity of a refined case, or of its draws, with its type checked."""
    assert isinstance(family, Kijima), "the model prices only the cases that it has refined"
    return family
