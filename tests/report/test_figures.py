"""The figures that a plan holds for its charts."""

import numpy as np
import pytest
import scipy

import wearwise
from tests.helpers import BEARING, plan_one, plant, pump


def test_the_probability_plots_points_are_the_middles_of_kaplan_and_meiers_steps():
    failed = np.arange(len(BEARING)) % 4 > 0
    answer = plan_one(pump(lifetime=None, life_data={"times": BEARING, "failed": failed}))
    (points,) = answer.evidence.observed
    curve = scipy.stats.ecdf(scipy.stats.CensoredData.right_censored(BEARING, ~failed)).cdf
    ages = np.array(points.x)
    assert set(ages) == set(np.array(BEARING)[failed])
    assert points.y == pytest.approx((curve.evaluate(ages - 0.1) + curve.evaluate(ages)) / 2)


def test_failures_are_averaged_over_the_units_still_watched():
    units = [
        {"times_between_failures": [10, 5], "since_last_failure": 1},
        {"times_between_failures": [12, 8, 2]},
    ]
    asset = pump(lifetime=None, history={"units": units}, fit="power_law", costs={"failure": 1})
    (points,) = plan_one(asset).evidence.observed
    assert (points.x, points.y) == ([0, 10, 12, 15, 20, 22], [0, 0.5, 1, 1.5, 2.5, 3.5])


def test_the_curves_and_the_failures_match_a_poisson_and_a_plant_with_no_prevention():
    lamps = {
        "id": "lamps",
        "count": 50,
        "lifetime": {"exponential": {"mean": 365}},
        "costs": {"failure": 7},
    }
    plan = wearwise.plan(plant(lamps, runs=100_000))
    expected = 7 * scipy.stats.poisson(50).ppf(np.arange(1, 100) / 100)
    assert plan.budget.total.percentiles == pytest.approx(expected, abs=7)
    (failures,) = plan.assets[0].failures
    assert (failures.count, failures.cost_each) == pytest.approx((50, 7), 2e-3)
    assert plan.without_prevention is None

    without = wearwise.plan(plant(lamps, pump(count=30), runs=5000)).without_prevention.total
    mean = 350 + 30 * 5000 * 365 / scipy.stats.weibull_min(2.5, scale=200).mean()
    assert (without.mean, without.planned_spend) == (
        pytest.approx(mean, abs=4 * without.standard_error),
        0,
    )
