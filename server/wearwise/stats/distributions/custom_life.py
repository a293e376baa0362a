"""The base class of a life distribution that a plugin supplies."""

from abc import abstractmethod
from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise.stats.distributions.life import Life
from wearwise.stats.numerics.arrays import Array, Mask, Real, floats, ignoring_float_errors
from wearwise.stats.numerics.quadrature import tanh_sinh
from wearwise.stats.numerics.solvers import find_roots

_TAIL = 36.0
"""The cumulative hazard at which the tail begins. Survival there, 2e-16, is a rounding error."""
_NODES = 81
"""Quadrature nodes of a partial mean. They give about nine digits."""
_CELLS = np.concatenate([[0, 1e-3, 0.01, 0.05, 0.2, 0.5], np.arange(1, _TAIL + 1)])
"""Cumulative hazards between which an age changes little, so that few draws are rejected."""
_LOG_AGES = 700.0
"""Ages are searched up to this power of e either way, which is the range of a float."""
_TOLERANCE = 2e-15
"""The search's tolerance, which gives a usual age to about 14 digits."""
_ONSET_HAZARDS = (1e-12, 1e-11)
"""Two cumulative hazards a factor of ten apart, so small that F is a pure power between them."""
_LEAST_DECAY = 1e-12
"""A tail that decays more slowly is within rounding of having no mean, and is given none."""


@dataclass(frozen=True)
class Parameter:
    """The values that a parameter may take, and how it changes with the unit of time."""

    time: float = 0
    """The power of time in the parameter's unit: 1 for a scale, -1 for a rate, 0 for a shape."""
    positive: bool = True
    """Whether the parameter must be above 0."""
    log_time: bool = False
    """Whether the parameter is the logarithm of a time, as a lognormal's mu is."""
    below: float | None = None
    """A bound that a given value must stay under, such as 1 for a share."""

    def rescaled(self, value: Real, factor: Real) -> Array:
        """The parameter's value after every time is multiplied by `factor`."""
        return floats(value + np.log(factor) if self.log_time else value * factor**self.time)


def parameter(
    *, time: float = 0, positive: bool = True, log_time: bool = False, below: float | None = None
) -> Any:
    """Declare a field of a `CustomLife`. A field with no declaration is a positive pure number.

    Args:
        time: The power of time in the parameter's unit: 1 for a scale, and -1 for a rate.
        positive: False if the parameter may also be zero or negative.
        log_time: True if the parameter is the logarithm of a time, as a lognormal's mu is. It may
            then have any sign.
        below: A bound that a given value must stay under. The fit of a `SelfFittingLife` must keep
            to it, and no other family may have one.
    """
    return field(metadata={Parameter: Parameter(time, positive and not log_time, log_time, below)})


@dataclass(frozen=True)
class CustomLife(Life):
    """A family of life distributions that Wearwise can fit from its functions alone.

    A subclass is a frozen dataclass with a `name`, a field for each parameter, and the methods
    `cumulative_hazard` and `log_density`. Parameters and times may be arrays, which must broadcast.
    The other methods are worked out numerically. Override `age_at` where it has a closed form,
    which makes budgets many times faster.
    """

    @classmethod
    def declared(cls) -> dict[str, Parameter]:
        """The declaration of each parameter, by name, in the order of the fields."""
        return {each.name: each.metadata.get(Parameter, Parameter()) for each in fields(cls)}

    def rescaled(self, factor: Real) -> Self:
        """The distribution of lives that are `factor` times as long."""
        pairs = zip(self.declared().values(), self.parameters.values(), strict=True)
        return type(self)(*(declared.rescaled(value, factor) for declared, value in pairs))

    @abstractmethod
    def log_density(self, t: Real) -> Array:
        """ln f(t), the logarithm of the probability density at ages `t` above 0."""

    @ignoring_float_errors
    def age_at(self, hazard: Real) -> Array:
        """The age at which the cumulative hazard reaches `hazard`, by root finding."""

        # The search is in x = arcsinh(ln age), where a few halvings come close to any usual age.
        def excess(x: Array, wanted: Array, *parameters: Array) -> Array:
            found = type(self)(*parameters).cumulative_hazard(np.exp(np.sinh(x)))
            return floats(np.log(found / wanted).clip(-_LOG_AGES, _LOG_AGES))

        end, parameters = np.arcsinh(_LOG_AGES), self.parameters.values()
        root = np.sinh(find_roots(excess, -end, end, hazard, *parameters, tolerance=_TOLERANCE))
        beyond = np.where(floats(hazard) < 1, 0, np.inf)  # where no float is so small or large
        return np.where(np.isnan(root), beyond, np.exp(root))

    @property
    @ignoring_float_errors
    def mean_life(self) -> Array:
        """The mean of the life; infinite where the tail is too heavy to have one."""
        return self._mean_below(floats(np.inf))

    @property
    @ignoring_float_errors
    def has_mean(self) -> Mask:
        """Whether the tail is light enough for a mean, whatever a formula for `mean_life` gives."""
        tail = self._tail_mean(floats(np.inf))
        if type(self).mean_life is CustomLife.mean_life:
            # The quadrature is slow, and adds only ages below the tail's start, which is finite.
            return np.less(tail, np.inf)
        return np.less(tail + self.mean_life, np.inf)

    @property
    @ignoring_float_errors
    def onset(self) -> Real:
        """The power p for which F(t) starts like t^p, read off two very early quantiles."""
        return floats(1 / np.log10(self.age_at(_ONSET_HAZARDS[1]) / self.age_at(_ONSET_HAZARDS[0])))

    @ignoring_float_errors
    def partial_mean(self, t: Real) -> Array:
        """The integral of x f(x) from 0 to `t`, by quadrature over the cumulative hazard."""
        return self._mean_below(self.cumulative_hazard(t))

    @ignoring_float_errors
    def sample_by_length(self, rng: Generator, size: int) -> Array:
        """Draw `size` lives with the density x f(x) / mean, by rejection from a step function."""
        tops = np.broadcast_to(
            self.take(np.s_[:, None]).age_at(_CELLS[1:]), (size, _CELLS.size - 1)
        )
        tail = np.broadcast_to(self._tail_mean(floats(np.inf)), size)
        if not np.isfinite(tail).all():
            raise ValueError(f"this {self.name} has no finite mean, and so no steady state")
        envelope = np.column_stack([tops * -np.diff(np.exp(-_CELLS)), tail]).cumsum(axis=1)
        widths = np.append(np.diff(_CELLS), np.inf)
        lives, left = np.empty(size), np.arange(size)
        while left.size:
            height = rng.random((left.size, 1)) * envelope[left, -1:]
            cell = (envelope[left, :-1] < height).sum(axis=1)
            within = -np.log1p(rng.random(left.size) * np.expm1(-widths[cell]))
            lives[left] = self.take(left).age_at(_CELLS[cell] + within)
            top = tops[left, np.minimum(cell, tops.shape[1] - 1)]
            left = left[lives[left] < top * rng.random(left.size)]
        return lives

    def _mean_below(self, hazard: Array) -> Array:
        """The integral of age_at(h) exp(-h) from 0 to `hazard`."""
        hazards, _, weights = tanh_sinh(np.minimum(hazard, _TAIL), _NODES)
        ages = self.take(np.s_[..., None]).age_at(hazards)
        return floats((weights * np.exp(-hazards) * ages).sum(axis=-1) + self._tail_mean(hazard))

    def _tail_mean(self, hazard: Array) -> Array:
        """The same integral from `_TAIL` on, where the life is taken to have a Pareto tail."""
        start = self.age_at(_TAIL)
        decay, width = 1 - np.log(start / self.age_at(_TAIL - 1)), np.maximum(hazard - _TAIL, 0)
        whole = np.where(decay > _LEAST_DECAY, 1 / decay, np.inf)
        area = np.where(np.isinf(width), whole, width * special.exprel(-decay * width))
        return np.where(width > 0, start * np.exp(-_TAIL) * area, 0)
