"""An asset's components as the search sees them: jobs, each with a cost curve.

A job is a component, or a group of components that is always replaced together. Replaced every x,
and leaving out the cost of the stop, it costs

    g(x) = sum over its components of (Cp + (Cf + stops.failure_cost) N(x)) / x

Cp and Cf are a component's `costs.preventive` and `costs.failure`. N(x) is its expected number of
failures by the age x: the cumulative hazard under minimal repair, or the renewal function where a
failed component is replaced.
"""

from collections.abc import Callable, Sequence

import numpy as np

from wearwise import stats
from wearwise.sdk import Case, is_advisable, trial_limit
from wearwise.stats import Array, Index

NEVER = 0
"""The multiple of a job that is never due. Its components are replaced when they fail."""

ROUNDING = 1e-9  # relative slack, so that floating-point error in a sum never breaks a limit
INTERVAL_ROUNDING = 1e-12  # the same for an interval, which comes from a single product

_RENEWAL_MEAN_LIVES = 6  # beyond this age the renewal function is taken to follow its asymptote
_REPAIR_MEAN_LIVES = 1e4  # under minimal repair, slight wear puts the best age very far out
_MIN_COST_RATIO = 1e-9  # keeps the grid above 0 for a component with no preventive cost
_GRID_MARGIN = 100  # the grid starts this many times below the shortest plausible interval
_GRID = np.linspace(0, 1, 160)  # places between the ends in ln x; enough for a smooth hazard
_FINE_GRID = np.linspace(0, 1, 800)  # a renewal function can give several local minima
_DEFAULT_CYCLES = (12, 24, 60, 120)  # each has many divisors, and so many multiples to choose from
_CYCLE_ROOM = 2  # a default cycle has room for every job at least this many times


class Machine:
    """One unit of an asset, as jobs. Arrays have an entry for each job, unless named `part_`.

    Attributes:
        renews: True if a failed component is replaced, and False if it is minimally repaired.
        parts: The asset's components, in the plant's order.
        part_preventive: Each component's Cp; 0 if it has none.
        part_failure: Each component's Cf plus `stops.failure_cost`.
        jobs: The indices in `parts` of each job's components.
        job_of: The job of each index in `parts`.
        hours: The hours of work that a job takes.
        max_interval: The longest interval that the plant or the records allow; else infinite.
        grid: The intervals at which g is searched, shape (jobs, points).
        minima: The intervals at the local minima of g. See `_find_minima`.
        search_limit: The interval beyond which g is not trusted. See `_find_minima`.
    """

    def __init__(self, case: Case, *, renews: bool) -> None:
        self.case, self.renews = case, renews
        self.parts = parts = case.asset.components or []
        cases = case.components
        self.part_preventive = stats.floats(
            [c.cost("preventive") if c.has("costs.preventive") else 0 for c in cases]
        )
        self.part_failure = stats.floats([c.cost("failure") for c in cases]) + case.cost(
            "stops.failure_cost"
        )
        self._failures = _renewal_functions(cases) if renews else _cumulative_hazards(cases)

        jobs: dict[str | int, list[int]] = {}
        for place, part in enumerate(parts):
            jobs.setdefault(part.group or place, []).append(place)
        self.jobs = list(jobs.values())
        self.job_of = {place: job for job, places in enumerate(self.jobs) for place in places}
        width = max(map(len, self.jobs))
        self._members = np.array([places + [-1] * (width - len(places)) for places in self.jobs])

        means = stats.floats([c.lifetime.mean_life for c in cases])
        self.run_to_failure_rate = self._per_job(sum, self.part_failure / means)
        """The cost rate of a job that is never due."""
        self.hours = self._per_job(sum, [part.hours or 0 for part in parts])
        self.max_interval = self._per_job(
            min,
            [
                min(part.max_interval or np.inf, trial_limit(own, failure))
                for part, own, failure in zip(parts, cases, self.part_failure, strict=True)
            ],
        )
        self.grid = self._ages_to_search()
        self.minima, self.search_limit = self._find_minima()
        self.planned = np.isfinite(self.minima[:, 0])
        """True for each job that can be due at all."""
        self.never_due_rate = np.where(
            (renews | ~self.planned) & np.isinf(self.max_interval), self.run_to_failure_rate, np.inf
        )
        """`run_to_failure_rate` where a job may be left unplanned, and infinite elsewhere."""

    def __len__(self) -> int:
        return len(self.jobs)

    def name(self, job: int) -> str:
        """A job's name for messages: the ids of its components."""
        return " + ".join(self.parts[place].id for place in self.jobs[job])

    @property
    def cycle(self) -> int | None:
        """The number of stops after which a schedule must repeat; None if it need not.

        That is `stops.cycle` if given. Where `stops.max_hours` can bind, the default is the
        shortest cycle that holds the work and spans the jobs' best intervals.
        """
        stops = self.case.asset.stops
        if stops.cycle is not None or stops.max_hours is None:
            return stops.cycle
        hours, minima = self.hours[self.planned].sum(), self.minima[self.planned, 0]
        if hours <= stops.max_hours:  # the limit can never bind
            return None
        wanted = max(_CYCLE_ROOM * hours / stops.max_hours, minima.max() / minima.min())
        return next((cycle for cycle in _DEFAULT_CYCLES if cycle >= wanted), _DEFAULT_CYCLES[-1])

    def rate(self, interval: Array, job: Index) -> Array:
        """The cost rate g of each job at each interval, with the two arrays broadcast together."""
        interval, job = np.broadcast_arrays(interval, job)
        total = self._cycle_cost(interval, self._members[job, 0])
        for column in self._members.T[1:]:
            has = column[job] >= 0
            total[has] += self._cycle_cost(interval[has], column[job[has]])
        return stats.floats(total / interval)

    def _cycle_cost(self, interval: Array, part: Index) -> Array:
        """The expected cost of a component from one planned replacement to the next."""
        failures = self._failures(interval, part)
        return stats.floats(self.part_preventive[part] + self.part_failure[part] * failures)

    def _per_job(
        self, join: Callable[[list[float]], float], values: Sequence[float] | Array
    ) -> Array:
        """Reduce a value for each component to one for each job, by `join`."""
        return stats.floats([join([values[place] for place in places]) for places in self.jobs])

    def _ages_to_search(self) -> Array:
        """A geometric grid of intervals for each job, shape (jobs, points)."""
        lives = [case.lifetime for case in self.case.components]
        means = stats.floats([life.mean_life for life in lives])
        shortest = (
            means
            * np.clip(self.part_preventive / self.part_failure, _MIN_COST_RATIO, 1)
            / _GRID_MARGIN
        )
        longest = _RENEWAL_MEAN_LIVES * means if self.renews else means * _REPAIR_MEAN_LIVES
        first, last = self._per_job(min, shortest), self._per_job(max, longest)
        bounded = np.isfinite(self.max_interval)
        first = np.where(bounded, np.minimum(first, self.max_interval / _GRID_MARGIN), first)
        last = np.where(bounded, self.max_interval * 2, last)
        return first[:, None] * (last / first)[:, None] ** (_FINE_GRID if self.renews else _GRID)

    def _find_minima(self) -> tuple[Array, Array]:
        """Find the local minima of each job's cost rate g.

        A falling hazard, such as a lognormal's, makes endless repair look ever cheaper. The search
        is therefore limited to the interval at which g starts to fall again.

        Returns:
            The intervals at the minima, shape (jobs, most minima), and each job's search limit,
            which may be infinite. A row of minima is cheapest first, and padded with its first
            entry; it is NaN for a job that should never be due.
        """
        advisable = [
            is_advisable(own, failure)
            for own, failure in zip(self.case.components, self.part_failure, strict=True)
        ]
        advisable_job = (self._per_job(max, stats.floats(advisable)) > 0) | np.isfinite(
            self.max_interval
        )
        if self.renews:  # never being due is then an option for any job
            fits = self.hours <= (self.case.asset.stops.max_hours or np.inf)
            advisable_job &= fits | np.isfinite(self.max_interval)
        found: list[list[float]] = [[] for _ in self.jobs]
        jobs, ages, rates = stats.local_minima(self.rate, self.grid, self.max_interval)
        for at in np.argsort(rates, kind="stable"):
            job = jobs[at]
            pays = (
                not self.renews
                or rates[at] < self.run_to_failure_rate[job]
                or self.max_interval[job] < np.inf
            )
            if advisable_job[job] and pays:
                found[job].append(ages[at])
        width = max(1, *map(len, found))
        minima = stats.floats([own + (own[:1] or [np.nan]) * (width - len(own)) for own in found])
        if self.renews:
            return minima, np.full(len(minima), np.inf)
        falling = np.diff(self.rate(self.grid, np.arange(len(self))[:, None])) < 0
        past = falling & (self.grid[:, :-1] > minima.max(axis=1, keepdims=True))
        search_limit = np.where(past, self.grid[:, :-1], np.inf).min(axis=1)
        return minima, np.where(np.isfinite(self.max_interval), np.inf, search_limit)


_ExpectedFailures = Callable[[Array, Index], Array]


def _cumulative_hazards(cases: Sequence[Case]) -> _ExpectedFailures:
    """N(age, component) under minimal repair: the cumulative hazard, batched by life family."""
    names = np.array([case.lifetime.name for case in cases])
    families = [np.flatnonzero(names == name).tolist() for name in dict.fromkeys(names)]
    lives = [stats.Life.stack([cases[place].lifetime for place in family]) for family in families]
    family_of, place_in = np.empty((2, len(cases)), np.intp)
    for number, family in enumerate(families):
        family_of[family], place_in[family] = number, np.arange(len(family))

    def failures(age: Array, part: Index) -> Array:
        if len(lives) == 1:
            return lives[0].take(part).cumulative_hazard(age)
        values = np.empty(age.shape)
        for number, life in enumerate(lives):
            own = family_of[part] == number
            values[own] = life.take(place_in[part[own]]).cumulative_hazard(age[own])
        return values

    return failures


def _renewal_functions(cases: Sequence[Case]) -> _ExpectedFailures:
    """N(age, component) where a failed component is replaced: the renewal function."""
    means = [float(case.lifetime.mean_life) for case in cases]
    curves = [
        stats.renewal_curve(c.lifetime, _RENEWAL_MEAN_LIVES * m)
        for c, m in zip(cases, means, strict=True)
    ]

    def failures(age: Array, part: Index) -> Array:
        values = np.empty(age.shape)
        for place in np.unique(part).tolist():
            cases[place].checkpoint()
            own = part == place
            curved = np.minimum(age[own], _RENEWAL_MEAN_LIVES * means[place])
            values[own] = curves[place](curved) + (age[own] - curved) / means[place]
        return values

    return failures
