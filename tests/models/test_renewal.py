import random

import numpy as np
import pytest
import scipy.stats
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

from tests import reference
from tests.helpers import plan_one, policies, pump, says, weibull

LIVES = [
    weibull(1.3, 200),
    weibull(12, 200),
    {"lognormal": {"mu": 5, "sigma": 0.3}},
    {"gamma": {"shape": 3, "scale": 50}},
    {"normal": {"mean": 200, "sd": 70}},
]


@pytest.mark.parametrize("lifetime", LIVES, ids=str)
def test_the_age_its_band_and_its_curve_match_quadrature(lifetime):
    life = reference.scipy_life(*next(iter(lifetime.items())))

    def cycle(age):
        return quad(life.sf, 0, age)[0] + 2 * life.sf(age) + 9 * life.cdf(age)

    def cost(age):
        return 3 * (1000 * life.sf(age) + 8000 * life.cdf(age)) / cycle(age)

    costs, durations = {"preventive": 1000, "failure": 8000}, {"preventive": 2, "failure": 9}
    found = policies(plan_one(pump(lifetime=lifetime, count=3, costs=costs, durations=durations)))
    age, best = found["age"], minimize_scalar(cost, bounds=(20, 220))
    assert age.interval == pytest.approx(best.x, rel=1e-5)
    assert age.cost_rate == pytest.approx(best.fun, rel=1e-9)
    assert [cost(age.near_optimal.low), cost(age.near_optimal.high)] == pytest.approx(
        [1.05 * best.fun] * 2
    )
    assert age.curve.costs[::12] == pytest.approx([cost(t) for t in age.curve.intervals[::12]])
    assert age.details["chance_of_failure"] == pytest.approx(life.cdf(age.interval))
    assert age.details["availability"] == pytest.approx(
        quad(life.sf, 0, age.interval)[0] / cycle(age.interval)
    )
    assert found["run_to_failure"].cost_rate == pytest.approx(3 * 8000 / (life.mean() + 9))


def test_a_tiny_preventive_cost_still_finds_its_age():
    # For a small ratio, the age tends to scale (Cp / (Cf (shape - 1)))^(1 / shape).
    policy = plan_one(pump(lifetime=weibull(2, 1), costs={"preventive": 1, "failure": 1e10})).policy
    assert policy.interval == pytest.approx(1e-5, rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"lifetime": weibull(1, 200)}, "no likelier to fail"),
        ({"lifetime": {"gamma": {"shape": 0.5, "scale": 9}}}, "no likelier to fail"),
        ({"lifetime": {"lognormal": {"mu": 3, "sigma": 1.5}}}, "wears too little"),
        ({"lifetime": weibull(1.01, 200)}, "wears too little"),
        ({"costs": {"preventive": 9, "failure": 5}}, "as much as a failure"),
        ({"costs": {"failure": 5}}, "Until costs.preventive is given"),
    ],
)
def test_where_no_age_pays_none_is_offered_and_it_says_why(changes, reason):
    answer = plan_one(pump(**changes))
    assert list(policies(answer)) == ["run_to_failure"]
    assert says(answer.reasons, reason)


def test_endless_maintenance_is_not_advised_for_being_cheap_by_the_day():
    answer = plan_one(pump(lifetime=weibull(0.9, 10), durations={"preventive": 500}))
    assert answer.policy.kind == "run_to_failure"


def test_the_oldest_unit_sets_when_work_is_due():
    young, old = (plan_one(pump(ages=ages)).policy for ages in ([10, 60], [10, 600]))
    assert (young.due_in, young.overdue) == (pytest.approx(young.interval - 60), False)
    assert (old.due_in, old.overdue) == (0, True)
    assert plan_one(pump()).policy.due_in is None


@pytest.mark.parametrize(
    ("shape", "ages", "durations"),
    [
        (2.5, [0], (0, 0)),
        (2.5, [60, 250], (4, 30)),
        (0.7, [500], (0, 0)),
        (2.5, None, (0, 0)),
        (2.5, None, (20, 90)),
        (0.7, None, (0, 50)),
        (1.4, None, (0, 0)),
    ],
)
def test_the_budget_is_that_of_a_plain_simulation(shape, ages, durations):
    times = dict(zip(("preventive", "failure"), durations, strict=True))
    answer = plan_one(
        pump(lifetime=weibull(shape, 200), ages=ages, durations=times), runs=40_000, years=2
    )
    rng, limit = random.Random(0), answer.policy.interval or np.inf

    def unit(**start):
        return reference.age_replacement(
            lambda: rng.weibullvariate(200, shape), limit, 2, durations=durations, **start
        )

    runs = [
        sum(unit(age=age) for age in ages) if ages else unit(start=-rng.uniform(4000, 8000))
        for _ in range(6000)
    ]
    reference.assert_same_budget(answer.budget, runs, (1000, 5000))


def test_random_failures_give_a_poisson_budget_for_any_number_of_units():
    asset = pump(count=1_000_000, lifetime={"exponential": {"mean": 365}}, costs={"failure": 1})
    year = plan_one(asset, runs=20_000).budget.years[0]
    assert year.amount_at(0.95) == pytest.approx(scipy.stats.poisson.ppf(0.95, 1e6), abs=60)
