import numpy as np
import pytest

import wearwise
from tests.helpers import SEASONAL, plan_one, plant, pump, says


def spending(values, periods_per_year=4, name="crane"):
    return {"id": name, "spend": {"values": values, "periods_per_year": periods_per_year}}


def noise(seed, size):
    return np.random.default_rng(seed).standard_normal(size)


@pytest.mark.parametrize("seed", range(4))
def test_the_answer_does_not_depend_on_the_currency(seed):
    values = np.exp(0.15 * noise(seed, 20) + 0.02 * np.arange(20)) * np.resize([1, 1.3, 0.9, 1], 20)
    plain, *others = (
        plan_one(spending(values * unit), runs=200).budget.total.mean / unit
        for unit in (1, 18.37, 1e9)
    )
    assert others == pytest.approx([plain] * 2, rel=1e-7)


def test_a_cycle_of_overhauls_is_found_in_yearly_data():
    values = 100 + 4 * noise(0, 14) + np.resize([0, 0, 250], 14)
    details = plan_one(spending(values, 1), years=3).policy.details
    assert details["season"] == 3
    assert details["years"] == pytest.approx([350, 100, 100], rel=0.1)


def test_noise_is_seldom_taken_for_a_cycle():
    assets = [spending(100 + 10 * noise(seed, 18), 1, str(seed)) for seed in range(40)]
    assert (
        sum(asset.policy.details["season"] > 1 for asset in wearwise.plan(plant(*assets)).assets)
        <= 1
    )


def test_weeks_are_added_up_so_that_a_season_can_be_found():
    weeks = np.arange(52 * 4 + 3)
    values = 100 + 40 * np.sin(2 * np.pi * weeks / 52) + 5 * noise(0, weeks.size)
    policy = plan_one(spending(values, 52)).policy
    assert (policy.details["season"], policy.yearly_cost) == (13, pytest.approx(5200, rel=0.02))


def test_the_held_out_error_is_that_of_forecasts_made_without_those_years():
    error, actual = plan_one(spending(SEASONAL)).policy.details["held_out"], np.array(SEASONAL[12:])
    made = [plan_one(spending(SEASONAL[:end])).policy.details["forecast"] for end in (12, 16, 20)]
    assert error["mape"] == pytest.approx(np.mean(np.abs(np.concatenate(made) - actual) / actual))
    assert error["last_year_mape"] == pytest.approx(
        np.mean(np.abs(SEASONAL[8:20] - actual) / actual)
    )
    assert error["rating"] == "excellent"


@pytest.mark.parametrize(
    ("values", "yearly", "warning"),
    [
        ([90, 110, 100], None, "only 3 quarters"),
        ([100, 200, 300, 400, 500], None, "only 5 quarters"),
        ([70], 280, "only one quarter"),
        ([50] * 12, 200, "never varies"),
        ([0] * 12, 0, "never varies"),
        ([0, 40, 0, 0, 55, 0, 10, 0, 0, 70, 0, 0], None, "only 4 quarters of spending"),
        ([-5, -9, -7], 0, "credits exceed"),
    ],
)
def test_an_awkward_series_is_forecast_with_a_warning(values, yearly, warning):
    answer = plan_one(spending(values), runs=2000, years=2, confidence=[0.01])
    assert says(answer.warnings, warning)
    assert yearly is None or answer.policy.yearly_cost == pytest.approx(yearly)
    assert min(year.amount_at(0.01) for year in answer.budget.years) >= 0


@pytest.mark.parametrize("values", [[90, 110, 100], [0, 40, 0, 0, 55, 0, 10, 0, 0, 70, 0, 0]])
def test_a_thin_record_with_no_trend_is_forecast_near_its_mean(values):
    standard_error = np.std(values, ddof=1) / np.sqrt(len(values))
    assert plan_one(spending(values)).policy.yearly_cost / 4 == pytest.approx(
        np.mean(values), abs=standard_error / 2
    )


@pytest.mark.parametrize("values", [[70, 90], [0, 0, 0, 80, 0, 90], [80, 800]])
def test_the_doubt_of_a_thin_record_does_not_empty_the_budget(values):
    answer = plan_one(spending(values), runs=4000)
    assert answer.budget.total.amount_at(0.8) > 4 * np.mean(values)
    assert answer.budget.total.mean == pytest.approx(
        answer.policy.yearly_cost, abs=4 * answer.budget.total.standard_error
    )


def test_a_fall_goes_on_in_proportion_and_so_never_passes_zero():
    values = 1000 * 0.7 ** np.arange(14)
    answer = plan_one(spending(values[:10] * (1 + 0.01 * noise(0, 10)), 1), years=4)
    assert answer.policy.details["years"] == pytest.approx(values[10:], rel=0.03)


def test_lines_add_up_and_those_that_move_together_widen_the_budget():
    def total(first, second):
        lines = [{"name": "labour", "values": first}, {"name": "parts", "values": second}]
        return plan_one({"id": "a", "spend": {"lines": lines, "periods_per_year": 4}}, runs=20_000)

    one, other = 100 + 10 * noise(0, 60), 100 + 10 * noise(1, 60)
    alone, twice, apart = plan_one(spending(one), runs=20_000), total(one, one), total(one, other)
    assert twice.policy.yearly_cost == pytest.approx(2 * alone.policy.yearly_cost)
    assert [line["name"] for line in twice.policy.details["lines"]] == ["labour", "parts"]
    assert twice.budget.total.standard_error > 1.2 * apart.budget.total.standard_error
    assert twice.budget.total.standard_error == pytest.approx(
        2 * alone.budget.total.standard_error, rel=0.05
    )


def test_spending_is_forecast_only_where_there_is_no_other_evidence():
    asset = pump(spend=spending(SEASONAL)["spend"])
    answer = plan_one(asset)
    assert answer.policy.model == "renewal"
    assert says(answer.warnings, "uses spend")
    assert plan_one(asset | {"model": "forecasting"}).policy.kind == "forecast"


def test_a_line_that_runs_out_takes_nothing_from_the_others():
    falling, level = 1000 * 0.6 ** np.arange(10) * (1 + 0.05 * noise(0, 10)), 500 + 8 * noise(1, 10)
    lines = [{"name": "old", "values": falling}, {"name": "new", "values": level}]
    answer = plan_one(
        {"id": "a", "spend": {"lines": lines, "periods_per_year": 1}}, runs=500, years=6
    )
    assert answer.budget.years[-1].mean == pytest.approx(500, rel=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_two_years_with_a_yearly_peak_are_forecast_like_them(seed):
    values = 100 + 3 * noise(seed, 24) + np.resize([0] * 11 + [2950], 24)
    assert plan_one(spending(values, 12)).policy.yearly_cost == pytest.approx(4150, rel=0.05)


def test_one_spike_does_not_put_the_budget_below_every_year():
    year = plan_one(
        spending([100, 104, 98, 101, 97, 103, 99, 100, 102, 900], 1), runs=2000
    ).budget.years[0]
    assert year.amount_at(0.5) > 97


@pytest.mark.parametrize(
    ("values", "year", "yearly", "warning"),
    [
        ([0] * 20 + [1000, 1020, 980, 1010] * 7, 12, 12_030, "before its time"),
        ([1000, 1020, 980, 1010] * 6 + [0] * 24, 12, None, "If it is retired"),
        ([0, 0, 900] * 4 + [0, 0], 1, 900, "only 4 years of spending"),
        ([100 + 5 * n + n * n * 7 % 3 for n in range(10)], 12, None, "for longer than its record"),
    ],
)
def test_the_order_of_zeros_and_the_reach_of_a_trend_are_heeded(values, year, yearly, warning):
    answer = plan_one(spending(values, year))
    assert says(answer.warnings, warning)
    assert yearly is None or answer.policy.yearly_cost == pytest.approx(yearly, rel=0.02)


def test_a_forecast_far_outside_the_last_years_is_doubted():
    def warnings(values):
        return plan_one({"id": "a", "spend": {"values": values, "periods_per_year": 4}}).warnings

    assert says(warnings([10, 12, 9, 11, 20, 29, 42, 50, 61, 69, 82, 90]), "has a cause")
    assert not says(warnings([50, 52, 49, 51] * 3), "has a cause")
