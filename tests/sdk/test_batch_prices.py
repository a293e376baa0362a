"""Policies that are priced in a batch cost what they cost alone."""

from dataclasses import dataclass

import numpy as np
import pytest

from benchmarks.plants import mixed
from wearwise import planning, sdk, stats
from wearwise_models.block.model import Block
from wearwise_models.nhpp.model import Nhpp
from wearwise_models.renewal.model import Renewal

GIVEN = {
    Renewal: {"lifetime": {"lognormal": {"mu": 6, "sigma": 0.3}}},
    Block: {"lifetime": {"weibull": {"shape": 3, "scale": 400}}},
    Nhpp: {"intensity": {"log_linear": {"intercept": -6, "slope": 0.002}}},
}
PLACES = {Renewal: 0, Block: 6, Nhpp: 7}


def proposed(model, **settings):
    """Policies with an interval, for fitted assets and a given one, some with uncertain costs."""
    plant = mixed(50) | settings
    assets = plant["assets"] = plant["assets"][PLACES[model] :: 10]
    assets[0] = {"id": "given", "costs": assets[0]["costs"]} | GIVEN[model]
    assets[1]["costs"] = assets[1]["costs"] | {"failure": {"low": 3000, "high": 9000}}
    assets[2]["count"] = 7
    cases = planning.cases_of(plant, planning.Registry.installed())
    pairs = zip(cases, model().propose(cases), strict=True)
    return [
        (policy, case)
        for case, proposal in pairs
        for policy in proposal.policies
        if policy.interval and policy.kind != "failure_count"
    ]


@pytest.mark.parametrize("settings", [{}, {"discount_rate": 0.1}])
@pytest.mark.parametrize("model", GIVEN)
def test_a_batch_has_the_prices_of_its_members(model, settings):
    policies, cases = zip(*proposed(model, **settings), strict=True)
    assert len(policies) == 5
    kind, draws = type(policies[0]), [sdk.Draws(case, 31, even=True) for case in cases]
    grids = [policy.interval * np.geomspace(0.5, 2, 13) for policy in policies]
    found = kind.price_batch(policies, draws), kind.prices_at_batch(policies, draws, grids)
    for policy, case, grid, (own, variants), at in zip(policies, cases, grids, *found, strict=True):
        alone = sdk.Draws(case, 31, even=True)
        assert own == pytest.approx(policy.price(alone), rel=1e-11)
        assert variants == pytest.approx(policy.price_variants(alone), rel=1e-11)
        assert at == pytest.approx(policy.prices_at(alone, grid), rel=1e-11)
        ((single, others),) = kind.price_batch([policy], [alone])
        assert (single == own).all()
        assert (others == variants).all()


@pytest.mark.parametrize("model", GIVEN)
def test_a_subclass_keeps_its_own_prices(model):
    policy, case = proposed(model)[1]

    @dataclass(frozen=True, kw_only=True)
    class Flat(type(policy)):
        def price(self, draws):
            return np.full(draws.horizon.runs, 3.0)

        def prices_at(self, draws, intervals):
            return np.full((draws.horizon.runs, intervals.size), 3.0)

    flat, draws = [Flat(**vars(policy))], [sdk.Draws(case, 7)]
    ((own, variants),) = Flat.price_batch(flat, draws)
    (at,) = Flat.prices_at_batch(flat, draws, [stats.floats([100, 110])])
    assert {*own, *variants.ravel(), *at.ravel()} == {3.0}
