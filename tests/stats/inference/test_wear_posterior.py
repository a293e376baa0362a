"""The curve, likelihood and posterior of the general Wiener process. All readings are made up."""

import numpy as np
import pytest
import scipy.stats
from numpy.testing import assert_allclose
from scipy import special
from scipy.integrate import quad

from wearwise import stats
from wearwise.stats.inference.wear_likelihood import filter_readings
from wearwise.stats.inference.wear_priors import FORMS, WearSpace
from wearwise.stats.numerics.importance_sampling import Proposal, adapt


@pytest.mark.parametrize(("exponent", "offset"), [(2, 1), (1, 0.5), (0.5, 0), (-1, 0), (1, -4)])
def test_a_curve_straightens_wear_into_the_time_that_it_takes(exponent, offset):
    curve, wear = stats.WearCurve(exponent, offset, 3), np.array([0.2, 1, 2.5, 3])
    times = np.array([quad(lambda w: abs(w + offset) ** -exponent, 0, end)[0] for end in wear])
    assert_allclose(curve.straighten(wear), 3 * times / times[-1], rtol=1e-6)
    assert_allclose(curve.bend(curve.straighten(wear)), wear, rtol=1e-6)
    assert_allclose(curve.pace(wear), abs(wear + offset) ** exponent * times[-1] / 3, rtol=1e-6)


def test_importance_sampling_finds_the_integral_of_a_narrow_slanted_peak():
    peak = scipy.stats.multivariate_normal([1, -2], 1e-6 * np.array([[1, 0.99], [0.99, 1]]))
    proposal, _ = adapt(peak.logpdf, np.zeros(2), np.ones(2))
    points, volumes = proposal.sample(1021)
    assert special.logsumexp(volumes + peak.logpdf(points)) == pytest.approx(0, abs=0.01)


def test_the_banded_filter_is_the_dense_normal_model():
    rng = np.random.default_rng(0)
    units, times = np.repeat([0, 1, 2], 5), rng.uniform(1, 3, 15).cumsum()
    wear, same = 0.1 * times + rng.normal(0, 0.2, 15), units[:, None] == units
    sets = np.array([[0.1, 0.2, 0.03], [0.3, 0.05, 0], [0.01, 0.4, 0.1]])
    found = filter_readings(
        stats.WearReadings(units, times, wear), stats.WearCurve(), *sets.T[:, :, None], 1
    )
    likelihoods, levels = [], []
    for volatility, error, deviation in sets:
        # Very wide priors stand in for the flat ones of each unit's start and of the mean drift.
        paths = same * (1e5 + volatility**2 * np.minimum.outer(times, times))
        paths += (1e3 + same * deviation**2) * np.outer(times, times)
        covariance = paths + error**2 * np.eye(15)
        solved = np.linalg.solve(covariance, wear)
        likelihoods.append(-(wear @ solved + np.linalg.slogdet(covariance)[1]) / 2)
        levels.append(paths[9] @ solved)
    assert_allclose(np.diff(found.log_likelihood), np.diff(likelihoods), atol=1e-3)
    drift = found.own_weight * found.own + (1 - found.own_weight) * found.mean
    assert_allclose(found.level + found.level_slope * drift, levels, atol=1e-4)


def test_with_no_effects_the_drift_has_students_interval():
    times = np.arange(9.0)
    wear = np.random.default_rng(0).normal(1, 0.2, 9).cumsum()
    readings, none = stats.WearReadings(0 * np.arange(9), times, wear), ((0, 0), 0, 0)
    fit = stats.fit_general_wiener(readings, 50, 0, stats.StatedEffects(*none)).fit
    steps = np.diff(wear)
    expected = scipy.stats.t.interval(0.9, 7, steps.mean(), scipy.stats.sem(steps))
    assert_allclose(fit.intervals["drift"], expected, rtol=0.01)


@pytest.mark.parametrize("initial_size", [0, 0.5])
def test_the_prior_of_the_curve_adds_up_to_one(initial_size):
    times = np.arange(9.0)
    readings = stats.WearReadings(0 * np.arange(9), times, times / 12)
    total = 0
    for form in [form for form in FORMS if form != "crack" or initial_size]:
        space = WearSpace(readings, 1 / 12, 0, stats.StatedEffects(), form, False, initial_size)
        mass = 1
        if form != "fixed":
            # The coordinates of the curve lie between those of the noise and that of roughness.
            centre, scales = (each[3:-1] for each in space.first_guess)
            points, volumes = Proposal(centre, np.diag(scales)).sample(4093)
            mass = np.exp(volumes + space._curve(points)[2]).sum()
        total += mass * np.exp(space.log_prior)
    assert total == pytest.approx(0.98, abs=0.005)  # a stray last reading has the other 2%


def test_a_long_record_is_thinned_and_keeps_the_last_reading_of_the_unit_in_service():
    units, times = np.repeat(np.arange(100), 50), np.tile(np.arange(50.0), 100)
    thin = stats.WearReadings(units, times, times).thinned(600, 60, 99)
    assert 500 < thin.times.size <= 600
    assert thin.times[thin.units == 99][[0, -1]].tolist() == [0, 49]
