import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from wearwise import stats


def gamma_renewals(shape, times):
    """The nth failure of a gamma life is gamma too."""
    return special.gammainc(shape * np.arange(1, 3000)[:, None], times).sum(axis=0)


def weibull_renewals(shape, time):
    """Smith and Leadbetter's power series."""
    moments = [math.gamma(k * shape + 1) / math.factorial(k) for k in range(41)]
    terms = [0.0]
    for k in range(1, 41):
        terms.append(moments[k] - sum(moments[j] * terms[k - j] for j in range(1, k)))
    return -sum(terms[k] * (-(time**shape)) ** k / math.gamma(k * shape + 1) for k in range(1, 41))


def test_reference_values():
    found = stats.renewal_function(stats.Weibull(2, 3125), [0, 1000, 3125, 6250])
    assert_allclose(found, [0, 0.0990208914, 0.7536912775, 1.8940393468], rtol=0, atol=2e-10)


def test_the_closed_form_of_a_gamma_of_shape_two():
    t = np.linspace(0.01, 40, 200)
    exact = t / 2 - 1 / 4 + np.exp(-2 * t) / 4
    assert_allclose(stats.renewal_function(stats.Gamma(2, 1), t), exact, rtol=1e-8)


@pytest.mark.parametrize(
    ("shape", "error"), [(0.2, 1e-5), (0.5, 1e-7), (1, 1e-8), (1.5, 1e-8), (50, 1e-8)]
)
def test_gamma_lives_over_six_decades_of_time(shape, error):
    times = np.geomspace(1e-4, 30, 100) * shape
    found = stats.renewal_function(stats.Gamma(shape, 1), times)
    assert_allclose(found, gamma_renewals(shape, times), rtol=error)


@pytest.mark.parametrize("shape", [0.5, 0.8, 1.3, 3])
def test_weibull_lives_against_their_power_series(shape):
    times = [0.001, 0.1, 0.7, 1.2]
    found = stats.renewal_function(stats.Weibull(shape, 1), times)
    assert_allclose(found, [weibull_renewals(shape, time) for time in times], rtol=1e-6)


def test_far_out_it_follows_its_asymptote():
    life = stats.Lognormal(0, 0.5)
    asymptote = 500 / life.mean_life + (math.expm1(0.25) - 1) / 2
    assert stats.renewal_function(life, 500) == pytest.approx(asymptote, abs=1e-6)


def test_a_batch_of_lives_at_one_time():
    shapes = np.array([0.6, 1, 2.5, 8])
    exact = [gamma_renewals(shape, 3.0)[0] for shape in shapes]
    assert_allclose(stats.renewal_at(stats.Gamma(shapes, np.ones(4)), 3.0)[:, 0], exact, rtol=1e-5)


def test_a_negative_time_is_refused():
    with pytest.raises(ValueError, match="at least 0"):
        stats.renewal_function(stats.Exponential(1), [-1])


def test_rough_renewals_of_many_lives_have_three_digits_where_a_block_would_fall():
    shapes, times = np.linspace(1.2, 6, 40), np.array([20.0, 40, 60, 100, 200])
    exact = [stats.renewal_function(stats.Weibull(shape, 100), times) for shape in shapes]
    np.testing.assert_allclose(
        stats.approximate_renewal_at(stats.Weibull(shapes, 100.0), times), exact, 3e-3
    )


def test_curves_of_several_lives_match_the_exact_sums_and_those_of_each_alone():
    lives = [stats.Gamma(shape, scale) for shape, scale in [(1.5, 1.0), (4, 20.0), (30, 0.1)]]
    ends = np.array([6 * float(life.mean_life) for life in lives])
    times = ends[:, None] * np.geomspace(1e-4, 1, 40)
    found = stats.renewal_curves(lives, ends)(times, np.arange(3)[:, None])
    for life, end, own, values in zip(lives, ends, times, found, strict=True):
        assert_allclose(values, gamma_renewals(life.shape, own / life.scale), rtol=1e-5, atol=1e-8)
        assert_allclose(values, stats.renewal_curve(life, end)(own), rtol=1e-13)
