"""The route of measured wear: a wear process, the present level, and the remaining life.

`fitting` selects and fits the process, `findings` puts the fit into words, and `remaining_life`
forecasts the unit in service.
"""

from collections.abc import Sequence
from typing import Any

from wearwise import spec, stats
from wearwise.evidence.estimate import Estimate
from wearwise.evidence.plot_data import thinned
from wearwise.evidence.routes.base import RouteFitter
from wearwise.evidence.routes.degradation.fitting import fit_readings, shows_wear
from wearwise.evidence.routes.degradation.remaining_life import remaining_life
from wearwise.sdk import Facts
from wearwise_api import Coded, WearwiseError

_MOST_UNITS = 12  # whose readings one chart can show
_LEAST_SHARE = 1e-9  # of a life, which a stated curve must leave for each half of the wear


class DegradationFitter(RouteFitter):
    """Fits a wear process to each asset's readings, or takes the one that is given."""

    def estimate(self, assets: Sequence[Facts]) -> list[Estimate]:
        """Return each asset's wear process, with its present wear and remaining life if known."""
        estimates = [Estimate() for _ in assets]
        for facts, found in zip(assets, estimates, strict=True):
            found.evidence = _fit_wear(facts, found) | {"observed": _readings(facts.asset)}
        return estimates


def _readings(asset: spec.Asset) -> list[spec.Series]:
    """Return each unit's readings as a series to plot, with the unit in service first."""
    if (given := asset.degradation) is None or given.readings is None:
        return []
    units, times, levels = given.readings.in_order()
    names = sorted(enumerate(given.readings.names), key=lambda unit: unit[1] != given.unit)
    return [
        thinned(name, "line", times[units == place], levels[units == place])
        for place, name in names[:_MOST_UNITS]
    ]


def _fit_wear(facts: Facts, found: Estimate) -> dict[str, Any]:
    """Fill in the estimate, and return the fields of Evidence."""
    given = facts.asset.degradation
    assert given is not None
    if given.curve is not None:
        span = abs(given.wear_at(given.threshold))
        half = stats.WearCurve(given.curve.exponent, given.curve.offset, span).straighten(span / 2)
        if not _LEAST_SHARE < half / span < 1 - _LEAST_SHARE:
            raise WearwiseError(
                "its degradation.curve puts half of the wear into an instant. Give an exponent "
                "nearer to 0, or a larger offset."
            )
    if given.readings is not None:
        given, wear = fit_readings(facts, given, found)
    else:
        wear = given.to_stats()
        found.reasons.append("Its process of wear is given, and taken as exact.")
    found.family = wear
    evidence = {"degradation": _in_plant_form(given, wear)}
    if given.level is None:
        if facts.asset.age is not None or facts.asset.ages is not None:
            found.warnings.append(
                Coded(
                    "UNUSED_INPUT", "Its age is not used without degradation.level, its wear today."
                )
            )
        return evidence
    found.worn = given.wear_at(given.level)
    if not shows_wear(given) and found.worn < given.wear_at(given.threshold):
        return evidence
    return evidence | {"remaining_life": remaining_life(facts, given, wear, found)}


def _in_plant_form(given: spec.Degradation, wear: stats.Wear) -> spec.Degradation:
    """Describe a process as the section that a plant would give it by."""
    keys = {key: getattr(given, key) for key in ("level", "threshold", "lead_time", "new_level")}
    if not isinstance(wear, stats.GeneralWiener):
        return spec.Degradation.model_validate(keys | {wear.name: wear.parameters})
    curve = {"exponent": wear.exponent, "offset": wear.offset}
    return spec.Degradation.model_validate(
        keys
        | {
            "wiener": {"drift": wear.drift, "volatility": wear.volatility},
            "curve": curve if wear.exponent else None,
            "unit_spread": wear.unit_spread or None,
            "gauge_error": wear.gauge_error or None,
        }
    )
