"""What the records allow to be advised for one part of a machine."""

import numpy as np

from wearwise import stats
from wearwise.sdk.case import Case
from wearwise.sdk.replacement import age_cost_rate

_DOUBT_QUANTILES = np.geomspace(1e-3, 0.9, 16)  # the ages at which doubtful prevention is tried


def trial_limit(part: Case, failure: float) -> float:
    """Return the longest interval of a part whose planned replacements hide its life.

    For any other part the result is infinite. The arguments are as for `is_advisable`.
    """
    limited = part.life_is_hidden and part.has("costs.preventive")
    return part.age_limit if limited and part.cost("preventive") < failure else np.inf


def is_advisable(part: Case, failure: float) -> bool:
    """Return whether the records support planned replacement of a part.

    Where they leave its wear in doubt, replacing it alone at some age must pay on average.

    Args:
        part: A component, or an asset on the "lifetime" route.
        failure: The whole cost of its failure, with that of the stop.
    """
    if part.thin or not part.has("costs.preventive"):
        return False
    if part.doubt is None:
        return True
    ages = np.append(part.lifetime.quantile(_DOUBT_QUANTILES), np.inf)[:, None]
    rates = age_cost_rate(
        part.doubt.points(), stats.AgeRule(ages), part.cost("preventive"), failure
    )
    *planned, never = rates.mean(axis=1)
    return bool(min(planned) < (1 - part.settings.min_saving) * never)
