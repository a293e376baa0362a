import numpy as np
import pytest
import scipy

from wearwise.stats.numerics.solvers import find_minima, find_roots, newton_roots

POWERS = np.geomspace(0.05, 40, 50)


def test_roots_match_their_closed_form_and_a_missing_one_is_nan():
    found = find_roots(lambda x, power: x**power - 0.5, 0.0, 3.0, POWERS)
    assert found == pytest.approx(0.5 ** (1 / POWERS), abs=1e-13)
    assert np.isnan(find_roots(lambda x: x * x + 1, -1, 2))
    assert find_roots(lambda x: x - 1, [0, 1], [1, 2]).tolist() == [1, 1]


def test_minima_match_their_closed_form_even_at_a_corner():
    found = find_minima(lambda x, power: x**power + 1 / x, 1e-3, 1.0, 1e6, POWERS)
    assert found == pytest.approx(POWERS ** (-1 / (POWERS + 1)), rel=1e-6)
    assert find_minima(
        lambda x: 1 + np.maximum(x - 1.3, 9 * (1.3 - x)), 0.1, 1.5, 4.0
    ) == pytest.approx(1.3, 1e-7)


def test_no_element_depends_on_the_others():
    def gap(x, shape):
        return scipy.special.gammainc(shape, x) - 0.3

    assert find_roots(gap, 0, 99, POWERS).tolist() == [find_roots(gap, 0, 99, p) for p in POWERS]


def test_newtons_roots_match_their_closed_form_where_the_plain_method_diverges():
    def arctangent(x, root):
        return np.arctan(x - root), 1 / (1 + (x - root) ** 2)

    starts = np.append(np.full(POWERS.size - 1, -30.0), np.nan)
    found = newton_roots(arctangent, -50.0, 100.0, starts, POWERS, last_step=1e-7)
    assert found[:-1] == pytest.approx(POWERS[:-1], abs=1e-13)
    assert np.isnan(found[-1])


def test_a_root_is_the_same_in_a_batch_of_any_size():
    def solve(cubes):
        return find_roots(lambda x, cube: x**3 - cube, 0, 30, cubes)

    cubes = np.arange(1.0, 20_001).reshape(100, 200)
    roots = solve(cubes)
    assert roots == pytest.approx(np.cbrt(cubes), rel=1e-12)
    assert (roots[::9] == solve(cubes[::9])).all()
    assert solve(cubes[:0]).shape == (0, 200)
