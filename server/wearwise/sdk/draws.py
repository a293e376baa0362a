"""Monte Carlo draws of an asset's uncertain inputs, and the simulation of its events and costs."""

import copy
import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise import stats
from wearwise.sdk.case import Case, kind_of_cost, with_budget
from wearwise.sdk.routes import Family, as_route
from wearwise.sdk.shared import PooledFit, at_level
from wearwise.sdk.streams import Stream
from wearwise.sdk.uncertain_costs import mean_cost

_PHASES = 1000  # start dates to average periodic work over: one each 0.1% of its interval
_BLOCK_RUNS, _BLOCK_CELLS = 50_000, 1_000_000  # the most runs, and runs times years, held at once
_LEAST_SHARE = 1e-9  # keeps a normal score finite
_LEAST_BLOCK_RUNS = 10_000  # enough for the regression that scales up a sample of a fleet


class Draws:
    """The Monte Carlo runs of one asset: its uncertain inputs, and seeded random numbers.

    Each run has its own draw of the fitted parameters and uncertain costs, which holds for all of
    the run's years. The draws depend on the plant's seed and the asset's id, and not on the policy,
    so policies are compared on common random numbers.

    Args:
        case: The asset.
        runs: The number of runs. The default is the plant's `budget.runs`.
        replicate: Replicates have the same uncertain inputs, and independent random events.
        even: True to draw the inputs by quasi-Monte Carlo. Means converge faster, but the runs are
            not independent, so use this for prices and not for budgets.
    """

    def __init__(
        self, case: Case, runs: int | None = None, replicate: int = 0, *, even: bool = False
    ) -> None:
        self._dimensions = itertools.count() if even else None
        self._fixed = False
        self._first_run = 0
        self._taken: dict[str, list[int]] = {}
        self.first_block: Draws | None = None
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
    def fixed(cls, case: Case, *, doubtful: bool = False) -> "Draws":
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

    def of_part(self, case: Case) -> "Draws":
        """Return the draws of a component, with this asset's horizon, replicate and listener.

        Args:
            case: One of `self.case.components`.
        """
        part = Draws(replace(case, paused=self.case.paused), self.horizon.runs, self.replicate)
        part.horizon, part.listener, part._dimensions = (
            self.horizon,
            self.listener,
            self._dimensions,
        )
        part.cash, part._first_run = self.cash, self._first_run
        return part

    def blocks(self) -> Iterator["Draws"]:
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

    def again(self, replicate: int) -> "Draws":
        """Return another replicate, with the same uncertain inputs and independent random events.

        Args:
            replicate: The new replicate's number, which should differ from this one's.
        """
        other = copy.copy(self)
        other.replicate = replicate
        vars(other).pop("components", None)
        return other

    def first(self, runs: int) -> "Draws":
        """Return the first of these runs, with the life and the costs that they have drawn."""
        some = Draws(self.case, runs, self.replicate)
        if isinstance(life := vars(self).get("_family"), stats.Life):
            vars(some)["_family"] = life.take(np.s_[:runs])
        some.drawn = {
            path: each[:runs] for path, each in self.drawn.items() if isinstance(each, np.ndarray)
        }
        return some

    def over(self, length: float, periods: int = 1) -> "Draws":
        """Return draws with the same seeds, whose horizon is divided into periods other than years.

        Args:
            length: The use in one period, in the asset's time unit.
            periods: The number of periods, which replaces `years` in all shapes. A period is paused
                if its midpoint lies in a paused year.
        """
        other, year = Draws(self.case, self.horizon.runs, self.replicate), self.case.usage_per_year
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
    def components(self) -> list["Draws"]:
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

    def spend(self, name: str, events: stats.Counts) -> stats.Array:
        """Convert counts of events into spending.

        Each event costs its run's `cost(name)`. If the cost is given as samples, each event's cost
        is instead resampled from them (a bootstrap with a tail beyond the dearest), and scaled to
        the run's mean. For "failure", the plant's shared levels then act on the counts and the
        prices.

        Args:
            name: The cost that each event incurs, as for `cost`.
            events: Whole numbers of events, shape (runs, years).

        Returns:
            The spending, shape (runs, years).
        """
        amount, pooled = self.case.amount(name), self.case.pooled_costs.get(name)
        failing = kind_of_cost(name) == "failure"
        if failing and (level := self._level("failures")) is not None:
            events = at_level(events, level, self.rng(f"level of {name}s"))
        lost = self._lost_output(name)
        means = (self.cost(name) - lost)[:, None]
        if pooled is None and amount.samples is None:
            spent = events * means
        else:
            samples = (
                pooled.relative if pooled else np.sort(stats.floats(amount.samples)) / amount.mean
            )
            rng, checkpoint = self.rng(f"costs.{name}"), self.horizon.checkpoint
            tailed = self.case.settings.budget.parameter_uncertainty
            totals = stats.resampled_totals(samples, events.ravel(), rng, checkpoint, tailed=tailed)
            spent = totals.reshape(events.shape) * means
        if failing and (level := self._level("prices")) is not None:
            spent = spent * level
        return self._recorded(name, events, spent + lost * events if lost else spent)

    def cycles(
        self, limit: float = np.inf, counted: Callable[[stats.Array], stats.Mask] | None = None
    ) -> stats.Events:
        """Simulate age replacement: each unit is renewed on failure or at the age `limit`.

        Replacements take no time. Units start at `case.ages`, or else in the steady state.

        Args:
            limit: The replacement age, in the asset's time unit. By default units run to failure.
            counted: A function from an array of ages at failure to a mask of the failures to count.
                By default all are counted.

        Returns:
            The counts `planned` and `failures` over all units, each of shape (runs, years).
        """
        case, rule = self.case, stats.AgeRule(limit)
        return stats.simulate_cycles(
            self.lifetime, rule, case.count, case.ages, self.horizon, self.rng(), counted
        )

    def on_calendar(self, interval: float, first: float | None = None) -> stats.Events:
        """Count replacements where every unit is replaced on fixed dates, and also when it fails.

        A failure does not move the dates, as it does in `cycles`. One unit's mean number of
        failures from one date to the next is `stats.renewal_at(lifetime, interval)`.

        Args:
            interval: The use between two dates, in the asset's time unit.
            first: The use from today until the first date. By default it is when the oldest unit
                reaches the age `interval`, or, with no ages, a random moment in each run.

        Returns:
            The counts `planned` and `failures` over all units, each of shape (runs, years).

        Raises:
            ValueError: If `first` is negative, or is beyond `interval` for units of unknown age.
        """
        case, horizon, rng = self.case, self.horizon, self.rng()
        due: stats.Real
        if first is not None:
            if first < 0 or (case.ages is None and first > interval):
                raise ValueError(
                    f"first must be from 0 to the interval, {interval:g}, got {first:g}"
                )
            due = first
        elif case.ages is None:
            due = interval * rng.random(horizon.runs)
        else:
            due = max(interval - float(case.ages.max()), 0)
        failures = stats.simulate_blocks(
            self.lifetime, interval, case.count, case.ages, due, horizon, rng
        )
        return stats.Events(case.count * horizon.repeating(due, interval), failures)

    def provision(self, name: str, events_a_year: stats.Real) -> stats.Array:
        """Spread a cost evenly over the years, for events whose dates are unknown.

        Args:
            name: The cost that each event incurs, as for `cost`.
            events_a_year: The whole asset's mean number of events a year: a number, or shape
                (runs,).

        Returns:
            The spending, shape (runs, years), which is the same in every year of a run.
        """
        events = np.ones((self.horizon.runs, self.horizon.years)) * np.reshape(
            events_a_year, (-1, 1)
        )
        return self._recorded(name, events, self.cost(name)[:, None] * events)

    def repeated(self, name: str, interval: float) -> stats.Array:
        """Compute the expected spending on periodic work whose first date is unknown.

        A year costs `cost(name)` * count * year_length / interval. Work that falls due in a paused
        year waits until prevention resumes.

        Args:
            name: The cost of the work on one unit, as for `cost`.
            interval: The use between two jobs on a unit, in the asset's time unit.

        Returns:
            The spending, shape (runs, years).
        """
        horizon, count = self.horizon, self.case.count
        yearly = np.full(horizon.years, horizon.year_length / interval)
        if horizon.paused:
            firsts = interval * (np.arange(_PHASES) + 0.5) / _PHASES
            yearly = replace(horizon, runs=_PHASES).repeating(firsts, interval).mean(axis=0)
        spent = stats.floats(self.cost(name)[:, None] * (count * yearly))
        if self.listener is None:
            return spent
        # Spending is averaged over the dates, but the listener needs whole jobs on actual dates.
        phases = self.rng("phase").random((horizon.runs, 1))
        return self._recorded(
            name, count * np.diff(np.floor(phases + np.append(0, yearly.cumsum()))), spent
        )

    def _recorded(
        self, name: str, events: stats.Array | stats.Counts, spent: stats.Array
    ) -> stats.Array:
        """Report a payment to the listener, if there is one, and return `spent`."""
        if self.listener is not None:
            self.listener(self.case, kind_of_cost(name), stats.floats(events), spent)
        return spent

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

    def _level(self, name: str) -> stats.Array | None:
        """The shared level of "failures" or of "prices", shape (runs, years); None without one."""
        case, first = self.case, self._first_run
        if case.levels is None:
            return None
        runs = np.s_[first : first + self.horizon.runs]
        return case.levels.over(name, self.horizon, case.settings.budget, case.usage_per_year, runs)
