"""Each member's rate of failures next year, pooled by class, with recent years counting for more.

A record that is t years old has the weight w^t. The pooled rate is then moved by the member's own
trend against the plant's, shrunk toward none, and next year adds a shock of the member's own. The
four settings (w, the pooling's strength, the trends' spread and the shocks' variance) are those
that best forecast each of the plant's last years from the years before it.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from wearwise.evidence.pooling.panel import QUARTERS, Panel, by_year
from wearwise.stats import Array, floats
from wearwise.stats.inference import credibility
from wearwise.stats.numerics.arrays import distinct_rows

_YEARS_FORECAST = 8
"""The settings are tried on so many last years. Earlier ones would cost time, and be out of
date."""
_CHOICES = {
    "strength": credibility.STRENGTHS.tolist(),
    "yearly_weight": [1.0, 0.95, 0.9, 0.8, 0.7, 0.55, 0.4, 0.25, 0.12],
    "own_shock": [0.0, 0.02, 0.05, 0.12, 0.3, 0.8],
    "trend_spread": [0.0, 0.03, 0.07, 0.15, 0.3],
}
_STEP_PENALTY = 0.5
"""The log prior falls by this for each step from the first of a setting's choices, so that a plant
keeps the plain model until its records speak against it."""
_TOTAL_PRIOR = 10.0
"""A year's total is matched as if so many further failures had been forecast exactly."""
_MOST_TREND = 1.0
"""A trend moves no rate by more than this power of e, as it is fitted by one step of Newton's."""


@dataclass(frozen=True)
class RateSettings:
    """The choices that the plant's own past makes."""

    strength: float = _CHOICES["strength"][len(_CHOICES["strength"]) // 2]
    yearly_weight: float = 1.0
    own_shock: float = 0.0
    """The variance of a member's own yearly factor, whose mean is 1."""
    trend_spread: float = 0.0
    """The standard deviation of the members' trends, in logarithms a year."""


@dataclass(frozen=True)
class RateForecast:
    """Each member's failures a unit-year, at the level by which the exposure was scaled."""

    pooled: credibility.PooledRates
    mean: Array
    shape: Array
    """Of the gamma distribution of next year's rate, given the class's mean."""


def forecast_rates(panel: Panel, levels: Array) -> tuple[RateForecast, RateSettings]:
    """Choose the settings, and forecast next year's rates.

    Args:
        panel: The records. Some member must have exposure.
        levels: The plant's level of failures in each quarter, which is not the members' doing.
    """
    # In a register, many members of a class have the same record. The search takes each once.
    firsts, places = distinct_rows(panel.classes, panel.failures, panel.exposure)
    failures, exposure = panel.failures[firsts], panel.exposure[firsts] * levels
    classes, copies, ages = panel.classes[firsts], floats(np.bincount(places)), panel.ages

    @cache
    def moments(start: int, weight: float) -> Array:
        """Discounted sums over the quarters from `start` back, of 1, of the age, and of its
        square."""
        before = ages[: ages.size - start]
        terms = weight**before * before ** np.arange(3)[:, None]
        return np.vstack([terms[:2] @ failures[:, start:].T, terms @ exposure[:, start:].T])

    @cache
    def pooled(start: int, weight: float, strength: float) -> credibility.PooledRates:
        counts, _, at_risk, *_ = moments(start, weight)
        return credibility.pool_rates(counts, at_risk, classes, strength, copies)

    starts = range(QUARTERS, min(ages.size, QUARTERS * (_YEARS_FORECAST + 1)), QUARTERS)
    failures_by_year, exposure_by_year = by_year(failures).T, by_year(exposure).T
    years = [
        (start, failures_by_year[start // QUARTERS - 1], exposure_by_year[start // QUARTERS - 1])
        for start in starts
        if failures[:, start:].any()
    ]

    @cache
    def first_height(strength: float) -> float:
        """The log-likelihood of the records before the first forecast."""
        start = years[-1][0] if years else 0
        counts, _, at_risk, *_ = moments(start, 1.0)
        expected = np.maximum(pooled(start, 1.0, strength).class_mean[classes] * at_risk, 1e-12)
        return float(copies @ credibility.log_marginal(counts, expected, strength))

    @cache
    def height(settings: RateSettings) -> float:
        weight, strength = settings.yearly_weight, settings.strength
        total = first_height(strength) + float(credibility.strength_prior(strength))
        for start, actual, at_risk in years:
            found = _forecast(moments(start, weight), pooled(start, weight, strength), settings)
            known = at_risk > 0
            many, counts, expected = copies[known], actual[known], (found.mean * at_risk)[known]
            expected *= (many @ counts + _TOTAL_PRIOR) / (many @ expected + _TOTAL_PRIOR)
            total += many @ credibility.log_marginal(counts, expected, found.shape[known])
        steps = (
            own.index(vars(settings)[key]) for key, own in _CHOICES.items() if key != "strength"
        )
        return total - _STEP_PENALTY * sum(steps)

    best = RateSettings()
    while height(better := max(_neighbours(best), key=height)) > height(best):
        best = better
    whole = moments(0, best.yearly_weight)[:, places]
    rates = credibility.pool_rates(whole[0], whole[2], panel.classes, best.strength)
    return _forecast(whole, rates, best), best


def _neighbours(settings: RateSettings) -> list[RateSettings]:
    """The settings that differ by one or two steps in one choice."""
    return [
        replace(settings, **{key: choices[place + step]})
        for key, choices in _CHOICES.items()
        for place in [choices.index(vars(settings)[key])]
        for step in (-2, -1, 1, 2)
        if 0 <= place + step < len(choices)
    ]


def _forecast(
    moments: Array, pooled: credibility.PooledRates, settings: RateSettings
) -> RateForecast:
    failures, failure_ages, exposure, exposure_ages, exposure_squares = moments
    mean, variance = pooled.mean, 1 / pooled.shape + settings.own_shock
    if settings.trend_spread:
        centre = exposure_ages / np.maximum(exposure, 1e-300)
        information = mean * np.maximum(exposure_squares - centre * exposure_ages, 0)
        error = 1 / (information + settings.trend_spread**-2)
        lead = centre + 0.5  # from the middle of its record to the middle of next year
        change = error * (failures * centre - failure_ages) * lead
        mean = mean * np.exp(np.clip(change, -_MOST_TREND, _MOST_TREND))
        variance = variance + np.minimum(error * lead**2 * pooled.own_weight, _MOST_TREND)
    return RateForecast(pooled, floats(mean), floats(1 / variance))
