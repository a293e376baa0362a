"""What each class has in common, and what that suggests doing."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from wearwise.evidence.pooling.costs import PooledCosts
from wearwise.evidence.pooling.members import Member
from wearwise.evidence.pooling.shapes import PooledShapes
from wearwise.sdk import LEAST_TO_ACT, words
from wearwise.spec import AssetClass, IntervalRange
from wearwise.stats import Array, floats
from wearwise.stats.inference.fit import INTERVAL_ENDS

_DEAREST, _MOST_OF_THE_COST, _LEAST_COSTS = 0.1, 0.6, 20
"""Where the dearest tenth of at least 20 failures has 60% of the cost, those are worth catching."""


def describe_classes(
    members: Sequence[Member],
    names: Sequence[str],
    shapes: PooledShapes,
    rates: Array,
    costs: PooledCosts,
) -> list[AssetClass]:
    """A description of each class that has a member in service whose life the class supplies."""
    rows: list[list[int]] = [[] for _ in names]
    for row, member in enumerate(members):
        rows[member.class_number] += [row] * member.learns_life
    described = []
    for number, name in enumerate(names):
        own = [members[row] for row in rows[number]]
        active = [row for row in rows[number] if not members[row].facts.asset.retired]
        if not active:
            continue
        prior, failures = shapes.priors[number], sum(member.failures for member in own)
        scores = special.ndtri(INTERVAL_ENDS) * shapes.class_errors[number, 0]
        low, high = np.exp(prior.mean[0] + scores).tolist()
        wears = bool(shapes.worn_classes[number])
        units = floats([members[row].facts.count for row in active])
        yearly = rates[active] * floats([members[row].pace for row in active])
        described.append(
            AssetClass(
                name=name,
                assets=len(active),
                failures=failures,
                failures_per_year=yearly @ units,
                shape=np.exp(prior.mean[0]),
                shape_interval=IntervalRange(low=low, high=high),
                failure_cost=None if np.isnan(cost := costs.class_means[number]) else cost,
                advice=" ".join(
                    filter(None, [_on_shape(failures, wears, high, own), _on_costs(own)])
                ),
            )
        )
    return described


def _on_shape(failures: int, wears: bool, high: float, members: Sequence[Member]) -> str:
    if failures < LEAST_TO_ACT:
        return "Too few failures to tell a pattern."
    if wears:
        priced = all(member.facts.asset.costs.preventive for member in members)
        return "Wears out." + " Give costs.preventive to find the best age to replace." * (
            not priced
        )
    if high < 1:
        return "Fails again soon after a repair: look for root causes, not a schedule."
    if high < 1.5:
        return "Fails at random or nearly so: replacing on a schedule would hardly help."
    return "Wear is neither shown nor ruled out."


def _on_costs(members: Sequence[Member]) -> str:
    amounts = (member.facts.asset.costs.failure for member in members)
    costs = np.sort(floats([cost for each in amounts if each for cost in each.samples or ()]))
    if costs.size < _LEAST_COSTS:
        return ""
    share = costs[-round(_DEAREST * costs.size) :].sum() / costs.sum()
    if not _MOST_OF_THE_COST <= share <= 1:
        return ""
    return f"The dearest tenth is {words.percent(share)} of the cost: aim monitoring at those."
