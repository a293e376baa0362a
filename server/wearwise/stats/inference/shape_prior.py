"""The spike-and-slab prior of a Weibull shape, as a density. `shape_posterior` describes it."""

import numpy as np

from wearwise.stats.numerics.arrays import Array, floats, ignoring_float_errors

CHANCE_OF_RANDOM = 0.35
"""The prior probability that the shape is exactly 1."""
_FALLING, _FALLING_SPREAD = 0.15, 0.5
_RISING, _RISING_SPREAD, _RISING_MEDIAN = 0.5, 0.8, 1.3


@ignoring_float_errors
def log_shape_prior(log_shapes: Array) -> Array:
    """The logarithm of the prior density of ln(shape), apart from the spike at the shape 1."""
    excess = np.log(np.expm1(log_shapes))
    falling = np.log(2 * _FALLING / _FALLING_SPREAD) - (log_shapes / _FALLING_SPREAD) ** 2 / 2
    score = (excess - np.log(_RISING_MEDIAN)) / _RISING_SPREAD
    rising = np.log(_RISING / _RISING_SPREAD) - score**2 / 2 + log_shapes - excess
    logs: Array = np.where(log_shapes > 0, rising, falling) - np.log(2 * np.pi) / 2
    return logs


def prior_on_grid(log_shapes: Array) -> Array:
    """The prior probability of each point of an even grid of ln(shape) that holds 0."""
    density, found = np.exp(log_shape_prior(log_shapes)), CHANCE_OF_RANDOM * (log_shapes == 0)
    for side, share in (log_shapes < 0, _FALLING), (log_shapes > 0, _RISING):
        found[side] = share * density[side] / density[side].sum()
    return floats(found)
