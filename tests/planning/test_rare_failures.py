"""Assets that seldom fail are simulated in their runs with a failure alone."""

from dataclasses import replace

import numpy as np
import pytest

import wearwise
from wearwise import sdk
from wearwise.planning.budget import simulation
from wearwise.planning.budget.ledger import Ledger
from wearwise.planning.budget.rare_spending import RareSpending
from wearwise.planning.candidates import gather_candidates
from wearwise.planning.choice import choose_policies
from wearwise.planning.fitting import fit_evidence
from wearwise.planning.plant_wide import fit_plant_wide
from wearwise.planning.validation import check
from wearwise.sdk.shared import PooledCost
from wearwise.spec import BudgetSettings


def network(tmp_path, **budget):
    """A made-up register of 120 pipes, whose breaks come in good and bad years."""
    rng, rows = np.random.default_rng(3), ["asset,date,type,cost"]
    frailties = rng.gamma(1.0, 0.1, 120)
    for year in range(2012, 2024):
        for pipe in np.repeat(range(120), rng.poisson(frailties * rng.lognormal(0, 0.5))):
            date = f"{year}-{rng.integers(1, 13):02}-{rng.integers(1, 29):02}"
            rows.append(f"P{pipe},{date},failure,{rng.lognormal(8 + pipe % 2, 0.6):.0f}")
    (tmp_path / "orders.csv").write_text("\n".join(rows))
    register = ["asset,class", *(f"P{n},{'AB'[n % 2]}" for n in range(120))]
    (tmp_path / "pipes.csv").write_text("\n".join(register))
    orders = {
        "file": str(tmp_path / "orders.csv"),
        "columns": {name: name for name in ("asset", "date", "type", "cost")},
        "failure_types": ["failure"],
        "register": {
            "file": str(tmp_path / "pipes.csv"),
            "columns": {"asset": "asset", "class": "class"},
        },
    }
    return wearwise.load({"time_unit": "day", "budget": budget, "work_orders": orders})


def test_the_budget_is_that_of_simulating_every_run(tmp_path, monkeypatch):
    plant = network(tmp_path, years=2, runs=20_000, inflation={"low": 0.0, "high": 0.08})
    quick, taken = simulation.simulate_rare_failures, []
    monkeypatch.setattr(
        simulation,
        "simulate_rare_failures",
        lambda *given: taken.append(quick(*given)) or dict(taken[-1]),
    )
    sparse = wearwise.plan(plant)
    assert sum(map(len, taken)) > 100
    monkeypatch.setattr(simulation, "simulate_rare_failures", lambda *given: {})
    dense = wearwise.plan(plant)
    assert dense.spread.shared > 0.1
    for found, exact in zip(
        [*sparse.budget.years, sparse.budget.total],
        [*dense.budget.years, dense.budget.total],
        strict=True,
    ):
        assert found.mean == pytest.approx(exact.mean, abs=4 * exact.standard_error)
        assert found.standard_error == pytest.approx(exact.standard_error, rel=0.05)
        for level in 0.5, 0.8, 0.95:
            assert found.amount_at(level) == pytest.approx(exact.amount_at(level), rel=0.03)
    for part in "chance", "thin_data", "shared", "inflation":
        assert getattr(sparse.spread, part) == pytest.approx(getattr(dense.spread, part), abs=0.02)
    counts = [
        sum(a.failures[0].count for a in plan.assets if a.failures) for plan in (sparse, dense)
    ]
    assert counts[0] == pytest.approx(counts[1], rel=0.02)


def chosen_states(plant):
    parsed, states = check(plant, wearwise.Registry.installed())
    fit_plant_wide(parsed, states)
    for step in fit_evidence, gather_candidates, choose_policies:
        step(states)
    return states


@pytest.mark.parametrize(("runs", "quick"), [(50_000, True), (50_001, False)])
def test_runs_in_several_blocks_take_the_class_errors_of_each_block(tmp_path, runs, quick):
    states = chosen_states(network(tmp_path, runs=runs))
    state = max(states, key=lambda each: float(each.case.lifetime.mean_life))
    assert bool(simulation.simulate_rare_failures([state])) == quick


def test_a_batch_changes_no_members_budget(tmp_path):
    states = chosen_states(network(tmp_path, years=2, runs=500))
    rare = simulation.simulate_rare_failures(states)
    together = [(state, state.budget, state.failures) for state in states if state.index in rare]
    assert len(together) > 100
    for state, budget, failures in together[::7]:
        simulation.simulate_rare_failures([state])
        assert (state.budget, state.failures) == (budget, failures)


@pytest.mark.parametrize("owner", ["", "P0"])
def test_a_failure_costs_what_the_assets_own_draws_make_it_cost_in_that_run(tmp_path, owner):
    """With every sample alike, a run's cost is fixed by the errors and prices that are shared."""
    state = chosen_states(network(tmp_path, runs=2000))[0]
    cost = PooledCost(np.ones(1), 0.3 if owner else 0.0, 0.5, owner)
    state.fitted = replace(state.case, pooled_costs={"failure": cost})
    ledger = simulation.simulate_rare_failures([state])[state.index]
    draws = sdk.Draws(state.case)
    prices = state.case.levels.over("prices", draws.horizon, ledger.settings, 365.0)[:, 0]
    counts = ledger.spending[:, 0] / (draws.cost("failure") * prices)[ledger.runs]
    assert counts.size > 20
    assert counts == pytest.approx(counts.round())


@pytest.mark.parametrize("years", [1, 3])
def test_budgets_that_are_found_together_are_those_of_each_assets_whole_ledger(years):
    settings = BudgetSettings(
        runs=100, years=years, confidence=[0.01, 0.5, 0.95], inflation={"low": 0.0, "high": 0.1}
    )
    rng, sizes = np.random.default_rng(0), [0, 1, 4, 5, 6, 7, 60, 0]
    owners = np.repeat(range(len(sizes)), sizes)
    runs = np.concatenate([np.sort(rng.integers(100, size=size)) for size in sizes])
    dates, costs = rng.integers(years, size=runs.size), rng.lognormal(size=runs.size)
    costs[owners == 2] *= -1  # credits
    found = RareSpending(settings, len(sizes), owners, runs, dates, costs)
    table = np.zeros((len(sizes), 100, years))
    np.add.at(table, (owners, runs, dates), costs)
    for budget, failures, spending in zip(found.budgets(), found.failures(), table, strict=True):
        exact = Ledger(settings, spending=spending).budget()
        for own, whole in zip(
            [*budget.years, budget.total], [*exact.years, exact.total], strict=True
        ):
            assert own.quantiles == whole.quantiles
            assert (own.mean, own.standard_error) == pytest.approx(
                (whole.mean, whole.standard_error)
            )
        first_year = sum(each.count * each.cost_each for each in failures)
        assert first_year == pytest.approx(spending[:, 0].mean())


@pytest.mark.parametrize("spent", [0, 3, 45, 50])
def test_a_ledger_of_some_runs_gives_the_budget_of_all(spent):
    settings = BudgetSettings(runs=50, years=2, inflation={"low": 0.0, "high": 0.1})
    rng, whole = np.random.default_rng(0), Ledger(settings)
    runs = np.sort(rng.permutation(50)[:spent])
    some = Ledger(settings, spending=rng.integers(-2, 9, (spent, 2)) * 1.0, runs=runs)
    whole.add(some)
    assert whole.spending.sum() == some.spending.sum()
    found, exact = (each.budget([-1, 0, 4], curve=True).total for each in (some, whole))
    assert (found.percentiles, found.chances) == (exact.percentiles, exact.chances)
    assert (found.mean, found.standard_error) == pytest.approx((exact.mean, exact.standard_error))
    fewer = settings.model_copy(update={"runs": 20})
    first = Ledger(fewer)
    first.add(some.first(fewer))
    assert np.array_equal(first.spending, whole.spending[:20])
