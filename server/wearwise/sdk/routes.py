"""The routes: the ways in which an asset's failures can be described to a model."""

from dataclasses import dataclass
from typing import Any, Literal

from wearwise import stats
from wearwise.spec import FAILURE_EVIDENCE

Route = Literal["lifetime", "intensity", "degradation"]
"""The kind of failure model that describes an asset.

With "lifetime", a unit is as good as new after each failure (a renewal process). With "intensity",
a repair leaves the unit as old as it was (a non-homogeneous Poisson process). With "degradation", a
unit fails when its measured wear reaches a threshold.

Each name is also the field of `spec.Evidence` that reports the route's fitted model.
"""

Family = stats.Life | stats.Intensity | stats.Wear


@dataclass(frozen=True)
class RouteInfo:
    """What a model may expect of an asset on one route."""

    family: type[Family]
    """The class of `Case.family`."""
    keys: tuple[str, ...]
    """The asset's keys that can hold the route's evidence."""
    needs: str
    """The route's evidence in words, for the message about an asset that lacks it."""


_RECORDS = (*FAILURE_EVIDENCE, "prior", "asset_class")

ROUTES: dict[Route, RouteInfo] = {
    "lifetime": RouteInfo(
        stats.Life, _RECORDS, "a lifetime, life_data, or a history with no trend"
    ),
    "intensity": RouteInfo(stats.Intensity, _RECORDS, "an intensity, or a history with a trend"),
    "degradation": RouteInfo(stats.Wear, ("degradation",), "measured wear"),
}


def as_route(family: object, route: Route) -> Any:
    """Return `family`, or raise LookupError if it is not of the class that `route` has."""
    if ROUTES[route].family not in type(family).__mro__:  # isinstance is slow for an ABC
        raise LookupError(f'the asset has no {route}; set the model\'s route = "{route}"')
    return family
