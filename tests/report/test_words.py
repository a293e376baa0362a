"""What a plant manager reads: savings, leeway, doubt, next year, rounding and like warnings."""

import re

import pytest

import wearwise
from tests.helpers import ROOT, plant, pump
from tests.report.test_terminal import asset_rows, printed
from wearwise.report import advice, alike, grids, sentences, totals
from wearwise.report.amounts import covering, rounded
from wearwise.report.html.asset_charts import asset_charts
from wearwise.report.html.page import render_html
from wearwise.report.html.plant_charts import pareto
from wearwise.report.next_year import leading_costs
from wearwise.spec import AssetPlan, Plan, PricedPolicy


def asset(id="a", warnings=(), **fields):
    policy = {"model": "m", "kind": "age", "summary": "Replace every 39 days.", "interval": 39}
    policy = PricedPolicy(**policy | {"cost_rate": 1, "yearly_cost": 365} | fields)
    own = {"count": 1, "time_unit": "day", "usage_per_year": 365, "warnings": list(warnings)}
    return AssetPlan(id=id, policy=policy, **own)


def plan_of(*assets, **fields):
    cost = sum(each.policy.yearly_cost for each in assets)
    return Plan(complete=True, assets=list(assets), yearly_cost=cost, seed=0, runs=0, **fields)


def case(name, runs):
    given = wearwise.load(ROOT / f"tests/cases/advice/{name}.yaml").to_mapping()
    return wearwise.plan(given | {"budget": {"runs": runs}})


@pytest.mark.parametrize(
    ("on_today", "on_failure", "told"),
    [
        (12_345, None, "That saves about 12,000 a year."),
        (
            93.43,
            34_019,
            "That saves about 93 a year. Against running to failure, it saves about 34,000 a year.",
        ),
        (None, 34_019, "That saves about 34,000 a year against running to failure."),
        (500, 500, "That saves about 500 a year on running to failure, as now."),
        (-250, -3, "That costs about 250 a year more than today's practice."),
        (0, 0, ""),
    ],
)
def test_savings_are_quoted_against_today_first(on_today, on_failure, told):
    assert advice.saving(asset(saving_on_current=on_today, yearly_saving=on_failure)) == told


def test_the_plants_saving_says_how_many_assets_it_covers():
    plan = plan_of(
        asset(saving_on_current=1234), asset("b"), saving_on_current=1234, yearly_saving=-5
    )
    assert totals.savings(plan) == (
        "The plan saves about 1,200 a year against today's practice, "
        "which is known for 1 of 2 assets."
    )


@pytest.mark.parametrize(
    ("low", "high", "fields", "told"),
    [
        (31.7, 48.4, {}, "from 32 to 48 days"),
        (32, None, {}, "of 32 days or longer"),
        (32, 1e9, {}, "of 32 days or longer"),
        (18_250, 32_850, {"interval": 27_584, "summary": "At 76 years."}, "from 50 to 90 years"),
        (38.9, 39.1, {}, ""),
        (20, 30, {}, ""),
        (32, 48, {"summary": "Replace every 39 days (32 to 48 costs within 5%)."}, ""),
        (32, 48, {"summary": "Replace once wear is at 6.7."}, ""),
    ],
)
def test_leeway_is_told_once_and_only_around_the_advised_interval(low, high, fields, told):
    found = advice.leeway(asset(near_optimal={"low": low, "high": high}, **fields))
    assert found == (told and f"Anything {told} does nearly as well.")


def test_far_work_is_due_in_years_and_has_no_day_after_a_century():
    near, far = asset(due_in=27_584), asset(due_in=3.6e12 / 24)
    assert (advice.due(near), advice.due(far)) == ("in 76 years", "in over 100 years")
    plan = plan_of(near, as_of="2025-12-31")
    assert advice.due_day(plan, near).year == 2101
    assert advice.due_day(plan, asset(due_in=365 * 300)) is None


def test_a_ruled_out_policy_shows_why_and_no_cost():
    plan = case("working-prevention", 0)
    (seal,) = plan.assets
    chosen, today, failure = grids.policies(seal).rows
    assert chosen[2:] == [rounded(seal.policy.expected_cost), rounded(seal.policy.yearly_cost)]
    assert today[0] == "Today's practice"
    assert "ruled out, because planned work ends" in failure[1]
    assert failure[2:] == ["not known", ""]
    assert list(plan.to_frame("policies").yearly_cost.isna()) == [False, False, True]
    curve = next(asset_charts(seal)).svg
    assert "Age, expected" in curve
    assert "Run to failure" not in curve


@pytest.mark.parametrize("runs", [0, 1000])
def test_a_young_fleet_leads_with_next_year(runs):
    plan = case("young-fleet", runs)  # 16 failures at 10,000 each
    spend = plan.budget.total.mean if runs else 160_000
    assert spend == pytest.approx(160_000, rel=0.07)  # the budget allows for uncertain parameters
    told = f"{round(spend, -4):,.0f}"
    sentence = f"Expect to spend about {told} next year. In the long run, a year costs far less."
    assert sentence in printed(plan)
    headline = render_html(plan).decode().partition('id="decision"')[2].partition("</section>")[0]
    assert told in headline
    assert "0.07" not in headline


def test_next_year_ranks_the_assets_where_it_leads():
    young = asset(
        "young", yearly_cost=1, details={"failures_per_year": 1, "failures_next_year": 9000}
    )
    plan = plan_of(*(asset(f"p{n}") for n in range(50)), young)
    assert asset_rows(printed(plan))[0][::2] == ["young", "9,000"]


def test_a_rare_failure_that_few_runs_miss_does_not_lead():
    rare = pump(lifetime={"exponential": {"mean": 1e7}})
    assert not leading_costs(wearwise.plan(plant(rare, runs=50))).next_year


@pytest.mark.parametrize(
    ("value", "estimate", "budget"),
    [
        (34_019, "34,000", "34,100"),
        (93.43, "93.4", "93.5"),
        (999.2, "999", "1,000"),
        (0.1 + 0.2, "0.3", "0.3"),
        (23_000, "23,000", "23,000"),
        (-1e-13, "0", "0"),
    ],
)
def test_estimates_are_rounded_and_budgets_still_cover(value, estimate, budget):
    assert (rounded(value), covering(value)) == (estimate, budget)


def test_inputs_have_plain_names():
    assert advice.input_name("costs.failure") == "The cost of a failure"
    assert advice.input_name("components[Seal_1].lifetime") == "Seal_1: how long it lasts"
    assert advice.input_name("options.lease.yearly_fee") == "Lease: yearly fee"


def test_pareto_bars_have_their_own_shares():
    plan = plan_of(*(asset(str(cost), yearly_cost=cost) for cost in (10, 60, 30)))
    assert re.findall(r">(\d+%)<", pareto(leading_costs(plan)).svg) == ["60%", "30%", "10%"]


def test_like_warnings_are_said_once_and_lend_no_figures():
    said = [("a", "Only 8 failures."), ("b", "Idle."), ("c", "Only 1 failure."), ("d", "Idle.")]
    assert list(alike.once(said)) == [
        ("a", "Only 8 failures. (The same goes for c, with other figures.)"),
        ("b", "Idle. (The same goes for d.)"),
    ]


def test_a_large_plant_prints_its_totals_first_and_few_lines():
    assets = [asset(f"p{n}", [f"Odd {'x' * (n % 60)}."]) for n in range(2000)]
    text = printed(plan_of(*assets))
    assert text.index("costs about 730,000 a year") < text.index("What to do")
    assert "And 45 more, of cheaper assets" in text
    assert len(text.splitlines()) < 60


@pytest.mark.parametrize(
    ("mean", "budget", "shown"), [(1_365_315, 1_412_000, "1,370,000"), (53_400, 68_000, "53,000")]
)
def test_the_mean_beside_a_budget_keeps_the_margin_between_them(mean, budget, shown):
    assert sentences.expected(mean, budget) == shown
