"""The bulk samplers, against SciPy's distributions."""

import numpy as np
import pytest
import scipy.stats

from wearwise.sdk.streams import Stream
from wearwise.stats import BulkGenerator

SIZE = 120_000


@pytest.fixture
def rng():
    return BulkGenerator(np.random.SFC64(0))


def uniformity(counts, distribution):
    """The p-value of the randomised probability integral transform of counts."""
    jitter = np.random.default_rng(1).random(counts.shape)
    shares = distribution.cdf(counts) - jitter * distribution.pmf(counts)
    return scipy.stats.kstest(shares.ravel(), "uniform").pvalue


def test_exponentials(rng):
    assert scipy.stats.kstest(rng.standard_exponential(SIZE), "expon").pvalue > 0.001


@pytest.mark.parametrize("shape", [1, 2.0, 17, 128])
def test_a_tabled_gamma_is_the_quantile_of_its_uniform_number(rng, shape):
    shares = BulkGenerator(np.random.SFC64(0)).random(SIZE)
    reached = scipy.stats.gamma.cdf(rng.standard_gamma(shape, SIZE), shape)
    assert np.abs(reached - shares).max() < 0.00005
    far = np.abs(shares - 0.5) > 0.4996
    assert reached[far] == pytest.approx(shares[far], rel=1e-9)


@pytest.mark.parametrize("typical", [0.01, 1, 10, 1000])
def test_poisson_counts_follow_their_own_means(rng, typical):
    means = typical * np.random.default_rng(2).lognormal(size=(SIZE // 3, 3))
    means[::50] = 0
    kept, counts = means.copy(), rng.poisson(means)
    assert counts.dtype == np.int64
    assert (means == kept).all()
    assert not counts[::50].any()
    assert uniformity(counts, scipy.stats.poisson(means)) > 0.001


@pytest.mark.parametrize("trials", [1, 20, 100, 10**9])
def test_binomial_counts_follow_their_own_probabilities(rng, trials):
    chances = np.random.default_rng(2).beta(0.1, 0.1, SIZE)
    chances[::50], chances[1::50] = 0, 1
    kept, counts = chances.copy(), rng.binomial(trials, chances)
    assert (chances == kept).all()
    assert (counts[::50] == 0).all()
    assert (counts[1::50] == trials).all()
    assert uniformity(counts, scipy.stats.binom(trials, chances)) > 0.001


@pytest.mark.parametrize("bad", [-1.0, np.nan, np.inf])
def test_a_bad_parameter_is_refused_as_by_numpy(rng, bad):
    values = np.append(np.full(SIZE, 0.5), bad)
    with pytest.raises(ValueError, match="lam"):
        rng.poisson(values)
    with pytest.raises(ValueError, match="p "):
        rng.binomial(3, values)


def test_a_streams_generator_spawns_distinct_and_repeatable_children():
    def firsts():
        parent = Stream(0, 0, "chance", "events", "pump").generator()
        return [each.random() for each in (parent, *parent.spawn(2), *parent.spawn(1))]

    assert len(set(firsts())) == 4
    assert firsts() == firsts()
