"""What a record of lives means: its drift, open gaps, rounding, suspensions and fit."""

import numpy as np
import pytest
from scipy import integrate, optimize
from scipy import stats as scipy_stats

from tests.helpers import BEARING, WORSENING, plan_one, pump, recorded, says
from wearwise import stats


def with_lives(**data):
    return pump(lifetime=None, life_data=data)


def quantiles(shape, scale, size):
    return scale * (-np.log1p(-(np.arange(size) + 0.5) / size)) ** (1 / shape)


def drifting(slope, shape, size, seed=0):
    """Gaps of a trend-renewal process whose pace is exp(slope age)."""
    paced = np.cumsum(100 * np.random.default_rng(seed).weibull(shape, size))
    return np.diff(np.log1p(slope * paced) / slope, prepend=0)


def test_a_trend_renewal_fit_maximises_the_written_out_likelihood():
    gaps = drifting(2e-4, 4, 40)
    ages = np.cumsum(gaps)

    def misfit(point):
        slope, shape, scale = point[0] * 1e-4, point[1], point[2] * 100
        paced = np.diff(np.expm1(slope * ages) / slope, prepend=0)
        return -(scipy_stats.weibull_min.logpdf(paced, shape, 0, scale) + slope * ages).sum()

    slope, shape, _ = optimize.minimize(misfit, [1, 3, 1], method="Nelder-Mead", tol=1e-9).x
    fit = stats.fit_trend_renewal(stats.History([gaps], np.zeros(1)).spells)
    assert (fit.slope, fit.shape) == pytest.approx((slope * 1e-4, shape), rel=1e-3)


def test_drifting_lives_are_fitted_at_todays_length():
    gaps = drifting(5e-5, 8, 150)
    evidence = plan_one(recorded(gaps)).evidence
    today = np.exp(-5e-5 * gaps.sum())
    assert (evidence.trend, evidence.intensity) == ("worsening", None)
    assert evidence.drift == pytest.approx(today, rel=0.06)
    assert evidence.lifetime.weibull.scale == pytest.approx(100 * today, rel=0.04)


@pytest.mark.parametrize(
    "asset",
    [
        recorded(drifting(2e-4, 1, 300)),
        recorded(WORSENING),
        recorded(drifting(3e-4, 5, 60), costs={"replacement": 9e4, "failure": 5000}),
    ],
)
def test_irregular_or_steep_trends_stay_trends(asset):
    assert plan_one(asset).policy.model == "nhpp"


def test_a_trend_is_not_carried_back_before_the_record():
    history = {"times_between_failures": WORSENING, "start_age": 3000}
    costs = {"replacement": 2e5, "failure": 2000}
    answer = plan_one(pump(lifetime=None, history=history, costs=costs, fit="log_linear"))
    fit, age = answer.evidence.intensity.log_linear, answer.policy.interval

    def rate(at):
        return np.exp(fit.intercept + fit.slope * max(at, 3000))

    cost = (2e5 + 2000 * integrate.quad(rate, 0, age, points=[3000])[0]) / age
    assert answer.policy.cost_rate == pytest.approx(cost, rel=1e-6)
    assert 2000 * rate(age) == pytest.approx(cost, rel=1e-4)  # the condition for an optimum
    low = answer.policy.near_optimal.low
    early = (2e5 + 2000 * integrate.quad(rate, 0, low, points=[3000])[0]) / low
    assert early == pytest.approx(1.05 * cost, rel=1e-5)


def test_a_long_open_gap_is_left_out_unless_a_family_is_named():
    history = {"times_between_failures": BEARING, "since_last_failure": 3000}
    answer = plan_one(pump(lifetime=None, history=history))
    assert answer.evidence.lifetime == plan_one(recorded(BEARING)).evidence.lifetime
    assert (answer.evidence.trend, answer.policy.due_in) == ("none", None)
    assert says(answer.warnings, "no failure on record for 8.2 years")
    assert plan_one(pump(lifetime=None, history=history, fit="weibull")).evidence.suspensions == 1


def test_units_that_have_not_failed_yet_are_not_left_out():
    units = [{"times_between_failures": [5, 9, 7, 12, 6], "since_last_failure": 3}]
    answer = plan_one(
        pump(lifetime=None, history={"units": units + [{"since_last_failure": 900}] * 9})
    )
    assert answer.evidence.suspensions == 10


def test_a_resolution_makes_each_failure_an_interval():
    times = np.maximum(np.rint(quantiles(1.55, 7.5, 200)), 1)
    bands = np.column_stack([np.where(times > 1, times - 0.5, 0), times + 0.5])
    shape, _, scale = scipy_stats.weibull_min.fit(scipy_stats.CensoredData(interval=bands), floc=0)
    fit = plan_one(with_lives(times=times, resolution=1)).evidence.lifetime.weibull
    assert (fit.shape, fit.scale) == pytest.approx((shape, scale), rel=1e-3)


def test_random_failures_in_whole_days_show_no_wear():
    days = np.flatnonzero(np.random.default_rng(0).random(1500) < 0.4) + 1
    history = {"times_between_failures": np.diff(days, prepend=0)}
    plain = plan_one(pump(lifetime=None, history=history))
    assert plain.evidence.lifetime.weibull.shape > 1.3
    assert says(plain.warnings, "that alone could look like wear")
    rounded = plan_one(pump(lifetime=None, history=history | {"resolution": 1}))
    assert rounded.evidence.lifetime.weibull.shape == pytest.approx(1, abs=0.15)
    assert rounded.evidence.mean_life == pytest.approx(1500 / days.size, rel=0.03)
    assert rounded.policy.kind == "run_to_failure"
    assert not says(rounded.warnings, "poor fit")


def test_wear_that_rounding_cannot_explain_gets_no_warning():
    assert plan_one(with_lives(times=np.ceil(quantiles(1.55, 7.5, 200)))).warnings == []


def test_suspensions_that_are_the_units_in_service_give_their_ages():
    data = {"times": [*BEARING, 10, 30], "failed": [True] * len(BEARING) + [False] * 2}
    inferred = plan_one(with_lives(**data) | {"count": 2}, runs=50)
    assert inferred == plan_one(with_lives(**data) | {"ages": [10, 30]}, runs=50)
    assert plan_one(with_lives(**data) | {"count": 9}).policy.due_in is None


def test_a_young_fleet_leads_with_next_year():
    life = {"weibull": {"shape": 3, "scale": 7300}}
    asset = pump(lifetime=life, count=1000, age=1095, costs={"preventive": 9, "failure": 9})
    policy = plan_one(asset).policy
    failing = 1000 * -np.expm1(0.15**3 - 0.2**3)
    assert policy.details["failures_next_year"] == pytest.approx(failing, rel=1e-3)
    assert policy.summary.endswith("about 4.6 failures next year, far fewer than in the long run.")


TWO_MODES = np.concatenate([quantiles(6, 20, 40), quantiles(6, 200, 40)])


@pytest.mark.parametrize(
    "data",
    [
        {"times": TWO_MODES},
        {"times": np.minimum(TWO_MODES, 190), "failed": TWO_MODES < 190},
        {"times": TWO_MODES, "entries": TWO_MODES * 0 + 1},
        {"times": TWO_MODES + 2, "failed_after": TWO_MODES - 2},
        {"times": TWO_MODES, "counts": [400] * 80},
    ],
)
def test_a_poor_fit_is_reported_with_no_runs(data):
    assert says(plan_one(with_lives(**data)).warnings, "poor fit")


@pytest.mark.parametrize("inspected", [False, True])
def test_the_band_test_passes_most_right_fits(inspected):
    rng, samples = np.random.default_rng(1), []
    for _ in range(20 if inspected else 200):
        entries = rng.uniform(0, 0.5, 80)
        times = (entries**2 + rng.exponential(size=80)) ** 0.5
        lives = stats.CensoredData.of(np.minimum(times, 1.3), times < 1.3, entries=entries)
        samples.append(
            lives.mapped(lambda ages: np.round(ages, 1) + 0.1).rounded(0.1).merged()
            if inspected
            else lives
        )
    fits = stats.fit_lives("weibull", samples)
    found = [stats.band_test(fit.best, each)[1] for fit, each in zip(fits, samples, strict=True)]
    assert np.mean(np.less(found, 0.05)) <= 0.06
    assert np.mean(np.less(found, 0.5)) >= 0.15


def test_lives_that_round_to_two_steps_still_wear():
    answer = plan_one(with_lives(times=[5, 6], counts=[15, 15], resolution=1))
    assert 3 < answer.policy.interval < 4.6
    assert answer.evidence.mean_life == pytest.approx(5.5, rel=0.05)


def test_a_table_of_whole_years_may_hold_lives_of_zero(tmp_path):
    times = np.rint(quantiles(1.55, 4, 60))
    (tmp_path / "lives.csv").write_text("time\n" + "\n".join(f"{time:g}" for time in times))
    table = plan_one(with_lives(file=str(tmp_path / "lives.csv"), resolution=1))
    inline = plan_one(with_lives(times=np.maximum(times, 1), resolution=1))
    assert times.min() == 0
    assert table.evidence == inline.evidence
