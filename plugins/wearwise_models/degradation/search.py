"""The search for the cheapest control limit and the cheapest replacement age."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wearwise import stats
from wearwise.sdk import Case, Coded, Policy, words
from wearwise.stats import Array
from wearwise_models.degradation.builder import PolicyBuilder
from wearwise_models.degradation.policy import Ordering, present_age
from wearwise_models.degradation.rules import AtAge, AtLimit

# Control limits to try, as shares of the threshold. They crowd towards 1, where the risk changes
# fastest, and run past it so that the search can return the threshold itself.
_LIMIT_SHARES = np.concatenate(
    [np.geomspace(1e-3, 0.5, 25), 1 - np.geomspace(0.45, 1e-9, 70), [1.001, 1.1]]
)
_LOWEST_LIMIT, _CURVE_POINTS = 0.02, 50  # the curve stops short of 0, where the cost soars
_MARGIN_RATIOS = np.exp(np.linspace(-1.5, 1.5, 16))  # variants scale the margin to the threshold
_AGE_HAZARDS = np.geomspace(1e-13, 30, 70)  # cumulative hazards whose ages span the whole life
_LIFE_SHARES = np.geomspace(0.02, 4, 60)  # the ages to try, in mean lives, where units differ
_EVEN_AGES = 30  # more ages, evenly spaced, in case the lead time rules out most of those
_NOTABLE_RISK = 0.2  # a greater chance of failing before the advised age gets a warning
_MIN_GAIN = 1e-6  # a smaller saving over running to failure may be numerical error
_NO_MARGIN = 0.99  # of the threshold; with no lead time, a higher limit gets a warning


@dataclass(frozen=True, kw_only=True)
class AgePolicy(Ordering):
    """Replace at a fixed age, whatever the wear."""

    def at_interval(self, case: Case, interval: float) -> Policy:
        policy = replace_at_age(PolicyBuilder(case), interval, near_optimal=self.near_optimal)
        return replace(policy, curve=self.curve, others=self.others)


def best_age(builder: PolicyBuilder) -> Policy | None:
    """The best age replacement; None if no age beats running to failure."""
    threshold, lead_time = builder.threshold, builder.lead_time

    def rate(age: Array) -> Array:
        return builder.expected_rate(AtAge(threshold, lead_time, age))

    life = builder.wear.passage(threshold)
    ages = life.age_at(_AGE_HAZARDS) if builder.units is None else life.mean_life * _LIFE_SHARES
    even_ages = np.linspace(lead_time, max(ages[-1], lead_time), _EVEN_AGES)[1:-1]
    best = builder.cheapest(rate, np.union1d(ages[ages > lead_time], even_ages))
    to_beat = best.cost_rate if best else builder.baseline_rate * (1 - _MIN_GAIN)
    if lead_time and rate(stats.floats(lead_time)) < to_beat:
        return replace_at_age(builder, lead_time)
    if best is None:
        return None
    shown = best.curve[0] >= lead_time
    policy = replace_at_age(
        builder,
        best.interval,
        near_optimal=(max(best.near_optimal[0], lead_time), best.near_optimal[1]),
        curve=(best.curve[0][shown], best.curve[1][shown]),
    )
    return replace(policy, others=AtAge(threshold, lead_time, policy.other_intervals()))


def replace_at_age(builder: PolicyBuilder, age: float, **fields: Any) -> AgePolicy:
    """The policy of replacing at `age`. Below the lead time, the orders overlap."""
    case, lead_time = builder.case, builder.lead_time
    ahead = f", ordering {case.span(lead_time)} ahead" if lead_time else ""
    summary = f"Replace every {case.span(age)}{ahead}."
    if age == lead_time:
        summary = f"Keep one on order, and so replace every {case.span(age)}."
    due = None if case.worn is None else age - lead_time - present_age(case)
    return builder.policy(
        AgePolicy,
        "age",
        summary,
        AtAge(builder.threshold, min(lead_time, age), age),
        interval=age,
        due_in=due,
        warnings=list(_waiting_warnings(builder, due)),
        **fields,
    )


def _waiting_warnings(builder: PolicyBuilder, due: float | None) -> Iterator[str]:
    """Warn if the unit in service may well fail before an order in `due` arrives."""
    margin = builder.threshold - float(builder.curve.straighten(builder.case.worn or 0))
    if due is not None and due > 0 and margin > 0:
        chance = float(builder.unit_wear.passage(margin).cdf(due + builder.lead_time))
        if chance > _NOTABLE_RISK:
            yield Coded(
                "FAILURE_IMMINENT",
                "The unit in service wears fast: its chance of failing first is "
                f"{words.percent(chance)}. Order sooner.",
            )


def best_control_limit(builder: PolicyBuilder) -> Policy | None:
    """The best limit under continuous monitoring; None if no limit pays.

    The optimiser's `interval` is a straightened limit. The policy's is the mean cycle length.
    """
    threshold = builder.threshold

    def rule(straight: stats.Real) -> AtLimit:
        return AtLimit(threshold, builder.lead_time, builder.curve.bend(straight))

    def length(straight: stats.Real) -> Array:
        return rule(straight).cycle(builder.wear).length

    grid = threshold * _LIMIT_SHARES
    best = builder.cheapest(lambda each: builder.expected_rate(rule(each)), grid, threshold)
    if best is None:
        return None
    limit = float(builder.curve.bend(best.interval))
    no_margin = Coded(
        "NO_SAFETY_MARGIN",
        "The limit leaves no margin before the threshold, which is safe only if a replacement "
        "takes no time at all. Give lead_time.",
    )
    shown = np.union1d(np.linspace(_LOWEST_LIMIT, 1, _CURVE_POINTS) * threshold, best.interval)
    band = stats.floats([best.near_optimal[0], best.near_optimal[1] or best.interval])
    others = threshold - (threshold - best.interval) * _MARGIN_RATIOS
    return builder.policy(
        Ordering,
        "control_limit",
        f"Order a replacement once wear is at {builder.format_level(limit)}.",
        AtLimit(threshold, builder.lead_time, limit),
        complexity=1,
        limits=(limit, builder.curve.bend(band)),
        interval=float(length(best.interval)),
        near_optimal=(float(length(band[0])), float(length(band[1]))),
        curve=(length(shown), builder.expected_rate(rule(shown))),
        due_in=builder.time_to(limit),
        others=rule(np.maximum(others, _LOWEST_LIMIT * threshold)),
        warnings=[no_margin] * (not builder.lead_time and limit > _NO_MARGIN * threshold),
    )
