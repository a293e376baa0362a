"""Replacement ages for units whose covariates, such as load or supplier, change their hazard."""

from wearwise.sdk import Model, hookimpl
from wearwise_models.covariates.model import Covariates


@hookimpl
def wearwise_models() -> list[Model]:
    """Register the `covariates` model."""
    return [Covariates()]
