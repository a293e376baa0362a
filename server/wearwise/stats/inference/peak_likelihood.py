"""How well each built-in life family can fit some records, without the work of a posterior."""

from collections.abc import Sequence

import numpy as np

from wearwise.stats.distributions.lives import Weibull, Weibull3
from wearwise.stats.inference.censored_data import CensoredData
from wearwise.stats.inference.grid_posterior import LikelihoodSurface
from wearwise.stats.inference.location_scale import LOCATION_SCALE_FORMS
from wearwise.stats.numerics.arrays import Array, floats, ignoring_float_errors, in_batches

_LOCATIONS = np.array([0.5, 0.8, 0.93, 0.98])
"""A three-parameter Weibull is tried at these shares of the age at the first failure."""


def peak_log_likelihoods(samples: Sequence[CensoredData]) -> dict[str, Array]:
    """Each sample's greatest log-likelihood under each built-in family that has a shape.

    The three-parameter Weibull's is that of the best of a few locations.

    Args:
        samples: The samples, each with at least one failure.

    Returns:
        By the family's name, the values of shape (samples,); minus infinity where there is no peak.
    """
    found = {name: _peaks(name, samples) for name in LOCATION_SCALE_FORMS}
    shifted = [_shifted(lives, share) for lives in samples for share in _LOCATIONS]
    located = _peaks(Weibull.name, shifted).reshape(-1, _LOCATIONS.size)
    return found | {Weibull3.name: located.max(axis=1)}


def _shifted(lives: CensoredData, share: float) -> CensoredData:
    location = share * lives.times[lives.failed].min()
    return lives.take(lives.times > location).mapped(lambda ages: np.maximum(ages - location, 0))


@ignoring_float_errors
def _peaks(family: str, samples: Sequence[CensoredData]) -> Array:
    def solve(batch: list[CensoredData]) -> list[float]:
        surface = LikelihoodSurface(LOCATION_SCALE_FORMS[family], CensoredData.stack(batch))
        return list(surface.log_likelihoods(*surface.solve()))

    return floats(np.fmax(in_batches(samples, lambda lives: lives.times.size, solve), -np.inf))
