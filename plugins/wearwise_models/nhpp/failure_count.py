"""Replacing a system at its nth failure:  cost rate = (Cr + (n - 1) Cf) / E[age at the nth].

N(age at the nth failure) is Gamma(n), whatever the intensity. The nth failure costs Cf where that
is more than Cr, or replacing at the first failure would make every failure cheap.
"""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise import stats
from wearwise.sdk import Case, Draws, Policy, YearlyCosts, words
from wearwise.stats import Array, Counts, Index
from wearwise_models.nhpp.outlook import Outlook
from wearwise_models.nhpp.periodic import levelling

_NODES = np.arange(-32, 9, 0.25)  # ln of a Gamma(n) variable, in its standard deviations
_CURVE = np.exp2(np.arange(-12, 13) / 6)


@dataclass(frozen=True, kw_only=True)
class FailureCount(Policy):
    pauses = True

    interval: float
    """The mean age at replacement."""
    failures: int

    def price(self, draws: Draws) -> Array:
        cycle = draws.cost(_last_cost(draws.case)) + (self.failures - 1) * draws.cost("failure")
        intensity = draws.intensity.take(np.s_[:, None])
        return draws.case.count * cycle / _mean_age(intensity, self.failures)

    def stretched(self, case: Case, ratio: float) -> None:
        """A cap stretches the fixed age instead."""

    def price_variants(self, draws: Draws) -> Array | None:
        counts = draws.case.intensity.expected_failures(self.other_intervals()[::2])
        others = {max(1, round(count)) for count in counts.tolist()} - {self.failures}
        prices = [replace(self, failures=count).price(draws) for count in sorted(others)]
        return np.stack(prices, axis=1) if prices else None

    def jobs_a_year(self) -> tuple[float, float]:
        """The last failure and the replacement are one job."""
        return 0, self.details["failures_per_year"]

    def most_draws(self, case: Case) -> int | None:
        return 1021 if case.fit else None

    def simulate(self, draws: Draws) -> YearlyCosts:
        case, horizon, rng = draws.case, draws.horizon, draws.rng()
        outlook = Outlook.of(case, draws.intensity, self.interval)
        fleet = stats.Fleet(case.count, case.ages, horizon, rng)
        horizon.check_work(fleet.followed, 4 * (horizon.years + horizon.length / self.interval))
        repairs, replacements = horizon.no_events(), horizon.no_events()
        on_record = _failures_on_record(case)
        for runs, units in fleet.histories():
            if case.ages is None:
                ages, had = self._steady_state(case.intensity, runs.size, rng)
            else:
                ages = case.ages[units]
                had = _failures_had(on_record, units, outlook.take(runs), ages, rng)
            for year in range(horizon.years):
                own = outlook.take(runs)
                if year in horizon.paused:
                    more = own.expected_failures(
                        ages + horizon.year_length
                    ) - own.expected_failures(ages)
                    repaired = rng.poisson(np.clip(more, 0, 1e15))
                    np.add.at(repairs[:, year], runs, repaired)
                    ages, had = ages + horizon.year_length, had + repaired
                    continue
                overdue = had >= self.failures
                np.add.at(replacements[:, year], runs[overdue], 1)
                ages[overdue], had[overdue] = 0, 0
                counts = self._advance(own, ages, had, horizon, rng)
                np.add.at(repairs[:, year], runs, counts[0])
                np.add.at(replacements[:, year], runs, counts[1])
        repairs, replacements = fleet.whole(
            [repairs, replacements], [*draws.intensity.parameters.values()]
        )
        if case.ages is None and not horizon.paused:
            yearly = case.count * horizon.year_length / self.interval
            planned = draws.provision(_last_cost(case), yearly)
        else:
            planned = draws.spend(_last_cost(case), replacements)
        return YearlyCosts(planned=planned, unplanned=draws.spend("failure", repairs))

    def _advance(
        self, outlook: Outlook, ages: Array, had: Counts, horizon: stats.Horizon, rng: Generator
    ) -> tuple[Counts, Counts]:
        """Move `ages` and `had` on by a year, and count the repairs and replacements."""
        repairs, replacements = np.zeros_like(had), np.zeros_like(had)
        left, time = np.arange(ages.size), np.full(ages.size, horizon.year_length)
        while left.size:
            horizon.checkpoint()
            own, age, to_go = outlook.take(left), ages[left], self.failures - had[left]
            start, needed = own.expected_failures(age), rng.standard_gamma(to_go)
            # Given when the last failure falls, those before it are spread evenly over N.
            share = np.clip((own.expected_failures(age + time) - start) / needed, 0, 1)
            repaired, replaced = rng.binomial(to_go - 1, share), share == 1
            repairs[left] += repaired
            replacements[left] += replaced
            ages[left] = np.where(replaced, 0, age + time)
            had[left] = np.where(replaced, 0, had[left] + repaired)
            last = own.take(replaced).age_at((start + needed)[replaced])
            left, time = left[replaced], np.maximum((age + time)[replaced] - last, 0)
        return repairs, replacements

    def _steady_state(
        self, intensity: stats.Intensity, size: int, rng: Generator
    ) -> tuple[Array, Counts]:
        """Ages and counts at a random moment, which falls in long cycles more often."""
        top = self.failures + 10 * np.sqrt(self.failures) + 30
        longest, totals, left = intensity.age_at(top), np.empty(size), np.arange(size)
        while left.size:
            totals[left] = rng.standard_gamma(self.failures, left.size)
            left = left[intensity.age_at(totals[left]) < longest * rng.random(left.size)]
        ages = intensity.age_at(totals) * rng.random(size)
        share = np.minimum(intensity.expected_failures(ages) / totals, 1)
        return ages, rng.binomial(self.failures - 1, share)


def failure_count(case: Case, periodic: stats.Optimum) -> Policy:
    """The cost falls with n and then rises, and the best n is near N(the best age)."""
    replacement, failure = case.cost(_last_cost(case)), case.cost("failure")

    @cache
    def age(n: int) -> float:
        return float(_mean_age(case.intensity, n))

    def cost(n: int) -> float:
        return case.count * (replacement + (n - 1) * failure) / age(n)

    counts = range(1, 2 * int(case.intensity.expected_failures(periodic.interval)) + 10)
    best = 1 + bisect_left(counts, True, key=lambda n: cost(n + 1) >= cost(n))
    level = cost(best) * (1 + stats.NEAR_OPTIMAL)
    low = 1 + bisect_left(range(1, best), True, key=lambda n: cost(n) <= level)
    beyond = range(best + 1, 1000 * best)
    high: int | None = None
    if cost(beyond.stop) > level:
        high = best + bisect_left(beyond, True, key=lambda n: cost(n) > level)
    shown = sorted({max(1, round(best * ratio)) for ratio in _CURVE})
    cycles = case.count * case.usage_per_year / age(best)
    band = "" if low == high else f" ({words.band(low, high)})"
    return FailureCount(
        kind="failure_count",
        summary=f"Replace it at failure {best:,}{band}, near the age of {case.span(age(best))}.",
        cost_rate=cost(best),
        failures=best,
        interval=age(best),
        near_optimal=(age(low), None if high is None else age(high)),
        curve=(stats.floats([*map(age, shown)]), stats.floats([*map(cost, shown)])),
        due_in=_due_in(case, best),
        details={
            "failures": best,
            "near_optimal_failures": {"low": low, "high": high},
            "failures_per_year": best * cycles,
            "replacements_per_year": cycles,
        },
        reasons=levelling(case),
        warnings=[*case.doubts_about(age(best)), *_doubts(case, best)],
    )


def _last_cost(case: Case) -> str:
    return max("replacement", "failure", key=case.cost)


def _mean_age(intensity: stats.Intensity, failures: int) -> Array:
    """The mean of the age at which N reaches a Gamma(failures) variable."""
    if isinstance(intensity, stats.PowerLaw):
        means = intensity.scale * special.poch(failures, 1 / intensity.shape)
        return stats.floats(np.sum(means, axis=-1) if np.ndim(means) else means)
    logs = _NODES / np.sqrt(failures)
    weights = np.exp(failures * (logs - np.expm1(logs)))
    logs, weights = logs[weights > 1e-16], weights[weights > 1e-16]
    ages = intensity.age_at(failures * np.exp(logs))
    return stats.floats((ages * weights).sum(axis=-1) / weights.sum())


def _failures_on_record(case: Case) -> Counts | None:
    """Each unit's failures so far, where its age is that of its history."""
    if case.history is None or case.history.first_ages.any() or case.has("age") or case.has("ages"):
        return None
    return np.resize([len(gaps) for gaps in case.history.gaps], case.count)


def _failures_had(
    on_record: Counts | None, units: Index, outlook: Outlook, ages: Array, rng: Generator
) -> Counts:
    if on_record is not None:
        return on_record[units]
    return rng.poisson(np.minimum(outlook.expected_failures(ages), 1e15))


def _due_in(case: Case, failures: int) -> float | None:
    """The mean use until any unit has its last failure; below 0 once that failure is past."""
    if case.ages is None:
        return None
    intensity, had = case.intensity, _failures_on_record(case)
    if had is None or case.history is None:
        if (past := float(case.ages.max() - _mean_age(intensity, failures))) > 0:
            return -past
        ages, units = stats.floats(case.age_groups).T
        spent, to_go = np.zeros(len(ages)), np.full(len(ages), failures)
    else:
        records = list(zip(case.history.failure_ages, case.history.ends, strict=True))[: case.count]
        if late := [end - own[failures - 1] for own, end in records if len(own) >= failures]:
            return -max(*late, np.finfo(float).tiny)
        ages, to_go = case.ages[: len(records)], failures - had[: len(records)]
        units = stats.floats(np.bincount(np.arange(case.count) % len(records)))
        spent = intensity.expected_failures(ages)

    from scipy import integrate  # slow to import

    # The mean is the integral of the chance that no unit has got there yet.
    def waiting(time: float) -> float:
        chances = special.gammaincc(to_go, intensity.expected_failures(ages + time) - spent)
        return float(np.prod(chances**units))

    def time_of(chance: float) -> float:
        first = special.gammainccinv(to_go, chance ** (1 / units))
        return max(float((intensity.age_at(spent + first) - ages).min()), 0)

    marks = [time_of(chance) for chance in (1 - 1e-9, 0.5, 1e-12)]
    return float(sum(integrate.quad(waiting, *ends)[0] for ends in pairwise([0, *marks])))


def _doubts(case: Case, failures: int) -> Iterator[str]:
    failure = case.cost("failure")
    if failure > stats.NEAR_OPTIMAL * (case.cost("replacement") + (failures - 1) * failure):
        yield (
            "The last failure is priced as a replacement or a failure, not both. If it costs both, "
            "replacing at a fixed age is cheaper."
        )
    if case.ages is not None and case.ages.any() and _failures_on_record(case) is None:
        yield (
            "Its count of failures so far is estimated from its age. Count them to know when "
            "it is due."
        )
