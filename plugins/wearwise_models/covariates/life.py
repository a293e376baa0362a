"""The lives of a fleet whose units share a Weibull shape, and differ in their scales."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise import stats
from wearwise.stats import Array, Index, Real
from wearwise_models.covariates.units import Units

_CLASSES = 24
"""Under drawn parameters, a fleet with more kinds of unit is priced in so many classes of risk."""
_MOST_STEPS, _TOLERANCE = 200, 1e-12


def classes_of(values: Array, most: int) -> Index:
    """Number the distinct values from 0 in rising order; if there are over `most`, equal bands."""
    distinct, places = np.unique(values, return_inverse=True)
    if distinct.size > most:
        bands = np.minimum((values - distinct[0]) / np.ptp(distinct) * most, most - 1).astype(int)
        places = np.unique(bands, return_inverse=True)[1]
    return places


@dataclass(frozen=True, eq=False)
class Fleet:
    """The units, in classes of similar risk at the best estimate."""

    units: Units
    offsets: Array
    """Each row's covariates less those of the reference unit, shape (rows, terms)."""
    classes: Index
    """The class of each row."""
    class_offsets: Array
    """The mean of `offsets` in each class, shape (classes, terms)."""
    class_counts: Array
    """The number of units in each class."""
    members: Index
    """A row from the middle of each class."""
    proven: bool = True
    """False if the records do not show that the covariates have any effect."""

    @classmethod
    def of(cls, units: Units, centre: Real, best: Array) -> Self:
        """Classify units under the parameters `best`, whose reference unit is at `centre`."""
        offsets = units.covariates - centre
        logs = (offsets * best[2:]).sum(axis=1)
        classes = classes_of(logs, _CLASSES)
        counts, rows = np.bincount(classes, units.counts), np.bincount(classes)
        means = [np.bincount(classes, units.counts * column) / counts for column in offsets.T]
        members = logs.argsort(kind="stable")[rows.cumsum() - (rows + 1) // 2]
        return cls(units, offsets, classes, np.stack(means, axis=1), stats.floats(counts), members)

    def life(self, points: Array, rng: Generator | None = None) -> "FleetLife":
        """The fleet's life under one row of parameters, as in `stats.HazardFit`, or many."""
        return FleetLife(points[..., 0], points[..., 1], points[..., 2:], self)


@dataclass(frozen=True, eq=False)
class FleetLife(stats.Life):
    """The life of a unit that is picked from the fleet at random: a mixture over its classes."""

    name = "proportional_hazards"
    wears_above = ("shape", 1)
    shape: Array
    """The Weibull shape of every unit: one number, or shape (runs,)."""
    log_scale: Array
    """The logarithm of the reference unit's scale, shaped likewise."""
    slopes: Array
    """The change in ln(scale) for each 1 of each term, on a further last axis."""
    fleet: Fleet

    def of_rows(self, rows: Index | slice = slice(None)) -> stats.Weibull:
        """The lives of some rows of units, on a further last axis."""
        return self._lives(self.fleet.offsets[rows])

    @property
    def of_classes(self) -> stats.Weibull:
        """The life of each class, on a further last axis."""
        return self._lives(self.fleet.class_offsets)

    def _lives(self, offsets: Array) -> stats.Weibull:
        scales = np.exp(self.log_scale[..., None] + self.slopes @ offsets.T)
        return stats.Weibull(np.broadcast_to(self.shape[..., None], scales.shape), scales)

    @property
    def _shares(self) -> Array:
        return stats.floats(self.fleet.class_counts / self.fleet.class_counts.sum())

    @property
    def parameters(self) -> dict[str, Real]:
        """The shape, the fleet's mean life, and the ratio of its extreme classes' scales."""
        found: dict[str, Real] = {"shape": self.shape, "mean_life": self.mean_life}
        if (scales := stats.floats(self.of_classes.scale)).shape[-1] > 1:
            found["contrast"] = scales[..., -1] / scales[..., 0]
        return found

    def take(self, index: Any) -> Self:
        if not self.shape.ndim:
            return self
        at = np.arange(self.shape.size).reshape(self.shape.shape)[index]
        slopes = self.slopes.reshape(self.shape.size, -1)[at]
        return replace(
            self, shape=self.shape[index], log_scale=self.log_scale[index], slopes=slopes
        )

    @property
    def mean_life(self) -> Array:
        return stats.floats(self.of_classes.mean_life @ self._shares)

    @property
    def onset(self) -> Real:
        return self.shape

    def cumulative_hazard(self, t: Real) -> Array:
        return self._mixed(self.of_classes.cumulative_hazard(stats.floats(t)[..., None]))

    @np.errstate(all="ignore")
    def _mixed(self, hazards: Array) -> Array:
        """The mixture's cumulative hazard from those of the classes, accurate at both ends."""
        failed = -np.expm1(-hazards) @ self._shares
        late = -special.logsumexp(-hazards, axis=-1, b=self._shares)
        return np.where(failed < 0.5, -np.log1p(-failed), late)

    @np.errstate(all="ignore")
    def age_at(self, hazard: Real) -> Array:
        """By Newton's method in the weakest class's hazard, in which the mixture's is concave."""
        scales = stats.floats(self.of_classes.scale)
        weakest = stats.Weibull(self.shape, scales.min(axis=-1))
        ratios = (scales.min(axis=-1, keepdims=True) / scales) ** self.shape[..., None]
        own = hazard / (ratios @ self._shares)
        for _ in range(_MOST_STEPS):
            hazards = own[..., None] * ratios
            mixed = self._mixed(hazards)
            slope = (np.exp(mixed[..., None] - hazards) * ratios) @ self._shares
            step = np.nan_to_num((hazard - mixed) / slope)
            own = own + step
            if (np.abs(step) <= _TOLERANCE * own).all():
                break
        return weakest.age_at(own)

    def partial_mean(self, t: Real) -> Array:
        return stats.floats(self.of_classes.partial_mean(stats.floats(t)[..., None]) @ self._shares)

    def sample_by_length(self, rng: Generator, size: int) -> Array:
        scales = np.broadcast_to(self.of_classes.scale, (size, self._shares.size))
        totals = (scales * self._shares).cumsum(axis=1)
        picked = (totals < totals[:, -1:] * rng.random((size, 1))).sum(axis=1)
        lives = stats.Weibull(self.shape, scales[np.arange(size), picked])
        return lives.sample_by_length(rng, size)


def life_of(source: Any) -> FleetLife:
    """The refined life of a `Case` or of `Draws`."""
    life = source.lifetime
    assert isinstance(life, FleetLife), "the model is asked only for cases that it has refined"
    return life
