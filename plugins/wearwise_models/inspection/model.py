"""The failure-finding interval: the cheapest that keeps a protective device available enough."""

from collections.abc import Iterator

import numpy as np

from wearwise import spec, stats
from wearwise.sdk import Case, Facts, Policy, Proposal, SingleAssetModel, words
from wearwise.stats import Array
from wearwise_models.inspection.availability import cycle_and_unavailability
from wearwise_models.inspection.policy import (
    CONSEQUENCE,
    Abandoned,
    FailureFinding,
    Untested,
    cost_rate,
    out_of_action,
)

_GRID = np.concatenate([np.geomspace(1e-8, 0.02, 40, endpoint=False), np.geomspace(0.02, 50, 240)])
_FREQUENT = 0.5  # demands between tests


class Inspection(SingleAssetModel):
    """Finds how often to test a device whose failures are hidden, by cost or by availability."""

    name = "inspection"
    kinds = ("failure_finding", "run_to_failure")
    route = "lifetime"
    needs = ("hidden", "costs.failure")
    reads = ()

    def missing(self, facts: Facts) -> str | None:
        """Whatever its route, no model that assumes a failure is noticed may have it."""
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
                    "Its failures have a trend, and tests need lives. Set fit to weibull "
                    "to ignore it."
                ],
            )
        grid = float(case.lifetime.mean_life) * _GRID
        longest = min(_longest(case.lifetime, hidden, grid), hidden.max_interval or np.inf)
        if longest == 0:
            return Proposal(
                [], warnings=["No interval is short enough for hidden.min_availability."]
            )

        def cost(interval: Array, _: object) -> Array:
            return case.count * cost_rate(case.lifetime, hidden, interval, case.cost)

        if bound := longest < np.inf:
            grid = np.union1d(grid[grid < longest / 2], longest * np.geomspace(0.01, 2, 60))
        (best,) = stats.cheapest_intervals(cost, grid[None], longest=longest)
        policies = [_untested(case, hidden)] if hidden.channels == 1 and not bound else []
        if best is None:
            return Proposal(
                policies or [_abandoned(case, hidden)] * (not bound),
                ["No interval between tests pays."],
            )
        return Proposal([*policies, _failure_finding(case, hidden, best, best.interval == longest)])


def _longest(life: stats.Life, hidden: spec.Hidden, grid: Array) -> float:
    """Where availability first falls short. A later window would rest on timing a failure."""
    if (least := hidden.min_availability) is None:
        return np.inf

    def excess(interval: stats.Real) -> Array:
        return cycle_and_unavailability(life, hidden, interval)[1] - (1 - least)

    short = excess(grid) > 0
    if not (place := int(short.argmax())):
        return 0.0 if short[0] else float(grid[-1])
    unit = grid[place]
    share = stats.find_roots(lambda x: excess(x * unit), grid[place - 1] / unit, 1, tolerance=1e-12)
    return float(share * unit * (1 - 1e-9))


def _failure_finding(case: Case, hidden: spec.Hidden, best: stats.Optimum, bound: bool) -> Policy:
    cycle, down = map(float, cycle_and_unavailability(case.lifetime, hidden, best.interval))
    use = case.count * case.usage_per_year
    which = "it" if hidden.channels == 1 else f"all {hidden.channels} channels"
    why = "at the longest" if bound else f"({words.band(*best.near_optimal)})"
    every = case.span(_rounded_down(best.interval) if bound else best.interval)
    return FailureFinding(
        kind="failure_finding",
        summary=f"Test {which} every {every} {why}. {out_of_action(down)}",
        assumes_wear=False,
        hidden=hidden,
        interval=best.interval,
        cost_rate=best.cost_rate,
        near_optimal=best.near_optimal,
        curve=best.curve,
        details={
            "availability": 1 - down,
            "unavailability": down,
            "tests_per_year": hidden.channels * use / best.interval,
            "failures_per_year": hidden.channels * use / cycle,
            "failed_demands_per_year": hidden.demand_rate and use * hidden.demand_rate * down,
        },
        reasons=[
            "A test finds every failure, takes no time, and leaves a sound unit as old as it was."
        ]
        + ["Its units are taken to have passed a test today."] * (case.ages is not None),
        warnings=list(_doubts(case, hidden, best.interval)),
    )


def _rounded_down(interval: float) -> float:
    """As it is shown, so that following the words never breaks the limit."""
    step = min(10.0 ** np.floor(np.log10(interval) - 1), 1)
    return float(np.floor(interval / step + 1e-9) * step)


def _doubts(case: Case, hidden: spec.Hidden, interval: float) -> Iterator[str]:
    if hidden.needed < hidden.channels:
        yield (
            "Its channels are taken to fail independently. A common cause would leave it out "
            "of action far more often."
        )
    if (hidden.demand_rate or 0) * interval > _FREQUENT:
        yield (
            "Demands come about as often as tests, or more. They would find failures too, so "
            "its risk is overstated."
        )
    if hidden.min_availability and case.fit:
        yield (
            "min_availability is met at the best fit, and so only about as often as not. "
            "Leave a margin."
        )


def _untested(case: Case, hidden: spec.Hidden) -> Policy:
    assert hidden.demand_rate is not None
    cycle = float(case.lifetime.mean_life) + 1 / hidden.demand_rate
    down = 1 / hidden.demand_rate / cycle
    return Untested(
        kind="run_to_failure",
        summary="Do not test it, and replace it when it fails on demand.",
        cost_rate=case.count * (case.cost(CONSEQUENCE) + case.cost("failure")) / cycle,
        baseline=True,
        demand_rate=hidden.demand_rate,
        details={
            "availability": 1 - down,
            "failures_per_year": case.count * case.usage_per_year / cycle,
        },
        warnings=[
            f"Untested, it is out of action {words.percent(down)} of the time. If safety "
            "or law forbids that, give hidden.min_availability."
        ],
    )


def _abandoned(case: Case, hidden: spec.Hidden) -> Policy:
    assert hidden.demand_rate is not None
    return Abandoned(
        kind="run_to_failure",
        summary="Do not test it: it costs more to keep working than it saves.",
        cost_rate=case.count * hidden.demand_rate * case.cost(CONSEQUENCE),
        baseline=True,
        demand_rate=hidden.demand_rate,
        details={"availability": 0, "failures_per_year": 0},
        warnings=[
            "Untested, it ends up out of action. If safety or law forbids that, give "
            "hidden.min_availability."
        ],
    )
