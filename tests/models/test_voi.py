import math
import random

import numpy as np
import pytest
import scipy.stats
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

from tests import reference
from tests.helpers import plan_one, policies, pump, recorded, says, weibull

LIVES = [
    weibull(3, 200),
    weibull(0.6, 200),
    {"lognormal": {"mu": 5, "sigma": 0.2}},
    {"gamma": {"shape": 5, "scale": 40}},
]


@pytest.mark.parametrize("alarms", [0, 1e-9, 0.003, 0.2])
@pytest.mark.parametrize("lifetime", LIVES, ids=str)
def test_a_monitors_cost_matches_quadrature(lifetime, alarms):
    life = reference.scipy_life(*next(iter(lifetime.items())))

    def cost(age):
        marks = [t for t in (1, 10, 100, 300, 2000) if t < age]
        length, ended = (
            quad(lambda t, f=f: f(t) * math.exp(-alarms * t), 0, age, points=marks, limit=200)[0]
            for f in (life.sf, life.pdf)
        )
        return 2 * (1000 + 0.3 * 19_000 * ended) / length + 730 / 365

    monitor = {"detection": 0.7, "yearly_fee": 730, "false_alarm_rate": alarms}
    costs = {"preventive": 1000, "failure": 20_000}
    found = policies(plan_one(pump(lifetime=lifetime, count=2, costs=costs, monitoring=monitor)))
    assert found["predictive"].cost_rate == pytest.approx(cost(2e5), rel=1e-6)
    if lifetime != LIVES[1] and alarms < 0.2:
        best = minimize_scalar(cost, bounds=(30, 300))
        assert found["predictive_with_age_limit"].cost_rate == pytest.approx(best.fun, rel=1e-6)


@pytest.mark.parametrize("model", [None, "voi"])
def test_at_the_break_even_fee_a_monitor_ties_with_the_best_policy_without_one(model):
    costs = {"preventive": 1000, "failure": 5000} | ({} if model else {"block": 300})

    def monitored(fee):
        asset = pump(costs=costs, model=model, monitoring={"detection": 0.95, "yearly_fee": fee})
        return policies(plan_one(asset))["predictive"]

    fee = monitored(50).details["break_even_fee"]
    assert monitored(fee).cost_rate == pytest.approx(plan_one(pump(costs=costs)).policy.cost_rate)


def test_a_monitor_needs_no_proof_of_wear():
    found = policies(answer := plan_one(recorded([80, 95, 110], monitoring={"detection": 0.8})))
    assert answer.policy.kind == "predictive"
    saving = found["run_to_failure"].yearly_cost - answer.policy.yearly_cost
    assert answer.policy.details["break_even_fee"] == pytest.approx(saving)


@pytest.mark.parametrize("age", [None, 60])
def test_a_monitors_budget_is_that_of_a_plain_simulation(age):
    monitor = {"detection": 0.6, "false_alarm_rate": 0.002}
    answer = plan_one(pump(age=age, monitoring=monitor, model="voi"), runs=40_000, years=2)
    rng, limit = random.Random(0), answer.policy.interval
    assert answer.policy.kind == "predictive_with_age_limit"

    def run():
        counts, used = np.zeros((2, 2)), age or 0
        clock = 0 if age else -rng.uniform(2000, 4000)
        while True:
            life = reference.life_beyond(lambda: rng.weibullvariate(200, 2.5), used)
            end = min(life, limit, used + rng.expovariate(0.002))
            clock, used = clock + end - used, 0
            if clock >= 730:
                return counts
            counts[int(end == life and rng.random() > 0.6), int(clock > 365)] += clock >= 0

    reference.assert_same_budget(answer.budget, [run() for _ in range(6000)], (1000, 5000))


def at_slot(volatility=0.3, **keys):
    return {
        "id": "roll",
        "time_unit": "year",
        "degradation": {"wiener": {"drift": 1, "volatility": volatility}, "threshold": 5},
        "repair": {"interval": 4, "improvement": {"mean": 0.7, "spread": 0.3}},
        "costs": {"repair": 10, "preventive": 17, "failure": 35},
    } | keys


def test_repair_and_replace_cost_what_paths_followed_step_by_step_do():
    rng, found = np.random.default_rng(0), policies(plan_one(at_slot()))
    assert set(found) == {"repair", "replace"}
    shares = (shares := rng.normal(0.7, 0.3, 30_000))[(shares > 0) & (shares < 1)]
    for kind, price, share in ("repair", 10, shares), ("replace", 17, 1 + 0 * shares):
        level, passages = np.zeros((2, shares.size))
        for _ in range(400):
            rise = rng.normal(0.02, 0.3 * 0.02**0.5, shares.size)
            peak = (
                level
                + (rise + np.sqrt(rise**2 + 2 * 0.09 * 0.02 * rng.exponential(size=shares.size)))
                / 2
            )
            level, passages = level + rise - (peak >= 5) * 5 * share, passages + (peak >= 5)
        cost = np.where(passages >= 2, 35, price)
        assert found[kind].details["cost_per_action"] == pytest.approx(
            cost.mean(), abs=4 * cost.std() / cost.size**0.5
        )
        assert found[kind].cost_rate == found[kind].details["cost_per_action"] / 4


def test_with_steady_wear_a_repair_fails_exactly_where_it_removes_too_little():
    chance = policies(plan_one(at_slot(1e-6)))["repair"].details["chance_of_failure"]
    assert chance == pytest.approx(scipy.stats.truncnorm(-7 / 3, 1, 0.7, 0.3).cdf(0.6), rel=1e-5)


def test_the_approximation_comes_with_a_warning():
    assert says(
        plan_one(at_slot(options={"voi": {"approximate_repair": True}})).warnings, "hides the risk"
    )
    assert plan_one(at_slot()).warnings == []


def test_slots_fall_on_their_dates_from_a_known_age():
    answer = plan_one(at_slot(age=2.5), runs=20_000, years=3)
    assert answer.policy.due_in == 1.5
    means = [year.mean for year in answer.budget.years]
    assert means == pytest.approx([0, answer.policy.details["cost_per_action"], 0], rel=0.02)
