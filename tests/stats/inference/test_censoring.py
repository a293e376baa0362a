"""Fits to life data as it really is, against likelihoods written out with scipy.stats."""

import numpy as np
import pytest
import scipy.optimize
import scipy.stats
from scipy import special

from tests.helpers import plan_one, pump, says
from tests.reference import Frozen, scipy_life
from wearwise import stats


def sample(kind, truth=None, size=150):
    rng = np.random.default_rng(1)
    lives = (truth or scipy.stats.weibull_min(2.5, scale=100)).rvs(size, random_state=rng)
    entries = rng.uniform(0, 70, size) * ("late" in kind)
    lives, entries = lives[lives > entries], entries[lives > entries]
    failed, times = lives < 130, np.minimum(lives, 130)
    after = times
    if "inspected" in kind:
        seen = entries + (times - entries) // 25 * 25
        after, times = np.where(failed, seen, times), np.where(failed, seen + 25, times)
    return stats.CensoredData.of(times, failed, None, after, entries)


def log_likelihood(family, parameters, lives):
    life = (
        Frozen(scipy.stats.norm, loc=parameters["mean"], scale=parameters["sd"])
        if family == "normal"
        else scipy_life(family, parameters)
    )
    chance = np.where(
        lives.after < lives.times,
        life.sf(lives.after) - life.sf(lives.times),
        life.pdf(lives.times),
    )
    if family == "normal":
        chance = np.where(lives.failed & (lives.after == 0), life.cdf(lives.times), chance)
    entered = np.where(lives.entries > 0, life.sf(lives.entries), 1)
    return np.log(np.where(lives.failed, chance, life.sf(lives.times)) / entered).sum()


def assert_is_peak(fit, height):
    names, best = list(fit.best.parameters), np.array(list(fit.best.parameters.values()))
    found = scipy.optimize.minimize(
        lambda ratios: -height(dict(zip(names, best * ratios, strict=True))),
        np.full(len(best), 0.98),
        method="Nelder-Mead",
        tol=1e-10,
    )
    assert found.x == pytest.approx(1, rel=1e-4)
    return -found.fun


@pytest.mark.parametrize("kind", ["plain", "late", "inspected", "late and inspected"])
@pytest.mark.parametrize(
    "family", ["weibull", "lognormal", "gamma", "normal", "exponential", "gompertz"]
)
def test_a_fit_is_the_peak_of_the_likelihood(family, kind):
    lives = sample(kind)
    (fit,) = stats.fit_lives(family, [lives])
    peak = assert_is_peak(fit, lambda parameters: log_likelihood(family, parameters, lives))
    assert fit.log_likelihood == pytest.approx(peak)
    drawn = fit.draw(np.random.default_rng(0), 4000).parameters
    for name, (low, high) in fit.intervals.items():
        assert low < fit.best.parameters[name] < high
        assert ((low < drawn[name]) & (drawn[name] < high)).mean() == pytest.approx(0.9, abs=0.02)


def test_a_three_parameter_weibull_finds_its_local_peak():
    lives = sample("plain", scipy.stats.weibull_min(2.2, 40, 50))
    (fit,) = stats.fit_lives("weibull3", [lives])
    assert_is_peak(fit, lambda parameters: log_likelihood("weibull3", parameters, lives))
    assert fit.intervals["location"][0] < 40 < fit.intervals["location"][1]


@pytest.mark.parametrize("family", stats.INTENSITIES)
def test_each_unit_of_a_fleet_has_its_own_window(family):
    gaps = [stats.floats(each) for each in ([50, 30, 0, 12], [200, 90], [9, 14, 3, 8])]
    history = stats.History(gaps, stats.floats([5, 40, 0]), stats.floats([300, 0, 700]))

    def height(parameters):
        law = stats.INTENSITIES[family](**parameters)
        watched = law.expected_failures(stats.floats([397, 330, 734])) - law.expected_failures(
            stats.floats([300, 0, 700])
        )
        return (
            np.log(law.rate(stats.floats([350, 380, 380, 392, 200, 290, 709, 723, 726, 734]))).sum()
            - watched.sum()
        )

    assert_is_peak(stats.fit_intensities(family, [history])[0], height)


def test_planned_replacements_suspend_lives():
    history = stats.History(
        [stats.floats([50, 70])], stats.floats([30]), 0, [stats.floats([20, 100, 140])]
    )
    lives = history.as_lives()
    assert list(zip(lives.times, lives.failed, strict=True)) == [
        (20, 0),
        (30, 1),
        (50, 0),
        (20, 1),
        (20, 0),
        (10, 0),
    ]
    assert history.since_renewal == [10]


def with_lives(times, failed=None, **keys):
    return pump(lifetime=None, life_data={"times": times, "failed": failed}, **keys)


@pytest.mark.parametrize(
    ("family", "truth"),
    [
        ("lognormal", scipy.stats.lognorm(1, scale=50)),
        ("gompertz", scipy.stats.gompertz(0.3, scale=40)),
        ("weibull3", scipy.stats.weibull_min(1.5, 80, 30)),
    ],
)
def test_auto_finds_the_family(family, truth):
    answer = plan_one(with_lives(truth.rvs(1500, random_state=0), fit="auto"))
    assert (answer.evidence.lifetime.family, says(answer.reasons, "By AICc")) == (family, True)


@pytest.mark.parametrize("fit", ["weibull3", "gompertz"])
def test_where_no_finite_estimate_exists_it_says_so(fit):
    answer = plan_one(
        with_lives(10 + 100 * np.random.default_rng(0).weibull(0.4, 30), fit=fit), runs=200
    )
    assert (answer.evidence.lifetime.family, says(answer.warnings, "No finite")) == (
        "weibull",
        True,
    )


def test_inspections_that_only_bracket_the_life_give_no_wild_fit():
    lives = {"times": [10, 20], "failed": [False, True], "counts": [9, 9], "failed_after": [10, 0]}
    answer = plan_one(pump(lifetime=None, life_data=lives), runs=200)
    assert (answer.policy.kind, says(answer.warnings, "No curve fits")) == ("run_to_failure", True)


PRIOR = {"shape": {"low": 2, "high": 4.5}, "mean_life": {"low": 100, "high": 400}}


def test_a_prior_alone_is_the_life_with_its_own_ranges():
    answer = plan_one(pump(lifetime=None, prior=PRIOR), runs=2000)
    assert (answer.evidence.lifetime.weibull.shape, answer.evidence.mean_life) == pytest.approx(
        (3, 200), rel=1e-5
    )
    shape = answer.evidence.parameter_intervals[0]
    assert (shape.low, shape.high) == pytest.approx((2, 4.5), rel=0.01)
    assert (answer.policy.kind, answer.decision.evppi[0].input) == ("age", "lifetime")


@pytest.mark.parametrize("failed", [[False] * 4, [True, False, True, False]])
def test_a_prior_and_records_give_the_peak_of_their_product(failed):
    times = np.array([150, 260, 90, 300])
    evidence = plan_one(with_lives(times, failed, prior=PRIOR)).evidence

    def depth(logs):
        shape, mean = np.exp(logs)
        life = scipy.stats.weibull_min(shape, scale=mean / special.gamma(1 + 1 / shape))
        beliefs = (
            scipy.stats.norm(np.log([3, 200]), np.log([2.25, 4]) / 3.289707).logpdf(logs).sum()
        )
        return -beliefs - np.where(failed, life.logpdf(times), life.logsf(times)).sum()

    best = np.exp(scipy.optimize.minimize(depth, [1, 5], method="Nelder-Mead", tol=1e-10).x)
    assert (evidence.lifetime.weibull.shape, evidence.mean_life) == pytest.approx(best, rel=1e-5)


def test_a_fixed_shape_with_no_failure_takes_half_of_one():
    answer = plan_one(
        with_lives([30, 40], [False, False], prior={"shape": {"low": 2, "high": 2}}), runs=200
    )
    assert answer.evidence.lifetime.parameters == pytest.approx(
        {"shape": 2, "scale": (2500 / 0.5) ** 0.5}, rel=1e-5
    )
    assert says(answer.warnings, "half a failure")


def test_lives_that_all_enter_late_have_a_proper_posterior():
    times = np.array([10010, 10050, 10100, 10120, 10300, 10400])
    (fit,) = stats.fit_lives("weibull", [stats.CensoredData.of(times, entries=np.full(6, 10000))])
    low, high = fit.intervals["shape"]
    assert 1 < low < high
    assert np.quantile(fit.draw(np.random.default_rng(0), 2000).mean_life, 0.01) > 1000
