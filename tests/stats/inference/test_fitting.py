import numpy as np
import pytest
import scipy.optimize
import scipy.stats
from numpy.testing import assert_allclose

from tests.helpers import BEARING, WORSENING
from tests.reference import Frozen, scipy_life
from wearwise import stats

FAMILIES = ["weibull", "lognormal", "gamma", "normal", "exponential"]
SAMPLES = {
    "complete": stats.CensoredData.of(BEARING),
    "suspended": stats.CensoredData.of(BEARING, np.arange(23) % 3 > 0),
    "nearly all suspended": stats.CensoredData.of(
        [1, 2, 3, 4, 5, 6], [1] * 5 + [0], [1] * 5 + [100]
    ),
    "ties": stats.CensoredData.of([2, 8, 9, 20, 20], [1, 1, 1, 1, 0], [1, 9, 5, 10, 75]),
    "erratic": stats.CensoredData.of([0.01, 0.3, 2, 9, 150, 4000], [1, 1, 1, 1, 1, 0]),
}


def log_likelihood(family, parameters, lives):
    life = (
        Frozen(scipy.stats.norm, loc=parameters["mean"], scale=parameters["sd"])
        if family == "normal"
        else scipy_life(family, parameters)
    )
    terms = np.where(lives.failed, life.logpdf(lives.times), life.logsf(lives.times))
    return (terms * lives.counts).sum()


def assert_is_peak(fit, height):
    """An independent search, started nearby, comes back to the fit."""
    names, best = list(fit.best.parameters), np.array(list(fit.best.parameters.values()))

    def depth(ratios):
        return -height(dict(zip(names, best * ratios, strict=True)))

    options = {"xatol": 1e-7, "fatol": 1e-12}
    found = scipy.optimize.minimize(
        depth, np.full(len(best), 1.05), method="Nelder-Mead", options=options
    )
    assert_allclose(found.x, 1, rtol=1e-5)
    assert fit.log_likelihood == pytest.approx(-found.fun, abs=1e-8)


@pytest.mark.parametrize("sample", SAMPLES)
@pytest.mark.parametrize("family", FAMILIES)
def test_a_life_fit_is_the_peak_of_the_likelihood(family, sample):
    (fit,) = stats.fit_lives(family, [SAMPLES[sample]])
    assert_is_peak(fit, lambda parameters: log_likelihood(family, parameters, SAMPLES[sample]))


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_a_fit_does_not_depend_on_the_unit(family, unit):
    lives = SAMPLES["suspended"]
    plain, scaled = stats.fit_lives(
        family, [lives, stats.CensoredData.of(lives.times * unit, lives.failed)]
    )
    shares = np.array([0.1, 0.9])
    assert_allclose(scaled.best.quantile(shares), plain.best.quantile(shares) * unit, rtol=1e-8)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "gamma", "normal"])
def test_identical_lives_have_no_fit_and_cost_their_neighbour_nothing(family):
    alike, other = stats.CensoredData.of([5, 5, 5, 5]), stats.CensoredData.of([3, 5, 6, 9])
    together, (alone,) = stats.fit_lives(family, [alike, other]), stats.fit_lives(family, [other])
    assert together[0] is None
    assert (together[1].best, together[1].intervals) == (alone.best, alone.intervals)


def test_lognormal_intervals_are_those_of_student_and_chi_squared():
    logs, (fit,) = (
        np.log(BEARING[:8]),
        stats.fit_lives("lognormal", [stats.CensoredData.of(BEARING[:8])]),
    )
    mu = scipy.stats.t.interval(0.9, 7, logs.mean(), scipy.stats.sem(logs))
    sigma = np.sqrt(8 * logs.var() / scipy.stats.chi2.ppf([0.95, 0.05], 7))
    assert_allclose(fit.intervals["mu"], mu, atol=0.01 * (mu[1] - mu[0]))
    assert_allclose(fit.intervals["sigma"], sigma, rtol=0.01)


def test_an_exponential_interval_is_that_of_chi_squared():
    (fit,) = stats.fit_lives("exponential", [stats.CensoredData.of(BEARING)])
    assert_allclose(
        fit.intervals["mean"], 2 * sum(BEARING) / scipy.stats.chi2.ppf([0.95, 0.05], 46)
    )


def test_the_weibull_posterior_is_that_of_a_brute_force_grid():
    lives, (fit,) = SAMPLES["suspended"], stats.fit_lives("weibull", [SAMPLES["suspended"]])
    axes = {"shape": np.geomspace(0.8, 9, 400), "scale": np.geomspace(50, 220, 400)}
    life = scipy.stats.weibull_min(axes["shape"][:, None, None], scale=axes["scale"][:, None])
    # Flat in the logarithms is the prior 1 / (shape scale).
    density = np.exp(
        np.where(lives.failed, life.logpdf(lives.times), life.logsf(lives.times)).sum(2)
    )
    drawn = fit.draw(np.random.default_rng(0), 200_000).parameters
    for axis, (name, values) in enumerate(axes.items()):
        mass = density.sum(axis=1 - axis) / density.sum()
        ends = np.interp([0.05, 0.95], np.cumsum(mass) - mass / 2, values)
        assert_allclose(fit.intervals[name], ends, rtol=0.002)
        assert_allclose(np.quantile(drawn[name], [0.05, 0.95]), ends, rtol=0.005)


@pytest.mark.parametrize(
    "truth", [stats.Weibull(2, 100), stats.Lognormal(4, 0.5), stats.Gamma(3, 30)], ids=repr
)
def test_ninety_percent_intervals_hold_the_truth_nine_times_in_ten(truth):
    rng = np.random.default_rng(2)
    fits = stats.fit_lives(
        truth.name, [stats.CensoredData.of(truth.sample(rng, 8)) for _ in range(200)]
    )
    for name, value in truth.parameters.items():
        held = np.mean([fit.intervals[name][0] < value < fit.intervals[name][1] for fit in fits])
        assert held == pytest.approx(0.9, abs=0.064)  # three standard errors


ONE = stats.History([stats.floats(WORSENING)], np.zeros(1))
FLEET = stats.History(
    [stats.floats(gaps) for gaps in (WORSENING[:9], [400, 100, 300, 90], [], [700, 20])],
    stats.floats([0, 60, 500, 5]),
)


@pytest.mark.parametrize(
    "history", [ONE, FLEET, stats.History([stats.floats(WORSENING[::-1])], np.ones(1))]
)
@pytest.mark.parametrize("family", stats.INTENSITIES)
def test_an_intensity_fit_is_the_peak_of_the_likelihood(family, history):
    def height(parameters):
        (a, b), ages, ends = parameters.values(), np.concatenate(history.failure_ages), history.ends
        if family == "power_law":
            return np.log(a / b * (ages / b) ** (a - 1)).sum() - ((ends / b) ** a).sum()
        return (a + b * ages).sum() - (np.exp(a) * np.expm1(b * ends) / b).sum()

    assert_is_peak(stats.fit_intensities(family, [history])[0], height)


def test_a_power_law_shape_has_its_exact_chi_squared_interval():
    (fit,) = stats.fit_intensities("power_law", [ONE])
    exact = fit.best.shape * scipy.stats.chi2.ppf([0.05, 0.95], 26) / 28
    assert_allclose(fit.intervals["shape"], exact, rtol=0.002)


@pytest.mark.parametrize("family", stats.INTENSITIES)
def test_drawn_intensities_expect_a_gamma_number_of_failures_over_the_record(family):
    (fit,) = stats.fit_intensities(family, [ONE])
    expected = fit.draw(np.random.default_rng(3), 20_000).expected_failures(sum(WORSENING))
    assert scipy.stats.kstest(expected, scipy.stats.gamma(14).cdf).pvalue > 0.001


def test_a_large_sample_with_ties_has_the_exact_lognormal_intervals():
    """Under the prior 1 / sigma, mu is Student's t, and the variance is inverse chi-squared."""
    logs = np.random.default_rng(0).normal(3, 0.5, 2000).round(2)
    (fit,) = stats.fit_lives("lognormal", [stats.CensoredData.of(np.exp(logs))])
    freedom, deviation = logs.size - 1, logs.std(ddof=1)
    mu = scipy.stats.t.interval(0.9, freedom, logs.mean(), deviation / logs.size**0.5)
    sigma = deviation * np.sqrt(freedom / scipy.stats.chi2.ppf([0.95, 0.05], freedom))
    assert fit.best.sigma == pytest.approx(logs.std())
    for name, exact in ("mu", mu), ("sigma", sigma):
        assert_allclose(fit.intervals[name], exact, rtol=0, atol=0.01 * np.ptp(exact))
