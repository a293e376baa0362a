"""What the records allow to be advised for the parts of a machine, and to be budgeted for them."""

from collections.abc import Callable

import numpy as np

from wearwise import stats
from wearwise.sdk.case import Case
from wearwise.sdk.draws import Draws
from wearwise.sdk.replacement import age_cost_rate
from wearwise.sdk.shared import PooledFit

_DOUBT_QUANTILES = np.geomspace(1e-3, 0.9, 16)  # the ages at which doubtful prevention is tried
_AGGREGATION_DRAWS = 500  # only three central quantiles are taken from them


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


def centring_factors(
    case: Case, planned: stats.Mask, failure_cost_rate: Callable[[int, stats.Life], stats.Array]
) -> dict[int, float]:
    """Find the factors that correct the aggregation bias of a sum over fitted components.

    Args:
        case: The machine.
        planned: True for each component that is replaced by plan.
        failure_cost_rate: Given a component's index and a batch of its lives, the cost rate of its
            failures under each.

    Returns:
        By component index, the share of its drawn failures that the budget counts. A component
        that needs no correction is left out.
    """
    # Components with a class are pooled, which leaves no such bias.
    fitted = {
        place: part
        for place, part in enumerate(case.components)
        if planned[place] and part.fit and not isinstance(part.fit, PooledFit)
    }
    if len(fitted) < 2 or not case.settings.budget.parameter_uncertainty:
        return {}
    terms = []
    for place, part in fitted.items():
        rates = failure_cost_rate(place, Draws(part, _AGGREGATION_DRAWS).lifetime)
        terms.append((part.asset.pool or place, stats.central_quantiles(rates)))
    return dict(zip(fitted, stats.aggregation_factors(terms).tolist(), strict=True))
