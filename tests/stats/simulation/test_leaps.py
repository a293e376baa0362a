"""Leaps over many cycles give the counts that drawing each event gives."""

import numpy as np
import pytest
import scipy.stats

from wearwise import stats
from wearwise.stats import AgeRule, Horizon, Lognormal, Weibull
from wearwise.stats.distributions.mixture import mixture_of
from wearwise.stats.simulation.leaps import Leaps

RUNS, YEARS = 5000, 2
DRAWN = np.random.default_rng(5).lognormal(0, 0.4, RUNS)


def weibull(shape, scale=1.0):
    return Weibull(shape, scale), lambda rng: scale * rng.weibull(shape, RUNS)


def lognormal(sigma):
    return Lognormal(0.0, sigma), lambda rng: rng.lognormal(0, sigma, RUNS)


def mixed(rng):
    return np.where(rng.random(RUNS) < 0.2, 0.01 * rng.weibull(1, RUNS), rng.weibull(4, RUNS))


MIXED = mixture_of([(0.2, Weibull(1.0, 0.01)), (0.8, Weibull(4.0, 1.0))]), mixed
# Each has a life, a rule and the length of a year.
PROCESSES = {
    "just below the switch": (weibull(2.5), AgeRule(0.5), 92),
    "just above the switch": (weibull(2.5), AgeRule(0.5), 98),
    "a thousand a year": (weibull(2.5), AgeRule(0.5), 500),
    "nearly deterministic": (weibull(400), AgeRule(), 230.3),
    "rare failures": (weibull(3), AgeRule(0.15), 45.07),
    "rare failures with long repairs": (weibull(3), AgeRule(0.2, 0.01, 8), 70.1),
    "early failures": (weibull(0.4), AgeRule(), 700),
    "a heavy tail": (lognormal(2), AgeRule(), 1600),
    "a very heavy tail": (lognormal(3.5), AgeRule(), 60_000),
    "a monitor": (weibull(2), AgeRule(1.2, 0.05, 0.2, 0.7, 0.5), 170),
    "a mixture": (MIXED, AgeRule(0.9), 150),
    "drawn lives on both sides of the switch": (weibull(2, DRAWN), AgeRule(), 180),
}


def event_by_event(new_lives, rule, year):
    """The planned replacements and failures of a new unit, shape (2, runs, years)."""
    rng, clock = np.random.default_rng(1), np.zeros(RUNS)
    counts, runs = np.zeros((2, RUNS, YEARS + 1), int), np.arange(RUNS)
    while clock.min() < YEARS * year:
        lives, limit = new_lives(rng), rule.limit
        if rule.false_alarm_rate:
            limit = np.minimum(limit, rng.exponential(1 / rule.false_alarm_rate, RUNS))
        failed = (lives < limit) & (rng.random(RUNS) >= rule.detection)
        clock += np.minimum(lives, limit)
        counts[1 * failed, runs, np.minimum(clock / year, YEARS).astype(int)] += 1
        clock += np.where(failed, rule.failure_duration, rule.preventive_duration)
    return counts[..., :YEARS]


def assert_alike(found, wanted):
    """Two samples have the same mean and distribution, within chance."""
    assert found.min() >= 0
    error = np.sqrt((found.var() + wanted.var()) / RUNS)
    assert abs(found.mean() - wanted.mean()) <= 4 * error
    assert scipy.stats.ks_2samp(found, wanted, method="asymp").pvalue > 1e-4


def assert_same_counts(found, wanted):
    """Each count, their sum, which shows their covariance, and a cost: by year and in total."""
    for weights in (1, 0), (0, 1), (1, 1), (1, 5):
        ours, theirs = (np.tensordot(weights, each, 1) for each in (found, wanted))
        for years in (1, 0), (0, 1), (1, 1):
            assert_alike(ours @ years, theirs @ years)


def cycles(life, rule, horizon, ages=(0.0,), **more):
    ages = None if ages is None else np.array(ages)
    return stats.simulate_cycles(life, rule, 1, ages, horizon, np.random.default_rng(2), **more)


@pytest.mark.parametrize("name", PROCESSES)
def test_counts_are_those_of_drawing_each_event(name):
    (life, new_lives), rule, year = PROCESSES[name]
    horizon = Horizon(RUNS, YEARS, year)
    assert bool(Leaps(life, rule, np.arange(RUNS), horizon).tables) == ("below" not in name)
    found = cycles(life, rule, horizon)
    assert_same_counts([found.planned, found.failures], event_by_event(new_lives, rule, year))


def test_a_billion_cycles_have_the_mean_and_variance_of_renewal_theory():
    shape, year = 4.0, 4e9
    failures = cycles(stats.Gamma(shape, 1.0), AgeRule(), Horizon(RUNS, 1, year)).failures[:, 0]
    mean, deviation = year / shape, np.sqrt(year / shape**2)
    assert scipy.stats.kstest(failures, "norm", (mean, deviation)).pvalue > 1e-3


@pytest.mark.parametrize(("paused", "ages"), [((0,), [0.3]), ((1,), None)])
def test_a_paused_year_is_as_when_every_failure_is_looked_at(paused, ages):
    life, rule = Weibull(3.0, 1.0), AgeRule(0.4, detection=0.3)
    horizon = Horizon(RUNS, YEARS, 190, paused=paused)
    found = cycles(life, rule, horizon, ages)
    wanted = cycles(life, rule, horizon, ages, counted=lambda ages: ages >= 0)
    assert not found.planned[:, paused].any()
    assert_same_counts([found.planned, found.failures], [wanted.planned, wanted.failures])


@pytest.mark.parametrize(("shape", "interval"), [(3, 0.15), (2.5, 0.6), (4, 2.3), (0.7, 0.8)])
def test_blocks_have_the_failures_of_drawing_each_interval(shape, interval):
    rng, each_year = np.random.default_rng(3), 205
    wanted = np.zeros((RUNS, YEARS), int)
    for block in range(each_year * YEARS):
        runs, clock = np.arange(RUNS), np.zeros(RUNS)
        while runs.size:
            clock = clock + rng.weibull(shape, runs.size)
            runs, clock = runs[clock < interval], clock[clock < interval]
            wanted[runs, block // each_year] += 1
    horizon = Horizon(RUNS, YEARS, each_year * interval)
    found = stats.simulate_blocks(Weibull(shape, 1.0), interval, 1, None, interval, horizon, rng)
    for years in (1, 0), (0, 1), (1, 1):
        assert_alike(found @ years, wanted @ years)


@pytest.mark.parametrize("paused", [(), (0,), (1, 2), (0, 3)])
@pytest.mark.parametrize("interval", [0.37, 2.5, 10, 17.3])
def test_periodic_work_and_its_repairs_are_those_of_listing_each_date(paused, interval):
    horizon, first, age = Horizon(3, 4, 10.0, paused=paused), np.array([0, 0.3, 1]) * interval, 1.5
    dates = horizon.calendar(first, interval)
    listed = np.diff((dates[..., None] < horizon.year_ends).sum(axis=1))
    assert (horizon.repeating(first, interval) == listed).all()
    since = (
        np.clip(horizon.year_ends, dates[:, :-1, None], dates[:, 1:, None]) - dates[:, :-1, None]
    )
    total = (age + np.minimum(horizon.year_ends, dates[:, :1])) ** 2 + (since**2).sum(axis=1)
    found = stats.repairs_by_year(np.square, interval, age, first[:, None], horizon)
    assert found == pytest.approx(np.diff(total))
