"""Running costs by age, from made-up work orders and dates in service."""

import datetime

import numpy as np
import pytest

import wearwise
from benchmarks import running_costs
from tests.helpers import plan_one, says
from wearwise import stats
from wearwise.evidence.work_orders import expand_orders

TODAY = datetime.date(2025, 12, 31)
CAPITAL = {"price": 200_000, "interest_rate": 0.08}


def ago(days):
    return str(TODAY - datetime.timedelta(int(days)))


def export(*entries, trucks=12, **budget):
    """Six years of orders. A truck of age t costs 6,000 + 4,000 t a year, and 1,200 in routine."""
    rng, rows, register = np.random.default_rng(0), [], []
    for n in range(trucks):
        age = 365 * (2 + n)
        register.append({"asset": f"T{n}", "in_service": ago(age), "asset_class": "truck"})
        days = np.arange(min(age, 6 * 365))
        jobs = days[rng.random(days.size) < (6000 + 4000 * (age - days) / 365) / 1500 / 365]
        rows += [{"date": ago(day), "asset": f"T{n}", "type": "CM", "cost": 1500} for day in jobs]
        rows += [
            {"date": ago(day), "asset": f"T{n}", "type": "PM", "cost": 300} for day in days[::91]
        ]
    rules = {"failure_types": ["CM"], "routine_types": ["PM"], "asset_register": register}
    return {
        "time_unit": "day",
        "budget": {"runs": 500} | budget,
        "orders": rules | {"rows": rows, "as_of": ago(0)},
        "assets": list(entries),
    }


def true_annual_costs():
    discount = 1.08 ** -np.arange(41.0)
    running = 7200 + 4000 * (np.arange(40) + 0.5)
    return (200_000 + (running * discount[:-1]).cumsum()) / discount[1:].cumsum()


def test_an_export_and_a_price_give_a_fleets_economic_life_and_an_uncertain_budget():
    given = export({"id": "truck", "capital": CAPITAL})
    plan, truth = wearwise.plan(given), true_annual_costs()
    (fleet,) = plan.assets
    assert (fleet.count, plan.lines) == (12, [])
    assert truth[fleet.policy.details["years"] - 1] < 1.01 * truth.min()
    assert fleet.policy.yearly_cost == pytest.approx(12 * truth.min(), rel=0.05)
    year = fleet.budget.total
    assert year.mean == pytest.approx(fleet.policy.details["cash"][0], rel=0.02)
    assert year.quantiles[-1].amount - year.mean > 0.1 * (year.mean - year.planned_spend)
    assert [each.input for each in fleet.decision.evppi] == ["capital.past_costs"]
    past = expand_orders(given)["assets"][0]["capital"]["past_costs"]
    assert sum(past["amounts"]) == pytest.approx(
        sum(row["cost"] for row in given["orders"]["rows"]), rel=0.005
    )


def test_one_asset_learns_from_its_class_and_takes_its_routine_work_along():
    given = export({"id": "T3", "capital": CAPITAL}, runs=0)
    expanded = expand_orders(given)
    own = expanded["assets"][0]
    assert (own["names"], own["ages"], len(expanded["assets"])) == (["T3"], [5 * 365], 12)
    assert len(set(own["capital"]["past_costs"]["units"])) == 12
    others = [
        row for row in given["orders"]["rows"] if row["type"] == "PM" and row["asset"] != "T3"
    ]
    assert sum(expanded["past"]["routine"]["amounts"]) == 300 * len(others)
    answer = wearwise.plan(given).assets[0]
    assert answer.policy.summary.startswith("Keep it")
    assert says(answer.reasons, "of 12 units")


def test_an_asset_with_no_date_in_service_or_too_short_a_record_is_refused():
    given = export({"id": "T0", "capital": CAPITAL}, trucks=1)
    with pytest.raises(wearwise.InvalidPlantError, match="too few to show how costs rise"):
        wearwise.plan(given)
    del given["orders"]["asset_register"]
    with pytest.raises(wearwise.InvalidPlantError, match="if the register gives in_service"):
        wearwise.plan(given)


def test_many_records_give_the_true_curve_and_variances():
    rng, units = np.random.default_rng(1), np.arange(8000) // 5
    ages, factors = rng.uniform(0, 12, 8000), rng.gamma(10, 0.1, 1600)
    amounts = 200.0 * rng.poisson(5 * (ages + 0.5) ** 0.6 * factors[units])
    fit = stats.fit_cost_by_age(amounts, np.ones(8000), ages, units, None, 0)
    at = np.array([0.5, 5, 11])
    assert fit.mean(at) == pytest.approx(1000 * (at + 0.5) ** 0.6, rel=0.03)
    assert [fit.dispersion, fit.unit_variance] == pytest.approx([200, 0.1], rel=0.1)
    assert np.corrcoef(fit.unit_factors, factors)[0, 1] > 0.9


def test_the_benchmarks_budgets_at_80_and_95_percent_hold_about_as_often_as_they_say():
    trials = [running_costs.trial(running_costs.CURVES["linear"], 5, 4, n) for n in range(30)]
    assert np.mean(trials, axis=0)[3:5] == pytest.approx([0.8, 0.95], abs=0.1)


def test_a_unit_runs_up_costs_until_the_birthday_on_which_it_is_sold():
    def first_year(age):
        past = {"units": ["a"] * 20, "ages": [n + 0.5 for n in range(20)]}
        past["amounts"] = [1000 * (n + 1) for n in range(20)]
        capital = {"price": 10_000, "past_costs": past}
        details = plan_one(
            {"id": "a", "time_unit": "year", "age": age, "capital": capital}
        ).policy.details
        return details["cash"][0] - 10_000

    assert first_year(14) == pytest.approx(1000, rel=0.25)
    assert first_year(14.25) == pytest.approx(0.75 * 15_000 + 0.25 * 1000, rel=0.1)


def test_a_short_list_of_resale_values_does_not_end_the_fitted_costs():
    capital = CAPITAL | {"resale_values": [150_000, 120_000, 96_000]}
    whole = CAPITAL | {"resale_values": [150_000 * 0.8**n for n in range(40)]}
    short, long = (
        wearwise.plan(export({"id": "truck", "capital": each}, runs=0)).assets[0].policy
        for each in (capital, whole)
    )
    assert short.curve.costs == pytest.approx(long.curve.costs)


def test_units_that_are_left_out_of_a_fleet_are_named():
    given = export({"id": "Truck", "capital": CAPITAL}, {"id": "T5", "retired": True}, runs=0)
    rules = given["orders"]
    del rules["asset_register"][0]["in_service"]
    rules["rows"] = [row for row in rules["rows"] if row["asset"] != "T7" or row["date"] < ago(700)]
    plan = wearwise.plan(given)
    assert [(each.id, each.count) for each in plan.assets] == [("Truck", 9), ("T0", 1)]
    assert says(plan.warnings, "with no replacement: T0.")
    assert says(plan.warnings, "left the fleet Truck: T7.")


def test_an_entry_with_a_classs_name_and_its_own_costs_is_told_that_it_is_one_more_asset():
    entry = {"id": "truck", "capital": CAPITAL | {"running_costs": [1, 2]}}
    assert says(wearwise.plan(export(entry, trucks=3, runs=0)).warnings, "one more asset")


def test_each_purchase_falls_in_the_month_of_its_units_birthday():
    capital = {"price": 100, "running_costs": [1, 500, 500]}
    fleet = {"id": "a", "ages": [365 + 320, 365 + 165, 365 + 165], "capital": capital}
    plan = wearwise.plan({"time_unit": "day", "as_of": "2025-12-31", "assets": [fleet]})
    assert [month.planned for month in plan.months] == pytest.approx(
        [0, 100, *[0] * 4, 200, *[0] * 5]
    )
