"""Draws of a mean cost that is not known exactly, one for each run."""

import hashlib
from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise.sdk.case import Case
from wearwise.stats import Array, floats

_MOST_MEAN_SHIFT = 0.95  # as a fraction of the sample mean, so that a drawn mean stays positive


def mean_cost(
    case: Case,
    name: str,
    path: str,
    runs: int,
    belief: Callable[[str, str | None], Generator],
    scores: Callable[[str, str | None], Array],
) -> Array | None:
    """Draw a cost's unknown mean, in cash; None if it is known.

    Assets that rest on the same samples, or on the same range in one pool or class, share the
    stream. Their error is then one error, and does not average out over the plant.
    `belief` gives the stream of a label and an owner, and `scores` its standard normal numbers.
    """
    amount, group = case.amount(name), case.asset.pool or case.asset.asset_class
    uncertain = case.settings.budget.parameter_uncertainty
    if (pooled := case.pooled_costs.get(name)) is not None:
        if not (uncertain and (pooled.own_error or pooled.class_error)):
            return None
        logs = sum(  # of two lognormal factors, each with the mean 1
            error * scores(label, owner) - error**2 / 2
            for label, owner, error in (
                (path, pooled.owner, pooled.own_error),
                (f"class {path}", case.asset.asset_class, pooled.class_error),
            )
            if error
        )
        return floats(amount.mean * np.exp(logs))
    if amount.samples is not None:
        samples = floats(amount.samples)
        if not (uncertain and np.ptp(samples) and samples.mean()):
            return None
        owner = hashlib.blake2b((np.sort(samples) / samples.mean()).round(9).tobytes()).hexdigest()
        return mean_of_samples(belief(path, owner), samples, runs)
    centre, spread = amount.normal
    if not spread:
        return None
    owner = f"{group}\0{spread / centre:.9g}" if group else case.asset.id
    return within_range(belief(path, owner), centre, spread, runs)


def within_range(rng: Generator, centre: float, spread: float, runs: int) -> Array:
    """Draw from a normal distribution of this mean and standard deviation, truncated at zero."""
    shares = (1 - rng.random(runs)) * special.ndtr(centre / spread)
    return floats(np.maximum(centre - spread * special.ndtri(shares), 0))


def mean_of_samples(rng: Generator, samples: Array, runs: int) -> Array:
    """Draw the true mean of the distribution that the samples came from.

    A run's mean is m (1 + e t + sign(t) e^2 (2 t^2 + 1) / 3), where m is the mean of the n
    samples, e its relative standard error, and t has Student's distribution with n - 1 degrees
    of freedom. The last term is Johnson's skewness correction, for the skewness of a gamma
    distribution.

    A small sample tends to miss the rare high costs, so the correction widens the upper side.
    The lower side mirrors it, which keeps the mean, and so a sum over many assets, unbiased.
    """
    error = samples.std(ddof=1) / np.sqrt(samples.size) / samples.mean()
    scores = rng.standard_t(samples.size - 1, runs)
    shifts = error * scores + np.sign(scores) * error**2 * (2 * scores**2 + 1) / 3
    return floats(samples.mean() * (1 + np.clip(shifts, -_MOST_MEAN_SHIFT, _MOST_MEAN_SHIFT)))
