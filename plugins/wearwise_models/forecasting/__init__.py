"""Forecasts of spending by an average of structural time series models.

`model` is the plugin's model, and `line` prepares each series. `forecaster` fits one: `structures`,
`seasons` and `events` hold the priors, `filtering` weighs them against the amounts, `scenarios`
turns the result into money, and `occurrence` covers periods with no spending. `paths` and `policy`
simulate the budget, `accuracy` measures the held-out error, and `sentences` explains it all.
"""

from wearwise.sdk import Model, hookimpl
from wearwise_models.forecasting.model import Forecasting


@hookimpl
def wearwise_models() -> list[Model]:
    """Register the `forecasting` model."""
    return [Forecasting()]
