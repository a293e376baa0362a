"""The contract suite can fail: each flaw is caught by its own check."""

from dataclasses import replace

import numpy as np
import pytest

from tests.helpers import FlatFee, pump
from wearwise import sdk
from wearwise.testing import ModelContract


class Unseeded(FlatFee):
    def simulate(self, draws):
        costs = super().simulate(draws)
        return replace(costs, unplanned=np.random.default_rng().normal(size=costs.planned.shape))


class Underspent(FlatFee):
    def simulate(self, draws):
        costs = super().simulate(draws)
        return replace(costs, planned=0.99 * costs.planned)


class Mispriced(FlatFee):
    def price(self, draws):
        return 2 * super().price(draws)


@pytest.mark.parametrize(
    ("kind", "changes", "check"),
    [
        (
            FlatFee,
            lambda cases: {"kind": "other"},
            "it_proposes_finite_policies_of_its_declared_kinds",
        ),
        (
            FlatFee,
            lambda cases: {"curve": np.array([[1, 2], [0, 1]])},
            "an_interval_is_the_lowest_point_of_its_curve",
        ),
        (
            FlatFee,
            lambda cases: {"details": {"n": len(cases)}},
            "an_answer_does_not_depend_on_the_rest_of_the_batch",
        ),
        (FlatFee, lambda cases: {"interval": 30}, "an_answer_does_not_depend_on_the_units"),
        (Unseeded, lambda cases: {}, "the_same_seed_gives_the_same_years"),
        (Mispriced, lambda cases: {}, "its_price_under_known_parameters_is_its_cost_rate"),
        (Underspent, lambda cases: {}, "its_steady_state_simulation_agrees_with_its_cost_rate"),
    ],
)
def test_a_flaw_is_caught(kind, changes, check):
    def run(kind, changes):
        class Flawed(sdk.Model):
            name, kinds = "flawed", ("flat",)

            def propose(self, cases):
                rates = [case.cost("failure") / case.usage_per_year for case in cases]
                fields = {"kind": "flat", "summary": "Pay."} | changes(cases)
                return [sdk.Proposal([kind(cost_rate=rate, **fields)]) for rate in rates]

        suite = type(
            "Suite", (ModelContract,), {"model": Flawed(), "assets": [pump(), pump(id="b")]}
        )
        getattr(suite(), f"test_{check}")()

    run(FlatFee, lambda cases: {})
    with pytest.raises(AssertionError):
        run(kind, changes)
