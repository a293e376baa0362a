"""The forecasting plugin."""

from wearwise.sdk import Model, hookimpl
from wearwise_models.forecasting.model import Forecasting


@hookimpl
def wearwise_models() -> list[Model]:
    return [Forecasting()]
