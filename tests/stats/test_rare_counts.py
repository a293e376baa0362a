import numpy as np
import pytest
import scipy.stats

from wearwise import stats
from wearwise.stats.simulation.cost_resampling import resampled_costs
from wearwise.stats.simulation.rare_counts import negative_binomial_events


def test_sparse_poisson_counts_have_each_cells_distribution():
    means = np.tile([[0.0, 0.05], [0.6, -1.0]], (50_000, 1))
    counts = stats.poisson_counts(means, np.random.default_rng(0))
    assert not counts[means <= 0].any()
    for mean in 0.05, 0.6:
        shares = np.bincount(counts[means == mean], minlength=3)[:3] / 50_000
        assert shares == pytest.approx(scipy.stats.poisson.pmf([0, 1, 2], mean), abs=0.007)


def test_rare_counts_are_negative_binomial_for_each_member_and_run():
    size, shapes, scales = 200_000, np.array([0.05, 1.0, 400.0]), np.array([0.25, 0.5, 0.3])
    means = scales[:, None] * np.tile([0.3, 1.6], size // 2)
    ends = np.append(0, np.tile([1.0, 2.0], size // 2).cumsum())
    rngs = [np.random.default_rng(seed) for seed in range(3)]
    members, runs = negative_binomial_events(lambda *at: means[at], shapes, ends, scales, rngs)
    assert (np.diff(members * size + runs) >= 0).all()
    for member, shape in enumerate(shapes):
        counts = np.bincount(runs[members == member], minlength=size)
        for own, mean in zip((counts[::2], counts[1::2]), means[member], strict=False):
            exact = scipy.stats.nbinom(shape, shape / (shape + mean))
            shares = np.bincount(own, minlength=4)[:4] / own.size
            assert shares == pytest.approx(exact.pmf(range(4)), abs=0.005)
            assert own.mean() == pytest.approx(mean, abs=4 * exact.std() / own.size**0.5)


@pytest.mark.parametrize("size", [1, 2, 50])
def test_costs_from_uniform_numbers_are_those_of_the_smoothed_bootstrap(size):
    rng = np.random.default_rng(size)
    samples = np.sort(rng.lognormal(0, 1, size))
    found = resampled_costs(samples, *rng.random((2, 20_000)))
    totals = stats.resampled_totals(samples, np.ones(20_000, int), rng, lambda: None)
    assert scipy.stats.ks_2samp(found, totals).pvalue > 0.01
    assert found.mean() == pytest.approx(samples.mean(), rel=0.03)
