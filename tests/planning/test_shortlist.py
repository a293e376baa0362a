"""A large plant screens every decision, and works out only the weightiest in depth."""

import copy
from dataclasses import dataclass

import numpy as np
import pytest

import wearwise
from benchmarks.plants import mixed
from tests.helpers import says
from wearwise import planning, sdk
from wearwise.planning.shortlist import assets_in_depth
from wearwise.spec import BudgetSettings

RANGE = {"low": 3000, "high": 9000}


def varied(**budget):
    plant = mixed(40, runs=2000, **budget)
    for asset in plant["assets"][10:20]:
        asset["costs"] = asset["costs"] | {"failure": RANGE}
    return plant


@pytest.fixture(scope="module")
def whole():
    return wearwise.plan(varied())


@pytest.fixture(scope="module")
def screened():
    return wearwise.plan(varied(assets_in_depth=6))


def deep(plan):
    return [asset for asset in plan.assets if asset.decision.draws > 251]


def test_the_assets_with_most_at_stake_get_the_answer_of_a_small_plant(whole, screened):
    ranked = sorted(whole.assets, key=lambda asset: -asset.decision.evppi[0].value)
    assert {asset.id for asset in deep(screened)} == {asset.id for asset in ranked[:6]}
    for asset in deep(screened):
        assert asset == next(each for each in whole.assets if each.id == asset.id)
    assert screened.questions[:3] == whole.questions[:3]
    assert {each.asset for each in screened.questions} == {each.asset for each in whole.questions}
    assert len({(each.asset, each.input) for each in screened.questions}) == len(screened.questions)
    assert [says(plan.notes, "only for the 6 assets") for plan in (screened, whole)] == [
        True,
        False,
    ]


def test_screening_is_close_and_changes_no_advice_or_budget(whole, screened):
    assert screened.budget == whole.budget
    for rough, exact in zip(screened.assets, whole.assets, strict=True):
        assert (rough.policy, rough.budget) == (exact.policy, exact.budget)
        assert rough.decision.risk == pytest.approx(exact.decision.risk, abs=0.03)
        assert rough.decision.evpi == pytest.approx(
            exact.decision.evpi, abs=2 * rough.decision.standard_error
        )
        assert not rough.decision.evsi or rough in deep(screened)
    assert screened.spread.thin_data == pytest.approx(whole.spread.thin_data, abs=0.02)


def test_a_worker_that_holds_no_fit_reaches_the_same_depth():
    class Copying(planning.Executor):
        """As on a worker, the planner's own copy of each asset stays unfitted."""

        def map(self, work, items):
            return super().map(work, map(copy.deepcopy, items))

    plant = mixed(60, runs=100_000, assets_in_depth=3)
    plant["assets"] = [asset for asset in plant["assets"] if "life_data" in asset][:20]
    registry = planning.Registry.installed()
    events = list(planning.stream_plan(plant, registry, executor=Copying()))
    assert sum(getattr(event, "stage", "") == "budget" for event in events) > 4
    assert planning.assemble(events) == wearwise.plan(plant)


@pytest.mark.parametrize(
    ("asked", "assets", "expected"),
    [(None, 500, 500), (None, 501, 100), (10_000, 2000, 2000), (0, 3, 0)],
)
def test_how_many_assets_are_studied_in_depth(asked, assets, expected):
    assert assets_in_depth(BudgetSettings(assets_in_depth=asked), assets) == expected


def test_a_batch_of_age_replacements_is_priced_as_each_is_alone():
    plant = varied()
    plant["assets"][1] |= {"durations": {"preventive": 2, "failure": 9}}
    plant["assets"][2] = {k: v for k, v in plant["assets"][12].items() if k != "life_data"} | {
        "id": "known",
        "lifetime": {"lognormal": {"mu": 6, "sigma": 0.4}},
    }
    cases = planning.cases_of(plant, planning.Registry.installed())
    cases = [case for case in cases if case.route == "lifetime" and case.has("costs.preventive")]
    pairs = [
        (policy, sdk.Draws(case, 31))
        for case in cases
        for policy in (
            sdk.run_to_failure(case),
            sdk.AgeReplacement(kind="k", summary="", cost_rate=1, ages_to_try=[90, 100, 115, 130]),
            sdk.AgeReplacement(
                kind="age", summary="", cost_rate=1, interval=150, curve=(np.array([9, 999]),) * 2
            ),
        )
    ]
    found = sdk.AgeReplacement.price_batch(*zip(*pairs, strict=True))
    for (policy, draws), (price, variants) in zip(pairs, found, strict=True):
        assert price == pytest.approx(policy.price(draws), rel=1e-12)
        ages = policy.other_intervals()
        assert (variants is None) == (not ages.size)
        if ages.size:  # the base class prices each age by the exact formula
            assert variants == pytest.approx(sdk.Policy.prices_at(policy, draws, ages), rel=0.03)
            assert variants == pytest.approx(policy.price_variants(draws), rel=1e-12)


def test_a_subclass_keeps_its_own_price_in_a_batch():
    @dataclass(frozen=True, kw_only=True)
    class Dearer(sdk.AgeReplacement):
        def price(self, draws):
            return 2 * super().price(draws)

    (case,) = planning.cases_of(mixed(1), planning.Registry.installed())
    fields, draws = {"kind": "age", "summary": "", "cost_rate": 1}, sdk.Draws(case, 7)
    ((price, _),) = Dearer.price_batch([Dearer(**fields)], [draws])
    assert price == pytest.approx(2 * sdk.AgeReplacement(**fields).price(draws))
