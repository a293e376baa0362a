import numpy as np
import pytest

from wearwise.stats.numerics.fixed_point import AndersonSteps


def test_an_iteration_that_swings_in_one_direction_and_crawls_in_another_is_solved():
    axes = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4)))[0]
    matrix, target = axes * [2.2, 1.0, 0.5, 0.03] @ axes.T, np.arange(4.0)
    steps, point = AndersonSteps(), np.zeros(4)
    for _ in range(30):
        point = point + steps.improve(point, target - matrix @ point, np.ones(4))
    assert point == pytest.approx(np.linalg.solve(matrix, target), abs=1e-6)


def test_an_iteration_gets_past_a_place_where_its_steps_nearly_end():
    """The steps slow down to 0.02 at 0, and end only at 3."""
    steps, point = AndersonSteps(), np.array([-1.0])
    for _ in range(25):
        step = np.minimum(0.02 + 0.1 * point**2, (3 - point) / 2)
        point = point + steps.improve(point, step, np.ones(1)).clip(-1, 1)
    assert point == pytest.approx([3])
