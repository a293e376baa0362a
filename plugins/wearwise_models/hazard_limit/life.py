"""The life of a unit whose hazard depends on its age and on its band of condition."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise import stats
from wearwise.stats import Array, Index, Real
from wearwise_models.hazard_limit.chain import Chain, Course

_TABLE_POINTS = 160
_FIRST_HAZARD, _LAST_HAZARD = 1e-8, 22.0
"""The cumulative hazards that the table of the life's distribution must span."""
_ROUGH_STEPS, _ROUGH_HAZARD = 24, 6.0
"""A rough mean life takes so many steps to the age of this cumulative hazard."""
_TINY = 1e-300


@dataclass(frozen=True)
class InService:
    """The units whose present bands are known. Ages are in the asset's time unit."""

    names: Sequence[str]
    ages: Array
    bands: Index
    next_inspections: Array
    """The age at which each unit is inspected next."""


@dataclass(frozen=True, eq=False)
class Bands:
    """What is known for certain about an asset's inspections."""

    every: float
    labels: Sequence[str]
    when_new: Array
    """The chance of each band for a new unit."""
    units: InService | None = None
    failures: tuple[Array, Index] | None = None
    """The age of each failure on record, and the band that was last read before it."""
    proven: bool = True
    """False if the records do not show that the bands have any effect."""


@dataclass(frozen=True, eq=False)
class BandedLife(stats.Life):
    """The life of a new unit that runs to failure, over all the paths that its band may take.

    The methods of `stats.Life` interpolate in a table, to about 0.1%. Prices use `course`.
    """

    name = "condition_bands"
    wears_above = ("shape", 1)
    shape: Array
    """The Weibull shape: one number, or shape (runs,)."""
    levels: Array
    """As `Chain.levels`, with the bands on a further last axis."""
    moves: Array
    """As `Chain.moves`, with the bands on two further last axes."""
    bands: Bands
    _courses: dict[float, Course] = field(default_factory=dict, init=False, repr=False)

    @property
    def chain(self) -> Chain:
        """The parameters, with one axis of runs."""
        size = self.levels.shape[-1]
        levels, moves = self.levels.reshape(-1, size), self.moves.reshape(-1, size, size)
        return Chain(self.shape.reshape(-1, 1), levels, moves)

    def course(self, discount: float = 0.0) -> Course:
        """The walk with no replacement, at a discount rate per inspection interval."""
        if discount not in self._courses:
            self._courses[discount] = Course.of(self.chain, self.bands.when_new, discount)
        return self._courses[discount]

    @property
    def parameters(self) -> dict[str, Real]:
        """The shape, a rough mean life, and the ratio of the extreme bands' hazards."""
        contrast = np.exp(self.levels[..., -1] - self.levels[..., 0])
        found: dict[str, Real] = {"shape": self.shape, "life": self._rough_life()}
        return found | ({"contrast": contrast} if self.levels.shape[-1] > 1 else {})

    def _rough_life(self) -> Array:
        """A figure that rises with the mean life, in a few long steps. It only ranks the runs."""
        if not self.shape.ndim:
            return self.mean_life
        chain, reach = self.chain, self.take(0).age_at(_ROUGH_HAZARD) / self.bands.every
        step = int(np.ceil(reach / _ROUGH_STEPS))
        moves, chances = np.linalg.matrix_power(chain.moves, step), self.bands.when_new
        life = np.zeros(self.shape.size)
        for start in range(0, step * min(_ROUGH_STEPS, int(np.ceil(2 * reach))), step):
            hazards = chain.hazard(start, start + step)
            life += (chances * special.exprel(-hazards)).sum(axis=1)
            chances = np.einsum("ri,rij->rj", chances * np.exp(-hazards), moves)
        return stats.floats(step * self.bands.every * life).reshape(self.shape.shape)

    def take(self, index: Any) -> Self:
        if not self.shape.ndim:
            return self
        at, chain = np.arange(self.shape.size).reshape(self.shape.shape)[index], self.chain
        return replace(
            self,
            shape=stats.floats(self.shape[index]),
            levels=chain.levels[at],
            moves=chain.moves[at],
        )

    @cached_property
    def mean_life(self) -> Array:
        return stats.floats(self.bands.every * self.course().states[-1, :, -2]).reshape(
            self.shape.shape
        )

    @property
    def onset(self) -> Real:
        return self.shape

    @cached_property
    def _table(self) -> Array:
        """The logarithms of ages, their cumulative hazards and service: (3, runs, points)."""
        chain, course = self.chain, self.course()
        first = ((np.log(_FIRST_HAZARD) - chain.levels) / chain.shape).min()
        last = ((np.log(_LAST_HAZARD) - chain.levels) / chain.shape).max()
        last = min(last, np.log(course.ages[-1]))
        logs = last - (last - first) * np.linspace(1, 0, _TABLE_POINTS) ** 2
        service, failing, surviving = course.up_to(np.exp(logs))
        early = -np.log1p(-np.minimum(failing, 0.5))
        hazards = np.where(failing < 0.5, early, -np.log(np.maximum(surviving, _TINY)))
        unit, hazards = np.log(self.bands.every), np.log(np.maximum(hazards, _TINY))
        columns = np.broadcast_arrays(unit + logs, hazards.T, unit + np.log(service.T + _TINY))
        return np.stack(columns)

    @np.errstate(all="ignore")
    def _looked_up(self, values: Real, source: int, target: int) -> Array:
        """Interpolate between two columns of the table, in logarithms, for each run."""
        runs = np.arange(self.shape.size).reshape(self.shape.shape)
        logs, runs = np.broadcast_arrays(np.log(values), runs)
        found, order = np.empty(logs.size), runs.argsort(axis=None, kind="stable")
        for run, at in enumerate(order.reshape(self.shape.size, -1)):
            found[at] = np.interp(logs.flat[at], *self._table[[source, target], run])
        return np.where(logs > -np.inf, np.exp(found.reshape(logs.shape)), 0)

    def cumulative_hazard(self, t: Real) -> Array:
        return self._looked_up(t, 0, 1)

    def age_at(self, hazard: Real) -> Array:
        return self._looked_up(hazard, 1, 0)

    def partial_mean(self, t: Real) -> Array:
        return stats.floats(np.maximum(self._looked_up(t, 0, 2) - t * self.survival(t), 0))

    def sample_by_length(self, rng: Generator, size: int) -> Array:
        return self._accept_by_length(rng, np.broadcast_to(self.age_at(_LAST_HAZARD), size))


def life_of(source: Any) -> BandedLife:
    """The refined life of a `Case` or of `Draws`."""
    life = source.lifetime
    assert isinstance(life, BandedLife), "the model is asked only for cases that it has refined"
    return life
