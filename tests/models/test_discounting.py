import math

import numpy as np
import pytest
import scipy.stats
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

import wearwise
from tests.helpers import WORSENING, plan_one, plant, policies, pump, recorded, says, weibull

RATE = math.log(1.1)


def discounted(asset, **budget):
    return wearwise.plan(
        plant(asset | {"time_unit": "year"}, **budget) | {"discount_rate": 0.1}
    ).assets[0]


def test_age_replacement_minimises_the_endless_sequences_present_cost():
    life = scipy.stats.weibull_min(2.5, scale=12)

    def level(age):
        failing, lasting = (
            quad(lambda t: life.pdf(t) * math.exp(-RATE * t), 0, age)[0],
            life.sf(age) * math.exp(-RATE * age),
        )
        again = failing * math.exp(-RATE * 0.5) + lasting * math.exp(-RATE * 0.1)
        return RATE * (5000 * failing + 1000 * lasting) / (1 - again)

    found = policies(
        discounted(pump(lifetime=weibull(2.5, 12), durations={"preventive": 0.1, "failure": 0.5}))
    )
    best = minimize_scalar(level, bounds=(1, 20))
    assert (found["age"].interval, found["age"].cost_rate) == pytest.approx(
        (best.x, best.fun), rel=1e-5
    )
    assert found["run_to_failure"].cost_rate == pytest.approx(level(200))


def test_a_block_is_discounted_on_the_same_footing():
    def level(
        interval,
    ):  # a gamma life of shape 2 renews at the rate (1 - exp(-2 t / scale)) / (2 scale)
        failures = quad(lambda t: -math.expm1(-t / 3) / 12 * math.exp(-RATE * t), 0, interval)[0]
        return (
            RATE
            * (300 * math.exp(-RATE * interval) + 5000 * failures)
            / -math.expm1(-RATE * interval)
        )

    policy = discounted(
        pump(lifetime={"gamma": {"shape": 2, "scale": 6}}, costs={"block": 300, "failure": 5000})
    ).policy
    best = minimize_scalar(level, bounds=(0.5, 20))
    assert (policy.interval, policy.cost_rate) == pytest.approx((best.x, best.fun), rel=1e-5)


def test_the_budget_stays_cash():
    answer = discounted(
        pump(lifetime={"exponential": {"mean": 2}}, costs={"failure": 10}), runs=20_000, years=5
    )
    assert answer.budget.years[4].mean == pytest.approx(5, rel=0.03)


def test_capital_takes_the_plants_rate_and_a_model_that_ignores_it_says_so():
    capital = {"price": 100, "running_costs": [10, 30, 90]}
    own = plan_one({"id": "a", "time_unit": "year", "capital": capital | {"interest_rate": 0.1}})
    assert discounted({"id": "a", "capital": capital}).policy == own.policy
    assert says(
        discounted(recorded(np.array(WORSENING) / 100, costs={"failure": 5})).warnings,
        "discount_rate is not used by the nhpp",
    )


@pytest.mark.parametrize("min_saving", [0.02, 0.3])
def test_at_the_break_even_cost_prevention_saves_just_min_saving(min_saving):
    def answer(**costs):
        return wearwise.plan(
            plant(pump(costs={"failure": 5000} | costs)) | {"min_saving": min_saving}
        ).assets[0]

    break_even = answer().policy.details["break_even_preventive_cost"]
    assert policies(answer(preventive=break_even))["age"].saving == pytest.approx(
        min_saving, rel=0.005
    )
