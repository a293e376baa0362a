"""The life of a unit that fails by the first of several independent risks.

With H(k) the cumulative hazard of risk k, the unit's survival is R = exp(-sum of H(k)). Its chance
of failing by risk k before the age t is the cumulative incidence

    F(k, t) = the integral of R dH(k) from 0 to t

which is less than 1 - exp(-H(k)), as the other risks end some lives first.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, Self

import numpy as np
from numpy.random import Generator

from wearwise import stats
from wearwise.stats import Array, Index, Real, floats
from wearwise_models.modes.risks import Risk

_LAST_HAZARD = 36.0
"""Integrals end where a factor falls to exp(-36), which is lost in rounding."""
_DEPTHS = np.exp2(np.arange(16, -11, -1) / 2)
"""The edges of the panels, as ln(last age / age). A Weibull of shape b matters only down to a depth
of about 25 / b, so panels that widen with depth resolve every shape at once."""
_EXTRA_EDGES = np.append(1e-14, np.geomspace(1e-6, 8, 24))
"""The cumulative hazards of further edges for other families, which may bend at any age."""
_NODES = 6
_STEP = 1e-5
"""The relative step of a central difference, which gives a hazard rate to about nine digits."""
_TINY, _HUGE = 1e-300, 1e300


@dataclass(frozen=True)
class CompetingRisks(stats.Life):
    """The least of several independent lives."""

    name = "competing_risks"
    inversion_work = 25
    lives: Sequence[stats.Life]
    """The life of each risk. The parameters that are arrays all have one shape."""
    risks: Sequence[Risk]
    proves_wear: bool = True
    """False if the records leave open whether any risk rises with age."""

    @property
    def parameters(self) -> dict[str, Real]:
        return {
            f"{key} of {risk.name}": value
            for risk, life in zip(self.risks, self.lives, strict=True)
            for key, value in life.parameters.items()
        }

    @property
    def predictors(self) -> dict[str, Real]:
        """A typical life, and the hazards weighted by cost at a young age and at an old one."""
        costs = floats([risk.mean_cost for risk in self.risks])
        young, old = (
            np.clip(costs @ self.hazards(np.median(self._first_to(each))), _TINY, _HUGE)
            for each in (0.1, 1.0)
        )
        return {"young": young, "old": old, "life": self._first_to(1.0)}

    @property
    def mean_life(self) -> Array:
        return self.restricted_mean(np.inf)

    def take(self, index: Any) -> Self:
        return replace(self, lives=[life.take(index) for life in self.lives])

    def without(self, place: int) -> "CompetingRisks":
        """The life of a unit that has been rid of one risk."""
        kept = [at for at in range(len(self.lives)) if at != place]
        return CompetingRisks([self.lives[at] for at in kept], [self.risks[at] for at in kept])

    def hazards(self, t: Real) -> Array:
        """Each risk's cumulative hazard, along a new first axis."""
        return np.stack(np.broadcast_arrays(*(life.cumulative_hazard(t) for life in self.lives)))

    def cumulative_hazard(self, t: Real) -> Array:
        return floats(sum(life.cumulative_hazard(t) for life in self.lives))

    def age_at(self, hazard: Real) -> Array:
        """The root lies between the first ages at which one of n risks has hazard / n, and all."""
        low, high = self._first_to(hazard / len(self.lives)), self._first_to(hazard)
        shape = np.shape(self.cumulative_hazard(1.0))

        def excess(log_age: Array, wanted: Array, *index: Index) -> Array:
            life = self.take(index) if index else self
            return floats(np.arctan(np.log(life.cumulative_hazard(np.exp(log_age)) / wanted)))

        ends = np.log(np.clip(np.broadcast_arrays(low, high), _TINY, _HUGE))
        root = stats.find_roots(
            excess, ends[0] - _STEP, ends[1] + _STEP, hazard, *np.indices(shape)
        )
        return np.where(np.isnan(root), high, np.exp(root))

    def restricted_mean(self, t: Real) -> Array:
        return Incidence(self).up_to(t)[0]

    def partial_mean(self, t: Real) -> Array:
        return self.restricted_mean(t) - np.minimum(t, _HUGE) * self.survival(t)

    def sample(self, rng: Generator, size: int) -> Array:
        return floats(reduce(np.minimum, (life.sample(rng, size) for life in self.lives)))

    def sample_beyond(self, rng: Generator, ages: Array) -> Array:
        return floats(reduce(np.minimum, (life.sample_beyond(rng, ages) for life in self.lives)))

    def sample_by_length(self, rng: Generator, size: int) -> Array:
        """Draw the age at a random moment, whose density is R / mean, and then the rest of life.

        The age is proposed by the risk of least mean life, and kept if the others let it pass.
        """
        first = np.argmin([np.broadcast_to(life.mean_life, size) for life in self.lives], axis=0)
        ages = np.empty(size)
        for place, life in enumerate(self.lives):
            left, others = np.flatnonzero(first == place), self.without(place)
            while left.size:
                tried = life.take(left).sample_by_length(rng, left.size) * rng.random(left.size)
                ages[left] = tried = np.minimum(tried, _HUGE)
                hazards = others.take(left).cumulative_hazard(tried)
                left = left[hazards > rng.standard_exponential(left.size)]
        return self.sample_beyond(rng, ages)

    def rates(self, ages: Array) -> Array:
        """Figures in proportion to each risk's hazard rate at each age, along a new first axis."""
        ages = np.maximum(ages, _TINY)
        return floats(
            [np.nan_to_num(log_rate(life, ages), nan=_HUGE, posinf=_HUGE) for life in self.lives]
        )

    def sample_risks(self, rng: Generator, ages: Array) -> Index:
        """Draw the risk that caused a failure at each age, in proportion to the hazard rates."""
        totals = np.cumsum(self.rates(ages), axis=0)
        found: Index = (totals[:-1] < totals[-1] * rng.random(ages.size)).sum(axis=0)
        return found

    def _first_to(self, hazard: Real) -> Array:
        """The least age at which any one risk has this cumulative hazard."""
        return floats(reduce(np.minimum, (life.age_at(hazard) for life in self.lives)))


def log_rate(life: stats.Life, t: Real) -> Array:
    """dH / d ln t, which is the age times the hazard rate."""
    if isinstance(life, stats.Weibull):
        return life.shape * life.cumulative_hazard(t)
    after, before = (life.cumulative_hazard(t * np.exp(step)) for step in (_STEP, -_STEP))
    return np.maximum(after - before, 0) / (2 * _STEP)


def rises(life: stats.Life) -> bool:
    """Whether a life's hazard rate is higher at its median than when a twentieth have failed."""
    ages = life.quantile(floats([0.05, 0.5]))
    young, old = log_rate(life, ages) / ages
    return bool(old > young * (1 + _STEP))


class Incidence:
    """The time in service and the cumulative incidences, by Gauss-Legendre panels in ln(age).

    Args:
        life: The competing risks, with parameters of any shape.
        discount: A continuous rate a, which puts the factor exp(-a t) into every integral.
    """

    @np.errstate(all="ignore")
    def __init__(self, life: CompetingRisks, discount: float = 0.0) -> None:
        self._life, self._discount = life, discount
        longest = _LAST_HAZARD / discount if discount else _HUGE
        self._last = np.minimum(life._first_to(_LAST_HAZARD), longest)
        last, rows = self._last[..., None], life.take(np.s_[..., None])
        smooth = stats.Weibull | stats.Exponential
        edges = [last * np.exp(-_DEPTHS), last] + [
            np.minimum(each.age_at(_EXTRA_EDGES), last)
            for each in rows.lives
            if not isinstance(each, smooth)
        ]
        self._edges = np.sort(np.concatenate(edges, axis=-1), axis=-1)
        self._edges = np.concatenate([0 * last, self._edges], axis=-1)
        panels = self._between(rows, self._edges[..., :-1], self._edges[..., 1:])
        self._totals = panels.cumsum(axis=-1) - panels

    @np.errstate(all="ignore")
    def up_to(self, t: Real) -> tuple[Array, Array]:
        """The integral of R from 0 to `t`, and each risk's F(k, t) along a new first axis."""
        t = np.minimum(t, self._last)
        place = (self._edges[..., 1:-1] <= t[..., None]).sum(axis=-1)
        index = (*np.indices(self._last.shape, sparse=True), place)
        found = self._totals[:, *index] + self._between(self._life, self._edges[index], t)
        return found[0], found[1:]

    def _between(self, life: CompetingRisks, start: Array, end: Array) -> Array:
        """The integral of R, and then of R dH(k) for each risk, over some panels.

        Each is the exact rise of t or of H(k), times a weighted mean of R. That holds up where a
        hazard rate is infinite, as at the age 0.
        """
        logs, weights = stats.gauss_legendre(
            np.log(np.maximum(start, _TINY)), np.log(np.maximum(end, _TINY)), _NODES
        )
        ages, nodes = np.exp(logs), life.take(np.s_[..., None])
        alive = np.exp(-nodes.cumulative_hazard(ages) - self._discount * ages)
        rises = [end - start, *(life.hazards(end) - life.hazards(start))]
        rates = [ages, *(log_rate(each, ages) for each in nodes.lives)]
        found = []
        for rise, rate in zip(rises, rates, strict=True):
            shares = weights * rate
            whole = shares.sum(axis=-1)
            found.append(
                rise * np.where(whole > 0, (shares * alive).sum(-1) / whole, alive[..., 0])
            )
        return np.stack(found)
