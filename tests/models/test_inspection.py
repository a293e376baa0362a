import numpy as np
import pytest
import scipy

import wearwise
from tests.helpers import WORSENING, plan_one, plant, policies, pump, recorded, says, weibull

RISK = {"test_cost": 30, "demand_rate": 0.002, "consequence_cost": 200_000}


def valve(life=None, **hidden):
    return pump(lifetime=life or weibull(2.5, 400), costs={"failure": 900}, hidden=hidden)


def followed(life, interval, channels, needed, tests=150_000):
    """The share of time down, and the failures a unit of time, test by test."""
    lives = iter(life.rvs(channels * (tests + 1), random_state=1).tolist())
    left, down, found = [next(lives) for _ in range(channels)], 0.0, 0
    for _ in range(tests):
        down += max(interval - sorted(left)[channels - needed], 0)
        found += sum(each <= interval for each in left)
        left = [each - interval if each > interval else next(lives) for each in left]
    return down / tests / interval, found / tests / interval


@pytest.mark.parametrize(
    ("shape", "channels", "needed"), [(2.5, 1, 1), (0.6, 2, 1), (4, 3, 2), (1.5, 3, 3)]
)
def test_unavailability_matches_channels_followed_test_by_test(shape, channels, needed):
    asset = valve(
        weibull(shape, 400), test_cost=30, max_interval=150, channels=channels, needed=needed
    )
    policy = plan_one(asset).policy
    down, failures = followed(scipy.stats.weibull_min(shape, scale=400), 150, channels, needed)
    assert policy.interval == 150
    assert policy.details["unavailability"] == pytest.approx(down, rel=0.02)
    assert policy.cost_rate == pytest.approx(channels * 30 / 150 + 900 * failures, rel=0.01)


@pytest.mark.parametrize("least", [0.9, 0.999, 0.9999999])
def test_two_exponential_channels_just_meet_their_availability(least):
    asset = valve({"exponential": {"mean": 3000}}, test_cost=1, min_availability=least, channels=2)
    answer = plan_one(asset)
    x = answer.policy.interval / 3000
    down = scipy.integrate.quad(lambda s: np.expm1(-s) ** 2, 0, x)[0] / x
    assert down == pytest.approx(1 - least, rel=1e-5)
    assert (answer.alternatives, says(answer.warnings, "common cause")) == ([], True)


def test_the_interval_is_the_cheapest_of_a_fine_grid():
    life, intervals = scipy.stats.weibull_min(2.5, scale=400), np.linspace(2, 40, 1901)
    cycles = intervals * life.sf(intervals[:, None] * np.arange(1500)).sum(axis=1)
    rates = 30 / intervals + 900 / cycles + 400 * (1 - life.mean() / cycles)
    policy = plan_one(valve(**RISK)).policy
    assert (policy.interval, policy.cost_rate) == pytest.approx(
        (intervals[rates.argmin()], rates.min()), 2e-3
    )


def test_a_worn_unit_is_found_failed_at_the_test_after_it_fails():
    asset = valve(weibull(200, 400), test_cost=30, max_interval=100) | {"age": 250}
    year = plan_one(asset, runs=200).budget.total
    assert (year.planned_spend, year.mean) == (90, 990)


@pytest.mark.parametrize("channels", [1, 2])
def test_a_cheap_consequence_is_not_tested_for_and_says_so(channels):
    answer = plan_one(
        valve(test_cost=500, demand_rate=0.002, consequence_cost=100, channels=channels)
    )
    assert (answer.policy.kind, says(answer.warnings, "If safety or law")) == (
        "run_to_failure",
        True,
    )


def test_a_cap_never_breaks_the_availability():
    asset = valve(**RISK, min_availability=0.98)
    policy = wearwise.plan(plant(asset, planned_spend_cap=0)).assets[0].policy
    assert policy.details["availability"] >= 0.98
    assert plan_one(asset).policy.interval < policy.interval <= 0.02 / 0.98 * 2 * 355


def test_no_model_that_takes_failures_as_noticed_competes():
    assert set(policies(plan_one(pump(hidden=RISK)))) == {"failure_finding", "run_to_failure"}
    trending = wearwise.plan(plant(recorded(WORSENING, hidden=RISK))).assets[0]
    assert "Set fit to weibull" in trending.error


@pytest.mark.parametrize(
    ("asset", "words"),
    [
        (valve(test_cost=30), "hidden has no aim"),
        (valve(test_cost=30, demand_rate=1), "consequence_cost is missing"),
        (valve(test_cost=30, min_availability=99), "write 0.99"),
        (valve(**RISK, needed=2), "needed must be at most channels (1)"),
        (
            {"id": "a", "spend": {"values": [1], "periods_per_year": 1}, "hidden": RISK},
            "a unit's life",
        ),
    ],
)
def test_faults(asset, words):
    (fault,) = wearwise.validate(plant(asset))
    assert words in fault.description
