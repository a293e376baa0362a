"""The failure-finding interval of a protective device whose failures are hidden.

With n channels that are all tested every t, one system costs

    cost rate = n (test cost / t + Cf / L) + demand rate * consequence * U

Cf is `costs.failure`. L is a channel's mean cycle and U is the system's mean unavailability, both
derived in `availability`. The interval is the cheapest that meets `hidden.min_availability` and
`hidden.max_interval`. With neither limit, never testing competes too.
"""

from collections.abc import Iterator

import numpy as np

from wearwise import spec, stats
from wearwise.sdk import Case, Coded, Facts, Policy, Proposal, SingleAssetModel, words
from wearwise.stats import Array
from wearwise_models.inspection import schema
from wearwise_models.inspection.availability import cycle_and_unavailability
from wearwise_models.inspection.policy import (
    CONSEQUENCE,
    Abandoned,
    FailureFinding,
    Untested,
    cost_rate,
    unavailability_sentence,
)

# Test intervals, in mean lives. The grid is denser near the mean life, where the timing of tests
# against wear-out can give several local minima.
_GRID = np.concatenate([np.geomspace(1e-8, 0.02, 40, endpoint=False), np.geomspace(0.02, 50, 240)])
_NEAR_LIMIT = np.geomspace(0.01, 2, 60)  # the search returns a limit only if its grid passes it
_FREQUENT_DEMANDS = 0.5  # with more demands between tests, they are not rare as the model assumes
_ROOT_TOLERANCE = 1e-12  # well within _ROUNDING, so that stepping back by that meets the limit
_ROUNDING = 1e-9  # allows for floating-point error at a limit or a whole number


class Inspection(SingleAssetModel):
    """Finds how often to test a device whose failures are hidden, by cost or by availability."""

    name = "inspection"
    kinds = ("failure_finding", "run_to_failure")
    route = "lifetime"
    needs = ("hidden", "costs.failure")
    reads = ()
    Details = schema.Details

    def missing(self, facts: Facts) -> str | None:
        """Claim every asset with `hidden`, as the other models assume that failures are seen."""
        return None if facts.has("hidden") else "hidden"

    def competes_alone(self, facts: Facts) -> bool:
        return True

    def propose_one(self, case: Case) -> Proposal:
        hidden = case.asset.hidden
        assert hidden is not None
        if case.route != "lifetime":
            return Proposal(
                [],
                warnings=[
                    Coded(
                        "FAILURE_TREND",
                        "Its failures have a trend, and tests need lives. Set fit to weibull "
                        "to ignore it.",
                    )
                ],
            )
        grid = float(case.lifetime.mean_life) * _GRID
        longest = min(
            _longest_allowed_interval(case.lifetime, hidden, grid), hidden.max_interval or np.inf
        )
        if longest == 0:
            return Proposal(
                [],
                warnings=[
                    Coded(
                        "CONSTRAINT_NOT_MET",
                        "No interval is short enough for hidden.min_availability.",
                    )
                ],
            )

        def cost(interval: Array, _: object) -> Array:
            return case.count * cost_rate(case.lifetime, hidden, interval, case.cost)

        if at_limit := longest < np.inf:
            grid = np.union1d(grid[grid < longest / 2], longest * _NEAR_LIMIT)
        (best,) = stats.cheapest_intervals(cost, grid[None], longest=longest)
        policies = [_untested(case, hidden)] if hidden.channels == 1 and not at_limit else []
        if best is None:
            return Proposal(
                policies or [_abandoned(case, hidden)] * (not at_limit),
                ["No interval between tests pays."],
            )
        return Proposal([*policies, _failure_finding(case, hidden, best, best.interval == longest)])


def _longest_allowed_interval(life: stats.Life, hidden: spec.Hidden, grid: Array) -> float:
    """The interval at which availability first falls below `min_availability`.

    Longer intervals that meet the limit again are ignored, as they rely on a test coming just after
    the likely time of failure. The result is infinite with no limit, and 0 if no interval meets it.
    """
    if (least := hidden.min_availability) is None:
        return np.inf

    def excess(interval: stats.Real) -> Array:
        return cycle_and_unavailability(life, hidden, interval)[1] - (1 - least)

    short = excess(grid) > 0
    if not (place := int(short.argmax())):
        return 0.0 if short[0] else float(grid[-1])
    unit = grid[place]
    share = stats.find_roots(
        lambda x: excess(x * unit), grid[place - 1] / unit, 1, tolerance=_ROOT_TOLERANCE
    )
    return float(share * unit * (1 - _ROUNDING))


def _failure_finding(
    case: Case, hidden: spec.Hidden, best: stats.Optimum, at_limit: bool
) -> Policy:
    """Build the policy for the best interval. `at_limit` says that a constraint set it."""
    cycle, unavailability = map(
        float, cycle_and_unavailability(case.lifetime, hidden, best.interval)
    )
    use = case.count * case.usage_per_year
    which = "it" if hidden.channels == 1 else f"all {hidden.channels} channels"
    every = case.span(best.interval)
    if at_limit:
        every = f"{words.span(_rounded_down(best.interval), case.time_unit)} at the longest"
    return FailureFinding(
        kind="failure_finding",
        summary=f"Test {which} every {every}. {unavailability_sentence(unavailability)}",
        assumes_wear=False,
        hidden=hidden,
        interval=best.interval,
        cost_rate=best.cost_rate,
        near_optimal=best.near_optimal,
        curve=best.curve,
        details={
            "availability": 1 - unavailability,
            "unavailability": unavailability,
            "tests_per_year": hidden.channels * use / best.interval,
            "failures_per_year": hidden.channels * use / cycle,
            "failed_demands_per_year": hidden.demand_rate
            and use * hidden.demand_rate * unavailability,
        },
        reasons=[
            "A test finds every failure, takes no time, and leaves a sound unit as old as it was."
        ]
        + ["Its units are taken to have passed a test today."] * (case.ages is not None),
        warnings=list(_warnings(case, hidden, best.interval)),
    )


def _rounded_down(interval: float) -> float:
    """Round an interval down for display, so that following the summary never breaks a limit."""
    digits = np.floor(np.log10(interval))
    step = 10.0 ** (digits - 1 if digits < 2 else digits - 2)
    return float(np.floor(interval / step + _ROUNDING) * step)


def _warnings(case: Case, hidden: spec.Hidden, interval: float) -> Iterator[str]:
    """Warn where the model's assumptions may not hold for this device."""
    if hidden.needed < hidden.channels:
        yield Coded(
            "SIMPLIFIED_MODEL",
            "Its channels are taken to fail independently. A common cause would leave it out "
            "of action far more often.",
        )
    if (hidden.demand_rate or 0) * interval > _FREQUENT_DEMANDS:
        yield Coded(
            "SIMPLIFIED_MODEL",
            "Demands come about as often as tests, or more. They would find failures too, so "
            "its risk is overstated.",
        )
    if hidden.min_availability and case.fit:
        yield Coded(
            "NO_SAFETY_MARGIN",
            "min_availability is met at the best fit, and so only about as often as not. "
            "Leave a margin.",
        )


def _untested(case: Case, hidden: spec.Hidden) -> Policy:
    """Build the baseline for one channel, which is replaced when a demand finds it failed."""
    assert hidden.demand_rate is not None
    cycle = float(case.lifetime.mean_life) + 1 / hidden.demand_rate
    unavailability = 1 / hidden.demand_rate / cycle
    return Untested(
        kind="run_to_failure",
        summary="Do not test it, and replace it when it fails on demand.",
        cost_rate=case.count * (case.cost(CONSEQUENCE) + case.cost("failure")) / cycle,
        baseline=True,
        demand_rate=hidden.demand_rate,
        details={
            "availability": 1 - unavailability,
            "failures_per_year": case.count * case.usage_per_year / cycle,
        },
        warnings=[
            Coded(
                "UNTESTED_PROTECTION",
                f"Untested, it is out of action {words.percent(unavailability)} of the time. If "
                "safety or law forbids that, give hidden.min_availability.",
            )
        ],
    )


def _abandoned(case: Case, hidden: spec.Hidden) -> Policy:
    """Build the baseline for several channels, where no test pays."""
    assert hidden.demand_rate is not None
    return Abandoned(
        kind="run_to_failure",
        summary="Do not test it: it costs more to keep working than it saves.",
        cost_rate=case.count * hidden.demand_rate * case.cost(CONSEQUENCE),
        baseline=True,
        demand_rate=hidden.demand_rate,
        details={"availability": 0, "failures_per_year": 0},
        warnings=[
            Coded(
                "UNTESTED_PROTECTION",
                "Untested, it ends up out of action. If safety or law forbids that, give "
                "hidden.min_availability.",
            )
        ],
    )
