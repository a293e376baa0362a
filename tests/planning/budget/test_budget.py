import math

import numpy as np
import pytest
import scipy.stats

import wearwise
from tests.helpers import BEARING, WORSENING, plan_one, plant, pump, recorded, says
from wearwise import stats


def random_failures(name, yearly, cost=1, **changes):
    return pump(
        id=name,
        lifetime={"exponential": {"mean": 365 / yearly}},
        costs={"failure": cost},
        **changes,
    )


def test_assets_are_added_within_runs_for_areas_years_and_the_plant():
    assets = [
        random_failures(name, 40, area=area)
        for name, area in zip("abcd", ["x", "y", "x", None], strict=True)
    ]
    plan = wearwise.plan(plant(*assets, runs=100_000, years=3, confidence=[0.95]))
    assert [asset.id for asset in plan.assets] == list("abcd")
    assert [(area.name, area.yearly_cost) for area in plan.areas] == [("x", 80), ("y", 40)]
    for spending, mean in [
        (plan.assets[0].budget.years[0], 40),
        (plan.areas[0].budget.years[1], 80),
        (plan.budget.years[2], 160),
        (plan.budget.total, 480),
    ]:
        assert spending.amount_at(0.95) == pytest.approx(scipy.stats.poisson.ppf(0.95, mean), abs=1)
        assert spending.standard_error == pytest.approx(math.sqrt(mean / 100_000), rel=0.02)


def test_an_assets_answer_does_not_depend_on_its_neighbours():
    rng = np.random.default_rng(0)
    assets = [recorded(rng.weibull(2, 5 + n) * 90, id=f"life-{n}") for n in range(12)]
    assets += [recorded(np.array(WORSENING[n:]) * 1.1, id=f"system-{n}") for n in range(4)]
    assets += [recorded(BEARING[n:], id=f"gamma-{n}", fit="gamma") for n in range(3)]
    together = wearwise.plan(plant(*assets, runs=300)).assets
    assert together == [plan_one(asset, runs=300) for asset in assets]


def test_the_seed_and_the_id_fix_the_runs():
    def mean(name, seed):
        return plan_one(pump(id=name), runs=500, seed=seed).budget.total.mean

    assert mean("\xe9", 1) == mean("e\u0301", 1)
    assert len({mean("a", 1), mean("a", 2), mean("b", 1)}) == 3


def test_a_fitted_rate_gives_the_negative_binomial_that_theory_predicts():
    asset = recorded([100, 20, 60, 150, 35], count=30, fit="exponential", costs={"failure": 1})
    drawn = plan_one(asset, runs=100_000).budget.years[0]
    exact = plan_one(asset, runs=100_000, parameter_uncertainty=False).budget.years[0]
    assert drawn.amount_at(0.8) == pytest.approx(scipy.stats.nbinom.ppf(0.8, 5, 1 / 31), abs=2)
    assert exact.amount_at(0.8) == pytest.approx(scipy.stats.poisson.ppf(0.8, 150), abs=1)


def test_an_eighty_percent_budget_from_ten_lives_holds_in_eighty_percent_of_years():
    rng, truth = np.random.default_rng(0), stats.Weibull(2.5, 300)
    costs, held = {"failure": 1}, {}
    assets = [
        pump(
            id=f"fleet-{n}",
            count=30,
            age=0,
            lifetime=None,
            costs=costs,
            life_data={"times": truth.sample(rng, 10)},
        )
        for n in range(300)
    ]
    true_years = (np.cumsum(300 * rng.weibull(2.5, (4000, 30, 10)), axis=2) < 365).sum(axis=(1, 2))
    for drawn in True, False:
        plan = wearwise.plan(plant(*assets, runs=400, parameter_uncertainty=drawn))
        budgets = np.array([asset.budget.years[0].amount_at(0.8) for asset in plan.assets])
        held[drawn] = (true_years <= budgets[:, None]).mean()
    assert held[True] == pytest.approx(0.8, abs=0.05)
    assert held[False] < 0.7


def test_a_range_is_drawn_once_a_run_and_cut_at_zero():
    answer = plan_one(random_failures("a", 1e7, {"low": 100, "high": 9000}), runs=50_000, years=2)
    spread = 8900 / (2 * 1.6448536)
    cost = scipy.stats.truncnorm(-4550 / spread, np.inf, 4550, spread)
    assert answer.policy.yearly_cost == pytest.approx(1e7 * cost.mean())
    assert answer.budget.total.amount_at(0.95) == pytest.approx(2e7 * cost.ppf(0.95), rel=0.01)


@pytest.mark.parametrize("yearly", [2, 5000])
def test_samples_are_drawn_anew_for_each_event(yearly):
    samples = np.array([-20, 0, 100, 100, 900])
    asset = random_failures("a", yearly, {"samples": samples})
    year = plan_one(asset, runs=50_000, parameter_uncertainty=False).budget.years[0]
    assert year.mean == pytest.approx(yearly * samples.mean(), abs=4 * year.standard_error)
    assert year.standard_error**2 * 50_000 == pytest.approx(yearly * (samples**2).mean(), rel=0.03)


@pytest.mark.parametrize("fit", ["weibull", "lognormal", "gamma", "normal"])
def test_means_stay_stable_where_draws_are_wild(fit):
    lives = {"times": [1, 3, 5, 6], "failed": [True, True, True, False], "counts": [1, 1, 1, 60]}
    asset = pump(lifetime=None, life_data=lives, fit=fit)
    few, many = (plan_one(asset, runs=runs).budget.years[0] for runs in (5000, 125_000))
    assert few.mean == pytest.approx(many.mean, abs=4 * few.standard_error)
    # With a tail too heavy for a mean, more runs would not shrink the error by their square root.
    assert few.standard_error == pytest.approx(5 * many.standard_error, rel=0.3)


def test_a_steady_start_is_noted():
    plan = wearwise.plan(plant(pump(), pump(id="aged", age=3), runs=500))
    assert says(plan.notes, "typical ages for pump.")
    assert [says(asset.reasons, "steady state") for asset in plan.assets] == [True, False]


def test_no_runs_means_no_budget():
    plan = wearwise.plan(plant(pump(area="x")))
    assert (plan.budget, plan.assets[0].budget, plan.areas[0].budget) == (None, None, None)
    assert plan.yearly_cost == plan.assets[0].policy.yearly_cost


def test_too_few_runs_or_exact_fits_are_warnings():
    assert says(wearwise.plan(plant(pump(), runs=1)).warnings, "budget.runs to at least 200")
    exact = wearwise.plan(plant(recorded(BEARING), runs=200, parameter_uncertainty=False))
    assert [says([warning], "taken as exact") for warning in exact.warnings] == [True]


@pytest.mark.parametrize(
    "costs", [{"failure": 5}, {"preventive": 1, "failure": 50}, {"block": 1, "failure": 50}]
)
def test_a_simulation_too_large_to_finish_is_refused_at_once(costs):
    asset = pump(lifetime={"weibull": {"shape": 2, "scale": 1e-9}}, costs=costs)
    (answer,) = wearwise.plan(plant(asset, runs=100)).assets
    assert "Check its times and their unit" in answer.error
    assert answer.policy is not None


def test_the_steady_state_of_a_wild_life_under_an_age_limit_is_found():
    life, horizon = stats.Weibull(0.05, 10.0), stats.Horizon(20_000, 1, 365)
    events = stats.simulate_cycles(
        life, stats.AgeRule(100), 1, None, horizon, np.random.default_rng(0)
    )
    wild = scipy.stats.weibull_min(0.05, scale=10)
    expected = 365 * wild.sf(100) / scipy.integrate.quad(wild.sf, 0, 100)[0]
    assert events.planned.mean() == pytest.approx(expected, rel=0.01)
