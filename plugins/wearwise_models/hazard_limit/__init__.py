"""Replacement at a hazard limit, from inspections that put each unit into a band of condition."""

from wearwise.sdk import Model, hookimpl
from wearwise_models.hazard_limit.model import HazardLimit


@hookimpl
def wearwise_models() -> list[Model]:
    """Register the `hazard_limit` model."""
    return [HazardLimit()]
