"""Mixtures: lives of units that each come from one of several populations."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, make_dataclass
from functools import cache, reduce
from itertools import islice
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator

from wearwise.stats.distributions.life import Life
from wearwise.stats.numerics.arrays import Array, Index, Real, floats, ignoring_float_errors
from wearwise.stats.numerics.solvers import find_roots

_LOG_AGES = 700.0
"""Ages are searched up to this power of e either way, which is the range of a float."""
_MARGIN = 1e-9
"""Widens a bracket in ln(age), so that rounding cannot put the root outside."""


@dataclass(frozen=True)
class Mixture(Life):
    """A life whose survival is R(t) = the sum of w(k) R(k, t) over its parts k.

    A new unit belongs to part k with the probability w(k), its share, and nobody can tell to which.
    A subclass gives `parts`. `mixture_of` mixes any lives.
    """

    inversion_work = 25

    @property
    @abstractmethod
    def parts(self) -> Sequence[tuple[Real, Life]]:
        """Each part's share and life. The shares add up to 1."""

    @property
    def mean_life(self) -> Array:
        """The mean of the parts' mean lives."""
        return self.average(lambda life: life.mean_life)

    @property
    def onset(self) -> Real:
        """The least of the parts' powers, which rules near age 0."""
        return floats(reduce(np.minimum, [life.onset for _, life in self.parts]))

    def average(self, figure: Callable[[Life], Real]) -> Array:
        """The mean of a figure over the parts, weighted by their shares."""
        return floats(sum(share * figure(life) for share, life in self.parts))

    def survival(self, t: Real) -> Array:
        """R(t), the mean of the parts' survival functions."""
        return np.minimum(self.average(lambda life: life.survival(t)), 1)

    def cdf(self, t: Real) -> Array:
        """F(t), the mean of the parts' distribution functions."""
        return np.minimum(self.average(lambda life: life.cdf(t)), 1)

    def partial_mean(self, t: Real) -> Array:
        """The integral of x f(x) from 0 to `t`."""
        return self.average(lambda life: life.partial_mean(t))

    @ignoring_float_errors
    def cumulative_hazard(self, t: Real) -> Array:
        """-ln R(t), from F where few have failed and from the parts' hazards where most have."""
        hazards = [(share, life.cumulative_hazard(t)) for share, life in self.parts]
        failed = sum(-share * np.expm1(-hazard) for share, hazard in hazards)
        lasting = reduce(np.logaddexp, [np.log(share) - hazard for share, hazard in hazards])
        return np.where(failed < 0.5, -np.log1p(-failed), -lasting)

    @ignoring_float_errors
    def age_at(self, hazard: Real) -> Array:
        """The age at a cumulative hazard. It lies between the parts' own ages at that hazard."""

        def excess(log_age: Array, wanted: Array, *parameters: Array) -> Array:
            found = type(self)(*parameters).cumulative_hazard(np.exp(log_age))
            return floats(np.arctan(np.log(found / wanted)))

        own = floats(np.broadcast_arrays(*(life.age_at(hazard) for _, life in self.parts)))
        first, last = own.min(axis=0), own.max(axis=0)
        low, high = np.clip(np.log([first, last]), -_LOG_AGES, _LOG_AGES)
        root = find_roots(excess, low - _MARGIN, high + _MARGIN, hazard, *self.parameters.values())
        beyond = np.where(floats(hazard) < 1, first, last)  # where no float is so small or large
        return floats(np.where(np.isnan(root), beyond, np.exp(root)))

    def sample(self, rng: Generator, size: int) -> Array:
        """Draw each unit's part by the shares, and then its life."""
        weights = [share for share, _ in self.parts]
        return self._by_part(rng, size, weights, lambda life, own: life.sample(rng, own.size))

    @ignoring_float_errors
    def sample_beyond(self, rng: Generator, ages: Array) -> Array:
        """Draw each unit's part given that the unit has lasted to its age, and then its life."""
        spent = self.cumulative_hazard(ages)
        weights = [
            np.where(np.isinf(spent), share, share * np.exp(spent - life.cumulative_hazard(ages)))
            for share, life in self.parts
        ]
        return self._by_part(
            rng, ages.size, weights, lambda life, own: life.sample_beyond(rng, ages[own])
        )

    def sample_by_length(self, rng: Generator, size: int) -> Array:
        """Draw a part by its share of the time in service, and then a length-biased life."""
        weights = [share * life.mean_life for share, life in self.parts]
        return self._by_part(
            rng, size, weights, lambda life, own: life.sample_by_length(rng, own.size)
        )

    def _by_part(
        self,
        rng: Generator,
        size: int,
        weights: Sequence[Real],
        draw: Callable[[Life, Index], Array],
    ) -> Array:
        """Put each of `size` units in a part by the weights, and draw each part's units at once."""
        edges = np.cumsum([np.broadcast_to(weight, size) for weight in weights], axis=0)
        places, lives = (edges[:-1] < edges[-1] * rng.random(size)).sum(axis=0), np.empty(size)
        for place, (_, life) in enumerate(self.parts):
            if (own := np.flatnonzero(places == place)).size:
                lives[own] = draw(life.take(own), own)
        return lives


def mixture_of(parts: Sequence[tuple[Real, Life]]) -> Mixture:
    """Mix lives of any families that are not themselves mixtures.

    Args:
        parts: Each part's share and life. The shares must be above 0, and add up to 1.
    """
    values = [value for share, life in parts for value in (share, *life.parameters.values())]
    return _family(tuple(type(life) for _, life in parts))(*values)


@dataclass(frozen=True)
class _OfFamilies(Mixture):
    """A mixture whose fields are each part's share and parameters in turn, as a batch needs."""

    families: ClassVar[tuple[type[Life], ...]]

    @property
    def parts(self) -> Sequence[tuple[Real, Life]]:
        values = iter(vars(self).values())
        return [(next(values), each(*islice(values, len(fields(each))))) for each in self.families]

    def __reduce__(self) -> tuple[Any, ...]:
        return mixture_of, (self.parts,)  # pickle cannot find the class by its name


@cache
def _family(families: tuple[type[Life], ...]) -> type[Mixture]:
    """The class of the mixtures of these families. Lives are batched by its name."""
    keys = [
        f"{key}_{place}"
        for place, family in enumerate(families, 1)
        for key in ("share", *(each.name for each in fields(family)))
    ]
    namespace = {"name": "_".join([*(each.name for each in families), "mixture"])}
    return make_dataclass(
        "Mixture",
        keys,
        bases=(_OfFamilies,),
        namespace={**namespace, "families": families},
        frozen=True,
    )
