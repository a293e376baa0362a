"""Dear jobs, credits, steps, partly booked periods, lumps and noise, in made-up spending."""

import numpy as np
import pytest

import wearwise
from benchmarks import forecasts
from tests.helpers import plan_one, plant, says


def usual(periods, sigma=0.04, seed=0):
    return 1000 * np.exp(sigma * np.random.default_rng(seed).standard_normal(periods))


def asset(values, year=12, **options):
    spend = {"values": values, "periods_per_year": year}
    return {"id": "crane", "spend": spend, "options": {"forecasting": options}}


def forecast(values, year=12, runs=0, **options):
    return plan_one(asset(values, year, **options), runs=runs)


def with_extra(values, extra):
    values[[period - 1 for period in extra]] += list(extra.values())
    return values


@pytest.mark.parametrize(
    ("year", "periods", "extra"),
    [
        (12, 24, {1: 8000}),
        (12, 24, {11: 8000}),
        (12, 24, {24: 8000}),
        (12, 24, {23: 4000, 24: 4000}),
        (12, 24, {23: 2000, 24: 6000}),
        (4, 12, {12: 5000}),
        (1, 10, {10: 4000}),
        (52, 60, {59: 9000, 60: 9000}),
    ],
)
def test_a_dear_job_leaves_the_level_but_stays_in_the_budget(year, periods, extra):
    values = with_extra(usual(periods), extra)
    answer, job = forecast(values, year, runs=2000), sum(extra.values())
    level, budget, details = 1000 * year, answer.budget.total, answer.policy.details
    assert details["one_offs"] == list(extra)
    assert details["one_off_provision"] == pytest.approx(job * year / periods, rel=0.15)
    assert 0.97 * values.mean() * year < answer.policy.yearly_cost < 1.3 * values.mean() * year
    assert budget.amount_at(0.95) > level + 0.8 * job
    assert says(answer.reasons, "one-off work")
    never_again = forecast(values, year, one_offs=list(extra), one_offs_recur=False)
    assert never_again.policy.yearly_cost == pytest.approx(level, rel=0.03)


@pytest.mark.parametrize(("year", "periods", "lasted"), [(12, 30, 5), (4, 16, 4), (1, 12, 3)])
def test_a_step_is_allowed_for_while_unclear_and_followed_once_it_has_lasted(year, periods, lasted):
    def stepped(since):
        return usual(periods) * np.where(np.arange(periods) < periods - since, 1, 2)

    unclear, clear = forecast(stepped(2), year, runs=2000), forecast(stepped(lasted), year)
    assert unclear.budget.total.amount_at(0.5) < 1300 * year
    assert unclear.budget.total.amount_at(0.95) > 1850 * year
    assert says(unclear.warnings, f"options.forecasting.steps to [{periods - 1}]")
    assert clear.policy.yearly_cost == pytest.approx(2000 * year, rel=0.1)
    assert clear.policy.details["steps"] == [periods - lasted + 1]
    stated = forecast(stepped(2), year, steps=[periods - 1])
    assert stated.policy.yearly_cost == pytest.approx(2000 * year, rel=0.06)


def test_a_partly_booked_month_does_not_hide_a_step_before_it():
    values = usual(30) * ([1] * 26 + [2, 2, 2, 0.3])
    answer = forecast(values, runs=2000)
    assert answer.budget.total.amount_at(0.5) < 22_000 < answer.budget.total.amount_at(0.95)
    assert answer.policy.details["partly_booked"] == [30]


@pytest.mark.parametrize(
    ("year", "periods", "shares"),
    [(12, 24, [0.2]), (12, 24, [0]), (12, 30, [0.6, 0.1]), (4, 8, [0.4]), (1, 8, [0.3])],
)
def test_partly_booked_periods_are_named_and_left_out(year, periods, shares):
    values = usual(periods)
    values[-len(shares) :] *= shares
    answer = forecast(values, year)
    assert answer.policy.yearly_cost == pytest.approx(1000 * year, rel=0.06)
    assert answer.policy.details["partly_booked"] == [*range(1, periods + 1)][-len(shares) :]
    assert says(answer.warnings, "last_period to complete")
    assert "booked so far" in answer.policy.summary or not values[-year:].any()
    assert forecast(values, year, last_period="complete").policy.details["partly_booked"] == []


def test_a_period_stated_to_be_partly_booked_counts_for_nothing():
    one, other = (
        forecast([*usual(23), last], last_period="partly_booked").policy for last in (950, 5000)
    )
    assert one.yearly_cost == other.yearly_cost
    assert one.details["held_out"]["periods"] == 11


def test_a_month_that_is_empty_every_year_is_not_taken_as_unbooked():
    answer = forecast(usual(24) * np.resize([1] * 11 + [0], 24))
    assert answer.policy.details["partly_booked"] == []
    assert answer.policy.yearly_cost == pytest.approx(11_000, rel=0.03)


def test_merged_weeks_and_shorter_lines_are_named_by_the_numbers_given():
    lines = [
        {"name": "labour", "values": usual(130)},
        {"name": "parts", "values": with_extra(usual(110, seed=1), {101: 20_000})},
    ]
    answer = plan_one({"id": "a", "spend": {"lines": lines, "periods_per_year": 52}})
    found = [line["one_offs"] for line in answer.policy.details["lines"]]
    assert found == [[], [119, 120, 121, 122]]  # the job is in week 20 + 101
    assert says(answer.reasons, "parts: It spent about 20,000 more than usual in weeks 119 to 122")


@pytest.mark.parametrize(
    ("extra", "yearly"),
    [
        ({24: -5000}, 12_000),
        ({10: 6000, 15: -6000}, 12_000),
        ({3: -3000, 8: -3000, 14: -3000, 21: -3000}, 12_000 - 3 * 3000 / 2),
    ],
)
def test_a_credit_counts_as_a_refund_or_if_it_recurs(extra, yearly):
    answer = forecast(with_extra(usual(24), extra))
    assert answer.policy.yearly_cost == pytest.approx(yearly, rel=0.04)
    assert says(answer.reasons, "with credits")


def test_a_period_stated_to_be_ordinary_is_no_one_off():
    answer = forecast(with_extra(usual(24), {11: 3000}), ordinary=[11])
    assert answer.policy.details["one_offs"] == []


@pytest.mark.parametrize("rising", [True, False])
@pytest.mark.parametrize("kind", ["dearer", "more"])
def test_a_change_in_lumpy_spending_is_seen(kind, rising):
    rng = np.random.default_rng(0)
    counts = [4, 4, 4, 4] if kind == "dearer" else [1, 3, 6, 10]
    lumps = np.concatenate([rng.permutation(12) < count for count in counts])
    values = lumps * usual(48, 0.2) * (2 ** (np.arange(48) / 12) if kind == "dearer" else 1)
    values = values if rising else values[::-1]
    answer, last = forecast(values, runs=1000), values[-12:].sum()
    if rising:
        assert answer.budget.total.amount_at(0.8) > last
    else:
        assert answer.policy.yearly_cost < (last + values.sum() / 4) / 2


def test_one_late_lump_is_not_a_rise():
    values = with_extra(np.zeros(60), {9: 1000, 31: 1000, 60: 1000})
    mean, last_year = 600, 1000
    assert mean <= forecast(values).policy.yearly_cost < (mean + last_year) / 2


@pytest.mark.parametrize(("sigma", "year", "periods"), [(0.2, 1, 8), (1.0, 4, 12)])
def test_noise_is_seldom_taken_for_a_trend_and_its_budgets_hold(sigma, year, periods):
    trends, _, held = forecasts.score(forecasts.level(sigma), year, periods, series=40)
    assert trends <= 0.15
    assert held == pytest.approx(forecasts.CONFIDENCE, abs=0.1)


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([5, 6], {"steps": [3]}, "steps has period 3, but the spending ends at period 2"),
        ([5, 6], {"ordinary": [2], "last_period": "partly_booked"}, "ordinary has period 2, which"),
        ([5], {"last_period": "partly_booked"}, "last_period is partly_booked, which leaves no"),
    ],
)
def test_an_option_that_does_not_fit_the_record_is_an_error(values, options, message):
    (answer,) = wearwise.plan(plant(asset(values, **options))).assets
    assert f"options.forecasting.{message}" in answer.error


def test_a_period_cannot_be_two_things():
    with pytest.raises(wearwise.InvalidPlantError, match="period 2 in one_offs and steps"):
        forecast([5, 6, 7], one_offs=[2], steps=[2])
