import math

import pytest
from scipy.optimize import brentq

import wearwise
from tests.helpers import plan_one, plant, says

# A textbook machine.
MACHINE = {
    "price": 10_000,
    "running_costs": [500, 1000, 2000, 3000, 4000],
    "resale_values": [7000, 5000, 4000, 3000, 2000],
}
OVERHAULED = MACHINE | {
    "overhauls": [{"after_year": 3, "cost": 4000}],
    "running_costs": [500, 1000, 2000, 600, 900],
}
BETTER = {
    "price": 9000,
    "running_costs": [100, 200, 900, 4000],
    "resale_values": [7000, 6000, 5000, 1000],
}


def truck(capital, **keys):
    return {"id": "truck", "time_unit": "year", "capital": capital} | keys


def payments(unit, age, sold_at, successor, life, years):
    """Each coming year's cash, by following the units one year at a time."""
    for _ in range(years):
        cash = 0
        if age == sold_at:
            cash = successor["price"] - unit["resale_values"][age - 1]
            unit, age, sold_at = successor, 0, life
        cash += sum(each["cost"] for each in unit.get("overhauls", ()) if each["after_year"] == age)
        yield cash + unit["running_costs"][age]
        age += 1


def present_cost(interest, *chain):
    return sum(cash / (1 + interest) ** year for year, cash in enumerate(payments(*chain, 900)))


@pytest.mark.parametrize("capital", [MACHINE, OVERHAULED])
def test_each_ages_annual_cost_is_the_interest_on_an_endless_chain(capital):
    policy = plan_one(truck(capital | {"interest_rate": 0.08}, count=2)).policy
    costs = [
        2 * 0.08 * (capital["price"] + present_cost(0.08, capital, 0, n, capital, n))
        for n in range(1, 6)
    ]
    assert policy.curve.costs == pytest.approx(costs)
    assert policy.interval == 1 + costs.index(min(costs))
    penalties = [row["penalty"] for row in policy.details["penalties"]]
    assert penalties == pytest.approx([cost - min(costs) for cost in costs])


@pytest.mark.parametrize("successor", [None, BETTER])
@pytest.mark.parametrize("capital", [MACHINE, OVERHAULED])
@pytest.mark.parametrize("age", range(6))
def test_keep_or_replace_and_its_cash_are_those_of_brute_force(age, capital, successor):
    given = capital | {"interest_rate": 0.08, "successor": successor}
    answer, coming = plan_one(truck(given, age=age), runs=200, years=8), successor or capital
    plans = [
        (sold, life)
        for sold in range(max(age, 1), 6)
        for life in range(1, len(coming["running_costs"]) + 1)
    ]
    costs = {plan: present_cost(0.08, capital, age, plan[0], coming, plan[1]) for plan in plans}
    sold, life = min(costs, key=costs.get)
    (verdict,) = answer.policy.details["keep_or_replace"]
    assert (answer.policy.due_in, answer.policy.interval, verdict["keep"]) == (
        sold - age,
        life,
        sold > age,
    )
    if 0 < age < 5:
        assert verdict["extra_cost_of_one_more_year"] == pytest.approx(
            costs[age + 1, life] - costs[age, life]
        )
    cash = list(payments(capital, age, sold, coming, life, 8))
    assert [year.mean for year in answer.budget.years] == pytest.approx(cash)
    assert answer.policy.details["cash"] == pytest.approx(cash)


def test_ages_and_rates_follow_the_time_unit_and_a_part_year_is_kept():
    yearly = plan_one(truck(MACHINE)).policy
    hourly = plan_one(
        truck(MACHINE, time_unit="hour", usage_per_year=5000, age=11_000), runs=200, years=2
    )
    assert hourly.policy.yearly_cost == pytest.approx(yearly.yearly_cost)
    assert (hourly.policy.interval, hourly.policy.due_in) == pytest.approx((15_000, 4000))
    assert [year.planned_spend for year in hourly.budget.years] == [10_000 - 4000, 0]


def test_the_end_of_the_data_is_never_passed_off_as_an_optimum():
    assert says(
        plan_one(truck(MACHINE | {"running_costs": [500] * 5})).warnings, "the last one in the data"
    )
    old = plan_one(truck(MACHINE, age=9))
    assert old.policy.overdue
    assert says(old.warnings, "only because its costs end there")
    assert plan_one(truck(MACHINE, age=2)).warnings == []


def test_a_worse_successor_is_a_warning():
    answer = plan_one(truck(MACHINE | {"successor": MACHINE | {"price": 20_000}}))
    assert says(answer.warnings, "costs more a year than buying the same again")


def filter_with(form, **keys):
    return {"id": "filter", "operating_cost": form, "costs": {"preventive": 100}} | keys


def test_a_linear_running_cost_has_its_closed_form():
    policy = plan_one(filter_with({"linear": {"start": 3, "slope": 0.02}}, count=4)).policy
    assert (policy.interval, policy.cost_rate) == pytest.approx((100, 4 * (3 + 2)))


def test_a_saturating_cost_is_replaced_where_it_meets_its_average():
    def excess(t):
        return (
            100 - 80 * math.exp(-0.21 * t) - (100 + 100 * t + 80 * math.expm1(-0.21 * t) / 0.21) / t
        )

    policy = plan_one(filter_with({"saturating": {"limit": 100, "gap": 80, "rate": 0.21}})).policy
    assert policy.interval == pytest.approx(brentq(excess, 1, 50))


@pytest.mark.parametrize(
    "form",
    [{"linear": {"start": 9, "slope": 0}}, {"saturating": {"limit": 9, "gap": 8, "rate": 0.1}}],
)
def test_where_no_age_pays_the_unit_is_kept(form):
    policy = plan_one(filter_with(form)).policy
    assert (policy.interval, policy.cost_rate) == (None, 9)


def test_costs_by_period_give_real_cash_from_a_known_age():
    asset = filter_with({"per_period": [10, 20, 30, 40, 50, 200]}, time_unit="month", age=3)
    answer = plan_one(asset, runs=200)
    assert (answer.policy.interval, answer.policy.due_in) == (4, 1)
    year = answer.budget.years[0]
    assert (year.planned_spend, year.mean) == pytest.approx((300, 300 + 40 + 100 + 100 + 60))
    assert says(
        plan_one(filter_with({"per_period": [10, 11]})).warnings, "the last one in the data"
    )


def test_a_sampled_price_is_drawn_for_each_purchase():
    capital = MACHINE | {"price": {"samples": [8000, 12_000]}}
    year = plan_one(
        truck(capital, age=3), runs=2000, parameter_uncertainty=False, confidence=[0.3, 0.7]
    ).budget.years[0]
    assert [each.amount for each in year.quantiles] == [8000 - 4000 + 500, 12_000 - 4000 + 500]


def test_equipment_that_pays_for_itself_by_resale_is_an_error_that_says_so():
    asset = truck({"price": 100, "running_costs": [1, 1], "resale_values": [150, 200]})
    assert "resale values exceed" in wearwise.plan(plant(asset)).assets[0].error
