"""The three-parameter Weibull fit, by the profile likelihood of its location.

The likelihood is unbounded as the location nears the first failure. The estimate is therefore the
highest local maximum before that, which may be at a location of 0.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import scipy
from numpy.random import Generator
from scipy import special

from wearwise.stats.distributions.life import Life
from wearwise.stats.distributions.lives import Weibull3
from wearwise.stats.inference.censored_data import CensoredData
from wearwise.stats.inference.fit import INTERVAL_ENDS, Fit
from wearwise.stats.numerics.arrays import Array, floats

_NEAREST = 1e-3
"""The grid stops short of the first failure, where the likelihood is unbounded, by this much.

It is a fraction of the lesser of that failure's age and the failures' standard deviation.
"""
_LOCATIONS = 40
"""The size of the grid of locations. Each costs a Weibull fit, and a search then refines the best.
"""
_LOCATION_TOLERANCE = 1e-7
"""The search's relative tolerance, close to the limit at which a smooth maximum can be located."""
_INTERVAL_DRAWS = 20_000
"""Monte Carlo draws for the credible intervals, which puts 1,000 beyond each end."""


def fit_weibull3(
    lives: CensoredData, fit_weibulls: Callable[[Sequence[CensoredData]], list[Fit[Life] | None]]
) -> Fit[Life] | None:
    """Fit a three-parameter Weibull life to one sample.

    Args:
        lives: The sample, with at least one failure.
        fit_weibulls: Fits a two-parameter Weibull to each of several samples.

    Returns:
        The fit, or None if the profile likelihood has no local maximum.
    """

    def shifted(location: float) -> CensoredData:
        return lives.take(lives.times > location).mapped(
            lambda ages: np.maximum(ages - location, 0)
        )

    def negative_log_likelihood(location: float) -> float:
        (fit,) = fit_weibulls([shifted(location)])
        return -fit.log_likelihood if fit else np.inf

    ages = lives.times[lives.failed]
    locations = ages.min() - np.geomspace(
        ages.min(), _NEAREST * min(ages.std(), ages.min()), _LOCATIONS
    )
    fits = fit_weibulls([shifted(location) for location in locations])
    log_likelihoods = floats([fit.log_likelihood if fit else -np.inf for fit in fits])
    peaks = np.flatnonzero(
        (log_likelihoods[:-1] > log_likelihoods[1:])
        & (log_likelihoods[:-1] >= np.append(-np.inf, log_likelihoods[:-2]))
    )
    if not peaks.size:
        return None
    at = peaks[log_likelihoods[peaks].argmax()]
    bounds = float(locations[max(at - 1, 0)]), float(locations[at + 1])
    found = scipy.optimize.minimize_scalar(
        negative_log_likelihood,
        bounds=bounds,
        method="bounded",
        options={"xatol": _LOCATION_TOLERANCE * locations[-1]},
    )
    location = float(found.x if -found.fun > log_likelihoods[at] else locations[at])
    (best,) = fit_weibulls([shifted(location)])
    if best is None:
        return None
    weights = special.softmax(log_likelihoods + np.log(np.gradient(locations)))
    draw = partial(_draw, fits, locations, weights)
    drawn = draw(np.random.default_rng(0), _INTERVAL_DRAWS).parameters.items()
    intervals = {name: tuple(np.quantile(values, INTERVAL_ENDS).tolist()) for name, values in drawn}
    return Fit(
        Weibull3(**best.best.parameters, location=location), best.log_likelihood, intervals, draw
    )


def _draw(
    fits: list[Fit[Life] | None], locations: Array, weights: Array, rng: Generator, size: int
) -> Life:
    """Draw a location by its profile likelihood, then the shape and scale given that location."""
    places, (shape, scale) = rng.choice(len(fits), size, p=weights), np.empty((2, size))
    for place, fit in enumerate(fits):
        if fit is not None and (chosen := places == place).any():
            shape[chosen], scale[chosen] = fit.draw(rng, int(chosen.sum())).parameters.values()
    return Weibull3(shape, scale, locations[places])
