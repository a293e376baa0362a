import random
from dataclasses import replace

import numpy as np
import pytest
from scipy import special

import wearwise
from tests import reference
from tests.helpers import plan_one, plant, policies, pump, says, weibull
from wearwise.planning import cases_of
from wearwise_models.block.model import Block


def fleet(**changes):
    return pump(**{"count": 3, "costs": {"block": 900, "failure": 5000}} | changes)


@pytest.mark.parametrize(("shape", "block"), [(2, 0.2), (6, 0.001), (30, 0.5), (300, 0.8)])
def test_the_interval_is_the_lowest_of_a_brute_force_search(shape, block):
    times = np.geomspace(0.02, 5, 40_000) * shape
    costs = (block + special.gammainc(shape * np.arange(1, 40)[:, None], times).sum(axis=0)) / times
    asset = pump(
        lifetime={"gamma": {"shape": shape, "scale": 1}}, costs={"block": block, "failure": 1}
    )
    policy = policies(plan_one(asset))["block"]
    assert policy.interval == pytest.approx(times[costs.argmin()], rel=2e-4)
    assert policy.cost_rate == pytest.approx(costs.min(), rel=1e-6)


@pytest.mark.parametrize(
    "changes",
    [
        {"lifetime": weibull(0.5, 200)},
        {"lifetime": {"exponential": {"mean": 200}}},
        {"costs": {"block": 6000, "failure": 5000}},
        # The curve dips, but never below the cost of running to failure.
        {"lifetime": weibull(6, 200), "costs": {"block": 4000, "failure": 5000}},
    ],
)
@pytest.mark.parametrize("model", [None, "block"])
def test_where_no_interval_pays_none_is_offered(changes, model):
    answer = plan_one(fleet(model=model, **changes))
    assert list(policies(answer)) == ["run_to_failure"]
    assert says(answer.reasons, "No interval makes replacing all units together pay")


def test_durations_that_it_cannot_price_are_not_dropped_in_silence():
    assert says(plan_one(fleet(durations={"failure": 3})).warnings, "as if work took no time")


@pytest.mark.parametrize(
    ("scale", "ages"),
    [(200, [0, 0, 0]), (200, [20, 50, 5]), (200, [300, 5, 5]), (200, None), (1500, None)],
)
def test_the_budget_is_that_of_a_plain_simulation(scale, ages):
    answer = plan_one(fleet(lifetime=weibull(2.5, scale), ages=ages), runs=40_000, years=2)
    rng, interval = random.Random(0), answer.policy.interval
    assert answer.policy.kind == "block"

    def run():
        start = 0 if ages else -rng.uniform(0, interval)
        first = max(interval - max(ages), 0) if ages else start + interval
        return reference.block_replacement(
            lambda: rng.weibullvariate(scale, 2.5), interval, 2, ages or [0] * 3, first, start
        )

    runs = [run() for _ in range(6000)]
    reference.assert_same_budget(answer.budget, runs, (900, 5000), levelled=ages is None)


def test_a_subclass_that_proposes_for_one_asset_is_still_asked():
    class Annotated(Block):
        def propose_one(self, case):
            return replace(super().propose_one(case), reasons=["Seen."])

    asset = pump(count=20, costs={"block": 300, "failure": 5000})
    cases = cases_of(plant(asset), wearwise.Registry.installed())
    ((own,), (usual,)) = Annotated().propose(cases), Block().propose(cases)
    assert own.reasons == ["Seen."]
    assert own.policies[0].cost_rate == usual.policies[0].cost_rate
