"""Whether the members of a class wear out, against plain sums over grids."""

import numpy as np
import pytest
import scipy.stats
from scipy import optimize, special

from wearwise import stats
from wearwise.stats.inference.class_wear import member_posteriors
from wearwise.stats.inference.shape_posterior import LOG_PRIOR, LOG_SHAPES
from wearwise.stats.inference.weibull_summaries import WeibullSummaries

SHAPES = np.exp(LOG_SHAPES)


def posteriors(samples, spread=(0.2, 0.4)):
    lives = stats.CensoredData.join([stats.CensoredData.of(each) for each in samples])
    owners = np.repeat(np.arange(len(samples)), [len(each) for each in samples])
    return member_posteriors(lives, owners, len(samples), np.array(spread))


def brute_force(samples, spread=(0.2, 0.4)):
    """The first member's weights on the shapes, with each log scale summed over a grid."""
    grid = np.linspace(-5, 5, 201)
    life = scipy.stats.weibull_min(SHAPES[:, None, None], scale=np.exp(grid)[:, None])
    own = np.array([np.exp(life.logpdf(each).sum(axis=-1)) for each in samples])

    def about(values, width):
        return special.softmax(-(((values[:, None] - values) / width) ** 2) / 2, axis=1)

    near = about(LOG_SHAPES, spread[0])
    near[LOG_SHAPES == 0] = LOG_SHAPES == 0
    prior, weights = np.exp(LOG_PRIOR), 0
    # The axes are the member, its shape, and the class's log scale.
    alike, stray = own @ about(grid, spread[1]).T, own @ about(grid, np.hypot(spread[1], 1)).T
    stray = stray * prior[:, None]
    for share, chance in (0.01, 0.8), (0.2, 0.15), (0.8, 0.05):
        each = (1 - share) * near @ alike + share * stray.sum(axis=1, keepdims=True)
        others = chance * prior[:, None] * each[1:].prod(axis=0)
        first = (1 - share) * alike[0] * (near.T @ others) + share * stray[0] * others.sum(axis=0)
        weights = weights + first.sum(axis=1)
    return weights / weights.sum()


@pytest.mark.parametrize(("shape", "seed"), [(1, 0), (1, 1), (1.5, 2), (1.5, 3), (3, 4)])
def test_a_members_chance_of_wear_is_that_of_a_plain_sum(shape, seed):
    rng = np.random.default_rng(seed)
    samples = rng.weibull(shape, (4, 3)) * rng.lognormal(0, 0.3, (4, 1))
    found, weights = posteriors(samples)[0], brute_force(samples)
    assert found.chance_of_wear == pytest.approx(weights[LOG_SHAPES > 0].sum(), abs=0.03)
    assert found.weights @ LOG_SHAPES == pytest.approx(weights @ LOG_SHAPES, abs=0.05)


def test_a_member_that_plainly_wears_is_not_outvoted_by_its_class():
    rng = np.random.default_rng(0)
    odd, *others = posteriors([rng.weibull(4, 25), *rng.weibull(1, (20, 8))])
    assert odd.chance_of_wear > 0.95
    assert np.median([each.chance_of_wear for each in others]) < 0.1


def test_summaries_of_intervals_have_the_peak_of_the_interval_likelihood():
    ends = np.ceil(3 * np.random.default_rng(0).weibull(2, 60))
    lives = stats.CensoredData(ends, ends > 0, np.ones(60), ends - 1, np.zeros(60))
    shapes = np.array([1.0, 2.0, 3.0])
    found = WeibullSummaries.of(lives, np.zeros(60, int), 1, np.log(shapes))
    for shape, constant, exposure in zip(shapes, *found.constants, *found.exposures, strict=True):

        def depth(level, shape=shape):
            life = scipy.stats.weibull_min(shape, scale=np.exp(-level / shape))
            return -np.log(life.sf(ends - 1) - life.sf(ends)).sum()

        best = optimize.minimize_scalar(depth, bounds=(-6, 0))
        level = np.log(60 / exposure)
        assert (level, constant + 60 * level - 60) == pytest.approx((best.x, -best.fun), abs=0.01)
