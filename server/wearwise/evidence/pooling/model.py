"""Fits all that the assets with a class share, in the order in which the parts need each other."""

from dataclasses import dataclass, field

import numpy as np

from wearwise import stats
from wearwise.evidence.pooling.classes import describe_classes
from wearwise.evidence.pooling.costs import PooledCosts, Samples, pool_costs, price_level
from wearwise.evidence.pooling.effects import Effects, fit_effects
from wearwise.evidence.pooling.estimates import PooledLife
from wearwise.evidence.pooling.failures import FailureFit, Unlisted, relative_variance
from wearwise.evidence.pooling.members import POOLED_COSTS, members_of
from wearwise.sdk import Facts
from wearwise.spec import AssetClass
from wearwise.stats import floats
from wearwise_api.codes import Coded

_UNSETTLED = Coded(
    "SEARCH_LIMIT",
    "The fit of the classes' Weibull shapes did not settle, so the shapes, and which assets are "
    "taken to wear out, are approximate. Classes with more failures each would help.",
)


@dataclass
class PooledModel:
    """The plant-wide fit. Lists have an entry for each asset that was given."""

    lives: list[PooledLife | None]
    """None for an asset that keeps its own fit."""
    costs: dict[str, PooledCosts] = field(default_factory=dict)
    failures: stats.LevelForecast | None = None
    """Over the mean level on record."""
    prices: stats.LevelForecast | None = None
    worn_factor: float = 1.0
    """Next year's median level over the level that a Weibull life's weighted records had."""
    own_variances: dict[str, float] = field(default_factory=dict)
    """For "failures" and "prices": the relative variance that the members' own errors give the
    plant's total. A level's forecast has that error too, so it must not be drawn twice."""
    unlisted: Unlisted | None = None
    yearly_weight: float = 1.0
    classes: list[AssetClass] = field(default_factory=list)
    effects: Effects | None = None
    warnings: list[str] = field(default_factory=list)


def fit_pooled_model(
    assets: list[Facts], record_days: int | None, *, levelled: bool
) -> PooledModel:
    """Fit the model of docs/methods/pooling.md.

    Args:
        assets: Every asset and component that has a class, retired ones too. Twins may be
            given as the same object.
        record_days: The length of the plant's record, if it is known.
        levelled: False if the user states the level of failures, so that none is fitted.
    """
    members, names = members_of(assets)
    model, counts = PooledModel([None] * len(members)), np.zeros(len(members))
    fit = None
    if any(member.learns_life for member in members):
        model.effects = fit_effects(members)
        members = model.effects.members
        fit = FailureFit(members, (record_days or 0) / 365, levelled=levelled)
        counts = fit.expected
        model.lives, model.yearly_weight = fit.lives(names), fit.settings.yearly_weight
        model.failures, model.worn_factor = fit.level, fit.worn_factor
        model.own_variances["failures"] = fit.own_variance()
        model.warnings = model.effects.warnings + [_UNSETTLED] * (not fit.shapes.priors[0].settled)
    classes = np.array([member.class_number for member in members])
    prices = price_level(Samples.of(members, "failure"), classes)
    model.prices = prices.forecast if prices else None
    for name in POOLED_COSTS:
        events = counts if name == "failure" else np.ones(len(members))
        model.costs[name] = pool_costs(members, name, prices, model.yearly_weight, events)
    costs = model.costs["failure"]
    errors = floats(
        [(each.own_error, each.class_error) if each else (0, 0) for each in costs.models]
    )
    model.own_variances["prices"] = relative_variance(
        counts * np.nan_to_num(costs.means), errors[:, 0], errors[:, 1], classes
    )
    if fit is not None:
        model.classes = describe_classes(members, names, fit.shapes, fit.rates, costs)
        model.unlisted = fit.unlisted(costs)
    return model
