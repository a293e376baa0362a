import numpy as np
import pytest

from wearwise import stats

GRID = np.geomspace(0.01, 100, 200)[None]


def test_the_optimum_and_its_band_match_a_closed_form():
    (found,) = stats.cheapest_intervals(lambda t, _: 4 / t + t, GRID)
    assert (found.interval, found.cost_rate) == pytest.approx((2, 4))
    assert found.near_optimal == pytest.approx(sorted(np.roots([1, -4.2, 4])))


def test_the_lowest_of_several_dips_wins():
    (found,) = stats.cheapest_intervals(
        lambda t, _: np.minimum(2 + (t - 1) ** 2, 1 + (t - 9) ** 2), GRID
    )
    assert found.interval == pytest.approx(9)


@pytest.mark.parametrize("cost", [lambda t, _: 1 / t, lambda t, _: t, lambda t, _: 1 + 0 * t])
def test_an_edge_is_never_an_optimum(cost):
    assert stats.cheapest_intervals(cost, GRID) == [None]


def test_a_dip_above_the_cost_of_never_acting_is_none():
    assert stats.cheapest_intervals(lambda t, _: 4 / t + t, GRID, limit=3.9) == [None]


def test_a_band_may_have_no_upper_end():
    (found,) = stats.cheapest_intervals(lambda t, _: 1 + 0.1 * (1 / t**2 - 1 / t), GRID)
    assert found.interval == pytest.approx(2)
    assert found.near_optimal[1] is None


def test_smooth_curves_take_a_few_calls_and_match_a_closed_form():
    powers, calls = np.linspace(0.5, 6, 50), []

    def cost(t, rows):
        calls.append(t.size)
        return 1 / t + t ** powers[rows]

    found = stats.cheapest_intervals(cost, np.tile(GRID, (50, 1)))
    assert len(calls) == 5
    best = powers ** (-1 / (powers + 1))
    assert [each.interval for each in found] == pytest.approx(best, rel=1e-9)
    ends = np.array([each.near_optimal for each in found]).T
    for costs in 1 / ends + ends**powers:
        assert costs == pytest.approx(1.05 * (1 / best + best**powers), rel=1e-10)


@pytest.mark.parametrize("kink", [1.97, 2.0, 2.03])
def test_kinks_at_the_optimum_and_beside_the_band_are_found_as_closely(kink):
    def cost(t, _):
        return 10 + np.maximum(kink - t, 3 * (t - kink)) + 10 * np.maximum(t - kink - 0.16, 0)

    (found,) = stats.cheapest_intervals(cost, GRID)
    assert found.interval == pytest.approx(kink, rel=1e-7)
    assert found.near_optimal == pytest.approx((kink - 0.5, kink + 2.1 / 13), rel=1e-6)


def test_a_grid_may_start_at_zero():
    def cost(t, _):
        assert not np.isnan(t).any()
        return 1 + (t - 0.5) ** 2

    (found,) = stats.cheapest_intervals(cost, np.array([[0, 0.6, 2, 3]]))
    assert found.interval == pytest.approx(0.5)
    assert found.near_optimal == pytest.approx((0.5 - 0.05**0.5, 0.5 + 0.05**0.5))
