"""Keeps the budget of a machine with several thin fits centred on the truth.

The draws of one fit's cost have their median above the truth as often as below, and are skewed
upward. A sum over several fits loses that skew, which leaves its median too high. To second order,
the sum's quantiles hold as often as they say once each term is multiplied by

    (median / midpoint) ^ (p (1 - v))

The midpoint lies between the term's quantiles at one standard deviation either way, and v is its
share of the sum's variance. One term alone is left as it is. The theory gives p = 2, but intervals
chosen on the same records pull the other way: on made-up machines, 1.5 holds best.
"""

from collections.abc import Hashable, Sequence

import numpy as np

from wearwise.stats import Array

_LEVELS = (0.1587, 0.5, 0.8413)
_POWER = 1.5


def centring(terms: Sequence[tuple[Hashable, Array]]) -> list[float]:
    """The factor of each term, from its fit and its draws. Terms of one fit move together."""
    fits: dict[Hashable, Array] = {}
    for fit, draws in terms:
        fits[fit] = fits.get(fit, 0) + draws
    low, median, high = np.transpose([np.quantile(draws, _LEVELS) for draws in fits.values()])
    if not (variances := np.square(high - low)).any():
        return [1.0] * len(terms)
    skews = np.divide(2 * median, low + high, out=np.ones(len(fits)), where=high > 0)
    factors = np.minimum(skews, 1) ** (_POWER * (1 - variances / variances.sum()))
    by_fit = dict(zip(fits, factors.tolist(), strict=True))
    return [by_fit[fit] for fit, _ in terms]
