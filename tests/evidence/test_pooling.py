"""Assets with a class: what they learn from each other, and what the budget shares."""

import numpy as np
import pytest
import scipy.stats

import wearwise
from benchmarks.pooling import made_up
from tests.evidence.work_orders.made_up import DAYS, given, order
from tests.helpers import BEARING, WORSENING, plant, pump, recorded, says
from wearwise import planning
from wearwise.evidence.pooling.members import members_of
from wearwise.evidence.pooling.shapes import pool_shapes


def at_random(rates, seed=0, cost=1000.0):
    """Orders for assets whose rates a year are given for each of five years."""
    rng = np.random.default_rng(seed)
    return [
        order(365 * year + day, f"a{n}", cost, order=f"{n} {year} {day}")
        for n, own in enumerate(rates)
        for year, rate in enumerate(np.broadcast_to(own, 5))
        for day in np.flatnonzero(rng.random(365) < rate / 365)
    ]


def member(name, gaps, tail=1.0, **changes):
    history = {"times_between_failures": list(gaps), "since_last_failure": tail}
    return pump(id=name, lifetime=None, history=history, asset_class="seal") | changes


def seals(count=12, seed=0):
    rng = np.random.default_rng(seed)
    costs = (
        {"failure": {"samples": rng.gamma(9, 500, 4).tolist()}, "preventive": 900}
        for _ in range(count)
    )
    return [
        member(f"s{n}", 200 * rng.weibull(3, 4), 50.0, costs=own) for n, own in enumerate(costs)
    ]


def test_an_asset_with_no_records_gets_its_classs_life_and_cost():
    new = {"id": "new", "asset_class": "seal", "costs": {"preventive": 900}}
    plan = wearwise.plan(plant(*seals(40), new))
    life, (seal,) = plan.asset("new").evidence.lifetime.weibull, plan.classes
    assert (life.shape, life.scale, seal.failure_cost) == pytest.approx((3, 200, 4500), rel=0.12)
    assert (plan.asset("new").policy.kind, seal.assets, seal.failures) == ("age", 41, 160)
    assert seal.yearly_cost == pytest.approx(plan.yearly_cost)
    assert seal.advice.startswith("Wears out")


def test_a_shape_from_a_few_failures_is_shrunk_and_one_from_many_is_kept():
    many = 200 * np.random.default_rng(1).weibull(1.6, 400)
    plan = wearwise.plan(plant(*seals(), member("few", [170, 172, 174, 176]), member("many", many)))
    own, _, _ = scipy.stats.weibull_min.fit(many, floc=0)
    assert plan.asset("few").evidence.lifetime.weibull.shape < 6
    assert plan.asset("many").evidence.lifetime.weibull.shape == pytest.approx(own, rel=0.03)


def test_an_asset_with_no_class_owes_nothing_to_its_neighbours():
    alone, among = (
        wearwise.plan(plant(recorded(BEARING), *more, runs=300)) for more in ([], seals())
    )
    assert alone.assets[0] == among.assets[0]


def test_a_trend_in_a_few_failures_is_not_extrapolated_and_a_long_one_can_be_acted_on():
    costs = {"failure": 100, "replacement": 2000}
    brief = member("brief", np.array(WORSENING) / 10, costs=costs)
    long = member("long", np.array(WORSENING) * 2.0, costs=costs)
    assert [wearwise.plan(plant(each)).assets[0].policy.model for each in (brief, long)] == [
        "renewal",
        "nhpp",
    ]


def test_week_old_assets_in_a_new_class_get_the_plants_rate():
    old = [{"asset": f"a{n}", "in_service": "2019-01-01", "asset_class": "old"} for n in range(20)]
    new = [{"asset": f"n{n}", "in_service": "2023-12-23", "asset_class": "new"} for n in range(4)]
    rows = at_random([0.5] * 20)
    before, after = (
        wearwise.plan(given(rows, runs=4000, as_of="2023-12-30", asset_register=each)).budget.total
        for each in (old, old + new)
    )
    assert after.mean == pytest.approx(before.mean * 24 / 20, rel=0.08)


def test_recent_years_count_for_more_only_where_the_records_say_so():
    swapped = [[30, 30, 30, 3, 3], [3, 3, 3, 30, 30]] * 5
    steady, changed = (wearwise.plan(given(at_random(each))) for each in ([30, 3] * 5, swapped))
    assert steady.shared.yearly_weight >= 0.9 > changed.shared.yearly_weight
    rates = np.array([each.policy.yearly_cost for each in changed.assets]) / 1000
    assert (rates[::2].mean(), rates[1::2].mean()) == pytest.approx((3, 30), abs=5)  # of 19, 14


def test_hard_years_widen_the_plants_budget_and_the_spread_says_so():
    calm, rough = (
        wearwise.plan(given(at_random([10 * np.array(years)] * 40), runs=2000))
        for years in ([1] * 5, [1.3, 0.7, 1.0, 1.35, 0.75])
    )
    assert (
        calm.budget.total.amount_at(0.95)
        < 1.25 * 400_000
        < 1.4 * 400_000
        < rough.budget.total.amount_at(0.95)
    )
    spread = rough.spread
    assert calm.spread.shared < spread.shared > 0.8
    assert spread.chance + spread.thin_data + spread.shared == pytest.approx(1)


def test_past_costs_are_brought_to_next_years_prices():
    rng = np.random.default_rng(0)
    rows = [
        order(day, f"a{n}", rng.gamma(9, 100) * 1.1 ** (day / 365 - 0.5), order=f"{n} {day}")
        for n in range(5)
        for day in np.flatnonzero(rng.random(3650) < 30 / 365)
    ]
    plan = wearwise.plan(given(rows))
    assert plan.classes[0].failure_cost == pytest.approx(900 * 1.1**10, rel=0.05)


def test_assets_that_have_not_failed_yet_get_a_line_with_their_true_share():
    plans = [wearwise.plan(given(at_random([0.1] * 600, seed), runs=0)) for seed in range(3)]
    lines = sum(line.yearly_cost for plan in plans for line in plan.lines)
    assert lines == pytest.approx(sum(100 * (600 - len(plan.assets)) for plan in plans), rel=0.15)
    assert sum(plan.yearly_cost for plan in plans) == pytest.approx(3 * 60_000, rel=0.08)


def test_first_failures_go_on_where_no_asset_has_failed_twice():
    rows = [order(36.5 * n, f"a{n}", 1000) for n in range(50)]
    assert wearwise.plan(given(rows, runs=2000)).budget.total.mean == pytest.approx(
        10_000, rel=0.12
    )


def test_first_failures_go_on_where_the_assets_on_record_wear_out():
    rng = np.random.default_rng(0)
    days = np.arange(100)[:, None] * 18 + np.c_[np.zeros(100), 1200 * rng.weibull(6, 100)]
    rows = [order(day, f"a{n}", 1000) for n, own in enumerate(days) for day in own if day < DAYS]
    plan = wearwise.plan(given(rows, runs=0))
    assert plan.classes[0].advice.startswith("Wears out")
    assert plan.lines[0].yearly_cost == pytest.approx(1000 * 365 / 18, rel=0.25)


def test_a_stated_level_is_drawn_once_a_run_for_all_assets():
    assets = [
        pump(id=str(n), lifetime={"exponential": {"mean": 1}}, costs={"failure": 1})
        for n in range(30)
    ]
    levels = {"failures": {"shock": 0.3}, "prices": {"shock": 0.4}}
    plan = wearwise.plan(plant(*assets, runs=10_000) | {"levels": levels})
    truth = scipy.stats.lognorm(0.5, scale=30 * 365 * np.exp(-(0.5**2) / 2))
    assert [plan.budget.total.amount_at(each) for each in (0.5, 0.8, 0.95)] == pytest.approx(
        truth.ppf([0.5, 0.8, 0.95]), rel=0.025
    )
    assert plan.shared.failures.stated


@pytest.mark.parametrize(
    ("cost", "keys"),
    [
        ({"samples": [300, 500, 800, 1200, 9000]}, {}),
        ({"low": 500, "high": 4000}, {"asset_class": "x"}),
    ],
)
def test_a_mean_cost_that_assets_share_is_drawn_once(cost, keys):
    one = pump(lifetime={"exponential": {"mean": 30}}, costs={"failure": cost}, **keys)
    many, counted = (
        wearwise.plan(plant(*each, runs=4000)).budget.total.amount_at(0.95)
        for each in ([one | {"id": str(n)} for n in range(50)], [one | {"count": 50}])
    )
    assert many == pytest.approx(counted, rel=0.03)


def test_thin_fits_with_no_class_are_told_to_take_one_and_with_one_add_up():
    classed, truth = made_up(100, False, 0)
    alone = [
        {key: value for key, value in each.items() if key != "asset_class"}
        for each in classed["assets"]
        if each["costs"]
    ]
    assert says(wearwise.plan(classed | {"assets": alone}).warnings, "asset_class")
    plan = wearwise.plan(classed)
    assert not plan.warnings
    assert plan.budget.total.mean == pytest.approx(truth.mean(), rel=0.15)


def test_a_pooled_plan_is_the_same_on_two_workers_and_in_any_order():
    rows = at_random([0.4] * 90 + [20] * 3)
    plan = wearwise.plan(given(rows, runs=6000))
    assert plan == wearwise.plan(given(rows, runs=6000), workers=2)
    assert plan.budget == wearwise.plan(given(rows[::-1], runs=6000)).budget


def test_a_class_changes_no_answer_with_the_units():
    def in_hours(asset):
        history = {key: np.multiply(value, 24).tolist() for key, value in asset["history"].items()}
        return asset | {"history": history, "time_unit": "hour"}

    days, hours = (wearwise.plan(plant(*each)) for each in (seals(), map(in_hours, seals())))
    assert [24 * each.policy.interval for each in days.assets] == pytest.approx(
        [each.policy.interval for each in hours.assets], rel=1e-5
    )


@pytest.mark.parametrize(
    ("asset", "description"),
    [
        ({"id": "a", "asset_class": "x", "costs": {"failure": 1}}, "has no records to learn from"),
        (member("a", [5, 6], costs={}), "costs.failure is missing"),
    ],
)
def test_a_class_with_nothing_to_give_is_refused(asset, description):
    (fault,) = wearwise.validate(plant(asset))
    assert description in fault.description


def test_failures_at_random_are_not_taken_for_wear():
    plans = [wearwise.plan(given(at_random([1] * 20, seed), runs=0)) for seed in range(10)]
    families = [each.evidence.lifetime.family for plan in plans for each in plan.assets]
    assert families.count("weibull") < 0.05 * len(families)


def test_discounting_old_years_does_not_lengthen_lives():
    rng = np.random.default_rng(0)
    ends = (3 * rng.weibull(2, (400, 12))).cumsum(axis=1)
    assets = [
        member(str(n), np.diff(own[own < 10], prepend=0), 10 - own[own < 10][-1], time_unit="year")
        for n, own in enumerate(ends)
    ]
    members, _ = members_of(planning.cases_of(plant(*assets), wearwise.Registry.installed()))
    (prior,) = pool_shapes(members, 0.6).priors
    assert np.exp(prior.mean * [1, -1]) == pytest.approx([2, 3 * np.pi**0.5 / 2], rel=0.08)


def test_a_fit_of_the_shapes_that_has_not_settled_is_warned_of(monkeypatch):
    given = plant(*seals(4), runs=0)
    assert not says(wearwise.plan(given).warnings, "did not settle")
    monkeypatch.setattr("wearwise.stats.inference.pooled_weibull._MOST_ITERATIONS", 1)
    assert says(wearwise.plan(given).warnings, "did not settle")
