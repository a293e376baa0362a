"""A mixture of two Weibull lives, for weak batches and bathtub lives."""

from wearwise import sdk, stats
from wearwise_models.mixture.life import WeibullMixture

wearwise_interface = 3


@sdk.hookimpl
def wearwise_lives() -> list[type[stats.Life]]:
    """Register the `weibull_mixture` family."""
    return [WeibullMixture]
