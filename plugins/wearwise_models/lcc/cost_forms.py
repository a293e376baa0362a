"""The integrals of the forms of a cost that rises with age or with use."""

import numpy as np

from wearwise import spec, stats
from wearwise.stats import Array, Real


def cumulative_cost(form: spec.OperatingCost, age: Real) -> Array:
    """The integral of c: one unit's running cost from new to each age."""
    if form.linear is not None:
        return stats.floats(age * (form.linear.start + form.linear.slope * age / 2))
    if (curve := form.saturating) is not None:
        return stats.floats(
            curve.limit * age + curve.gap * np.expm1(-curve.rate * age) / curve.rate
        )
    totals = np.cumsum([0, *(form.per_period or ())])
    beyond = np.maximum(age - (len(totals) - 1), 0) * (totals[-1] - totals[-2])  # at the last rate
    return stats.floats(np.interp(age, np.arange(len(totals)), totals) + beyond)


def final_rate(form: spec.OperatingCost) -> float:
    """The value at which c levels off, for a form that stops rising."""
    if form.saturating is not None:
        return form.saturating.limit
    return form.linear.start if form.linear else 0.0


def first_rate(form: spec.OperatingCost) -> float:
    """The value of c for a new unit."""
    if form.saturating is not None:
        return form.saturating.limit - form.saturating.gap
    return form.linear.start if form.linear else (form.per_period or [0.0])[0]
