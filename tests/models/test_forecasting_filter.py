"""The forecasts' filter and paths, against linear algebra and against each other."""

import numpy as np
import pytest
from scipy import integrate

from wearwise_models.forecasting.events import Event, log_transitions
from wearwise_models.forecasting.filtering import Filter, Filters
from wearwise_models.forecasting.forecaster import Forecaster, Known
from wearwise_models.forecasting.paths import FIRST_SCORES, STEP_SCORES, Paths
from wearwise_models.forecasting.structures import JOB, LEVEL, SEASONS, SLOPE, Structures


def made_up(periods, seed=0):
    """The logarithms of quarterly spending with a trend and a season."""
    noise = 0.05 * np.random.default_rng(seed).standard_normal(periods)
    return 0.02 * np.arange(periods) + np.resize([0.3, -0.1, 0, -0.2], periods) + noise


@pytest.mark.parametrize("row", [0, 19, 34, 59])
def test_the_smoother_gives_the_conditional_mean_of_the_joint_normal_distribution(row):
    logs, events = made_up(16), [Event.ORDINARY] * 16
    logs[3], logs[6:8], logs[11:] = np.nan, logs[6:8] + 1.5, logs[11:] + 0.7
    events[6:8], events[11] = [Event.ONE_OFF, Event.ONE_OFF_GOES_ON], Event.STEP
    structures = Structures.of(logs, 4, 4)
    found, variances = Filter(structures, 4), []
    for seen, event in zip(logs, events, strict=True):
        variances.append(found.variance[row, 0])
        found = found.after(np.array([seen]), [[event]])

    move, damping = np.eye(structures.size), structures.damping[row]
    move[LEVEL, SLOPE] = move[SLOPE, SLOPE] = damping
    # The first state and each period's disturbance reach every later period through `move`.
    covariance = np.zeros((16, 16))
    for start, source in enumerate([structures.initial[row], *[structures.disturbance[row]] * 16]):
        reach = np.zeros((16, structures.size))
        for period in range(max(start - 1, 0), 16):
            moved = np.linalg.matrix_power(move, period + 1 - start)
            reach[period] = moved[LEVEL] + moved[SEASONS + period % 4]
        assert not reach[:, JOB].any()
        covariance += reach @ source @ reach.T
    covariance[11:, 11:] += 0.8**2 / variances[11]
    whole = covariance + structures.noise[row] * np.eye(16)
    whole[6:8, 6:8] += 1.2**2 / variances[6] + 3
    seen = np.isfinite(logs)
    expected = covariance[:, seen] @ np.linalg.solve(whole[seen][:, seen], logs[seen])

    fitted, traced = found.smooth(np.array([row]), np.array([0]))
    assert fitted[0] == pytest.approx(expected, abs=1e-8)
    assert traced[0].tolist() == events


@pytest.mark.parametrize("event", [Event.ORDINARY, Event.ONE_OFF, Event.PARTLY_BOOKED])
def test_an_events_weight_integrates_to_its_prior_chance(event):
    logs = made_up(12)
    found = Filter(Structures.of(logs, 1, 4), 4).after(logs, [[Event.ORDINARY]] * 12)
    grid = np.linspace(-9, 8, 171)
    weights = [found.after(np.array([each]), [[event]]).log_weight[0, 0] for each in grid]
    total = integrate.simpson(np.exp(np.array(weights) - found.log_weight[0, 0]), x=grid)
    assert total == pytest.approx(np.exp(log_transitions(4)[Event.ORDINARY, event]), rel=0.01)


def test_carrying_a_filter_on_changes_no_forecast():
    values, filters = 100 * np.exp(made_up(44)), Filters(4)
    values[35] /= 3
    for end in 12, 28, 36, 44, 32:
        carried = Forecaster.fit(values[:end], 4, Known(), filters).forecast(4)
        assert carried.tolist() == Forecaster.fit(values[:end], 4, Known()).forecast(4).tolist()


def simulate(values, periods, *, uncertain, runs=20_000):
    model, rng = Forecaster.fit(values, 4, Known()), np.random.default_rng(1)
    paths = Paths(model, rng.standard_normal((FIRST_SCORES, runs)), rng, uncertain)
    steps = [paths.step(rng.standard_normal((STEP_SCORES, runs)), rng) for _ in range(periods)]
    return model, np.array(steps)


@pytest.mark.parametrize("uncertain", [False, True])
@pytest.mark.parametrize("changes", [{}, {5: 6, 23: 3}, {2: 0, 3: 0, 7: 0, 9: 0, 12: -1, 15: -2}])
def test_the_mean_of_the_paths_is_the_forecast(changes, uncertain):
    values = 100 * np.exp(made_up(24))
    values[list(changes)] *= list(changes.values())
    model, steps = simulate(values, 8, uncertain=uncertain)
    errors = steps.std(axis=1) / np.sqrt(steps.shape[1])
    assert (np.abs(steps.mean(axis=1) - model.forecast(8)) < 4 * errors).all()


def test_the_paths_of_plain_noise_have_its_mean_and_spread():
    values = np.random.default_rng(0).gamma(16, 10, 200)
    _, (step,) = simulate(values, 1, uncertain=False)
    assert step.mean() == pytest.approx(values.mean(), rel=0.02)
    assert step.std() == pytest.approx(values.std(), rel=0.15)
