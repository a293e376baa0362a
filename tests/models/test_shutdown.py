"""A simple asset that can be replaced by plan only in fixed shutdowns."""

import numpy as np
import pytest

import wearwise
from tests.helpers import plan_one, plant, policies, pump, says, weibull


def event_by_event(shape, scale, every, multiple, cycles=60_000):
    """Failures and planned replacements per day, for one unit over a long time."""
    now, failures = 0.0, 0
    for life in (scale * np.random.default_rng(0).weibull(shape, cycles)).tolist():
        due = every * (round(now / every, 9) // 1 + multiple)
        failures += now + life < due
        now = min(now + life, due)
    return failures / now, (cycles - failures) / now


@pytest.mark.parametrize(("shape", "every"), [(2.5, 30), (2.5, 120), (6, 50), (1.6, 7)])
def test_the_best_shutdown_and_its_cost_match_a_plain_simulation(shape, every):
    policy = plan_one(pump(lifetime=weibull(shape, 200), stops={"shutdown_every": every})).policy
    best = policy.details["shutdowns"]
    costs = {
        multiple: np.dot(event_by_event(shape, 200, every, multiple), [5000, 1000])
        for multiple in {max(best - 1, 1), best, best + 1}
    }
    assert (policy.kind, policy.interval) == ("shutdown", best * every)
    assert policy.cost_rate == pytest.approx(costs[best], rel=0.01)
    assert costs[best] <= 1.003 * min(costs.values())


def test_frequent_shutdowns_cost_what_free_age_replacement_does():
    free, tied = plan_one(pump()), plan_one(pump(stops={"shutdown_every": 1}))
    assert tied.policy.cost_rate == pytest.approx(free.policy.cost_rate, rel=1e-3)
    assert set(policies(tied)) == {"shutdown", "run_to_failure"}


def test_shutdowns_that_are_too_far_apart_are_not_used():
    answer = plan_one(
        pump(stops={"shutdown_every": 730}, costs={"preventive": 2400, "failure": 5000})
    )
    assert answer.policy.kind == "run_to_failure"
    assert says(answer.reasons, "No shutdown pays")


def test_an_overdue_unit_waits_for_the_next_shutdown():
    asset = pump(lifetime=weibull(30, 1000), age=790, stops={"shutdown_every": 400})
    asset["stops"]["next_shutdown"] = 20
    answer = plan_one(asset, runs=500, years=3)
    assert (answer.policy.interval, answer.policy.due_in) == (800, 20)
    planned = [year.planned_spend for year in answer.budget.years]
    assert planned == pytest.approx([1000, 0, 1000], abs=15)


def test_a_repairable_system_is_replaced_in_a_shutdown():
    # The free optimum is 150 sqrt(15) = 581 days. Of 400 and 800, the later is cheaper.
    system = pump(
        lifetime=None,
        intensity={"power_law": {"shape": 2, "scale": 150}},
        costs={"replacement": 30_000, "failure": 2000},
        stops={"shutdown_every": 400, "next_shutdown": 50},
        age=300,
    )
    answer = plan_one(system)
    assert list(policies(answer)) == ["periodic_replacement"]
    assert (answer.policy.interval, answer.policy.due_in) == (800, 450)
    assert answer.policy.cost_rate == pytest.approx((30_000 + 2000 * (800 / 150) ** 2) / 800)


def test_todays_interval_is_priced_at_a_shutdown():
    answer = plan_one(pump(stops={"shutdown_every": 30}, current_policy=60))
    (today,) = (each for each in answer.alternatives if each.current)
    assert (today.kind, today.details["shutdowns"]) == ("shutdown", 2)
    simulated = np.dot(event_by_event(2.5, 200, 30, 2), [5000, 1000])
    assert today.cost_rate == pytest.approx(simulated, rel=0.01)


@pytest.mark.parametrize(
    ("stops", "complaint"),
    [
        ({"max_hours": 8}, "needs components or shutdowns"),
        ({"shutdown_every": 30, "preventive_cost": 5}, "preventive_cost needs components"),
        ({"shutdown_every": 30, "next_shutdown": 31}, "must be at most shutdown_every"),
    ],
)
def test_stops_that_a_simple_asset_cannot_have_are_refused(stops, complaint):
    with pytest.raises(wearwise.InvalidPlantError, match=complaint):
        wearwise.plan(plant(pump(stops=stops)))
