"""The pooled fits, against brute force and made-up truths."""

import numpy as np
import pytest
import scipy.stats
from scipy import optimize, special

from wearwise import stats
from wearwise.stats.inference import credibility
from wearwise.stats.inference.poisson_lognormal import LogRatePosterior
from wearwise.stats.inference.pooled_weibull import ClassPrior, PooledWeibull, pool_weibulls
from wearwise.stats.numerics.fixed_point import AndersonSteps


def test_a_class_rate_is_the_negative_binomials_best_with_its_error():
    rng = np.random.default_rng(0)
    exposures = rng.uniform(0.2, 6, 300)
    counts = rng.poisson(rng.gamma(1.5, 0.8 / 1.5, 300) * exposures).astype(float)

    def depth(log_rate):
        return -scipy.stats.nbinom.logpmf(
            counts, 1.5, 1.5 / (1.5 + np.exp(log_rate) * exposures)
        ).sum()

    best = optimize.minimize_scalar(depth, bounds=(-3, 3), options={"xatol": 1e-9}).x
    curvature = (depth(best + 0.01) + depth(best - 0.01) - 2 * depth(best)) / 1e-4
    pooled = credibility.pool_rates(counts, exposures, np.zeros(300, int), 1.5)
    assert pooled.class_mean == pytest.approx([np.exp(best)], rel=1e-5)
    assert pooled.class_variance == pytest.approx([1 / curvature], rel=0.05)
    assert pooled.mean == pytest.approx((1.5 + counts) / (1.5 / np.exp(best) + exposures), rel=1e-5)


def test_a_members_weibull_posterior_is_that_of_a_plain_grid():
    times, failed = np.array([0.5, 0.9, 1.2, 1.4, 0.7]), np.array([1, 1, 1, 0, 0], bool)
    prior = ClassPrior(np.log([2.0, 0.7]), np.eye(2) * 1e-12, np.array([0.3, 0.5]))
    u, v = np.meshgrid(np.linspace(-1.5, 3, 300), np.linspace(-4, 3, 300))
    shapes = np.exp(u)[..., None]
    life = scipy.stats.weibull_min(
        shapes, scale=np.exp(-v)[..., None] / special.gamma(1 + 1 / shapes)
    )
    heights = np.where(failed, life.logpdf(times), life.logsf(times)).sum(axis=-1)
    heights -= (((u - prior.mean[0]) / 0.3) ** 2 + ((v - prior.mean[1]) / 0.5) ** 2) / 2
    weights = special.softmax(heights)

    posterior = PooledWeibull(
        stats.CensoredData.of(times, failed), prior, prior.mean, np.eye(2) * 0.08
    )
    drawn = posterior.draw(np.zeros((50_000, 2)), np.random.default_rng(0), 50_000)
    for values, draws in (u, np.log(drawn.shape)), (v, -np.log(drawn.mean_life)):
        mean = (weights * values).sum()
        error = np.sqrt((weights * (values - mean) ** 2).sum())
        assert (draws.mean(), draws.std()) == pytest.approx((mean, error), abs=0.05 * error)
    assert np.log(posterior.best.shape) == pytest.approx((weights * u).sum(), abs=0.01)


def test_classes_and_their_spreads_are_recovered_from_three_lives_a_member():
    rng, classes = np.random.default_rng(0), np.arange(1200) % 2
    truth = np.log([[0.8, 0.2], [3.0, 5.0]])
    shapes, rates = np.exp(truth[classes] + rng.normal(0, [0.2, 0.5], (1200, 2))).T
    owners = np.arange(1200).repeat(3)
    times = (rng.weibull(shapes[owners]) / (rates * special.gamma(1 + 1 / shapes))[owners]).ravel()
    priors, _, _ = pool_weibulls(stats.CensoredData.of(times), owners, classes)
    for prior, true in zip(priors, truth, strict=True):
        assert (np.abs(prior.mean - true) < 3 * np.sqrt(np.diag(prior.covariance))).all()
        assert prior.spread == pytest.approx([0.2, 0.5], abs=0.06)


def yearly(counts):
    counts = np.array(counts, float)
    return stats.forecast_level(counts, np.ones(counts.size), np.ones(counts.size))[0]


@pytest.mark.parametrize(("shock", "walk"), [(0, 0), (0.25, 0), (0.05, 0.15)])
def test_a_levels_forecast_covers_next_year_as_often_as_it_says(shock, walk):
    rng, held = np.random.default_rng(0), []
    for _ in range(300):
        *past, last = rng.poisson(
            300 * np.exp(rng.normal(0, walk, 16).cumsum() + rng.normal(0, shock, 16))
        )
        drawn = rng.poisson(yearly(past[::-1]).draw(rng, 400, 1))
        held.append(last <= np.quantile(drawn, [0.5, 0.8, 0.95]))
    assert np.mean(held, axis=0) == pytest.approx([0.5, 0.8, 0.95], abs=0.07)


def test_two_like_years_give_a_wide_level_and_twenty_a_narrow_one():
    assert yearly([1000, 1000]).error > 0.08 > 0.02 > yearly([1000] * 20).error


def test_steady_growth_is_followed_and_is_not_taken_for_volatility():
    found = yearly(10_000 * np.exp(-0.08 * np.arange(1, 16)))
    assert found.median == pytest.approx(10_000, rel=0.01)
    assert found.weight @ found.growth == pytest.approx(0.08, abs=0.005)
    assert found.error < 0.04


def test_a_stated_level_keeps_its_mean_and_has_its_sizes():
    drawn = stats.LevelForecast.stated(0.2, 0.1, 0.03).draw(np.random.default_rng(0), 100_000, 3)
    assert drawn.mean(axis=0) == pytest.approx(np.exp(0.03 * np.arange(1, 4)), rel=0.004)
    covariance = 0.04 * np.eye(3) + 0.01 * np.minimum.outer([1, 2, 3], [1, 2, 3])
    assert np.cov(np.log(drawn).T) == pytest.approx(covariance, abs=0.001)


@pytest.mark.parametrize("events", [1, 400])
def test_resampled_costs_keep_their_mean(events):
    samples, rng = np.sort(np.random.default_rng(0).lognormal(0, 1, 30)), np.random.default_rng(1)
    totals = stats.resampled_totals(samples, np.full(40_000, events), rng, lambda: None)
    assert totals.mean() == pytest.approx(events * samples.mean(), abs=4 * totals.std() / 200)


def test_a_cost_is_beyond_the_dearest_of_n_about_once_in_n_plus_one():
    rng = np.random.default_rng(0)
    records = np.sort(rng.lognormal(0, 1, (300, 24)))
    beyond = [
        stats.resampled_totals(own, np.ones(500, int), rng, lambda: None) > own[-1]
        for own in records
    ]
    assert np.mean(beyond) == pytest.approx(1 / 25, rel=0.4)


@pytest.mark.parametrize(
    ("prior", "spread", "count", "exposure"),
    [(0, 0.3, 0, 1), (-4, 12, 0, 1), (3, 25, 0, 0.5), (0, 8, 1, 2), (1, 1, 40, 3), (0.5, 2, 0, 0)],
)
def test_a_log_rates_posterior_is_that_of_a_plain_integral(prior, spread, count, exposure):
    x = np.linspace(prior - 8 * spread, prior + 8 * spread, 200_001)
    density = np.exp(count * x - exposure * np.exp(x)) * scipy.stats.norm.pdf(x, prior, spread)
    mean = np.average(x, weights=density)
    variance = np.average((x - mean) ** 2, weights=density)
    found = LogRatePosterior(*np.array([[prior], [spread], [count], [exposure]], float))
    assert found.log_evidence == pytest.approx(np.log(np.trapezoid(density, x)), abs=0.005)
    assert found.mean == pytest.approx(mean, abs=0.005 * variance**0.5)
    assert found.variance == pytest.approx(variance, rel=0.01)


@pytest.mark.parametrize(("shape", "life"), [(1, 5), (3, 1.5)])
def test_a_shape_is_recovered_where_most_members_never_fail(shape, life):
    rng = np.random.default_rng(0)
    scales = life * np.exp(rng.normal(0, 0.8, (3000, 1)))
    ends, watched = (scales * rng.weibull(shape, (3000, 12))).cumsum(axis=1), rng.random((3000, 1))
    times = np.diff(np.minimum(ends, watched), prepend=0)
    lives = stats.CensoredData.of(times[times > 0], (ends < watched)[times > 0])
    (prior,), _, _ = pool_weibulls(lives, np.nonzero(times)[0], np.zeros(3000, int))
    assert np.exp(prior.mean[0]) == pytest.approx(shape, rel=0.12)


def test_the_fit_settles_where_few_members_have_failed(monkeypatch):
    """Taken as they are, the steps swing for ever on these records. Short steps get there."""
    rng, classes = np.random.default_rng(5), np.arange(200) % 8
    lives = 10 * rng.weibull(1.8, 200) * rng.lognormal(0, 0.4, 8)[classes]
    given = stats.CensoredData.of(np.minimum(lives, 2.5), lives < 2.5), np.arange(200), classes
    priors = pool_weibulls(*given)[0]
    monkeypatch.setattr(AndersonSteps, "improve", lambda self, point, step, scales: step)
    assert not pool_weibulls(*given)[0][0].settled
    monkeypatch.setattr(AndersonSteps, "improve", lambda self, point, step, scales: step / 2)
    for name, value in ("_MOST_ITERATIONS", 3000), ("_SETTLED", 1e-5), ("_SETTLED_SHARE", 0):
        monkeypatch.setattr(f"wearwise.stats.inference.pooled_weibull.{name}", value)
    for found, patient in zip(priors, pool_weibulls(*given)[0], strict=True):
        assert found.settled
        assert patient.settled
        assert (abs(found.mean - patient.mean) < 0.1 * np.sqrt(patient.covariance.diagonal())).all()
        assert found.spread == pytest.approx(patient.spread, rel=0.05)
