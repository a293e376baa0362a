"""The samplers of `BulkGenerator` beside NumPy's own, for a budget's 10,000 runs."""

from functools import partial

import numpy as np

from benchmarks.speed import timed
from wearwise.stats import BulkGenerator

RUNS = 10_000


def main():
    means = np.random.default_rng(0).lognormal(0, 0.4, RUNS)
    print("| Draws | NumPy | Times as fast |\n| --- | --- | --- |")
    for name, arguments in {
        "standard_exponential": [RUNS],
        "standard_gamma": [20, RUNS],
        "poisson": [means],
        "binomial": [20, means / 20],
    }.items():
        plain, bulk = (
            timed(partial(getattr(kind(np.random.SFC64(0)), name), *arguments), 200)[0]
            for kind in (np.random.Generator, BulkGenerator)
        )
        print(f"| {name} | {1e6 * plain:.0f} microseconds | {plain / bulk:.1f} |")
