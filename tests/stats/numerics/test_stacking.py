from typing import Any, NamedTuple

import numpy as np
import pytest

from wearwise import stats


class Inputs(NamedTuple):
    life: Any
    cost: Any
    label: Any = None


def test_like_assets_are_stacked_and_the_results_keep_their_order():
    draws = np.array([1.0, 2.0, 3.0])
    assets = [
        Inputs(stats.Weibull(1.0, 10 * draws), 1),
        Inputs(stats.Exponential(5.0), 2.0),
        Inputs(stats.Weibull(1.0, 20 * draws), 3.0),
        Inputs(stats.Weibull(1.0, 30 * draws), draws),
        Inputs(stats.Exponential(7.0), 2.0, "apart"),
    ]
    seen = []

    def work(stack):
        seen.append((stack.life.mean_life.shape, stack.cost.shape, stack.label))
        return stack.cost / stack.life.mean_life

    found = stats.in_stacks(assets, work)
    for rates, (life, cost, _) in zip(found, assets, strict=True):
        assert rates == pytest.approx(cost / life.mean_life)
    assert seen == [
        ((2, 3), (2, 1), None),
        ((1, 1), (1, 1), None),
        ((1, 3), (1, 3), None),
        ((1, 1), (1, 1), "apart"),
    ]
