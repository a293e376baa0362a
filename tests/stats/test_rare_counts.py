import numpy as np
import pytest
import scipy.stats

from wearwise import stats


def test_sparse_poisson_counts_have_each_cells_distribution():
    means = np.tile([[0.0, 0.05], [0.6, -1.0]], (50_000, 1))
    counts = stats.poisson_counts(means, np.random.default_rng(0))
    assert not counts[means <= 0].any()
    for mean in 0.05, 0.6:
        shares = np.bincount(counts[means == mean], minlength=3)[:3] / 50_000
        assert shares == pytest.approx(scipy.stats.poisson.pmf([0, 1, 2], mean), abs=0.007)


@pytest.mark.parametrize("shape", [0.05, 1.0, 400.0])
@pytest.mark.parametrize("years", [1, 2])
def test_rare_counts_are_negative_binomial_in_each_run(shape, years):
    size = 200_000
    means = np.tile([[0.02, 0.06], [0.3, 0.1]], (size // 2, 1))[:, :years]
    ends = np.append(0, np.tile([1.0, 2.0], size // 2).cumsum())
    runs, found = stats.negative_binomial_runs(
        means.__getitem__, shape, ends, 0.25, np.random.default_rng(1)
    )
    assert (np.diff(runs) > 0).all()
    assert found.sum(axis=1).all()
    counts = np.zeros(means.shape, int)
    counts[runs] = found
    for own, mean in zip((counts[::2], counts[1::2]), means, strict=False):
        exact = scipy.stats.nbinom(shape, shape / (shape + mean.sum()))
        shares = np.bincount(own.sum(axis=1), minlength=4)[:4] / len(own)
        assert shares == pytest.approx(exact.pmf(range(4)), abs=0.005)
        assert own.mean(axis=0) == pytest.approx(mean, abs=4 * exact.std() / len(own) ** 0.5)
