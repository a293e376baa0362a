"""Follow-ups, planned work, routine spending, downtime and meters."""

import datetime

import numpy as np
import pytest
import scipy.stats
from scipy import integrate, optimize

import wearwise
from tests.evidence.work_orders.made_up import (
    DAYS,
    START,
    calendar,
    given,
    loaded,
    order,
    told,
    wearing,
)
from tests.helpers import plant, pump


def day_of(row):
    return (datetime.date.fromisoformat(row["date"]) - START).days


def gaps(found):
    return [each.history.times_between_failures for each in found.assets]


@pytest.mark.parametrize("longest", [1, 5])
def test_follow_ups_join_their_failure_within_the_window_that_the_gaps_show(longest):
    rows, rng = wearing("abcdef"), np.random.default_rng(1)
    more = [
        order(day_of(row) + rng.integers(longest) + 1, row["asset"], 150.0) for row in rows[::2]
    ]
    keys = {"as_of": "2024-01-20"}
    clean, joined = loaded(rows, **keys), loaded(rows + more, **keys)
    assert gaps(joined) == gaps(clean)
    assert f"{len(more)} follow-ups joined a failure, each within {longest} day" in told(joined)
    assert sum(joined.past.failures.amounts) == 5000 * len(rows) + 150 * len(more)
    apart = loaded(rows + more, follow_up_days=0, **keys)
    assert sum(map(len, gaps(apart))) == sum(map(len, gaps(clean))) + len(more)


@pytest.mark.parametrize("daily", [0.005, 0.05, 0.5])
def test_failures_at_random_are_seldom_taken_for_follow_ups(daily):
    def joins(seed):
        rng = np.random.default_rng(seed)
        days = (np.flatnonzero(rng.random(700) < daily * each) for each in (0.3, 1, 1.5))
        return "joined" in told(
            loaded([order(day, str(n)) for n, own in enumerate(days) for day in own])
        )

    assert sum(map(joins, range(30))) <= 1


def test_a_budget_that_counts_failures_says_that_it_counts_days():
    rows = [order(day, cost=None, order=str(n)) for n, day in enumerate([1, 1, 90])]
    assert "Its 3 orders make 2 failures" in told(loaded(rows, costs={"failure": 1}))


def replacements(found):
    costs = [each.costs.preventive for each in found.assets]
    return {cost for each in costs if each for cost in each.samples}


@pytest.mark.parametrize(
    "words", [("Replace seal", "Monthly lube"), ("Job 12", "Job 7"), (None, None)]
)
def test_greasing_and_replacements_of_one_type_are_told_apart(words):
    seals = wearing(every=150, description=words[0])
    found = loaded(seals + calendar(30, 60.0, description=words[1]), planned_types=["PM"])
    assert replacements(found) == {1200}
    assert sum(found.past.routine.amounts) == 60 * len(calendar(30, 60.0))


@pytest.mark.parametrize(
    "work",
    [
        calendar(30, 500.0),
        calendar(90, 1200.0),
        calendar(60, 1200.0, description="Replace seal"),
        calendar(400, 1200.0, description="Cambio de aceite"),
        calendar(900, 90_000.0, description="Replace final drive"),
    ],
    ids=["monthly", "no restart", "says so, but no restart", "oil change", "dearer than a failure"],
)
def test_planned_work_that_failures_do_not_restart_after_is_routine(work):
    assert replacements(loaded(wearing() + work, planned_types=["PM"])) == set()


def test_prevention_that_works_is_a_replacement_though_it_is_regular():
    assert replacements(loaded(wearing(every=80), planned_types=["PM"])) == {1200}


def test_undescribed_work_that_leaves_no_failure_to_judge_by_is_kept_up_with_a_warning():
    rows = [*calendar(90, 1234.0), order(500, cost=5000.0)]
    plan = wearwise.plan(given(rows, planned_types=["PM"]))
    assert all(0 < plan.asset(name).policy.interval <= 1.2 * 90 for name in "abc")
    assert "do not settle: PM (63 orders of about 1,200)" in told(plan)


def test_planned_work_that_cost_nothing_is_named_without_a_cost():
    found = loaded(wearing() + calendar(30, 0.0, description="Grease"), planned_types=["PM"])
    assert '"Grease" (183 orders).' in told(found)


def test_a_type_listed_as_preventive_renews_but_for_what_is_plainly_greasing():
    work = calendar(30, 60.0, description="Grease") + calendar(200, 700.0, description="Job 4")
    assert replacements(loaded(wearing() + work, preventive_types=["PM"])) == {700}


def test_routine_work_is_a_line_of_the_budget_and_other_types_stay_out():
    rows = wearing() + calendar(30, 500.0)
    routine, out = (
        wearwise.plan(given(rows, runs=2000, **{key: ["PM"]}))
        for key in ("routine_types", "other_types")
    )
    line = routine.lines[0]
    assert (line.kind, [each.kind for each in out.lines]) == ("routine", [])
    assert (line.yearly_cost, line.budget.total.mean) == pytest.approx(
        [3 * 500 * 365 / 30] * 2, 0.03
    )
    assert routine.assets == out.assets
    assert routine.budget.total.mean == pytest.approx(
        out.budget.total.mean + line.budget.total.mean
    )
    assert routine.yearly_cost == pytest.approx(out.yearly_cost + line.yearly_cost)


def test_downtime_counts_in_the_decision_and_not_in_the_budget():
    life = scipy.stats.weibull_min(2.5, scale=200)

    def rate(age, planned, failed):
        return (planned * life.sf(age) + failed * life.cdf(age)) / integrate.quad(life.sf, 0, age)[
            0
        ]

    best = optimize.minimize_scalar(
        rate, bounds=(20, 300), args=(1400, 9000), options={"xatol": 1e-6}
    )
    outage = {"failure_hours": 20, "preventive_hours": 2, "hourly_cost": 200}
    plan = wearwise.plan(plant(pump(outage=outage), runs=20_000))
    policy, year, cash = plan.assets[0].policy, plan.budget.total, 365 * rate(best.x, 1000, 5000)
    assert (policy.interval, policy.yearly_cost) == pytest.approx((best.x, 365 * best.fun), 1e-5)
    assert plan.downtime_cost == policy.downtime_cost == pytest.approx(365 * best.fun - cash, 1e-5)
    assert year.mean == pytest.approx(cash, abs=4 * year.standard_error)


def test_downtime_hours_come_from_the_orders():
    rows = [
        order(1, downtime=4.0),
        order(99, downtime=8.0),
        order(150),
        order(200, type="PM", downtime=1.0),
    ]
    (asset,) = loaded(rows, preventive_types=["PM"], downtime_cost=50).assets
    assert asset.outage.to_mapping() == {
        "failure_hours": 6,
        "preventive_hours": 1,
        "hourly_cost": 50,
    }


def test_meters_give_ages_and_a_replaced_meter_is_bridged():
    readings = {0: 5000, 100: 6000, 200: 6500, 300: 7500, 400: 20, 500: 1020}
    rows = [order(day, meter=float(hours)) for day, hours in readings.items()]
    found = loaded([*rows, order(250, "b")], meter_unit="hour")
    metered, other = found.assets
    assert metered.history.times_between_failures == pytest.approx([1000, 500, 1000, 1000, 1000])
    assert (metered.time_unit, metered.usage_per_year) == ("hour", pytest.approx(9 * 365))
    assert other.history.since_last_failure == pytest.approx(9 * 250)
    assert "A meter falls or leaps in 1 place" in told(found)
    assert wearwise.plan(found).complete


def test_a_free_part_and_a_class_that_never_failed_are_planned():
    rows = [row | {"component": "seal"} for row in wearing()] + [
        order(DAYS // 2, cost=0.0, component="guard")
    ]
    plan = wearwise.plan(given(rows, asset_register=[{"asset": "idle", "asset_class": "fan"}]))
    assert plan.complete
    assert 0 < plan.asset("a/guard").policy.yearly_cost < plan.asset("a/seal").policy.yearly_cost
    assert 0 < plan.asset("idle").policy.yearly_cost < plan.asset("a/seal").policy.yearly_cost
