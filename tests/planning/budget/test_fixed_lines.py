"""The budget lines that analyses give: what they hold, and that every total takes them in."""

import json

import numpy as np
import pytest
from scipy import stats

import wearwise
from tests.helpers import plant, pump, registry_with, says
from tests.report.made_up import failures, ordered
from wearwise import sdk
from wearwise.report.sheets import overview, sheets

CREW = {"job_duration": 0.5, "member_cost": 200, "downtime_cost": 500}
STAGES = [{"id": "bay", "job_duration": 0.5, "member_cost": 300, "members": 2}]
WORKSHOP = {"stages": STAGES, "downtime_cost": 500}
BUDGETED = {"in_budget": True}
WAGES = 2 * 300 * 365


def fleet(rate, **more):
    life = {"exponential": {"mean": 1 / rate}}
    return {"id": "fleet", "lifetime": life, "costs": {"failure": 1}} | more


def without_and_with(given, door=wearwise.plan):
    return (door(given | {"workshop": WORKSHOP | {"in_budget": on}}) for on in (False, True))


def amounts(spending):
    return np.array([spending.mean, *(each.amount for each in spending.quantiles)])


@pytest.fixture(scope="module")
def orders():
    rows = failures(np.random.default_rng(0), assets=6, swing=0.6)
    return ordered(rows, "2023-06-15") | {"budget": {"runs": 200, "inflation": 0.1}}


def test_a_line_raises_every_total_by_its_cost_and_leaves_areas_and_cuts_alone():
    budget = {"runs": 200, "years": 2, "inflation": 0.1, "compare_patterns": True}
    given = plant(pump(count=5, area="pit"), planned_spend_cap=12_000, **budget)
    before, after = without_and_with(given)
    (line,) = after.lines
    assert (before.lines, line.kind, line.yearly_cost) == ([], "workshop", WAGES)
    assert after.yearly_cost == pytest.approx(before.yearly_cost + WAGES)
    for old, new in [
        (before.budget, after.budget),
        (before.without_prevention, after.without_prevention),
        (before.patterns[0].budget, after.patterns[0].budget),
    ]:
        assert amounts(new.years[1]) == pytest.approx(amounts(old.years[1]) + 1.21 * WAGES)
        assert amounts(new.total) == pytest.approx(amounts(old.total) + 2.31 * WAGES)
        assert new.total.planned_spend == old.total.planned_spend
    assert before.cap.cuts
    assert (after.areas, after.assets, after.cap.cuts) == (
        before.areas,
        before.assets,
        before.cap.cuts,
    )
    assert after.cap.frontier[0].yearly_cost == before.cap.frontier[0].yearly_cost + WAGES
    assert after.spread.margin == pytest.approx(before.spread.margin)
    rows = [row for row in overview(after).rows if row["level"] in ("asset", "line")]
    assert sum(row["yearly_cost"] for row in rows) == pytest.approx(after.yearly_cost)


def test_months_and_the_bridge_keep_a_line_apart_from_failures(orders):
    before, after = without_and_with(orders)
    assert [m.failures for m in after.months] == pytest.approx([m.failures for m in before.months])
    assert after.months[1].fixed == pytest.approx(1.1 * WAGES * 31 / 366)
    assert sum(month.total for month in after.months) == pytest.approx(after.budget.total.mean)
    assert sum(row["fixed"] for row in sheets(after)["months"].rows) == pytest.approx(1.1 * WAGES)
    old, new = ({s.kind: s.change for s in plan.bridge if s.change} for plan in (before, after))
    assert new == pytest.approx(
        old | {"workshop": WAGES, "inflation": old["inflation"] + WAGES / 10}
    )


def test_an_outlook_counts_a_line_by_the_day(orders):
    before, after = without_and_with(orders, lambda given: wearwise.outlook(given, 1e6))
    past, rest = WAGES * 166 / 365, 1.1 * WAGES * 199 / 366
    assert after.spent == pytest.approx(before.spent + past)
    assert after.expected == pytest.approx(before.expected + past + rest)
    assert after.percentiles == pytest.approx(np.add(before.percentiles, past + rest))
    assert says(after.warnings, "for Workshop, which is counted by the day")


class Rent(sdk.Analysis):
    name = "rent"

    def __init__(self, cost):
        self.cost = cost

    def adds_to_budget(self, facts):
        return True

    def analyse(self, choices):
        return sdk.Findings(lines=[sdk.FixedCost("Rent", "The rent of the store.", self.cost)])


def test_a_backtest_leaves_the_lines_out_as_the_orders_do(orders, tmp_path):
    plain, staffed = tmp_path / "plain.json", tmp_path / "staffed.json"
    plain.write_text(json.dumps(orders))
    staffed.write_text(json.dumps(orders | {"workshop": WORKSHOP | BUDGETED}))
    registry = registry_with(analyses=[Rent(9e4)])
    tests = wearwise.backtest(plain), wearwise.backtest(staffed, registry=registry)
    old, new = ([q.amount for year in each.plant_years for q in year.budgets] for each in tests)
    assert new == pytest.approx(old)


def test_any_plugin_can_give_a_line_even_with_no_runs():
    plan = wearwise.plan(plant(pump()), registry=registry_with(analyses=[Rent(700)]))
    assert [(line.kind, line.name, line.fixed) for line in plan.lines] == [("rent", "Rent", True)]
    assert plan.yearly_cost == pytest.approx(plan.assets[0].policy.yearly_cost + 700)


@pytest.mark.parametrize("cost", [float("nan"), -1])
def test_no_total_is_shown_without_a_line_that_it_should_hold(cost):
    plan = wearwise.plan(plant(pump(), runs=50), registry=registry_with(analyses=[Rent(cost)]))
    assert (plan.complete, plan.yearly_cost, plan.budget) == (False, None, None)
    assert says(plan.warnings, "its budget line Rent must cost from 0")


def test_the_crews_line_holds_wages_and_fees_and_no_downtime():
    own, mixed = (
        wearwise.plan(plant(fleet(9)) | {"crew": CREW | BUDGETED | more})
        for more in ({}, {"contractor_cost": 250})
    )
    assert own.lines[0].yearly_cost == own.analyses["crew"]["size"] * 200 * 365
    offer = mixed.analyses["crew"]["contracting"]
    assert mixed.lines[0].yearly_cost == pytest.approx(
        365 * (200 * offer["size"] + 250 * 9 * offer["share_of_jobs"])
    )
    both = {"crew": CREW | BUDGETED, "workshop": WORKSHOP | BUDGETED}
    assert says(wearwise.plan(plant(fleet(1)) | both).warnings, "their wages count twice")


def test_the_line_of_spares_holds_holding_and_orders_and_no_shortage_or_parts():
    terms = {"lead_time": 10, "holding_cost": 1, "shortage_cost": 9, "order_cost": 25}
    other = fleet(1, id="other", spares=terms)
    plan = wearwise.plan(plant(fleet(0.5, spares=terms | BUDGETED), other))
    found, demand = plan.assets[0].analyses["spares"], np.arange(50)
    positions = found["reorder_point"] + 1 + np.arange(found["order_quantity"])
    on_hand = np.maximum(positions[:, None] - demand, 0) @ stats.poisson.pmf(demand, 5)
    (line,) = plan.lines
    cash = 365 * (on_hand.mean() + 25 * 0.5 / found["order_quantity"])
    assert line.yearly_cost == pytest.approx(cash, rel=0.01)
    (fault,) = wearwise.validate(plant(fleet(1, spares={"lead_time": 10} | BUDGETED)))
    assert fault.field == "assets[0].spares.holding_cost"
