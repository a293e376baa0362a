"""The choice where wear is in doubt, where the records end, and between near equals."""

import numpy as np
import pytest

import wearwise
from benchmarks import advice
from tests.helpers import BEARING, WORSENING, plan_one, plant, policies, pump, recorded, says

# Made up: the best fit has a shape of 1.5, which a constant rate gives about one time in eight.
DOUBTFUL = [30, 200, 90, 15, 140, 60, 110]


def brute_force(times, failure, ages):
    """The posterior mean cost rate at each age, from the stated prior on a fine grid."""
    below, above = np.exp(-np.linspace(0.025, 1.4, 40)), 1 + np.geomspace(0.03, 19, 200)
    falling = np.exp(-((np.log(below) / 0.5) ** 2) / 2)
    rising = np.exp(-((np.log((above - 1) / 1.3) / 0.8) ** 2) / 2)
    prior = np.hstack([0.15 * falling / falling.sum(), 0.35, 0.5 * rising / rising.sum()])
    shapes, scales = np.hstack([below, 1, above])[:, None], np.geomspace(15, 900, 120)
    ratios = np.reshape(times, (-1, 1, 1)) / scales
    weights = prior[:, None] * (
        shapes / scales * ratios ** (shapes - 1) * np.exp(-(ratios**shapes))
    ).prod(axis=0)
    weights /= weights.sum()
    rates = [
        (weights * advice.true_rate(shapes, failure, age * 100 / scales) * 100 / scales).sum()
        for age in ages
    ]
    return np.array(rates), weights[41:].sum()


def test_doubtful_wear_is_settled_by_the_posterior_mean_cost():
    answer = plan_one(recorded(DOUBTFUL, costs={"preventive": 1000, "failure": 20_000}))
    ages = [*np.geomspace(15, 150, 40), answer.policy.interval, np.inf]
    (*grid, chosen, never), chance = brute_force(DOUBTFUL, 20_000, ages)
    assert answer.evidence.chance_of_wear == pytest.approx(chance, abs=0.01)
    assert chosen <= 1.001 * min(grid)
    assert answer.policy.expected_cost == pytest.approx(365 * chosen, rel=0.01)
    assert answer.policy.yearly_saving == pytest.approx(365 * (never - chosen), rel=0.05)


def test_prevention_that_pays_only_at_the_best_fit_is_not_started():
    asset = recorded(DOUBTFUL, costs={"preventive": 1000, "failure": 4500})
    assert plan_one(asset | {"fit": "weibull"}).policy.kind == "age"
    assert plan_one(asset).policy.kind == "run_to_failure"


@pytest.mark.parametrize("costs", [{"preventive": 1000}, {"block": 500}])
def test_the_choice_depends_on_neither_the_runs_nor_the_seed_nor_the_id(costs):
    asset = recorded(DOUBTFUL, costs=costs | {"failure": {"low": 10_000, "high": 30_000}})
    first = plan_one(asset).policy
    assert None not in (first.interval, first.expected_cost)
    assert plan_one(asset | {"id": "other"}, runs=40, seed=7).policy == first


def test_clear_wear_keeps_the_textbook_optimum():
    free, pinned = plan_one(recorded(BEARING)), plan_one(recorded(BEARING, fit="weibull"))
    assert (free.policy.interval, free.policy.expected_cost) == (pinned.policy.interval, None)


def test_the_advice_costs_less_than_taking_the_fit_as_exact():
    (plain, needless), (ours, left) = advice.doubtful_wear(6, 500).values()
    assert ours <= 0.75 * plain
    assert left <= 0.65 * needless


def test_a_component_of_doubtful_wear_is_left_out_of_the_schedule():
    def due(**pin):
        costs = {"preventive": 1000, "failure": 4500}
        parts = [
            {"id": "hose", "costs": costs, "life_data": {"times": DOUBTFUL}} | pin,
            {"id": "belt", "costs": costs, "lifetime": {"weibull": {"shape": 4, "scale": 90}}},
        ]
        schedule = policies(plan_one({"id": "a", "components": parts}))["separate"].details
        return [each["interval"] is not None for each in schedule["schedule"]]

    assert (due(), due(fit="weibull")) == ([False, True], [True, True])


def test_no_age_far_beyond_the_records_is_advised():
    ages = 5000 * (-np.log1p(-(np.arange(30) + 0.5) / 3000)) ** (1 / 3)
    data = {"times": [*ages, 1080], "failed": [1] * 30 + [0], "counts": [1] * 30 + [2970]}
    fleet = pump(lifetime=None, life_data=data, count=2970, costs={"preventive": 1, "failure": 10})
    answer, pinned = plan_one(fleet), plan_one(fleet | {"fit": "weibull"})
    assert pinned.policy.interval > 1800
    assert answer.policy.interval == answer.policy.near_optimal.high == 1.2 * 1080
    assert says(answer.warnings, "no unit has been seen past 1,080 days")


def test_a_system_whose_best_age_is_far_beyond_its_record_is_kept():
    answer = plan_one(recorded(WORSENING, costs={"replacement": 2e8, "failure": 2000}))
    assert answer.policy.summary.startswith("Keep repairing it")
    assert all(each.ruled_out and each.saving is None for each in answer.alternatives)


def test_the_simpler_policy_wins_within_one_percent():
    def chosen(replacement):
        intensity = {"power_law": {"shape": 2, "scale": 3000}}
        costs = {"replacement": replacement, "failure": 100}
        return plan_one(pump(lifetime=None, intensity=intensity, costs=costs))

    near, far = chosen(10_000), chosen(400)
    assert near.alternatives[0].cost_rate < near.policy.cost_rate
    assert near.policy.summary == "Keep repairing it, and replace it only at the age of 82 years."
    assert far.policy.kind == "failure_count"


def test_a_part_with_no_planned_cost_leads_with_its_wear_only_if_that_is_clear():
    worn, random = wearwise.plan(
        plant(
            recorded(BEARING, costs={"failure": 5000}),
            recorded(DOUBTFUL, id="other", costs={"failure": 5000}),
        )
    ).assets
    assert worn.policy.summary.startswith("It wears out")
    assert random.policy.summary == "Run to failure."
    assert "break_even_preventive_cost" not in random.policy.details
