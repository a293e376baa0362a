"""The effects of the members' covariates on their hazards, which all classes share.

A Weibull hazard that is r times as high is the same as ageing r^(1/shape) times as fast. So an
effect enters the pooled model as a factor on the member's pace, as heavier use does.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse, special

from wearwise.evidence.pooling.design import Covariate, class_means, covariates_of
from wearwise.evidence.pooling.members import Member
from wearwise.evidence.pooling.shapes import pool_shapes
from wearwise.sdk import words
from wearwise.spec import FittedEffect
from wearwise.stats import Array, Index, floats
from wearwise.stats.inference.fit import INTERVAL_ENDS
from wearwise.stats.inference.frailty_regression import FrailtyRegression, fit_frailty_regression
from wearwise_api.codes import Coded

_FAILURES_EACH = 5
"""The failures that are needed for each covariate."""


@dataclass(frozen=True)
class Effects:
    """What the covariates do."""

    members: list[Member]
    """The members, with the effects in their paces."""
    relative_hazards: dict[int, float]
    """By the row of each member that has covariates: its hazard over its class's usual one."""
    fitted: list[FittedEffect]
    warnings: list[str]


def fit_effects(members: list[Member]) -> Effects:
    """Fit the covariates of the members that learn their life from their class."""
    rows = [row for row, member in enumerate(members) if member.learns_life]
    own = [members[row] for row in rows]
    classes = np.array([member.class_number for member in own], np.intp)
    covariates = covariates_of([member.facts.asset for member in own], classes)
    if not covariates:
        return Effects(members, {}, [], [])
    failures = sum(member.failures for member in own if member.facts.asset.covariates)
    if failures < (needed := _FAILURES_EACH * len(covariates)):
        warning = Coded(
            "FEW_RECORDS",
            f"The assets with covariates have {words.counted(failures, 'failure')} on record, and "
            f"{needed} are needed to fit the effects. So the covariates are not used.",
        )
        return Effects(members, {}, [], [warning])

    design = sparse.csr_array(sparse.hstack([each.columns for each in covariates]))
    owners = np.repeat(np.arange(len(covariates)), [each.columns.shape[1] for each in covariates])
    plain = pool_shapes(members, 1.0)
    lives, units = plain.lives_among(rows)
    fit = fit_frailty_regression(lives, units, classes, plain.worn_classes, design, owners)
    logs = floats(design @ fit.mean)
    logs -= class_means(logs, classes)
    logs = logs.clip(logs[units].min(initial=0), logs[units].max(initial=0))
    paced = list(members)
    for row, factor in zip(rows, np.exp(logs / fit.shapes[classes]).tolist(), strict=True):
        paced[row] = replace(members[row], pace=members[row].pace * factor)
    ratios = {
        row: ratio
        for row, ratio in zip(rows, np.exp(logs).tolist(), strict=True)
        if members[row].facts.asset.covariates
    }
    described = [
        effect
        for number, each in enumerate(covariates)
        for effect in _described(each, fit, np.flatnonzero(owners == number))
    ]
    return Effects(paced, ratios, described, [])


def _described(covariate: Covariate, fit: FrailtyRegression, own: Index) -> Iterator[FittedEffect]:
    """The effect of a round step in a number, or of each category against the commonest."""
    mean, covariance = fit.mean[own], fit.covariance[np.ix_(own, own)]

    def effect(weights: Array, **labels: str | float) -> FittedEffect:
        centre, error = weights @ mean, np.sqrt(weights @ covariance @ weights)
        low, high = np.exp(centre + error * special.ndtri(INTERVAL_ENDS)).tolist()
        ratios = {"hazard_ratio": float(np.exp(centre)), "low": low, "high": high}
        return FittedEffect.model_validate({"covariate": covariate.name} | labels | ratios)

    if not covariate.categories:
        step = float(f"{covariate.spread:.1g}")
        yield effect(floats([step / covariate.spread]), step=step)
    unit = np.eye(own.size)
    for place, name in enumerate(covariate.categories[1:], 1):
        yield effect(unit[place] - unit[0], category=name, compared_with=covariate.categories[0])
