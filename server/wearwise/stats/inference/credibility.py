"""Partial pooling of Poisson rates: members learn from their class, and classes from the plant.

    count of member i | rate_i  ~  Poisson(rate_i exposure_i)
    rate_i | class c            ~  Gamma(shape a, mean m_c)
    m_c                         ~  Gamma(shape A, mean m)

The posterior mean of a rate is (a + count) / (a / m_c + exposure), a credibility-weighted mean of
the member's own rate and the class's. Each class's records are reduced to an equivalent count and
exposure, so that the same formula pools the classes.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from wearwise.stats.numerics.arrays import Array, Index, Real, floats

STRENGTHS = np.geomspace(0.1, 100, 16)
"""The gamma shapes that are tried: from rates that differ by orders of magnitude to 10% apart."""
_USUAL_STRENGTH, _STRENGTH_SPREAD = 2.0, 1.3
"""The lognormal prior of a shape: rates usually differ by about 70%, but may by far more or
less."""
_ITERATIONS = 8
"""Rounds of the fixed point of the class means, which gains about a digit each round."""
_NO_FAILURE = 0.5
"""Where nothing has failed at all, the plant's rate rests on Jeffreys' prior: half a failure."""


@dataclass(frozen=True)
class PooledRates:
    """The posterior of partly pooled rates.

    Given its class's mean, a member's rate is Gamma(`shape`) / (`prior_exposure` + `exposure`).
    """

    shape: Array
    exposure: Array
    prior_exposure: Array
    """What each member's class is worth, as exposure: a / m_c."""
    class_mean: Array
    class_variance: Array
    """Of the logarithm of each class's mean."""

    @property
    def mean(self) -> Array:
        """Each member's posterior mean."""
        return floats(self.shape / (self.prior_exposure + self.exposure))

    @property
    def own_weight(self) -> Array:
        """The share of each posterior mean that comes from the member's own record."""
        return floats(self.exposure / (self.prior_exposure + self.exposure))


def pool_rates(
    counts: Array, exposures: Array, classes: Index, strength: float, copies: Real = 1.0
) -> PooledRates:
    """Pool the rates of members, some of which must have exposure.

    Args:
        counts: Each member's events, shape (members,). They need not be whole.
        exposures: Each member's exposure, in the same shape. 0 for a member with no record.
        classes: Each member's class, numbered from 0.
        strength: The gamma shape a within a class. The shape A between classes is estimated.
        copies: The number of members with the same record that each row stands for.
    """
    records = counts * copies, exposures * copies
    plant = max(records[0].sum(), _NO_FAILURE) / records[1].sum()
    means, between = np.full(classes.max() + 1, plant), _USUAL_STRENGTH
    for step in range(_ITERATIONS):
        weights = 1 / (1 + means[classes] * exposures / strength)
        count, exposure = (floats(np.bincount(classes, each * weights)) for each in records)
        if means.size > 1 and step >= _ITERATIONS // 2:
            heights = log_marginal(count, plant * exposure, STRENGTHS[:, None]).sum(axis=1)
            between = mean_strength(heights)
        shares = 1 / (1 + plant * exposure / between)
        plant = max(count @ shares, _NO_FAILURE * shares.max()) / (exposure @ shares)
        means = (
            (between + count) / (between / plant + exposure)
            if means.size > 1
            else 0 * means + plant
        )
    information = between + means * exposure
    plant_variance = 1 / (plant * exposure @ shares)
    variances = 1 / information + np.square(between / information) * plant_variance
    return PooledRates(strength + counts, exposures, strength / means[classes], means, variances)


def log_marginal(counts: Array, expected: Array, shape: Real) -> Array:
    """The negative binomial's log probability, less the terms in the counts alone.

    It is that of a Poisson count whose mean is gamma distributed, with this mean and shape.
    """
    growth = special.gammaln(shape + counts) - special.gammaln(shape)
    share = special.xlogy(counts, expected / (shape + expected))
    return floats(growth + share - shape * np.log1p(expected / shape))


def strength_prior(strength: Real) -> Array:
    """The log prior density of a gamma shape, on a logarithmic scale and up to a constant."""
    return floats(-np.square(np.log(strength / _USUAL_STRENGTH) / _STRENGTH_SPREAD) / 2)


def mean_strength(log_likelihoods: Array) -> float:
    """The posterior's geometric mean of a gamma shape, from its likelihood at each of
    `STRENGTHS`."""
    return float(
        np.exp(special.softmax(log_likelihoods + strength_prior(STRENGTHS)) @ np.log(STRENGTHS))
    )
