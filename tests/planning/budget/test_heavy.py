"""Small plants that ask for very many events or runs are answered or refused, in little memory."""

import tracemalloc

import numpy as np
import pytest

import wearwise
from tests.helpers import BEARING, SEASONAL, plan_one, plant, pump, recorded, says, weibull
from tests.models import test_covariates, test_modes
from wearwise import planning, sdk
from wearwise.planning.budget.simulation import spend
from wearwise.sdk import runs as runs_module
from wearwise.sdk.work import count_work
from wearwise.stats.simulation import horizon
from wearwise_models.forecasting import policy as forecast_policy

HARD_USE = {"usage_per_year": 3.65e8}
WEAR = {"wiener": {"drift": 0.1, "volatility": 0.3}, "threshold": 20}
RISK = {"test_cost": 30, "demand_rate": 0.001, "consequence_cost": 2e5}
PARTS = [pump(id="a"), pump(id="b", lifetime=weibull(3, 700))]
LEAPING = {
    "renewal": pump(age=0, costs={"preventive": 1000, "failure": {"samples": [3000, 4000, 9000]}}),
    "block": pump(costs={"block": 500, "failure": 6000}, count=3, age=0),
    "modes": test_modes.DEVICE,
    "covariates": test_covariates.given(),
    "grouping": {
        "id": "line",
        "components": PARTS,
        "stops": {"preventive_cost": 500},
        "options": {"grouping": {"on_failure": "replace"}},
    },
}
REFUSED = {
    "fixed_shutdowns": pump(stops={"shutdown_every": 30}),
    "degradation": pump(lifetime=None, degradation=WEAR),
    "inspection": pump(hidden=RISK),
}


@pytest.mark.parametrize("model", LEAPING)
def test_millions_of_events_a_year_cost_what_the_long_run_formula_says(model):
    asset = LEAPING[model] | HARD_USE | {"model": model}
    answer = plan_one(asset, runs=1000, years=2, parameter_uncertainty=False)
    for year in answer.budget.years:
        assert year.mean == pytest.approx(answer.policy.yearly_cost, rel=2e-4)


@pytest.mark.parametrize("model", REFUSED)
def test_a_model_that_must_draw_each_event_refuses_millions(model):
    plan = wearwise.plan(plant(REFUSED[model] | HARD_USE | {"model": model}, runs=10_000))
    assert "the limit for all runs is 2,000,000,000" in plan.assets[0].error


def test_the_work_of_patterns_is_that_of_all_of_them(monkeypatch):
    monkeypatch.setattr(horizon, "MOST_EVENTS", 1e6)
    assert plan_one(pump(), runs=3000, years=6).budget
    plan = wearwise.plan(plant(pump(), runs=3000, years=6, compare_patterns=True))
    assert "the limit for all runs" in plan.assets[0].error


def draws_of(*assets, **budget):
    cases = planning.cases_of(plant(*assets, **budget), wearwise.Registry.installed())
    return [sdk.Draws(case) for case in cases]


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(runs_module, "_BLOCK_RUNS", 700)
    monkeypatch.setattr(runs_module, "_LEAST_BLOCK_RUNS", 700)


@pytest.mark.usefixtures("small_blocks")
def test_blocks_of_runs_are_independent_and_a_pool_shares_each():
    pooled = draws_of(*(recorded(BEARING, id=name, pool="p") for name in "ab"), runs=2000)
    a, b = (
        np.concatenate([block.lifetime.mean_life for block in each.blocks()]) for each in pooled
    )
    assert (a == b).all()
    assert np.unique(a).size == 2000


@pytest.mark.usefixtures("small_blocks")
def test_a_budget_in_blocks_is_that_of_poisson_failures():
    asset = pump(lifetime={"exponential": {"mean": 36.5}}, costs={"failure": 100})
    answer = plan_one(asset, runs=20_000)
    assert [each.amount for each in answer.budget.total.quantiles] == [1000, 1300, 1500]
    assert answer.failures[0].count == pytest.approx(answer.budget.total.mean / 100)
    (draws,) = draws_of(asset, runs=20_000)
    failures = count_work(sdk.run_to_failure(draws.case), draws).of(["failure"])
    assert failures.shape == (20_000, 1)
    assert failures.mean() == pytest.approx(answer.failures[0].count)


def peak_memory(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.usefixtures("small_blocks")
def test_memory_grows_with_the_runs_by_little_more_than_their_spending():
    (draws,) = draws_of(recorded(BEARING), runs=30_000)
    policy = sdk.replace_at_age(draws.case, 40)
    assert peak_memory(lambda: spend(policy, draws)) < 30_000 * 6 * 8


def test_a_forecast_in_blocks_of_repeated_paths_keeps_its_budget_and_owns_its_error(monkeypatch):
    lines = [{"name": str(n), "values": SEASONAL[n:]} for n in range(3)]
    asset = {"id": "s", "spend": {"periods_per_year": 4, "lines": lines}}
    plain = plan_one(asset, runs=10_000).budget.total
    monkeypatch.setattr(forecast_policy, "_MOST_WORK", 1)
    monkeypatch.setattr(forecast_policy, "_MOST_CELLS", 200_000)
    answer = plan_one(asset, runs=40_000)
    total = answer.budget.total
    assert says(answer.reasons, "40,000 runs repeat about 10,000")
    assert total.standard_error == pytest.approx(plain.standard_error, rel=0.1)
    assert abs(total.mean - plain.mean) < 6 * plain.standard_error
    for ours, theirs in zip(total.quantiles, plain.quantiles, strict=True):
        assert abs(ours.amount - theirs.amount) < 12 * plain.standard_error
