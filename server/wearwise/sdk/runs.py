"""Monte Carlo draws of an asset's uncertain inputs, and the ways to divide and repeat the runs."""

import copy
import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Self, cast

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise import stats
from wearwise.sdk.case import Case, with_budget
from wearwise.sdk.routes import Family, as_route
from wearwise.sdk.shared import PooledFit
from wearwise.sdk.streams import Stream
from wearwise.sdk.uncertain_costs import mean_cost

_BLOCK_RUNS, _BLOCK_CELLS = 50_000, 1_000_000  # the most runs, and runs times years, held at once
_LEAST_SHARE = 1e-9  # keeps a normal score finite
_LEAST_BLOCK_RUNS = 10_000  # enough for the regression that scales up a sample of a fleet


class Runs:
    """The runs of `Draws`, with their random streams and the uncertain inputs of each."""

    def __init__(
        self, case: Case, runs: int | None = None, replicate: int = 0, *, even: bool = False
    ) -> None:
        self._dimensions = itertools.count() if even else None
        self._fixed = False
        self._first_run = 0
        self._taken: dict[str, list[int]] = {}
        self.first_block: Self | None = None
        """The first of `blocks`, with the inputs that it drew, once the runs have been divided."""
        self.replicate = replicate
        """The number of this replicate."""
        budget = case.settings.budget
        self.case = case
        """The asset."""
        self.drawn: dict[str, stats.Array | Family] = {}
        """The uncertain inputs that have been drawn so far, by path, such as `costs.failure`."""
        self.listener: Callable[[Case, str, stats.Array, stats.Array], None] | None = None
        """Called on each payment with the case, the cost's name, the events and the spending."""
        self.cash = False
        """True to leave lost output out of all costs, as the planner does for a budget."""
        self.believed: set[str] = set()
        """The labels that have been passed to `belief`."""
        self.horizon = stats.Horizon(
            runs or budget.runs, budget.years, case.usage_per_year, case.checkpoint, case.paused
        )
        """The numbers of runs and years, the use in a year, and the paused years."""

    @classmethod
    def fixed(cls, case: Case, *, doubtful: bool = False) -> Self:
        """Return draws for pricing that depend on neither the seed nor the number of runs.

        Every cost is at its mean.

        Args:
            case: The asset.
            doubtful: True for lives that cover `case.doubt` evenly, one in each run, and likewise
                for the components. Otherwise every run has the best estimate.
        """
        draws = cls(with_budget(case, seed=0), stats.ShapePosterior.POINTS if doubtful else 1)
        draws._fix(doubtful)
        return draws

    def _fix(self, doubtful: bool) -> None:
        case, self._fixed = self.case, True
        vars(self)["_family"] = case.doubt.points() if doubtful and case.doubt else case.family
        for part in self.components:
            part._fix(doubtful)

    def rng(self, label: str = "events") -> Generator:
        """Return a seeded generator for random events, such as failure times.

        Args:
            label: The name of the stream. Streams with different labels are independent. Each call
                restarts the stream, so keep the generator to draw more from it.
        """
        return self._stream(f"chance {self.replicate}", label, self.case.asset.id).generator()

    def belief(self, label: str) -> Generator:
        """Return a seeded generator for a model's own uncertain inputs, such as a parameter.

        Draw one value for each run. Unlike `rng`, the stream is the same in every replicate. It is
        independent of every stream of `rng`.

        Args:
            label: The name of the stream. Each call restarts the stream.
        """
        self.believed.add(label)
        return self._belief(label)

    def _belief(self, label: str, owner: str | None = None) -> Generator:
        stream = self._stream("belief", label, owner or self.case.asset.id)
        return self._quasi_random(label, stream.generator())

    def scores(self, label: str, owner: str | None) -> stats.Array:
        """Draw a standard normal number for each run, for an error that assets may share.

        Args:
            label: The name of the stream.
            owner: Assets that give the same owner get the same numbers. None is this asset alone.
        """
        if self._dimensions is not None:
            shares = self._belief(label, owner).uniform(_LEAST_SHARE, 1, self.horizon.runs)
            return stats.floats(special.ndtri(shares))
        if not owner:
            return self._belief(label).standard_normal(self.horizon.runs)
        return self._stream("belief", label, owner).shared_normals(self.horizon.runs, 1)[:, 0]

    def _quasi_random(self, label: str, plain: Generator) -> Generator:
        """Wrap a generator for quasi-Monte Carlo, if these draws are `even`.

        A label keeps the dimensions that it was first given, so each call restarts its sequence.
        """
        if (unused := self._dimensions) is None:
            return plain
        taken = self._taken.setdefault(label, [])

        def dimensions() -> Iterator[int]:
            for place in itertools.count():
                if place == len(taken):
                    taken.append(next(unused))
                yield taken[place]

        return stats.QuasiMonteCarloGenerator(plain, self.horizon.runs, dimensions())

    def of_part(self, case: Case) -> Self:
        """Return the draws of a component, with this asset's horizon, replicate and listener.

        Args:
            case: One of `self.case.components`.
        """
        part = type(self)(replace(case, paused=self.case.paused), self.horizon.runs, self.replicate)
        part.horizon, part.listener, part._dimensions = (
            self.horizon,
            self.listener,
            self._dimensions,
        )
        part.cash, part._first_run = self.cash, self._first_run
        return part

    def blocks(self) -> Iterator[Self]:
        """Divide very many runs into blocks, which are simulated in turn to bound the memory.

        The division depends on the numbers of runs and years alone, so assets that share a pool, a
        class or a level still share it run by run. Runs that fit in one block yield these draws.
        """
        runs = self.horizon.runs
        most = max(min(_BLOCK_RUNS, _BLOCK_CELLS // self.horizon.years), _LEAST_BLOCK_RUNS)
        if (count := -(-runs // most)) == 1:
            yield self
            return
        for first, last in itertools.pairwise(runs * n // count for n in range(count + 1)):
            block = self.of_part(self.case)
            block.horizon = replace(self.horizon, runs=last - first, all_runs=runs)
            block._first_run = first
            self.first_block = self.first_block if first else block
            yield block

    def again(self, replicate: int) -> Self:
        """Return another replicate, with the same uncertain inputs and independent random events.

        Args:
            replicate: The new replicate's number, which should differ from this one's.
        """
        other = copy.copy(self)
        other.replicate = replicate
        vars(other).pop("components", None)
        return other

    def first(self, runs: int) -> Self:
        """Return the first of these runs, with the life and the costs that they have drawn."""
        some = type(self)(self.case, runs, self.replicate)
        if isinstance(life := vars(self).get("_family"), stats.Life):
            vars(some)["_family"] = life.take(np.s_[:runs])
        some.drawn = {
            path: each[:runs] for path, each in self.drawn.items() if isinstance(each, np.ndarray)
        }
        return some

    def over(self, length: float, periods: int = 1) -> Self:
        """Return draws with the same seeds, whose horizon is divided into periods other than years.

        Args:
            length: The use in one period, in the asset's time unit.
            periods: The number of periods, which replaces `years` in all shapes. A period is paused
                if its midpoint lies in a paused year.
        """
        other, year = (
            type(self)(self.case, self.horizon.runs, self.replicate),
            self.case.usage_per_year,
        )
        paused = (n for n in range(periods) if (n + 0.5) * length // year in self.case.paused)
        other.horizon = replace(
            self.horizon, years=periods, year_length=length, paused=tuple(paused)
        )
        return other

    def _stream(self, purpose: str, label: str, owner: str) -> Stream:
        return Stream(self.case.settings.budget.seed, self._first_run, purpose, label, owner)

    @property
    def lifetime(self) -> stats.Life:
        """The life distribution in each run.

        If it was fitted, its parameters are posterior draws of shape (runs,). If it was given, or
        `budget.parameter_uncertainty` is false, they are scalars.

        Raises:
            LookupError: If the asset's route is not "lifetime".
        """
        return cast(stats.Life, as_route(self._family, "lifetime"))

    @property
    def intensity(self) -> stats.Intensity:
        """The failure intensity in each run, with parameters shaped as those of `lifetime`.

        Raises:
            LookupError: If the asset's route is not "intensity".
        """
        return cast(stats.Intensity, as_route(self._family, "intensity"))

    @property
    def wear(self) -> stats.Wear:
        """The wear process in each run, with parameters shaped as those of `lifetime`.

        Raises:
            LookupError: If the asset's route is not "degradation".
        """
        return cast(stats.Wear, as_route(self._family, "degradation"))

    @cached_property
    def components(self) -> list[Self]:
        """The draws of each of `case.components`."""
        return [self.of_part(case) for case in self.case.components]

    def cost(self, name: str) -> stats.Array:
        """Draw the mean cost of one event in each run.

        A single value is the same in every run. A range is drawn from a normal distribution
        truncated at zero. For samples, the draws reflect the standard error of their mean, unless
        `budget.parameter_uncertainty` is false. Lost output is included, except in a budget.

        Args:
            name: A key of `costs`, or a whole path, as for `Case.amount`.

        Returns:
            The costs, shape (runs,). Every call returns the same values.

        Raises:
            LookupError: If the asset gives no such cost.
        """
        path = name if "." in name else f"costs.{name}"
        if path not in self.drawn and not self._fixed:
            means = mean_cost(self.case, name, path, self.horizon.runs, self._belief, self.scores)
            if means is not None:
                self.drawn[path] = means
        if path in self.drawn:
            return stats.floats(self.drawn[path]) + self._lost_output(name)
        mean = self.case.amount(name).mean + self._lost_output(name)
        return np.full(self.horizon.runs, mean, float)

    def _lost_output(self, name: str) -> float:
        return 0.0 if self.cash else self.case.lost_output(name)

    @cached_property
    def _family(self) -> Family | None:
        if self.case.fit is None or not self.case.settings.budget.parameter_uncertainty:
            return self.case.family
        pool = self.case.asset.pool  # a pool's assets share each run's parameters
        rng, fit = self._belief("parameters" if pool is None else "pool", pool), self.case.fit
        runs = self.horizon.runs
        if isinstance(fit, PooledFit) and self._dimensions is None:
            family = fit.draw_given(self.class_stream.shared_normals(runs, 2), rng, runs)
        else:
            family = fit.draw(rng, runs)
        self.drawn[self.case.route or ""] = family
        return family

    @property
    def class_stream(self) -> Stream:
        """The stream of the errors that the asset's class shares, two for each run."""
        return self._stream("belief", "class", self.case.asset.asset_class or self.case.asset.id)
