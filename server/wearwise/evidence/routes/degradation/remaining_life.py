"""The remaining life of the unit in service, averaged over all that is unsure about it."""

import numpy as np
import scipy
from scipy import special

from wearwise import spec, stats
from wearwise.evidence.estimate import Estimate
from wearwise.sdk import Facts
from wearwise_api.codes import Coded

_SHARES = (0.05, 0.1, 0.5, 0.9, 0.95)  # of remaining life: the median, and 80% and 90% intervals
_DRAWS = 1021  # a prime, as a lattice needs
_LEAST_DISTANCE = 1e-12  # as a share of the span; a first passage needs a distance above 0
# Brackets log(quantile / mean). By Markov's inequality, the 95% quantile is at most 20 means.
_LOG_QUANTILE_RANGE = -60, 4


def remaining_life(
    facts: Facts, given: spec.Degradation, wear: stats.Wear, found: Estimate
) -> spec.RemainingLife:
    """Summarise the first-passage time from the present wear to the failure threshold."""
    span, worn = given.wear_at(given.threshold), found.worn or 0
    rate = _rate(wear, found, worn, span)
    if worn >= span:
        found.warnings.append(
            Coded(
                "FAILURE_IMMINENT",
                "Its wear is at or past the threshold: by the model, it has failed.",
            )
        )
        spent = [spec.Quantile(confidence=share, amount=0) for share in _SHARES]
        return spec.RemainingLife(
            mean=0, quantiles=spent, within_lead_time=1, within_year=1, wear_rate=rate
        )
    life = _passage(wear, found, worn, span, facts.settings.budget.parameter_uncertainty)
    mean = float(life.mean_life.mean())

    def chance(time: float) -> float:
        return float(life.cdf(time).mean())

    def quantile(share: float) -> spec.Quantile:
        log_ratio = scipy.optimize.brentq(
            lambda x: chance(mean * np.exp(x)) - share, *_LOG_QUANTILE_RANGE
        )
        return spec.Quantile(confidence=share, amount=mean * np.exp(log_ratio))

    return spec.RemainingLife(
        mean=mean,
        quantiles=[quantile(share) for share in _SHARES],
        within_lead_time=chance(given.lead_time),
        within_year=chance(facts.usage_per_year),
        wear_rate=rate,
    )


def _rate(wear: stats.Wear, found: Estimate, worn: float, span: float) -> float:
    """The unit's wear per unit of time, as a mean from `worn` to failure, at the best estimate."""
    if not isinstance(wear, stats.GeneralWiener):
        return found.own_rate.mean if found.own_rate else float(wear.moments[0])
    left = span - float(wear.curve.straighten(min(worn, span)))
    pace = (span - worn) / left if left > 0 else float(wear.curve.pace(span))
    return pace * float(wear.in_service().drift)


def _passage(
    wear: stats.Wear, found: Estimate, worn: float, span: float, uncertain: bool
) -> stats.Life:
    """The unit's time to failure under each of some equally likely sets of parameters."""
    rng, own = stats.even_generator(_DRAWS), found.own_rate
    if not isinstance(wear, stats.GeneralWiener) and own is not None and own.weight:
        scores = special.ndtri([rng.random(_DRAWS) for _ in range(2)])
        unit = (
            own.at(type(wear), *scores) if uncertain else wear.from_moments(own.mean, own.variance)
        )
        return unit.passage(span - worn)
    if uncertain and found.fit is not None:
        wear = found.fit.draw(rng, _DRAWS)
    if not isinstance(wear, stats.GeneralWiener):
        return wear.passage(span - worn)
    level = wear.curve.straighten(wear.wear_today(worn))
    unit = wear.in_service().units(special.ndtri(rng.random(_DRAWS)))
    return unit.passage(np.maximum(span - level, _LEAST_DISTANCE * span))
