"""Truths with a weak batch. A size is the number of failures for each of the five parameters."""

import numpy as np

from benchmarks.calibration import FLEET
from wearwise import stats


def with_weak_batch(rng):
    share, main = rng.uniform(0.1, 0.3), stats.Weibull(rng.uniform(3, 6), rng.uniform(200, 400))
    early = stats.Weibull(rng.uniform(0.8, 2), rng.uniform(0.02, 0.1) * main.scale)
    return stats.mixture_of([(share, early), (1 - share, main)])


def named(rng, size):
    truth = with_weak_batch(rng)
    data = {"times": truth.sample(rng, 5 * size)}
    return FLEET | {"life_data": data, "fit": "weibull_mixture"}, {"family": truth}


def by_default(rng, size):
    """The planner chooses the family. A fifth of the lives are suspended at the last failure."""
    truth = with_weak_batch(rng)
    lives = np.sort(truth.sample(rng, 5 * size * 5 // 4))
    last = lives[5 * size - 1]
    data = {"times": np.minimum(lives, last), "failed": lives <= last}
    return FLEET | {"life_data": data}, {"family": truth}


SCENARIOS = {"Mixture by name": named, "By default, with suspensions": by_default}
