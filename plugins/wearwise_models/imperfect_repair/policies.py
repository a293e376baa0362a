"""The policies: repairs alone, and planned work every T with a replacement as each m-th job.

    cost rate = (Cr + (m - 1) Cp + Cf (n(1) + ... + n(m))) / (m T)

Cr, Cp and Cf are the costs of a replacement, an overhaul and a failure, and n(k) is the expected
number of failures in the k-th interval. With m = 1 that is periodic replacement. With no
replacement it is (Cp + Cf n) / T, where n is that of an interval once the virtual age has settled.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from wearwise import stats
from wearwise.sdk import Case, Draws, Policy, YearlyCosts
from wearwise.stats import Array, Real, floats
from wearwise_models.imperfect_repair import expected
from wearwise_models.imperfect_repair.markov_renewal import MOST_HAZARD
from wearwise_models.imperfect_repair.practice import OVERHAULING, planned_today, replacement_cost
from wearwise_models.imperfect_repair.process import Kijima, as_kijima
from wearwise_models.imperfect_repair.simulation import Schedule, Simulation
from wearwise_models.imperfect_repair.units import Units

NOTABLE_EXTRAPOLATION = 2
"""Past this many times its record, a fit is more guess than evidence."""
_EVENT_WORK = 3  # the measured time of an event, in plain events of a renewal process
_PRICED_DRAWS = 127
_NEARLY, _FULLY = 0.02, 2e-4  # the shares of a new system's advantage that are left once settled
_RUN_IN_GAPS = 6  # even as-new repairs take some gaps to forget when the first life began
_MOST_UNITS = {True: 6, False: 200}  # that are solved for, under draws and under a best estimate
_SAMPLED_PASTS, _SAMPLED_EVENTS = 4000, 200_000  # for the mean virtual age of an unknown past


@dataclass(frozen=True, kw_only=True)
class KijimaPolicy(Policy):
    """What the model's policies share: the units, and their simulation."""

    units: Units | None
    event_rate: float
    """One unit's failures and planned jobs in a unit of time, at the best estimate."""

    @abstractmethod
    def simulation(self, case: Case, process: Kijima) -> Simulation:
        """The simulation of the policy, for the best estimate or for draws."""

    def most_draws(self, case: Case) -> int | None:
        return _PRICED_DRAWS if case.fit else None

    def virtual_age(self, case: Case) -> float | None:
        """The units' mean virtual age today. A past that is not on record is sampled."""
        process = as_kijima(case.intensity)
        if self.units and self.units.records:
            _, left, _, run = self.units.replayed(process)
            return float((left + run).mean())
        simulation = self.simulation(case, process)
        if (events := 1 + self.event_rate * simulation.past) > _SAMPLED_PASTS:
            return None
        runs = np.arange(min(_SAMPLED_PASTS, int(_SAMPLED_EVENTS / events)))
        units = ((runs + 0.5) * case.count / runs.size).astype(np.intp)
        horizon = stats.Horizon(runs.size, 1, case.usage_per_year, case.checkpoint)
        state = simulation.start(runs, units, None, horizon, np.random.default_rng(0))
        return float(state.virtual_ages.mean())

    def _simulation(
        self, case: Case, process: Kijima, schedule: Schedule, run_in: float, period: float
    ) -> Simulation:
        kind, interval = planned_today(case) or (None, math.inf)
        today = Schedule(interval if kind == OVERHAULING else math.inf)
        return Simulation(process, schedule, self.units, today, run_in, period)

    def _events(self, draws: Draws) -> list[stats.Counts]:
        case, horizon = draws.case, draws.horizon
        simulation = self.simulation(case, as_kijima(draws.intensity))
        followed = stats.Fleet(case.count, None, horizon, draws.rng()).followed
        horizon.weighted(_EVENT_WORK).check_work(
            followed, 1 + self.event_rate * (simulation.past + horizon.length)
        )
        return simulation.count(case.count, horizon, draws.rng())


@dataclass(frozen=True, kw_only=True)
class Periodic(KijimaPolicy):
    """Planned work every `interval`, of which every `cycle`-th job is a replacement."""

    pauses = True

    interval: float
    cycle: float
    rebuild: Callable[[float], Policy]
    """Builds the policy of this kind at another interval."""

    def price(self, draws: Draws) -> Array:
        return self.prices_at(draws, floats([self.interval]))[:, 0]

    def prices_at(self, draws: Draws, intervals: Array) -> Array:
        case, process = draws.case, as_kijima(draws.intensity)
        failures = expected.at_each(
            lambda interval: failures_per_interval(case, process, interval, self.cycle),
            intervals,
            1 if process.size else 3,
        )
        spent = planned_cost(case, draws.cost, self.cycle) + draws.cost("failure") * failures
        return floats(case.count * spent / intervals[:, None]).T

    def planned_rate(self, draws: Draws) -> Array:
        spent = planned_cost(draws.case, draws.cost, self.cycle) + np.zeros(draws.horizon.runs)
        return floats(draws.case.count * spent / self.interval)

    def at_interval(self, case: Case, interval: float) -> Policy:
        return self.rebuild(interval)

    def stretched(self, case: Case, ratio: float) -> Policy | None:
        longer = super().stretched(case, ratio)
        if longer is None or self.units is None:
            return longer
        schedule = Schedule(self.interval * ratio, self.cycle)
        due = schedule.due_in(self.units.ages, self.units.since_overhaul)
        return replace(longer, due_in=float(due.min()))

    def jobs_a_year(self) -> tuple[float, float] | None:
        if not self.details:
            return None
        planned = self.details["replacements_per_year"] + self.details.get("overhauls_per_year", 0)
        return planned, self.details["failures_per_year"]

    def simulation(self, case: Case, process: Kijima) -> Simulation:
        schedule = Schedule(self.interval, self.cycle)
        if self.cycle < math.inf:
            return self._simulation(case, process, schedule, 0.0, self.cycle * self.interval)
        jobs = _intervals_to_settle(as_kijima(case.intensity), self.interval, _FULLY)
        return self._simulation(case, process, schedule, jobs * self.interval, self.interval)

    def simulate(self, draws: Draws) -> YearlyCosts:
        failures, *jobs = self._events(draws)
        unplanned = draws.spend("failure", failures)
        planned = np.zeros_like(unplanned)
        for (name, share), count in zip(planned_jobs(draws.case, self.cycle), jobs, strict=True):
            if name and share and self.units:
                planned = planned + draws.spend(name, count)
            elif name and share:
                planned = planned + draws.repeated(name, self.interval / share)
        return YearlyCosts(planned=planned, unplanned=unplanned)


@dataclass(frozen=True, kw_only=True)
class RepairOnly(KijimaPolicy):
    """Repair every failure, and do no planned work."""

    settled_gap: float | None
    """The best estimate's mean time between failures in the long run, if it has one."""

    def starts_steady(self, case: Case) -> bool:
        return self.units is None

    def price(self, draws: Draws) -> Array:
        return draws.cost("failure") * self.failure_rate(draws.case, as_kijima(draws.intensity))

    def failure_rate(self, case: Case, process: Kijima) -> Array:
        """All units' failures per unit of use: in the long run, or else over the budget's years."""
        if self.settled_gap is None:
            assert self.units is not None
            length = case.settings.budget.years * case.usage_per_year
            oldest = process.repair_kept * (self.units.ages.max() + length)
            if not process.size and min(oldest, process.ceiling) > process.age_at(MOST_HAZARD):
                raise stats.TooMuchWorkError(
                    "it has more failures than can be counted. Check its life, its age and their "
                    "time unit."
                )
            return case.count * _mean_failures(process, self.units, length) / length
        if not process.size:
            return floats([case.count / self.settled_gap])
        far = max(NOTABLE_EXTRAPOLATION * (case.longest_record or 0), self._run_in(case, _NEARLY))
        later = expected.from_new(process, 1.5 * far) - expected.from_new(process, 0.75 * far)
        return floats(case.count * later[:, 0] / (0.75 * far))

    def _run_in(self, case: Case, within: float) -> float:
        kept = float(as_kijima(case.intensity).repair_kept)
        gaps = _RUN_IN_GAPS + expected.works_to_settle(kept, within)
        return gaps * (self.settled_gap or 0)

    def simulation(self, case: Case, process: Kijima) -> Simulation:
        period = _RUN_IN_GAPS * (self.settled_gap or 0)
        return self._simulation(case, process, Schedule(), self._run_in(case, _FULLY), period)

    def simulate(self, draws: Draws) -> YearlyCosts:
        unplanned = draws.spend("failure", self._events(draws)[0])
        return YearlyCosts(planned=np.zeros_like(unplanned), unplanned=unplanned)


def planned_jobs(case: Case, cycle: float) -> list[tuple[str | None, float]]:
    """For overhauls and replacements: the name of any cost, and their share of the planned jobs."""
    overhaul = "overhaul" if case.has("costs.overhaul") else None
    return [(overhaul, 1 - 1 / cycle), (replacement_cost(case), 1 / cycle)]


def planned_cost(case: Case, cost: Callable[[str], Real], cycle: float) -> Real:
    """The mean cost of a planned job, by the `cost` method of a case or of its draws."""
    return sum(share * cost(name) for name, share in planned_jobs(case, cycle) if name and share)


def failures_per_interval(case: Case, process: Kijima, interval: float, cycle: float) -> Array:
    """One unit's mean failures from one planned job to the next, shape (draws,).

    A draw may settle late or never. With no replacement, it is followed until the best estimate has
    nearly settled, or to twice the age on record if that is later.
    """
    case.checkpoint()
    if cycle == 1:
        return expected.from_new(process, interval)[:, 0]
    if cycle < math.inf:
        return floats(expected.between_overhauls(process, interval, int(cycle))[:, :-1].mean(1))
    count = expected.MOST_INTERVALS
    if process.size:
        far = NOTABLE_EXTRAPOLATION * (case.longest_record or 0) / interval
        settled = _intervals_to_settle(as_kijima(case.intensity), interval, _NEARLY)
        count = min(max(math.ceil(far), settled + 1), count)
    return expected.between_overhauls(process, interval, count)[:, -1]


def _intervals_to_settle(best: Kijima, interval: float, within: float) -> int:
    if best.overhaul_whole and best.overhaul_kept < 1:
        return math.ceil(expected.works_to_settle(float(best.overhaul_kept), within))
    failures = expected.between_overhauls(best, interval, expected.MOST_INTERVALS)[0]
    unsettled = np.abs(failures - failures[-1]) > within * failures[-1]
    slow = expected.MOST_INTERVALS * 4 * bool(unsettled[-2])
    return int(unsettled.nonzero()[0].max(initial=0)) + 1 + slow


def _mean_failures(process: Kijima, units: Units, length: float) -> Array:
    """A unit's mean failures over a coming period, shape (draws,). Many units are sampled."""
    size = min(units.ages.size, _MOST_UNITS[bool(process.size)])
    places = ((np.arange(size) + 0.5) * units.ages.size / size).astype(np.intp)
    if units.records is None:
        ages = np.sort(units.ages)[places]
        wanted, at = np.unique(np.append(ages, ages + length), return_inverse=True)
        failures = np.zeros((wanted.size, process.size or 1))
        failures[wanted > 0] = expected.at_each(
            lambda age: expected.from_new(process, age)[:, 0], wanted[wanted > 0], 4
        )
        return floats((failures[at[size:]] - failures[at[:size]]).mean(axis=0))
    rows, left, _, run = units.replayed(process)
    chosen = (left.mean(axis=0) + run).argsort()[places]
    left = left[:, chosen][rows]
    return floats(expected.from_today(process, left, run[chosen] + 0 * left, length).mean(axis=1))
