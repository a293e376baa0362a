import numpy as np
import pytest

import wearwise
from tests.helpers import (
    BEARING,
    WORSENING,
    plan_one,
    plant,
    policies,
    pump,
    recorded,
    says,
    weibull,
)


def with_history(**history):
    return pump(lifetime=None, history=history)


def with_lives(**life_data):
    return pump(lifetime=None, life_data=life_data)


@pytest.mark.parametrize(
    ("gaps", "trend", "model"),
    [
        (BEARING, "none", "renewal"),
        (WORSENING, "worsening", "nhpp"),
        (WORSENING[::-1], "improving", "nhpp"),
    ],
)
def test_the_trend_sets_the_route(gaps, trend, model):
    answer = plan_one(recorded(gaps))
    assert (answer.evidence.trend, answer.policy.model) == (trend, model)
    assert says(answer.reasons, "Lewis-Robinson")


def test_lewis_robinson_decides_where_laplace_disagrees():
    regular = plan_one(recorded([110, 109, 106, 107, 103, 101, 102, 98, 97, 94, 95, 91])).evidence
    assert abs(regular.laplace) < 1.96 < regular.lewis_robinson
    assert regular.trend == "worsening"
    erratic = plan_one(recorded([900, 2, 5, 1, 3, 300, 2, 1, 4, 2, 60, 3])).evidence
    assert abs(erratic.lewis_robinson) < 1.96 < erratic.laplace
    assert erratic.trend == "none"


def test_where_a_record_of_regular_lives_stops_makes_no_trend():
    gaps = [98, 103, 100, 96, 104, 99, 102, 97, 101, 100]
    evidence = plan_one(with_history(times_between_failures=gaps, since_last_failure=1)).evidence
    assert evidence.lewis_robinson > 10
    assert evidence.trend == "none"


def fleet_history(rng, units, new_ages):
    def unit():
        ages = (ages := new_ages())[ages < 300]
        gaps = np.diff(ages, prepend=0)
        return {"times_between_failures": gaps, "since_last_failure": 300 - gaps.sum()}

    return pump(
        id=str(rng.random()), lifetime=None, history={"units": [unit() for _ in range(units)]}
    )


@pytest.mark.parametrize("shape", [0.7, 2, 4])
def test_a_fleet_with_no_trend_is_seldom_said_to_have_one(shape):
    rng = np.random.default_rng(0)
    fleets = [
        fleet_history(rng, 40, lambda: np.cumsum(100 * rng.weibull(shape, 40))) for _ in range(100)
    ]
    trends = [asset.evidence.trend for asset in wearwise.plan(plant(*fleets)).assets]
    assert trends.count("none") >= 90


def test_a_fleet_that_worsens_is_said_to():
    rng = np.random.default_rng(0)
    fleet = fleet_history(rng, 20, lambda: 120 * np.cumsum(rng.exponential(size=40)) ** 0.5)
    assert plan_one(fleet).evidence.trend == "worsening"


def test_a_fleet_in_which_no_unit_failed_twice_shows_lives_and_no_trend():
    units = [
        {"times_between_failures": [t], "since_last_failure": 150 - t} for t in range(70, 140, 10)
    ]
    answer = plan_one(with_history(units=units))
    assert (answer.evidence.trend, answer.policy.kind) == ("unknown", "age")


def test_a_close_call_is_a_warning():
    assert says(plan_one(recorded(BEARING)).warnings, "close call")


@pytest.mark.parametrize("pin", [{"fit": "weibull"}, {"model": "renewal"}])
def test_a_pin_overrules_a_trend_with_a_warning(pin):
    answer = plan_one(recorded(WORSENING, **pin))
    assert answer.policy.model == "renewal"
    assert says(answer.warnings, "have a trend, which is ignored")


@pytest.mark.parametrize("pin", [{"fit": "log_linear"}, {"model": "nhpp"}])
def test_a_pin_overrules_the_lack_of_a_trend(pin):
    assert plan_one(recorded(BEARING, **pin)).policy.model == "nhpp"


def test_the_time_since_the_last_failure_is_a_suspension_and_the_age():
    answer = plan_one(with_history(times_between_failures=BEARING, since_last_failure=25))
    same = plan_one(with_lives(times=[*BEARING, 25], failed=[True] * 23 + [False]))
    assert answer.evidence.lifetime == same.evidence.lifetime
    assert (answer.evidence.failures, answer.evidence.suspensions) == (23, 1)
    assert answer.policy.due_in == pytest.approx(answer.policy.interval - 25)


def test_several_units_pool_their_lives_and_set_the_count():
    units = [{"times_between_failures": BEARING[start::2]} for start in (0, 1)]
    answer, single = plan_one(with_history(units=units)), plan_one(recorded(BEARING))
    assert answer.count == 2
    assert answer.policy.cost_rate == pytest.approx(2 * single.policy.cost_rate)


def test_counts_stand_for_repeated_lives():
    counted = plan_one(with_lives(times=[20, 50, 70], counts=[2, 5, 3])).evidence
    listed = plan_one(with_lives(times=[20] * 2 + [50] * 5 + [70] * 3)).evidence
    assert counted.lifetime.parameters == pytest.approx(listed.lifetime.parameters)
    assert counted.goodness_of_fit.distance == pytest.approx(listed.goodness_of_fit.distance)


@pytest.mark.parametrize(
    ("asset", "mean_life", "warning"),
    [
        (recorded([120]), 120, "With 1 failure"),
        (recorded([120, 130]), 125, "With 2 failures"),
        (recorded([100, 101, 102]), 101, "With 3 failures"),
        (with_lives(times=[100, 101], failed=[True, False], counts=[6, 3]), 150.5, "so alike"),
        (recorded([90] * 12), 90, "so alike"),
        (recorded([120, 130], fit="gamma"), 125, "With 2 failures"),
        (with_lives(times=[50, 30, 20], failed=[True, False, False]), 100, "With 1 failure"),
        (with_lives(times=[50, 30], failed=[False, False]), 160, "no failure on record"),
        (with_history(since_last_failure=500), 1000, "no failure on record"),
    ],
)
def test_too_little_data_gives_a_constant_rate_and_the_safe_policy(asset, mean_life, warning):
    answer = plan_one(asset, runs=2000)
    assert list(policies(answer)) == ["run_to_failure"]
    assert answer.evidence.lifetime.exponential.mean == pytest.approx(mean_life)
    assert says(answer.warnings, warning)
    year = answer.budget.years[0]
    assert year.mean == pytest.approx(answer.policy.yearly_cost, abs=4 * year.standard_error)


def test_a_repairable_system_with_too_little_data_is_only_repaired():
    thin = recorded([300, 100, 50], model="nhpp", costs={"replacement": 30, "failure": 10})
    assert plan_one(thin).policy.kind == "repair_only"
    answer = plan_one(recorded([300, 100], model="nhpp", costs={"replacement": 9, "failure": 1}))
    assert answer.policy.kind == "repair_only"
    assert answer.policy.cost_rate == pytest.approx(1 / 200)


def test_four_failures_are_fitted_but_acted_on_only_if_asked():
    thin = plan_one(recorded(BEARING[:4]))
    assert (thin.policy.kind, thin.alternatives[0].kind) == ("run_to_failure", "age")
    assert says(thin.warnings, "too few to start prevention on")
    assert plan_one(recorded(BEARING[:4], fit="weibull")).policy.kind == "age"


def test_a_poor_fit_is_a_warning():
    mixed = np.concatenate([np.linspace(5, 8, 20), np.linspace(300, 330, 20)])
    assert says(plan_one(with_lives(times=mixed), runs=500).warnings, "poor fit")
    assert not says(plan_one(with_lives(times=BEARING), runs=500).warnings, "poor fit")


def test_no_runs_means_no_resampled_test_but_still_intervals():
    evidence = plan_one(recorded(BEARING)).evidence
    assert evidence.goodness_of_fit.p_value is None
    assert [interval.name for interval in evidence.parameter_intervals] == ["shape", "scale"]


@pytest.mark.parametrize(
    ("asset", "warning"),
    [
        (recorded(sorted(BEARING)), "If they were sorted"),
        (recorded(WORSENING, age=30), "less than its history"),
        (recorded(WORSENING), "Give costs.replacement"),
        (pump(durations={"preventive": 48, "failure": 72}), "out of service"),
        (pump(lifetime={"lognormal": {"mu": 200, "sigma": 0.5}}), "mu is the mean of"),
        (
            with_history(units=[{"times_between_failures": BEARING}, {"since_last_failure": 9}]),
            "Only 1 of its 2",
        ),
        (
            with_lives(
                times=[5, 45, 150, 450, 880, 1000], failed=[1] * 5 + [0], counts=[2] * 5 + [490]
            ),
            "outlive the records",
        ),
        (pump(age=5000), "next to no unit lasts"),
        (pump(usage_per_year=8000), "more than a year holds"),
        (
            pump(costs={"failure": 9, "downtime": 2, "replacement": 4}),
            "uses costs.replacement or costs.downtime",
        ),
        (pump(lifetime={"normal": {"mean": 100, "sd": 80}}), "below zero"),
        (
            recorded(
                [30, 200, 90, 15, 140, 60], costs={"preventive": 1, "failure": 50}, fit="weibull"
            ),
            "do not prove that it wears out",
        ),
        (recorded(WORSENING, count=4), "the ages on record stand for all"),
    ],
)
def test_what_is_valid_but_doubtful_is_a_warning(asset, warning):
    assert says(plan_one(asset).warnings, warning)


def test_a_sound_asset_has_no_warning_and_learns_what_other_models_need():
    answer = plan_one(pump(lifetime=weibull(2, 100), age=10))
    assert answer.warnings == []
    assert says(answer.reasons, "block needs costs.block;")
