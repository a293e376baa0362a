"""The simulation from failure to failure, against a plain one that draws every cycle."""

import math
import random

import numpy as np
import pytest

from wearwise import stats
from wearwise.stats import AgeRule, Horizon, Weibull
from wearwise.stats.simulation import renewal_process

YEAR = 100.0


@pytest.fixture(autouse=True)
def no_other_method(monkeypatch):
    monkeypatch.delattr(renewal_process, "_by_cycles")


def simulate(life, rule, ages, years, runs=20_000, count=None):
    rng = stats.BulkGenerator(np.random.SFC64(1))
    ages = None if ages is None else stats.floats(ages)
    horizon = Horizon(runs, years, YEAR)
    events = stats.simulate_cycles(life, rule, count or len(ages), ages, horizon, rng)
    return np.hstack([events.planned, events.failures])


def plain_unit(chance, shape, scale, rule, age, years):
    """One unit's planned jobs and failures by year. With no age, it starts long before today."""
    counts, clock = [0] * (2 * years), 0.0
    if age is None:
        age, clock = 0.0, -chance.uniform(1000, 3000)
    while True:
        life = scale * ((age / scale) ** shape + chance.expovariate(1)) ** (1 / shape)
        failed = life < rule.limit and chance.random() >= rule.detection
        clock += max(min(life, rule.limit) - age, 0)
        if clock >= years * YEAR:
            return counts
        if clock >= 0:
            counts[failed * years + int(clock // YEAR)] += 1
        age, clock = 0.0, clock + (rule.failure_duration if failed else rule.preventive_duration)


@pytest.mark.parametrize("ages", [None, [20.0, 500.0]], ids=["steady", "aged"])
@pytest.mark.parametrize(
    ("shape", "rule", "years"),
    [
        (2.5, AgeRule(61.0), 1),
        (2.5, AgeRule(61.0), 3),
        (0.5, AgeRule(37.0), 2),
        (2.5, AgeRule(61.0, 9.0, 23.0), 1),
        (2.5, AgeRule(61.0, 23.0, 4.0, detection=0.6), 3),
        (2.5, AgeRule(detection=0.6, failure_duration=15.0), 2),
        (0.8, AgeRule(), 1),
    ],
)
def test_counts_have_the_means_and_covariances_of_a_plain_simulation(shape, rule, years, ages):
    """Every other run has another scale, which both of the run's units share."""
    chance, scales = random.Random(0), (70.0, 130.0)
    plain = np.array(
        [
            np.add(*(plain_unit(chance, shape, scale, rule, a, years) for a in ages or [None] * 2))
            for scale in scales * (1500 if ages is None else 5000)
        ]
    )
    found = simulate(Weibull(shape, np.tile(scales, 10_000)), rule, ages, years, count=2)

    def moments(counts):
        products = counts[:, :, None] * counts[:, None]
        return np.hstack([counts, products.reshape(len(counts), -1)])

    for half in np.s_[::2], np.s_[1::2]:
        ours, theirs = moments(found[half]), moments(plain[half])
        error = np.sqrt(ours.var(axis=0) * (1 / len(ours) + 1 / len(theirs)))
        assert (np.abs(ours.mean(axis=0) - theirs.mean(axis=0)) <= 4.5 * error).all()


@pytest.mark.parametrize("parts", [1, 3, 7, 12])
@pytest.mark.parametrize("years", [1, 4])
def test_work_on_the_turn_of_a_year_belongs_to_the_new_year(parts, years):
    never_fails = stats.Weibull3(2.0, 10.0, 5 * YEAR)
    found = simulate(never_fails, AgeRule(YEAR / parts), [0.0], years, runs=10)
    assert (found == [parts - 1] + [parts] * (years - 1) + [0] * years).all()


def test_a_failure_at_the_very_start_of_a_cycle_leaves_the_planned_job_before_it():
    """With a shape of 0.02, nearly every failure comes within a rounding error of a replacement."""
    found = simulate(Weibull(0.02, 1e30), AgeRule(30.0), [0.0], 1)
    assert np.mean(found[:, 0] == 3) > 0.95
    chance = -math.expm1(-((30 / 1e30) ** 0.02))
    assert found[:, 1].mean() == pytest.approx(4 * chance / (1 - chance), rel=0.04)


def test_a_limit_far_beyond_the_horizon_keeps_the_steady_rates():
    life, rule = Weibull(3.0, 9000.0), AgeRule(5000.0)
    service, failing = rule.outcome(life)
    found = simulate(life, rule, None, 1, runs=4000, count=500).mean(axis=0)
    assert found == pytest.approx(500 * YEAR / service * np.array([1 - failing, failing]), rel=0.04)
