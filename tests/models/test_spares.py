import numpy as np
import pytest
import scipy

import wearwise
from tests.helpers import plan_one, plant, pump, says, weibull


def lamps(id="lamps", count=100, **spares):
    return {
        "id": id,
        "count": count,
        "lifetime": {"exponential": {"mean": 300}},
        "costs": {"failure": 40},
        "spares": spares,
    }


def stocked(asset, **budget):
    return plan_one(asset, **budget).analyses["spares"]


def failures_within(lead_time, count, age, limit=np.inf, runs=40_000):
    """Of Weibull(3, 300) units of one age, followed one by one."""
    rng, life = np.random.default_rng(1), scipy.stats.weibull_min(3, scale=300)
    lives = life.isf(life.sf(age) * rng.random((runs, count)))
    clock, failures = np.full((runs, count), -float(age)), np.zeros(runs)
    while (clock < lead_time).any():
        clock += np.minimum(lives, limit)
        failures += ((lives < limit) & (clock < lead_time)).sum(axis=1)
        lives = 300 * rng.weibull(3, (runs, count))
    return failures


@pytest.mark.parametrize("age", [0, 250])
def test_the_stock_follows_the_units_ages(age):
    asset = pump(
        count=30, age=age, lifetime=weibull(3, 300), costs={"failure": 1}, spares={"lead_time": 60}
    )
    found, demand = stocked(asset), failures_within(60, 30, age)
    assert found["stock"] == np.quantile(demand, 0.95, method="inverted_cdf")
    assert found["lead_time_demand"] == pytest.approx(demand.mean(), rel=0.05)
    assert (found.get("peak_stock", 0) > 4) == (age == 0)


def test_planned_replacements_are_foreseen_but_a_monitors_alarms_are_not():
    asset = pump(count=30, age=100, lifetime=weibull(3, 300), spares={"lead_time": 60})
    answer = plan_one(asset)
    found, demand = answer.analyses["spares"], failures_within(60, 30, 100, answer.policy.interval)
    assert found["stock"] == np.quantile(demand, 0.95, method="inverted_cdf")
    assert found["planned_lead_time_demand"] == pytest.approx(30 - demand.mean(), rel=0.01)
    watched = stocked(asset | {"monitoring": {"detection": 1}})
    assert (watched["planned_yearly_demand"], watched["stock"] > found["stock"]) == (0, True)


def test_assets_and_components_that_share_a_part_pool_their_demand_in_any_units():
    hourly = lamps("hourly", 50, part="lamp", lead_time=720) | {"time_unit": "hour"}
    hourly["lifetime"] = {"exponential": {"mean": 7200}}
    part = {key: value for key, value in lamps("bulb", part="lamp").items() if key != "count"}
    machine = {"id": "machine", "count": 30, "components": [part]}
    plan = wearwise.plan(
        plant(lamps(count=120, part="lamp", lead_time=30, service_level=0.9), hourly, machine)
    )
    (row,) = plan.analyses["spares"]["parts"]
    assert row["stock"] == scipy.stats.poisson(20).ppf(0.9)
    assert row["yearly_demand"] == pytest.approx(200 * 365 / 300, rel=0.003)
    assert plan.asset("machine").analyses["spares"]["components"][0]["stock"] == row["stock"]


def test_the_least_cost_stock_quantity_and_point_match_brute_force():
    found = stocked(
        lamps(lead_time=30, holding_cost=0.1, shortage_cost=2, order_cost=25), runs=100_000
    )
    demand, levels = np.arange(80), np.arange(60)[:, None]
    each = 0.1 * np.maximum(levels - demand, 0) + 2 * np.maximum(demand - levels, 0)
    costs, sizes = each @ scipy.stats.poisson(10).pmf(demand), np.arange(1, 40)
    quantity = sizes[(25 / 3 / sizes + 0.1 * sizes / 2).argmin()]
    point = np.convolve(costs, np.ones(quantity), "valid").argmin() - 1
    assert (found["stock"], found["order_quantity"], found["reorder_point"]) == (
        costs.argmin(),
        quantity,
        point,
    )
    least = costs[point + 1 : point + 1 + quantity].mean() + 25 / 3 / quantity
    assert found["yearly_cost"] == pytest.approx(365 * least, rel=0.02)
    assert found["service_level"] == pytest.approx(scipy.stats.poisson(10).cdf(point), abs=0.01)


def test_repaired_parts_return_and_scrapped_ones_are_bought():
    assert stocked(lamps(repair_time=15))["stock"] == scipy.stats.poisson(5).ppf(0.95)
    found = stocked(lamps(repair_time=12, scrap=0.25, lead_time=84, service_level=0.9))
    assert found["stock"] == scipy.stats.poisson(3 + 7).ppf(0.9)


def test_a_block_of_repaired_parts_needs_a_whole_set():
    asset = pump(count=20, costs={"block": 100, "failure": 5000}, spares={"repair_time": 1})
    assert 20 <= stocked(asset)["stock"] <= 21


def test_work_that_is_due_too_soon_to_order_for_is_told():
    found = stocked(pump(count=100, age=400, spares={"lead_time": 30}))
    assert "Have 100 more in hand" in found["summary"]


@pytest.mark.parametrize(("notice", "foreseen"), [(0, False), (60, True)])
def test_a_limit_on_wear_is_foreseen_only_with_a_lead_times_notice(notice, foreseen):
    wear = {"wiener": {"drift": 0.1, "volatility": 0.2}, "threshold": 20, "lead_time": notice}
    found = stocked(pump(count=5, lifetime=None, degradation=wear, spares={"lead_time": 60}))
    assert (found["planned_yearly_demand"] > 0) == foreseen


def test_a_retired_asset_gives_its_terms_and_no_demand():
    old = lamps("old", part="x", lead_time=30, service_level=0.99) | {"retired": True}
    plan = wearwise.plan(plant(old, lamps(part="x")))
    assert plan.asset("lamps").analyses["spares"]["stock"] == scipy.stats.poisson(10).ppf(0.99)


def test_no_stock_is_given_where_a_sharer_failed():
    broken = pump(id="b", lifetime=weibull(1e-9, 1), spares={"part": "x"})
    plan = wearwise.plan(plant(lamps(part="x", lead_time=3), broken))
    assert (plan.assets[0].analyses, says(plan.warnings, "spares is left out")) == ({}, True)


@pytest.mark.parametrize(
    ("assets", "words"),
    [
        ([lamps(service_level=0.9)], "spares.lead_time is missing"),
        ([lamps(lead_time=5, order_cost=1)], "spares.holding_cost is missing"),
        ([lamps(repair_time=5, scrap=0.1)], "spares.lead_time is missing"),
        ([lamps(lead_time=5, service_level=95)], "service_level must be at most"),
        (
            [lamps(part="x", lead_time=5), lamps("b", part="x", lead_time=6)],
            "(b).spares.lead_time differs",
        ),
        (
            [
                {
                    "id": "a",
                    "spend": {"values": [1], "periods_per_year": 1},
                    "spares": {"lead_time": 1},
                }
            ],
            "own failures",
        ),
    ],
)
def test_faults(assets, words, client):
    (fault,) = wearwise.validate(plant(*assets))
    assert words in fault.description
    assert client.validate(plant(*assets)) == [fault]
