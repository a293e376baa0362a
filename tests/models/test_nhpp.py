import math
import random

import numpy as np
import pytest
import scipy.stats
from scipy import special
from scipy.integrate import quad

import wearwise
from tests import reference
from tests.helpers import WORSENING, budget_under, plan_one, plant, policies, pump, recorded, says

COSTS = {"replacement": 12_000, "failure": 2000}


def system(shape=2, scale=150, **changes):
    law = {"power_law": {"shape": shape, "scale": scale}}
    return pump(**{"lifetime": None, "intensity": law, "costs": COSTS} | changes)


@pytest.mark.parametrize(("shape", "ratio"), [(2, 7.3), (1.05, 300), (4, 0.5), (1.5, 1e4)])
def test_power_law_policies_match_their_closed_forms(shape, ratio):
    found = policies(plan_one(system(shape, costs={"replacement": ratio, "failure": 1}, count=2)))
    age = 150 * (ratio / (shape - 1)) ** (1 / shape)
    assert found["periodic_replacement"].interval == pytest.approx(age, rel=1e-6)
    assert found["periodic_replacement"].cost_rate == pytest.approx(
        2 * ratio * shape / (shape - 1) / age
    )

    n = np.arange(1, 100_000)
    ages = 150 * special.poch(n, 1 / shape)
    costs, counted = 2 * (max(ratio, 1) + n - 1) / ages, found["failure_count"]
    assert counted.cost_rate == pytest.approx(costs.min(), rel=1e-9)
    assert counted.cost_rate == pytest.approx(costs[counted.details["failures"] - 1], rel=1e-9)
    near = n[costs <= 1.05 * costs.min()]
    assert counted.details["near_optimal_failures"] == {"low": near[0], "high": near[-1]}


def test_log_linear_policies_match_lambert_and_quadrature():
    law = {"log_linear": {"intercept": -4, "slope": 0.01}}
    found = policies(plan_one(system(intensity=law)))
    growth = 1 + special.lambertw((6 * 0.01 * math.exp(4) - 1) / math.e).real
    assert found["periodic_replacement"].interval == pytest.approx(growth / 0.01, rel=1e-6)
    n = found["failure_count"].details["failures"]
    age = quad(
        lambda t: scipy.stats.poisson.cdf(n - 1, math.exp(-4) * math.expm1(0.01 * t) / 0.01), 0, 900
    )[0]
    assert found["failure_count"].cost_rate == pytest.approx((12_000 + (n - 1) * 2000) / age)


def test_repair_only_is_priced_over_the_budgets_years_from_each_units_age():
    policy = plan_one(system(ages=[100, 400], costs={"failure": 2000}), years=2).policy
    failures = (830**2 - 100**2 + 1130**2 - 400**2) / 150**2
    assert (policy.kind, policy.yearly_cost) == ("repair_only", pytest.approx(2000 * failures / 2))


def test_a_system_of_unknown_age_is_priced_as_new_with_a_warning():
    answer = plan_one(system(0.5))
    assert answer.policy.yearly_cost == pytest.approx(2000 * math.sqrt(365 / 150))
    assert says(answer.warnings, "as if new")


def test_a_system_is_as_old_as_its_history_and_may_be_overdue():
    overdue = policies(plan_one(recorded(WORSENING, costs=COSTS)))
    assert [(policy.due_in, policy.overdue) for policy in overdue.values()] == [(0, True)] * 2

    answer = plan_one(recorded(WORSENING, fit="power_law", costs=COSTS | {"replacement": 90_000}))
    found, law = policies(answer), answer.evidence.intensity.power_law
    periodic, counted, age = found["periodic_replacement"], found["failure_count"], sum(WORSENING)
    assert periodic.due_in == pytest.approx(periodic.interval - age)
    to_go = scipy.stats.gamma(counted.details["failures"] - 14)
    due = to_go.expect(lambda more: law.scale * (14 + more) ** (1 / law.shape)) - age
    assert counted.due_in == pytest.approx(due)


def test_a_cheap_replacement_does_not_make_a_dear_failure_cheap():
    answer = plan_one(system(costs={"replacement": 1000, "failure": 50_000}))
    assert answer.policy.kind == "periodic_replacement"
    assert answer.alternatives[0].cost_rate == pytest.approx(50_000 / (150 * math.gamma(1.5)))


def test_a_fleet_is_due_when_its_first_unit_is():
    counted = policies(plan_one(system(age=0, count=50)))["failure_count"]
    totals = np.random.default_rng(0).gamma(counted.details["failures"], size=(40_000, 50))
    assert counted.due_in == pytest.approx(150 * np.sqrt(totals).min(axis=1).mean(), rel=0.003)


def test_forms_that_advise_very_different_ages_are_reported():
    answer = plan_one(recorded(WORSENING, costs=COSTS | {"replacement": 1e5}))
    assert says(answer.warnings, "Two curves suit its trend, and they disagree")
    assert says(answer.warnings, "lies beyond the records")


def test_a_steep_trend_on_a_short_record_gives_a_bounded_and_stable_budget():
    asset = recorded([40, 25, 14, 8, 4, 2, 1], costs={"failure": 1})
    answers = [plan_one(asset, runs=10_000, years=3, seed=seed) for seed in range(3)]
    law = answers[0].evidence.intensity.log_linear
    ceiling = 10 * math.exp(law.intercept + law.slope * 94) * 365
    assert answers[0].policy.yearly_cost == pytest.approx(ceiling, rel=0.05)
    means = [answer.budget.years[2].mean for answer in answers]
    assert max(means) < 1.02 * min(means) < 1.1 * ceiling
    assert says(answers[0].warnings, "held level")


def test_an_intensity_beyond_counting_is_an_error_and_not_a_number():
    asset = system(intensity={"log_linear": {"intercept": 0, "slope": 0.2}}, costs={"failure": 1})
    (answer,) = wearwise.plan(plant(asset, runs=100)).assets
    assert "more failures than can be counted" in answer.error


def rule_and_budget(kind, asset):
    policy, case, budget = budget_under("nhpp", kind, asset, years=3)
    rule = (
        {"limit": policy.interval}
        if kind == "periodic_replacement"
        else {"nth": policy.details["failures"]}
    )
    return case, rule, budget


@pytest.mark.parametrize("kind", ["periodic_replacement", "failure_count"])
@pytest.mark.parametrize("ages", [[0], [100, 100, 900], None])
def test_the_budget_is_that_of_a_plain_simulation(kind, ages):
    _, rule, budget = rule_and_budget(kind, system(ages=ages))
    rng, counts = random.Random(0), np.random.default_rng(0)

    def run():
        if ages is None:
            return reference.minimal_repair(
                rng, 2, 150, 3, start=-rng.uniform(2000, 2000 + 10 * 150 * 6**0.5), **rule
            )
        return sum(
            reference.minimal_repair(
                rng, 2, 150, 3, age=age, had=counts.poisson((age / 150) ** 2), **rule
            )
            for age in ages
        )

    reference.assert_same_budget(
        budget, [run() for _ in range(5000)], (12_000, 2000), levelled=ages is None
    )


def test_the_count_runs_on_from_the_failures_on_record():
    asset = recorded(WORSENING, fit="power_law", costs=COSTS | {"replacement": 60_000})
    case, rule, budget = rule_and_budget("failure_count", asset)
    rng, law = random.Random(0), case.intensity
    assert rule["nth"] > 14
    runs = [
        reference.minimal_repair(rng, law.shape, law.scale, 3, age=sum(WORSENING), had=14, **rule)
        for _ in range(5000)
    ]
    reference.assert_same_budget(budget, runs, (60_000, 2000))
