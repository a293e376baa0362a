"""Varying use, leases, tax, a finite horizon and a capital limit, against plain cash ledgers."""

import itertools
from typing import ClassVar

import numpy as np
import pytest

import wearwise
from tests.helpers import plan_one, plant, policies, says
from wearwise.testing import ModelContract
from wearwise_models.lcc.model import Lcc

# Made up.
VANS = {
    "price": 40_000,
    "interest_rate": 0.1,
    "resale_values": [30_000, 24_000, 19_000, 15_000, 12_000, 9500, 7500, 6000, 5000, 4000],
    "use_by_rank": [26_000, 22_000, 18_000, 14_000, 10_000, 6000],
    "cost_per_use": {"linear": {"start": 0.1, "slope": 0.000004}},
}
PRESS = {
    "price": 100_000,
    "running_costs": [200, 1600, 2700, 4300, 6200, 7800],
    "resale_values": [80_000, 60_000, 50_000, 30_000, 10_000, 5000],
}
TRUCK = {
    "price": 100,
    "interest_rate": 0.08,
    "running_costs": [5, 9, 16, 26, 39, 55, 74, 96],
    "resale_values": [70, 52, 40, 30, 22, 16, 12, 9],
}
TAX = {"rate": 0.35, "allowances": [0.2, 0.32, 0.192, 0.1152, 0.1152, 0.0576]}


def asset(capital, **keys):
    return {"id": "fleet", "time_unit": "year", "capital": capital} | keys


class TestCapital(ModelContract):
    model = Lcc()
    assets: ClassVar = [
        asset(VANS),
        asset(TRUCK | {"tax": TAX, "lease": {"payment": 30, "years": 5, "covers": 4}}, id="lease"),
        asset(TRUCK | {"horizon": 7}, id="ending", ages=[2, 5]),
        {
            "id": "slow",
            "costs": {"preventive": 900},
            "durations": {"preventive": 12},
            "operating_cost": {"linear": {"start": 5, "slope": 0.3}},
        },
    ]


@pytest.mark.parametrize(
    ("changes", "years", "cost"),
    [
        ({}, 6, 13_160.1),
        ({"use_by_rank": [16_000] * 6}, 8, 12_680.5),
        ({"interest_rate": 0}, 6, 9755.3),
        ({"interest_rate": 0, "use_by_rank": [16_000] * 6}, 6, 9755.3),
    ],
)
def test_the_known_lives_under_varying_use(changes, years, cost):
    policy = plan_one(asset(VANS | changes)).policy
    assert policy.interval == years
    assert policy.cost_rate == pytest.approx(6 * cost, rel=1e-5)


def test_the_cash_under_varying_use_is_that_of_a_fleet_ledger():
    odometers = np.cumsum([0, *VANS["use_by_rank"]])
    running = sum(
        0.1 * (b - a) + 0.000002 * (b * b - a * a) for a, b in itertools.pairwise(odometers)
    )
    policy = plan_one(asset(VANS, ages=[1, 2, 3, 4, 5, 6]), years=8).policy
    assert policy.details["cash"] == pytest.approx([40_000 - 9500 + running] * 8)
    assert policy.details["use_by_age"] == pytest.approx(VANS["use_by_rank"])


def after_tax_cost_of_owning(capital, years):
    rate, r = TAX["rate"], 1 / (1 + capital["interest_rate"])
    written = [capital["price"] * share for share in TAX["allowances"][:years]]
    sale = capital["resale_values"][years - 1]
    cost = capital["price"] - sum(rate * each * r**k for k, each in enumerate(written, 1))
    cost += sum((1 - rate) * each * r**k for k, each in enumerate(capital["running_costs"][:years]))
    return cost - (sale - rate * (sale - capital["price"] + sum(written))) * r**years


def test_the_known_lease_of_a_bus():
    bus = {"price": 100_000, "interest_rate": 0.065, "running_costs": [0] * 8, "tax": TAX}
    answer = plan_one(asset(bus | {"lease": {"payment": 16_900, "years": 8}}))
    lease = answer.policy.details["lease"]
    assert answer.policy.kind == "economic_life"
    assert [lease["present_cost"], lease["present_cost_of_buying"]] == pytest.approx(
        [71_232, 70_531], abs=1
    )
    assert lease["break_even_payment"] == pytest.approx(16_734, abs=1)


def test_tax_gives_each_life_the_annual_cost_before_tax_that_comes_to_the_same():
    costs = [
        after_tax_cost_of_owning(TRUCK, n) / 0.65 / sum(1.08**-k for k in range(1, n + 1))
        for n in range(1, 9)
    ]
    assert plan_one(asset(TRUCK | {"tax": TAX})).policy.curve.costs == pytest.approx(costs)


@pytest.mark.parametrize(("ratio", "kind"), [(0.99, "lease"), (1.01, "economic_life")])
def test_a_lease_wins_just_below_its_break_even_payment(ratio, kind):
    def answer(payment):
        offer = {"payment": payment, "years": 6, "covers": 4}
        return plan_one(asset(TRUCK | {"tax": TAX, "lease": offer}, count=3))

    lease = answer(30).policy.details["lease"]
    upkeep = sum((each - 4) * 1.08**-k for k, each in enumerate(TRUCK["running_costs"][:6]))
    payments = sum(1.08**-k for k in range(6))
    same_term = (after_tax_cost_of_owning(TRUCK, 6) / 0.65 - upkeep) / payments
    assert lease["break_even_payment"] == pytest.approx(same_term)
    assert answer(ratio * lease["break_even_at_best_life"]).policy.kind == kind


def test_a_unit_in_service_is_sold_and_then_its_lease_is_paid_each_year():
    offer = {"payment": 12, "years": 3, "covers": 2}
    answer = plan_one(asset(TRUCK | {"lease": offer}, age=6), years=4, runs=10)
    assert answer.policy.summary == "Sell it now, then lease it for 3 years at a time."
    assert [year.mean for year in answer.budget.years] == pytest.approx([15 - 16, 19, 26, 15])


def ledger(capital, age, sales, years):
    """The present cost and each year's purchases less sales; None if the data end too soon."""
    r, total, capital_spent = 1 / (1 + capital.get("interest_rate", 0)), 0, []
    for year in range(years):
        spent = 0
        if year in sales:
            spent, age = capital["price"] - capital["resale_values"][age - 1], 0
        if age == len(capital["running_costs"]):
            return None
        total += r**year * (spent + capital["running_costs"][age])
        capital_spent.append(spent)
        age += 1
    return total - r**years * capital["resale_values"][age - 1], capital_spent


def every_plan(capital, age, years):
    subsets = (each for n in range(years + 1) for each in itertools.combinations(range(years), n))
    return {sales: found for sales in subsets if (found := ledger(capital, age, sales, years))}


def test_the_known_horizon_has_a_tie():
    answer = plan_one(asset(PRESS | {"horizon": 4}, age=3), years=5, runs=10)
    details = answer.policy.details
    assert (details["present_cost"], details["replace_in_years"]) == (24_700, [1, 4])
    assert [each["replace_in_years"] for each in details["ties"]] == [[1, 2]]
    assert details["residual_value"] == 80_000
    assert says(answer.reasons, "Replacing it in year 1 and year 2 costs the same.")
    means = [year.mean for year in answer.budget.years]
    assert means == pytest.approx([50_200, 1600, 2700, 50_200 - 80_000, 0])


@pytest.mark.parametrize(
    ("capital", "age", "years"),
    [(PRESS | {"interest_rate": 0.1}, 3, 4), (TRUCK, 1, 9), (TRUCK, 8, 2)],
)
def test_the_horizons_plan_is_the_cheapest_of_all(capital, age, years):
    plans = every_plan(capital, age, years)
    best = min(plans, key=lambda sales: plans[sales][0])
    details = plan_one(asset(capital | {"horizon": years}, age=age)).policy.details
    assert details["replace_in_years"] == [year + 1 for year in best]
    assert details["present_cost"] == pytest.approx(plans[best][0])


def test_with_no_age_a_short_horizon_pays_the_price_or_the_whole_lease():
    offer = {"payment": 20, "years": 3}
    found = policies(plan_one(asset(TRUCK | {"horizon": 2, "lease": offer})))
    upkeep = 5 + 9 / 1.08
    assert found["finite_horizon"].details["present_cost"] == pytest.approx(
        100 + upkeep - 52 / 1.08**2
    )
    assert found["lease"].details["present_cost"] == pytest.approx(
        upkeep + 20 * (1 + 1 / 1.08 + 1 / 1.08**2)
    )


def test_a_capital_limit_gets_the_cheapest_years_for_each_unit():
    ages, years, cap = [3, 4, 4, 5], 4, 160
    fleet = asset(TRUCK | {"horizon": 6}, ages=ages, names=list("abcd"))
    plan = wearwise.plan(plant(fleet, years=years, planned_spend_cap=cap))
    totals = {(0,) * years: 0}
    for age in ages:
        grown = {}
        for (spent, cost), (own, more) in itertools.product(
            totals.items(), every_plan(TRUCK, age, 6).values()
        ):
            if max(both := tuple(np.add(spent, more[:years]).tolist())) <= cap:
                grown[both] = min(grown.get(both, np.inf), cost + own)
        totals = grown
    free = sum(min(cost for cost, _ in every_plan(TRUCK, age, 6).values()) for age in ages)
    assert plan.cap.met
    assert plan.assets[0].policy.details["present_cost"] == pytest.approx(min(totals.values()))
    assert plan.cap.extra_cost * years == pytest.approx(min(totals.values()) - free, rel=0.01)


def test_a_capital_limit_spreads_like_units_over_the_years_the_oldest_first():
    fleets = [asset(TRUCK, ages=[4, 4, 4, 4]), asset(TRUCK, id="old", ages=[6], names=["T1"])]
    plan = wearwise.plan(plant(*fleets, years=3, runs=10, planned_spend_cap=165))
    assert [year.planned_spend for year in plan.budget.years] == pytest.approx(
        plan.cap.planned_spend
    )
    assert max(plan.cap.planned_spend) <= 165
    young, old = (each.policy for each in plan.assets)
    assert [(row["year"], row["units"]) for row in young.details["replacements"]] == [
        (1, 1),
        (2, 2),
        (3, 1),
    ]
    assert (
        young.summary
        == "Replace 1 unit in year 1, 2 in year 2 and 1 in year 3, to keep within the cap."
    )
    assert old.details["replacements"] == [
        {"year": 1, "due_in": 0, "age": 6, "units": 1, "names": ["T1"]}
    ]


def running(duration, **keys):
    rising = {"linear": {"start": 5, "slope": 0.3}}
    return {
        "id": "kiln",
        "operating_cost": rising,
        "costs": {"preventive": 900},
        "durations": {"preventive": duration},
    } | keys


def test_a_replacement_that_takes_time_has_the_closed_forms_age():
    answer = plan_one(running(12))
    age = -12 + np.sqrt(12**2 + 2 * (900 - 5 * 12) / 0.3)
    assert answer.policy.interval == pytest.approx(age, rel=1e-4)
    assert answer.policy.cost_rate == pytest.approx(5 + 0.3 * age)
    assert answer.warnings == []


def test_nothing_is_spent_on_running_while_a_unit_is_replaced():
    answer = plan_one(running(12, age=20), runs=10)
    step, age, idle, spent = 0.01, 20, 0, 0
    for _ in range(round(365 / step)):
        if age >= answer.policy.interval:
            age, idle, spent = 0, round(12 / step), spent + 900
        if idle:
            idle -= 1
        else:
            spent, age = spent + step * (5 + 0.3 * (age + step / 2)), age + step
    assert answer.budget.total.mean == pytest.approx(spent, rel=1e-3)


def test_a_replacement_that_is_cheaper_than_running_does_not_keep_the_unit_down():
    answer = plan_one(running(200))
    assert answer.policy.interval == pytest.approx(np.sqrt(2 * 900 / 0.3), rel=1e-4)
    assert says(answer.warnings, "durations.preventive is not used")


@pytest.mark.parametrize(
    ("capital", "complaint"),
    [
        ({"price": 5}, "running_costs is missing"),
        (TRUCK | {"use_by_rank": [3, 2]}, "cost_per_use is missing"),
        (TRUCK | {"lease": {"payment": 3, "years": 9}}, "must be within the 8 years"),
        (TRUCK | {"lease": {"payment": 3, "years": 2, "covers": 4}}, "must be at most payment"),
        (TRUCK | {"tax": {"rate": 35}}, "tax.rate must be below 1"),
        (TRUCK | {"tax": {"rate": 0.3, "allowances": [0.6, 0.6]}}, "add up to at most 1"),
        (TRUCK | {"horizon": 0}, "horizon must be at least 1"),
    ],
)
def test_impossible_inputs_are_refused(capital, complaint):
    with pytest.raises(wearwise.InvalidPlantError, match=complaint):
        wearwise.plan(plant(asset(capital)))
