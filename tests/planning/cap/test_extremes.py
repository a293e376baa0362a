"""Caps, costs and hours of any size give the answers that ordinary sizes give."""

import itertools

import numpy as np
import pytest

import wearwise
from tests.helpers import plan_one, plant, policies, pump, weibull
from wearwise.planning.cap.knapsack import Knapsack


@pytest.mark.parametrize("huge", [1e15, 1e300])
@pytest.mark.parametrize("extreme", ["cap", "fixed cost", "needless cut", "forced cut", "unit"])
@pytest.mark.parametrize("seed", range(3))
def test_the_knapsack_finds_what_brute_force_does(seed, extreme, huge):
    rng = np.random.default_rng(seed)
    costs = [np.sort(rng.uniform(10, 100, 3)) for _ in range(5)]
    spends = [np.sort(rng.uniform(0, 50, (3, 2)), axis=0)[::-1] for _ in costs]
    caps = 0.65 * sum(own[0] for own in spends)
    caps[1] = huge if extreme == "cap" else caps[1]

    def total(values, picks):
        return sum(own[pick] for own, pick in zip(values, picks, strict=False))

    fitting = (p for p in itertools.product(range(3), repeat=5) if (total(spends, p) <= caps).all())
    best = min(fitting, key=lambda picks: total(costs, picks))
    sixth = {
        "fixed cost": ([huge], [[0, 0]]),
        "needless cut": ([0, huge], [[1e-6, 1e-6], [0, 0]]),
        "forced cut": ([0, huge], [[huge, 0], [0, 0]]),
    }.get(extreme, ([0], [[0, 0]]))
    unit = 1 / huge if extreme == "unit" else 1
    given = (
        [unit * np.array(own, float) for own in (*values, last)]
        for values, last in zip((costs, spends), sixth, strict=True)
    )
    picks = Knapsack(*given).solve(unit * caps, 1).picks
    assert tuple(picks) == (*best, extreme == "forced cut")


@pytest.mark.parametrize("none", [1e15, 1.7e308])
def test_a_huge_cap_in_one_year_is_no_cap(none):
    found, ample = (
        wearwise.plan(plant(pump(), years=2, planned_spend_cap=[1000, cap])).cap
        for cap in (none, 1e5)
    )
    assert found.met
    assert found.planned_spend[0] <= 1000
    assert found.model_dump(exclude={"caps"}) == ample.model_dump(exclude={"caps"})


def test_one_very_dear_asset_does_not_loosen_the_cap_on_the_others():
    dear = pump(id="dear", lifetime={"exponential": {"mean": 100}}, costs={"failure": 1e15})
    alone, beside = (
        wearwise.plan(plant(pump(), *more, planned_spend_cap=[1500])).cap for more in ([], [dear])
    )
    assert 0 < beside.planned_spend[0] <= 1500
    assert beside.planned_spend == pytest.approx(alone.planned_spend)


def schedule(max_hours=7, hour=1.0, money=1.0, more=()):
    costs = {"preventive": 1000 * money, "failure": 5000 * money}
    parts = [
        pump(id=str(scale), hours=hours * hour, lifetime=weibull(3, scale), costs=costs)
        for scale, hours in [(200, 3), (450, 4), (700, 4)]
    ]
    stops = {"preventive_cost": 900 * money, "max_hours": max_hours, "cycle": 4}
    answer = plan_one({"id": "line", "components": [*parts, *more], "stops": stops})
    policy = policies(answer)["multi_group"]
    return [policy.interval, *(each["every"] for each in policy.details["schedule"][:3])]


def test_a_schedule_does_not_depend_on_the_size_of_hours_or_money():
    usual = pytest.approx(schedule(), rel=1e-5)
    idle = pump(id="idle", hours=1e300, lifetime={"exponential": {"mean": 900}})
    assert schedule(7e300, hour=1e300) == usual
    assert schedule(7e-12, hour=1e-12) == usual
    assert schedule(money=1e60) == usual
    assert schedule(more=[idle]) == usual
    assert schedule(1.7e308) == pytest.approx(schedule(11), rel=1e-5)
