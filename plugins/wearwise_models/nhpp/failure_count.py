"""Replacement at the nth failure, with minimal repair of the failures before it.

    cost rate = (Cr + (n - 1) Cf) / E[T(n)]

Cr is `costs.replacement`, Cf is `costs.failure`, and T(n) is the age at the nth failure. With N the
expected failures by each age, N(T(n)) is Gamma(n, 1) whatever the intensity. The nth failure costs
Cf where that is more than Cr, or replacing at the first would make every failure cheap.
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
from wearwise.sdk import Case, Coded, Draws, Policy, YearlyCosts
from wearwise.stats import Array, Counts, Index
from wearwise_models.nhpp.extrapolation import CappedIntensity
from wearwise_models.nhpp.periodic import levelling_reasons

_NODES = np.arange(-32, 9, 0.25)  # ln(Gamma(n) / n) times sqrt(n), whose left tail is the longer
_MIN_WEIGHT = 1e-16  # lighter quadrature nodes are lost in floating-point error
_CURVE_RATIOS = np.exp2(np.arange(-12, 13) / 6)  # a quarter to four times the best, as other curves
_MAX_DRAWS = 1021  # each draw may need a quadrature for every variant
_WORK_PER_STEP = 4  # for the limit on work, a year or a cycle counts as so many events
_MAX_POISSON_MEAN = 1e15  # NumPy's sampler refuses means near the limit of a 64-bit integer
_TAIL_DEVIATIONS, _TAIL_MARGIN = 10, 30  # bound a Gamma(n) variable for rejection sampling
_SEARCH_RATIO, _SEARCH_MARGIN = 2, 10  # the best n is near N(best age), so this range holds it
_MAX_BAND_RATIO = 1000  # a near-optimal range that runs further is reported as open-ended
_BREAKPOINTS = np.array([1 - 1e-9, 0.5, 1e-12])  # survival levels that divide the time until due
_DUE_NODES = 48  # quadrature nodes in each of those pieces


@dataclass(frozen=True, kw_only=True)
class FailureCount(Policy):
    """Replace a system at its failure number `failures`, and minimally repair the others."""

    pauses = True

    interval: float
    """The mean age at replacement."""
    failures: int

    def price(self, draws: Draws) -> Array:
        cycle = draws.cost(_last_cost(draws.case)) + (self.failures - 1) * draws.cost("failure")
        intensity = draws.intensity.take(np.s_[:, None])
        return draws.case.count * cycle / _mean_age(intensity, self.failures)

    def stretched(self, case: Case, ratio: float) -> None:
        """Offer no longer variant: a spending cap stretches periodic replacement instead."""

    def at_interval(self, case: Case, interval: float) -> None:
        """Offer no other interval: a fixed one is that of periodic replacement."""

    def price_variants(self, draws: Draws) -> Array | None:
        counts = draws.case.intensity.expected_failures(self.other_intervals()[::2])
        others = {max(1, round(count)) for count in counts.tolist()} - {self.failures}
        prices = [replace(self, failures=count).price(draws) for count in sorted(others)]
        return np.stack(prices, axis=1) if prices else None

    def jobs_a_year(self) -> tuple[float, float]:
        """Planned and unplanned jobs a year. The last failure's replacement is no extra job."""
        return 0, self.details["failures_per_year"]

    def most_draws(self, case: Case) -> int | None:
        return _MAX_DRAWS if case.fit else None

    def simulate(self, draws: Draws) -> YearlyCosts:
        case, horizon, rng = draws.case, draws.horizon, draws.rng()
        capped = CappedIntensity.of(case, draws.intensity, self.interval)
        fleet = stats.Fleet(case.count, case.ages, horizon, rng)
        horizon.check_work(
            fleet.followed, _WORK_PER_STEP * (horizon.years + horizon.length / self.interval)
        )
        repairs, replacements = horizon.no_events(), horizon.no_events()
        on_record = _failures_on_record(case)
        for runs, units in fleet.histories():
            own = capped.take(runs)
            if case.ages is None:
                ages, failures_so_far = self._steady_state(case.intensity, runs.size, rng)
            else:
                ages = case.ages[units]
                failures_so_far = _initial_failures(on_record, units, own, ages, rng)
            for year in range(horizon.years):
                if year in horizon.paused:
                    more = own.expected_failures(
                        ages + horizon.year_length
                    ) - own.expected_failures(ages)
                    repaired = rng.poisson(np.clip(more, 0, _MAX_POISSON_MEAN))
                    np.add.at(repairs[:, year], runs, repaired)
                    ages, failures_so_far = ages + horizon.year_length, failures_so_far + repaired
                    continue
                overdue = (failures_so_far >= self.failures).nonzero()[0]
                np.add.at(replacements[:, year], runs[overdue], 1)
                ages[overdue], failures_so_far[overdue] = 0, 0
                counts = self._advance(own, ages, failures_so_far, horizon, rng)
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
        self,
        capped: CappedIntensity,
        ages: Array,
        failures_so_far: Counts,
        horizon: stats.Horizon,
        rng: Generator,
    ) -> tuple[Counts, Counts]:
        """Simulate one year, updating `ages` and `failures_so_far` in place.

        Returns:
            Each unit's number of repairs, and of replacements.
        """
        repairs, replacements = np.zeros_like(failures_so_far), np.zeros_like(failures_so_far)
        units, time = np.arange(ages.size), np.full(ages.size, horizon.year_length)
        left: Index | slice = np.s_[:]
        while time.size:
            horizon.checkpoint()
            own, to_go = capped.take(left), self.failures - failures_so_far[left]
            start, end = own.expected_failures(ages[left]), ages[left] + time
            expected = np.clip(own.expected_failures(end) - start, 0, _MAX_POISSON_MEAN)
            failed = rng.poisson(expected)  # as if the system were never replaced
            repairs[left] += np.minimum(failed, to_go - 1)
            failures_so_far[left] += failed
            ages[left] = end
            # The failures are uniform on the scale of N, so the nth has a beta distribution.
            replaced = (failed >= to_go).nonzero()[0]
            share = rng.beta(to_go[replaced], failed[replaced] - to_go[replaced] + 1)
            last = own.take(replaced).age_at(start[replaced] + share * expected[replaced])
            left, time = units[left][replaced], np.maximum(end[replaced] - last, 0)
            replacements[left] += 1
            ages[left], failures_so_far[left] = 0, 0
        return repairs, replacements

    def _steady_state(
        self, intensity: stats.Intensity, size: int, rng: Generator
    ) -> tuple[Array, Counts]:
        """Sample ages and failure counts in the steady state, from length-biased cycles."""
        top = self.failures + _TAIL_DEVIATIONS * np.sqrt(self.failures) + _TAIL_MARGIN
        longest, totals, left = intensity.age_at(top), np.empty(size), np.arange(size)
        while left.size:
            totals[left] = rng.standard_gamma(self.failures, left.size)
            left = left[intensity.age_at(totals[left]) < longest * rng.random(left.size)]
        ages = intensity.age_at(totals) * rng.random(size)
        share = np.minimum(intensity.expected_failures(ages) / totals, 1)
        return ages, rng.binomial(self.failures - 1, share)


def failure_count(case: Case, periodic: stats.Optimum) -> Policy:
    """Find the best n by bisection, and build its policy.

    The cost rate falls with n and then rises. `periodic`, the best fixed age, bounds the search.
    """
    replacement, failure = case.cost(_last_cost(case)), case.cost("failure")

    @cache
    def age(n: int) -> float:
        return float(_mean_age(case.intensity, n))

    def cost(n: int) -> float:
        return case.count * (replacement + (n - 1) * failure) / age(n)

    counts = range(
        1, _SEARCH_RATIO * int(case.intensity.expected_failures(periodic.interval)) + _SEARCH_MARGIN
    )
    best = 1 + bisect_left(counts, True, key=lambda n: cost(n + 1) >= cost(n))
    level = cost(best) * (1 + stats.NEAR_OPTIMAL)
    low = 1 + bisect_left(range(1, best), True, key=lambda n: cost(n) <= level)
    beyond = range(best + 1, _MAX_BAND_RATIO * best)
    high: int | None = None
    if cost(beyond.stop) > level:
        high = best + bisect_left(beyond, True, key=lambda n: cost(n) > level)
    shown = sorted({max(1, round(best * ratio)) for ratio in _CURVE_RATIOS.tolist()})
    cycles = case.count * case.usage_per_year / age(best)
    usual = case.span(age(best))
    return FailureCount(
        kind="failure_count",
        summary=f"Repair it, and replace it at failure {best:,}, near the age of {usual}.",
        complexity=1,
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
        reasons=levelling_reasons(case),
        warnings=[*case.doubts_about(age(best)), *_warnings(case, best)],
    )


def _last_cost(case: Case) -> str:
    """The name of the cost that the nth failure pays: the greater of Cr and Cf."""
    return max("replacement", "failure", key=case.cost)


def _mean_age(intensity: stats.Intensity, failures: int) -> Array:
    """E[T(n)] for n = `failures`: in closed form for a power law, and otherwise by quadrature."""
    if isinstance(intensity, stats.PowerLaw):
        means = stats.floats(intensity.scale * special.poch(failures, 1 / intensity.shape))
        return stats.floats(means.sum(axis=-1) if means.ndim else means)
    logs = _NODES / np.sqrt(failures)
    weights = np.exp(failures * (logs - np.expm1(logs)))
    logs, weights = logs[weights > _MIN_WEIGHT], weights[weights > _MIN_WEIGHT]
    ages = intensity.age_at(failures * np.exp(logs))
    return stats.floats((ages * weights).sum(axis=-1) / weights.sum())


def _failures_on_record(case: Case) -> Counts | None:
    """Each unit's recorded failures; None unless its age comes from a history that starts new."""
    if case.history is None or case.history.first_ages.any() or case.has("age") or case.has("ages"):
        return None
    return np.resize([len(gaps) for gaps in case.history.gaps], case.count)


def _initial_failures(
    on_record: Counts | None, units: Index, capped: CappedIntensity, ages: Array, rng: Generator
) -> Counts:
    """Each unit's failures so far: those on record, or else a Poisson draw for its age."""
    if on_record is not None:
        return on_record[units]
    return rng.poisson(np.minimum(capped.expected_failures(ages), _MAX_POISSON_MEAN))


def _due_in(case: Case, failures: int) -> float | None:
    """The mean use until any unit has its nth failure; below 0 once that failure is past."""
    if case.ages is None:
        return None
    intensity, failures_so_far = case.intensity, _failures_on_record(case)
    if failures_so_far is None or case.history is None:
        if (past := float(case.ages.max() - _mean_age(intensity, failures))) > 0:
            return -past
        ages, units = stats.floats(case.age_groups).T
        spent, to_go = np.zeros(len(ages)), np.full(len(ages), failures)
    else:
        records = list(zip(case.history.failure_ages, case.history.ends, strict=True))[: case.count]
        if late := [end - own[failures - 1] for own, end in records if len(own) >= failures]:
            return -max(*late, np.finfo(float).tiny)
        ages, to_go = case.ages[: len(records)], failures - failures_so_far[: len(records)]
        units = stats.floats(np.bincount(np.arange(case.count) % len(records)))
        spent = intensity.expected_failures(ages)

    # The mean is the integral of the probability that no unit has reached its nth failure.
    def integral(start: float, end: float) -> float:
        times, weights = stats.gauss_legendre(start, end, _DUE_NODES)
        more = intensity.expected_failures(ages + times[:, None]) - spent
        return float(
            weights @ (special.gammaincc(to_go, np.maximum(more, 0)) ** units).prod(axis=1)
        )

    firsts = special.gammainccinv(to_go, _BREAKPOINTS[:, None] ** (1 / units))
    marks = np.maximum((intensity.age_at(spent + firsts) - ages).min(axis=1), 0).tolist()
    return sum(integral(*ends) for ends in pairwise([0.0, *marks]))


def _warnings(case: Case, failures: int) -> Iterator[str]:
    """Warn where the price of the last failure matters, or the count so far is a guess."""
    failure = case.cost("failure")
    if failure > stats.NEAR_OPTIMAL * (case.cost("replacement") + (failures - 1) * failure):
        yield Coded(
            "SIMPLIFIED_MODEL",
            "The last failure is priced as a replacement or a failure, not both. If it costs both, "
            "replacing at a fixed age is cheaper.",
        )
    if case.ages is not None and case.ages.any() and _failures_on_record(case) is None:
        yield Coded(
            "AGE_ASSUMED",
            "Its count of failures so far is estimated from its age. Count them to know when "
            "it is due.",
        )
