"""First guesses at a rule: each job's best ages on a grid, by the formula for one part."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from wearwise import stats
from wearwise.stats import Array
from wearwise_models.opportunistic.machine import Machine, Rule

_POINTS = 160
_GRID_MARGIN = 100  # the grid starts this many times below the shortest plausible age
_LAST_HAZARD = 12.0  # 6 parts in a million last to the end of the grid, which stands for no limit
_LEAST_SAVING = 1e-4  # an age must save this share of the job's cost, or none is given
_LATEST = 0.98  # of the limit, for an opportunity age, as the grid can miss a narrow window
_STOP_RATES = (1 / 16, 1 / 4, 1 / 2, 1, 2)  # multiples of the rate at which the other jobs stop
_STOP_SHARES = (1, 1 / 2, 1 / 4, 1 / 8, 1 / 20)  # of a planned stop's cost, which others may share


class JobGrid:
    """One job's cost at each pair of ages, if other stops come at random.

    A group is taken as one part that fails when any member does. A doubtful life is taken at its
    mean survival function.
    """

    def __init__(self, machine: Machine, job: int) -> None:
        places, self.deadline = machine.jobs[job], machine.deadline[job]
        lives, oldest = [machine.lives[place] for place in places], machine.oldest[job]
        rates = stats.floats([1 / life.mean_life for life in lives])
        self.preventive = machine.preventive[places].sum()
        self.failure = machine.failure[places] @ rates / rates.sum()
        last = min(float(life.age_at(_LAST_HAZARD)) for life in lives)
        first = min(self.preventive / self.failure, 1) * min(1 / rates.sum(), oldest)
        self.ages = np.geomspace(first / _GRID_MARGIN, last, _POINTS)
        if oldest < last:
            self.ages[np.searchsorted(self.ages[:-2], oldest)] = oldest
            self.ages.sort()
        self.barred = self.ages > oldest
        self.barred[-1] = self.deadline < last
        plausible = machine.plausible_lives
        survivals = [plausible[place].survival(self.ages[:, None]).mean(axis=1) for place in places]
        self.survival = np.prod(survivals, axis=0)

    def best(self, stop_rate: float, stop_cost: float) -> tuple[float, float]:
        """The cheapest opportunity age and limit, where a planned stop costs `stop_cost`."""
        ages, survival = self.ages, self.survival
        widths, before = np.diff(ages, prepend=0), np.append(1, survival[:-1])
        # Rows are opportunity ages. Columns are limits, or the cells of the grid that end there.
        waits = np.maximum(ages - ages[:, None], 0)
        spared = np.exp(-stop_rate * waits)
        within = np.exp(-stop_rate * np.maximum(waits - widths, 0))
        within *= np.where(waits > 0, special.exprel(-stop_rate * widths), 1)
        length = (within * widths * (before + survival) / 2).cumsum(axis=1)
        failing = (within * (before - survival)).cumsum(axis=1)
        at_limit = spared * survival
        costs = self.preventive * (1 - failing) + self.failure * failing + stop_cost * at_limit
        costs /= length
        costs[np.tri(_POINTS, k=-1, dtype=bool) | self.barred | self.barred[:, None]] = np.inf
        costs[:, -1] *= 1 - _LEAST_SAVING
        costs[-1, -1] *= 1 - _LEAST_SAVING
        row, column = np.unravel_index(costs.argmin(), costs.shape)
        given = np.append(ages[:-1], self.deadline)
        return given[row if stop_rate else column], given[column]


class Starts:
    """The grids of a machine's jobs."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.grids = {
            job: JobGrid(machine, job) for job in np.flatnonzero(machine.allowed).tolist()
        }

    def rule(self, stop_rates: Array, stop_share: float = 1.0) -> Rule:
        """The rule in which each job is best for its entry of `stop_rates`."""
        ages = np.full((2, len(self.machine.jobs)), np.inf)
        for job, grid in self.grids.items():
            self.machine.case.checkpoint()
            ages[:, job] = grid.best(stop_rates[job], stop_share * self.machine.stop_cost)
        return Rule(*ages)

    def rules(self, apart: Rule, shutdown_every: float | None) -> Iterator[Rule]:
        """Yield rules for several guesses at how often stops come, and at who pays for them.

        Parts that fall into step stop less often than they would apart, and share the cost.
        """
        machine = self.machine
        limits = apart.limit[machine.job_of]
        alone = [
            1 / life.restricted_mean(age) for life, age in zip(machine.lives, limits, strict=True)
        ]
        own = machine.by_job(np.maximum, stats.floats(alone))
        outside = machine.other_stop_rate + 2 / (shutdown_every or np.inf)  # half the wait
        shared = [self.rule(0 * own, share).limit for share in _STOP_SHARES]
        for multiple in _STOP_RATES:
            rule = self.rule(multiple * (outside + own.sum() - own))
            for limit in rule.limit, *shared:
                yield Rule(np.minimum(rule.opportunity, _LATEST * limit), limit, shutdown_every)
        if shutdown_every:  # a rota: each job at the shutdown nearest to its best age
            nearest = np.round(self.rule(0 * own, 0).limit / shutdown_every) - 0.5
            in_time = machine.deadline / shutdown_every - _LATEST  # a shutdown comes before it
            first = np.maximum(np.minimum(nearest, in_time), 0.5) * shutdown_every
            yield machine.within_bounds(Rule(first, machine.deadline.copy(), shutdown_every))
