import numpy as np
import pytest
from scipy import optimize
from scipy.stats import weibull_min

from wearwise import stats
from wearwise.stats.inference.hazard_likelihood import HazardLikelihood


def sample(size, seed=0, shape=2.2, step=None):
    """Late entry, suspensions and counts; with `step`, some failures are found at inspections."""
    rng = np.random.default_rng(seed)
    z = np.column_stack([rng.normal(2000, 5, size), rng.random(size) < 0.4])
    scales = 80 * np.exp(-(z - [2000, 0]) @ [0.1, -0.8] / shape)
    entries = rng.uniform(-20, 40, size).clip(0)
    times = scales * ((entries / scales) ** shape + rng.exponential(size=size)) ** (1 / shape)
    failed, times = times < 110, np.minimum(times, 110)
    after = times.copy()
    if step:
        after[::2] = times[::2] // step * step
        times[::2] = np.where(failed[::2], after[::2] + step, times[::2])
    return stats.CensoredData.of(times, failed, rng.integers(1, 3, size), after, entries), z


def log_likelihood(point, lives, z):
    life = weibull_min(point[0], scale=np.exp(point[1] + z @ point[2:]))
    exact = lives.after == lives.times
    within = np.log(np.where(exact, 1, life.sf(lives.after) - life.sf(lives.times)))
    own = np.where(exact, life.logpdf(lives.times), within)
    terms = np.where(lives.failed, own, life.logsf(lives.times)) - life.logsf(lives.entries)
    return terms @ lives.counts


@pytest.mark.parametrize("step", [None, 25])
def test_the_estimate_is_the_maximum_of_scipys_likelihood(step):
    lives, z = sample(150, step=step)
    fit = stats.fit_hazards(lives, z)
    found = optimize.minimize(
        lambda point: -log_likelihood(point, lives, z - fit.centre),
        [2, 4.5, 0, 0],
        bounds=[(1, 4), (3, 6), (-0.2, 0.2), (-1, 1)],
        tol=1e-13,
    )
    assert fit.best == pytest.approx(found.x, rel=1e-4)
    assert fit.log_likelihood == pytest.approx(-found.fun, abs=1e-6)
    assert not fit.unbounded.any()


def test_the_derivatives_are_those_of_the_values():
    lives, z = sample(40, step=25)
    likelihood = HazardLikelihood(lives.mapped(lambda ages: ages / 110), (z - z.mean(0)) / [10, 1])
    point, steps = np.array([0.6, 0.2, 0.5, -0.3]), 1e-5 * np.eye(4)
    _, gradient, hessian = likelihood.with_prior(point)
    up, down = (
        likelihood.values(x) + likelihood.log_prior(x) for x in (point + steps, point - steps)
    )
    assert gradient == pytest.approx((up - down) / 2e-5, rel=1e-6)
    slopes = [
        likelihood.with_prior(point + s)[1] - likelihood.with_prior(point - s)[1] for s in steps
    ]
    assert hessian == pytest.approx(np.array(slopes) / 2e-5, rel=1e-6)


def test_the_units_of_ages_and_covariates_do_not_matter():
    lives, z = sample(60)
    fit = stats.fit_hazards(lives, z)
    other = stats.fit_hazards(lives.mapped(lambda ages: ages * 1e7), z * [1e-6, 1] + [3, 0])
    expected = fit.best * [1, 1, 1e6, 1] + [0, np.log(1e7), 0, 0]
    assert other.best == pytest.approx(expected, rel=1e-7)


def test_the_posterior_matches_a_grid():
    lives, z = sample(14)
    z = z[:, 1:]
    fit = stats.fit_hazards(lives, z)
    axes = np.linspace(-0.8, 2.4, 48), np.linspace(3.4, 5.6, 48), np.linspace(-2, 3, 48)
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)
    shapes, scales = np.exp(grid[:, :1]), np.exp(grid[:, 1:2] + grid[:, 2:] * (z - fit.centre).T)
    hazards, before = ((ages / scales) ** shapes for ages in (lives.times, lives.entries))
    logs = (lives.failed * np.log(shapes * hazards) - hazards + before) @ lives.counts
    weights = np.exp(logs + HazardLikelihood(lives, z).log_prior(grid) - logs.max())
    points = np.column_stack([np.log(fit.posterior.points[:, 0]), fit.posterior.points[:, 1:]])
    for power in 1, 2:
        exact = np.average((grid - [0, 4.5, 0]) ** power, axis=0, weights=weights)
        found = fit.posterior.weights @ (points - [0, 4.5, 0]) ** power
        assert found == pytest.approx(exact, abs=0.01)


def test_a_covariate_with_no_effect_leaves_the_usual_chance_of_wear():
    times = np.tile(np.random.default_rng(3).weibull(1.3, 25), 2)
    lives = stats.CensoredData.of(times)
    fit = stats.fit_hazards(lives, np.repeat([[0.0], [1.0]], 25, axis=0))
    (plain,) = stats.shape_posteriors([lives])
    assert 0.1 < plain.chance_of_wear < 0.9
    assert fit.chance_of_wear == pytest.approx(plain.chance_of_wear, abs=0.08)
    assert fit.p_value == pytest.approx(1, abs=1e-3)


def test_many_categories_with_no_failure_stay_finite_and_are_flagged():
    rng = np.random.default_rng(0)
    groups = np.arange(300) % 25
    lives = stats.CensoredData.of(rng.weibull(2, 300), groups < 8)
    fit = stats.fit_hazards(lives, np.eye(25)[groups][:, 1:])
    assert fit.unbounded[2:].tolist() == [False] * 7 + [True] * 17
    assert np.abs(fit.best).max() < 4
    assert np.unique(fit.posterior.even(200), axis=0).shape[0] > 150


def test_lives_that_the_covariate_fixes_have_no_fit():
    z = np.linspace(0, 1, 20)[:, None]
    assert stats.fit_hazards(stats.CensoredData.of(np.exp(z[:, 0])), z) is None
