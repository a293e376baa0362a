"""Today's practice: how it is inferred and priced, and how far advice may go beyond it."""

import numpy as np
import pytest

import wearwise
from benchmarks import advice
from tests.helpers import BEARING, WORSENING, plan_one, plant, policies, pump, recorded, says

COSTS = {"preventive": 1000, "failure": 10_000}
WORKING = {"times": [71, 84, 90], "failed": [True, True, False], "counts": [1, 1, 78]}


def seals(**changes):
    return pump(**{"lifetime": None, "count": 4, "life_data": WORKING, "costs": COSTS} | changes)


def changed(every, times, **more):
    """A unit's history of planned replacements, with no failure."""
    planned = [every * (n + 1) for n in range(times)]
    return {"preventive_times": planned, "since_last_failure": every * times + 10} | more


def today(answer):
    return next((each for each in (answer.policy, *answer.alternatives) if each.current), None)


def test_a_given_interval_is_priced_and_the_saving_is_quoted_against_it():
    asset = pump(lifetime={"weibull": {"shape": 2.5, "scale": 100}}, current_policy=90)
    plan = wearwise.plan(plant(asset))
    (answer,) = plan.assets
    yearly = 365 * advice.true_rate(2.5, 5000, [90, answer.policy.interval])
    assert today(answer).yearly_cost == pytest.approx(yearly[0])
    assert answer.policy.saving_on_current == pytest.approx(yearly[0] - yearly[1])
    assert plan.saving_on_current == answer.policy.saving_on_current
    assert answer.policy.summary == "Replace every 49 days, not 90 days as now."


def test_a_practice_within_min_saving_of_the_best_is_kept():
    answer = plan_one(pump(current_policy={"kind": "age", "interval": 90}))
    assert (answer.policy.current, answer.policy.summary) == (
        True,
        "Replace every 90 days, as now.",
    )
    assert 0 < 1 - answer.alternatives[0].cost_rate / answer.policy.cost_rate < 0.02


@pytest.mark.parametrize(
    ("asset", "practice", "kind", "rate"),
    [
        (pump(), "run_to_failure", "run_to_failure", 5000 / 177.4528),
        (
            pump(lifetime={"gamma": {"shape": 2, "scale": 1}}, costs={"block": 1, "failure": 9}),
            3,
            "block",
            (1 + 9 * (3 / 2 - 1 / 4 + np.exp(-6) / 4)) / 3,
        ),
        (
            pump(lifetime={"exponential": {"mean": 50}}, costs={"block": 1, "failure": 9}),
            {"kind": "block", "interval": 10},
            "block",
            1 / 10 + 9 / 50,
        ),
        (
            pump(
                lifetime=None,
                intensity={"power_law": {"shape": 2, "scale": 100}},
                costs={"replacement": 900, "failure": 100},
            ),
            500,
            "periodic_replacement",
            (900 + 100 * 25) / 500,
        ),
        (
            {"id": "van", "capital": {"price": 730, "running_costs": [100, 630, 2000]}},
            365,
            "economic_life",
            830 / 365,
        ),
        (
            {
                "id": "filter",
                "operating_cost": {"linear": {"start": 1, "slope": 2}},
                "costs": {"preventive": 100},
            },
            4,
            "operating_cost",
            (100 + 4 + 16) / 4,
        ),
    ],
)
def test_each_models_practice_is_priced_by_its_formula(asset, practice, kind, rate):
    found = today(plan_one(asset | {"current_policy": practice}))
    assert (found.kind, found.cost_rate) == (kind, pytest.approx(rate, rel=1e-4))


@pytest.mark.parametrize(
    "asset",
    [
        seals(),
        seals(count=None),
        seals(count=25),
        seals(count=None, life_data={"times": [70, 90], "failed": [1, 0], "counts": [1, 250]}),
        seals(current_policy="age"),
        seals(fit="weibull"),
        seals(life_data={"times": [90], "failed": [False], "counts": [80]}),
        seals(life_data={"times": [2, 5, 9, 90], "failed": [1, 1, 1, 0], "counts": [1, 1, 1, 70]}),
        seals(life_data=None, history={"units": [changed(90, 20)] * 4}),
        seals(life_data=None, history={"units": [changed(90, 20)] * 4}, asset_class="seals"),
        seals(monitoring={"detection": 0.5, "yearly_fee": 10}),
    ],
)
def test_prevention_that_works_is_extended_by_a_step_at_most(asset):
    answer = plan_one(asset)
    assert today(answer).interval == 90
    assert 70 <= answer.policy.interval <= 108
    assert policies(answer)["run_to_failure"].ruled_out


def test_a_trial_says_what_it_would_teach():
    answer = plan_one(seals())
    # One unit costs about 13.7 a day, so 18 more days pay for 247 / 9,123 of a failure's extra.
    assert says(answer.warnings, "fewer than 1 unit in 37 fails in the added 18 days")
    assert (
        answer.policy.summary == "As a trial, replace each unit after 108 days, not 90 days as now."
    )
    assert answer.policy.yearly_saving is None


def test_needless_prevention_is_stopped_where_the_records_cover_most_lives():
    times = -60 * np.log((np.arange(200) + 0.5) / 200)
    data = {"times": np.minimum(times, 90).tolist(), "failed": (times < 90).tolist()}
    policy = plan_one(seals(life_data=data)).policy
    assert policy.summary == "Run to failure, in place of today's work every 90 days."
    assert policy.saving_on_current > 0


def test_a_fleet_shows_the_practice_that_no_one_member_does():
    fleet = [
        seals(id=f"seal-{n}", count=1, life_data=None, history=changed(90, 2), asset_class="seals")
        for n in range(8)
    ]
    assert {each.policy.interval for each in wearwise.plan(plant(*fleet)).assets} == {108}


def test_the_practice_is_the_recent_one():
    planned = [200, 400, 600, 800, 1000, *range(1050, 1600, 50)]
    history = {"preventive_times": planned, "since_last_failure": 1560}
    assert today(plan_one(seals(count=1, life_data=None, history=history))).interval == 50


@pytest.mark.parametrize(
    "asset",
    [
        seals(count=78),
        seals(count=70),
        seals(life_data={"times": list(range(10, 400, 10)), "failed": [0, 0, 1] * 13}),
        recorded(BEARING)
        | {"history": {"times_between_failures": BEARING, "preventive_times": [20, 400, 900]}},
    ],
)
def test_units_in_service_and_stray_replacements_are_no_practice(asset):
    assert today(plan_one(asset)) is None


def test_prevention_of_unknown_cost_is_kept():
    answer = plan_one(seals(costs={"failure": 10_000}), runs=2000)
    assert answer.policy.summary == "Replace each unit after 90 days, as now."
    assert says(answer.warnings, "the plan leaves their cost out")
    # Two failures in 80 lives of 90 days, on four units.
    assert answer.budget.years[0].mean == pytest.approx(4 * 365 / 90 * 2 / 80 * 10_000, rel=0.1)


def test_a_component_that_is_kept_from_failing_stays_in_the_schedule():
    parts = [
        {"id": "seal", "costs": COSTS, "life_data": WORKING},
        {"id": "belt", "costs": COSTS, "lifetime": {"weibull": {"shape": 3, "scale": 400}}},
    ]
    answer = plan_one({"id": "mixer", "components": parts, "stops": {"preventive_cost": 300}})
    assert answer.policy.details["schedule"][0]["interval"] <= 108.001
    assert "run_to_failure" not in policies(answer)


def test_a_cap_does_not_take_an_unknown_cost_for_a_saving():
    history = {"units": [changed(90, 20)] * 4}
    asset = seals(life_data=None, history=history, asset_class="seals")
    plan = wearwise.plan(plant(asset, planned_spend_cap=5000))
    assert not plan.cap.met
    assert plan.assets[0].policy.interval == 108


def test_records_that_lack_the_planned_replacements_are_queried():
    answer = plan_one(seals(life_data={"times": [30, 55, 71, 80, 84]}, current_policy=90))
    assert says(answer.warnings, "its records hold only failures")


def test_a_practice_that_cannot_be_priced_or_named_is_reported():
    assert says(plan_one(pump(current_policy="age")).warnings, "needs an interval")
    system = recorded(WORSENING, costs={"replacement": 9e4, "failure": 2e3}, current_policy="block")
    assert says(plan_one(system).warnings, "can be priced for it are")
    with pytest.raises(wearwise.InvalidPlantError, match='Did you mean "block"'):
        wearwise.plan(plant(pump(current_policy="blok")))
    with pytest.raises(wearwise.InvalidPlantError, match="cannot go with run_to_failure"):
        wearwise.plan(plant(pump(current_policy={"kind": "run_to_failure", "interval": 3})))


@pytest.mark.parametrize("times", [list(range(50, 130, 2)), [90] * 20 + [180] * 20])
def test_uneven_planned_replacements_are_a_practice(times):
    answer = plan_one(seals(count=1, life_data={"times": times, "failed": [False] * 40}))
    assert answer.policy.interval <= 1.2 * max(times)


def test_unexplained_suspensions_are_queried():
    data = {"times": list(range(10, 410, 10)), "failed": [False] * 40}
    assert says(plan_one(seals(life_data=data)).warnings, "If those units were replaced by plan")


def test_a_young_member_follows_its_class_and_a_component_its_machine():
    old = seals(count=1, life_data=None, history=changed(90, 20), asset_class="seals")
    young = old | {"id": "young", "history": {"since_last_failure": 50}}
    part = {
        "id": "seal",
        "costs": COSTS,
        "life_data": {"times": [90], "failed": [0], "counts": [4]},
    }
    machine = {"id": "mixer", "components": [part], "current_policy": 90}
    _, member, mixer = wearwise.plan(plant(old, young, machine)).assets
    assert (member.policy.interval, member.policy.current) == (90, True)
    assert says(member.warnings, "A trial at 108 days")
    assert mixer.policy.details["schedule"][0]["interval"] <= 108.001


def test_a_member_may_go_as_far_as_its_class_has():
    fleet = [
        seals(
            id=f"every-{every}", count=1, life_data=None, history=changed(every, 9), asset_class="a"
        )
        for every in (15, 60)
    ]
    assert 3 * 15 < wearwise.plan(plant(*fleet)).assets[0].policy.interval <= 60


def test_shutdowns_beyond_the_limit_are_not_called_todays_practice():
    answer = plan_one(seals(stops={"shutdown_every": 180}))
    assert (answer.policy.interval, today(answer)) == (180, None)
    assert says(answer.warnings, "Its cost is a guess")


def test_prevention_that_costs_more_than_a_failure_is_stopped():
    answer = plan_one(seals(costs={"preventive": 1000, "failure": 900}))
    assert answer.policy.kind == "run_to_failure"


def test_a_cap_or_a_pause_does_not_hide_an_unknown_cost():
    assert plan_one(seals(), planned_spend_cap=1000).policy.interval == 108
    paused = plan_one(seals(preventive_years=[False]), runs=50)
    assert says(paused.warnings, "Its cost is a guess")


def test_replacements_that_cause_failures_are_pointed_out():
    times = 400 * (-np.log((np.arange(400) + 0.5) / 400)) ** 2
    data = {"times": np.minimum(times, 90).tolist(), "failed": (times < 90).tolist()}
    assert says(plan_one(seals(life_data=data)).warnings, "themselves cause failures")


def test_erratic_planned_work_is_priced_at_its_mean_interval():
    ages = [15, 15, 90, 15, 150, 15, 15, 45]
    history = {"preventive_times": np.cumsum(ages), "since_last_failure": sum(ages)}
    answer = plan_one(seals(count=1, life_data=None, history=history))
    assert today(answer).interval == pytest.approx(np.mean(ages))


def test_a_member_that_failed_young_is_not_told_that_its_records_lack_anything():
    old = seals(count=1, life_data=None, history=changed(90, 20), asset_class="seals")
    history = {"times_between_failures": [30], "since_last_failure": 20}
    member = wearwise.plan(plant(old, old | {"id": "young", "history": history})).assets[1]
    assert today(member).interval == 90
    assert not says(member.warnings, "its records hold only failures")
