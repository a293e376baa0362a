"""A Weibull life from an expert's ranges, updated by whatever records the asset has."""

from wearwise import spec, stats
from wearwise.evidence.estimate import Estimate
from wearwise.sdk import LEAST_TO_ACT, words
from wearwise_api import Coded, WearwiseError

_ROUNDING = 1e-4
"""The relative error of the search, within which a value still counts as inside its range."""


def estimate_with_prior(prior: spec.Prior, found: Estimate) -> None:
    """Make the posterior's peak the estimate, and warn where the records contradict the prior."""
    failures = found.failures
    shape, mean = (each and (each.low, each.high) for each in (prior.shape, prior.mean_life))
    if shape is None and failures < LEAST_TO_ACT:
        shape = 1, 1
        found.warnings.append(
            Coded(
                "FEW_RECORDS", "With no prior.shape and so few failures, it is taken not to wear."
            )
        )
    found.fit = stats.fit_with_prior(found.lives, shape or None, mean or None)
    if found.fit is None:
        raise WearwiseError("no finite estimate exists for its prior and its records together.")
    found.family = life = found.fit.best
    basis = (
        f"its prior and {words.counted(failures, 'failure')}" if found.lives else "its prior alone"
    )
    found.reasons.append(
        f"The likeliest weibull for {basis} has {words.parameters(life.parameters)}."
    )
    if mean is None and not failures:
        found.warnings.append(
            Coded(
                "FEW_RECORDS", "With no failure and no prior.mean_life, half a failure is assumed."
            )
        )
    for name, belief, value in (
        ("shape", prior.shape, life.parameters["shape"]),
        ("mean_life", prior.mean_life, life.mean_life),
    ):
        if belief and not belief.low * (1 - _ROUNDING) <= value <= belief.high * (1 + _ROUNDING):
            found.warnings.append(
                Coded(
                    "PRIOR_CONFLICT",
                    f"Its records pull the {name} to {words.figure(float(value))}, outside "
                    "the prior's range.",
                )
            )
