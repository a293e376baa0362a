"""The posterior of each member's Weibull life, where a whole class may have no wear at all.

The class's shape has the spike-and-slab prior of `shape_posterior`. Most members are like their
class: the shape is exactly 1 if the class's is, and is otherwise lognormal about the class's. At
each shape, their log mean lives are normal about the class's, whose prior is flat. The other
members are strays, each with a shape of its own from the same prior, and a mean life of a wider
spread. The share of strays is unknown, so that a class of unlike assets lends little.

Shapes are summed over on a grid. Members' levels are integrated out as in `poisson_lognormal`, and
the class's level by Laplace's method.
"""

import numpy as np
from scipy import special

from wearwise.stats.inference.censored_data import CensoredData
from wearwise.stats.inference.maximum_likelihood import NO_FAILURE_COUNTS_AS
from wearwise.stats.inference.poisson_lognormal import LogRatePosterior
from wearwise.stats.inference.shape_posterior import LOG_PRIOR, LOG_SHAPES, ShapePosterior
from wearwise.stats.inference.weibull_summaries import WeibullSummaries
from wearwise.stats.numerics.arrays import Array, Index, floats, ignoring_float_errors

_SHAPES = np.exp(LOG_SHAPES)
_STRAY_SHARES, _STRAY_PRIOR = floats([0.01, 0.2, 0.8]), floats([0.8, 0.15, 0.05])
"""The shares of a class's members that may be strays, and the prior probability of each share."""
_STRAY_SPREAD = 1.0
"""The further standard deviation of a stray's log mean life: the usual one between classes."""
_MOST_STEPS, _SETTLED = 30, 0.02
"""Newton's method ends when no level moves by `_SETTLED` of its standard error."""
_LEAST = 1e-300


@ignoring_float_errors
def member_posteriors(
    lives: CensoredData, owners: Index, members: int, spread: Array
) -> list[ShapePosterior]:
    """Find the posterior of each member of one class.

    Args:
        lives: All members' lives end to end, with some time at risk. A count may be a weight.
        owners: The member that each life belongs to. A member may have none.
        members: The number of members.
        spread: The standard deviations of ln(shape) and ln(mean life) within the class.
    """
    unit = float(lives.times.max())
    records = WeibullSummaries.of(
        lives.mapped(lambda ages: ages / unit), owners, members, LOG_SHAPES
    )
    spreads = _SHAPES * floats([[spread[1]], [np.hypot(spread[1], _STRAY_SPREAD)]])
    level, error = _class_level(records, spreads[0])
    given = LogRatePosterior(level, spreads[:, None], records.failures, records.exposures)
    # The prior is flat in ln(scale), not in ln(level). With no failure, the shape keeps its prior.
    informed = bool(records.failures.any())
    heights = (records.constants + given.log_evidence) * informed
    of_class = (np.log(error) / 2 - LOG_SHAPES) * informed
    weights = _shape_weights(heights, LOG_PRIOR + of_class, float(spread[0]))

    # A member follows an error in the class's level as far as its own records leave it free to.
    variances = given.variance + np.square(given.variance / spreads[:, None] ** 2) * error
    both = weights.sum(axis=0)
    shares = np.where(both > 0, weights / both, 0.5)
    means = (shares * given.mean).sum(axis=0)
    sizes = _gamma_shape((shares * (variances + np.square(given.mean - means))).sum(axis=0))
    levels = means + np.log(sizes) - special.digamma(sizes)
    return [ShapePosterior(*row, unit) for row in zip(both, levels, sizes, strict=True)]


def _class_level(records: WeibullSummaries, spreads: Array) -> tuple[Array, Array]:
    """At each shape, the mode and the variance of the mean of the members' log levels."""
    failures = records.failures.sum()
    lacking = 0.0 if failures else NO_FAILURE_COUNTS_AS
    level = np.log((failures + lacking) / records.exposures.sum(axis=0))
    for _ in range(_MOST_STEPS):
        given = LogRatePosterior(level, spreads, records.failures, records.exposures)
        slope = lacking + (given.mean - level).sum(axis=0) / spreads**2
        resolved = np.maximum(1 - given.variance / spreads**2, 0).sum(axis=0)
        error = spreads**2 / np.maximum(resolved, 1e-6)
        reach = np.maximum(spreads, 1)
        step = np.clip(slope * error, -reach, reach)
        level = level + step
        if (np.abs(step) < _SETTLED * np.sqrt(error)).all():
            break
    return level, error


def _shape_weights(heights: Array, class_heights: Array, spread: float) -> Array:
    """Each member's probability of being like its class, or a stray, and of having each shape.

    Args:
        heights: The log-likelihoods in both cases, shape (2, members, shapes), as the result has.
        class_heights: The log weight of each shape of the class, before the members' likelihoods.
        spread: The standard deviation of ln(shape) about that of a class whose shape is not 1.
    """
    alike, stray = np.exp(heights - heights.max(axis=(0, 2), keepdims=True))
    near = special.softmax(-np.square((LOG_SHAPES[:, None] - LOG_SHAPES) / spread) / 2, axis=1)
    near[LOG_SHAPES == 0] = LOG_SHAPES == 0
    stray, shares = stray * np.exp(LOG_PRIOR), _STRAY_SHARES[:, None, None]
    # The axes are the share of strays, the member, and the class's shape.
    likelihoods = (1 - shares) * (alike @ near.T) + shares * stray.sum(axis=1, keepdims=True)
    likelihoods = np.maximum(likelihoods, _LEAST)
    total = np.log(likelihoods).sum(axis=1) + class_heights + np.log(_STRAY_PRIOR)[:, None]
    from_others = special.softmax(total)[:, None] / likelihoods
    weights = floats(
        [
            alike * (((1 - shares) * from_others).sum(axis=0) @ near),
            stray * (shares * from_others).sum(axis=(0, 2))[:, None],
        ]
    )
    return floats(weights / weights.sum(axis=(0, 2), keepdims=True))


def _gamma_shape(variance: Array) -> Array:
    """The shape of the gamma distribution whose logarithm has this variance, to within 3%.

    It inverts trigamma(a) = 1 / a^2 + trigamma(a + 1), with 1 / (a + 1/2) for the last term.
    """
    size = (1 + np.sqrt(1 + 4 * variance)) / (2 * variance)
    for _ in range(2):
        excess = size**-2 + 1 / (size + 0.5) - variance
        size = size + excess / (2 * size**-3 + (size + 0.5) ** -2)
    return floats(size)
