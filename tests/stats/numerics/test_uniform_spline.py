import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from wearwise.stats.numerics.uniform_spline import UniformSpline


@pytest.mark.parametrize("size", [6, 7, 129])
def test_it_is_scipys_spline(size):
    values, shares = np.random.default_rng(size).random(size), np.linspace(0, 1, 1001)
    wanted = CubicSpline(np.linspace(0, 1, size), values)(shares)
    assert UniformSpline(values)(shares) == pytest.approx(wanted, abs=1e-12)
