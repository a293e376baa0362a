"""Assets that seldom fail are simulated in their runs with a failure alone."""

import numpy as np
import pytest

import wearwise
from wearwise import planning, sdk
from wearwise.planning.budget import simulation
from wearwise.planning.budget.ledger import Ledger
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
        lambda *given: taken.append(quick(*given)) or taken[-1],
    )
    sparse = wearwise.plan(plant)
    assert sum(each is not None for each in taken) > 100
    monkeypatch.setattr(simulation, "simulate_rare_failures", lambda *given: None)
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


@pytest.mark.parametrize(("runs", "quick"), [(50_000, True), (50_001, False)])
def test_runs_in_several_blocks_take_the_class_errors_of_each_block(tmp_path, runs, quick):
    cases = planning.cases_of(network(tmp_path, runs=runs), wearwise.Registry.installed())
    case = max(cases, key=lambda each: float(each.lifetime.mean_life))
    ledger = simulation.simulate_rare_failures(sdk.run_to_failure(case), sdk.Draws(case))
    assert (ledger is not None) == quick


@pytest.mark.parametrize("spent", [0, 3, 45, 50])
def test_a_ledger_of_some_runs_gives_the_budget_of_all(spent):
    settings = BudgetSettings(runs=50, years=2, inflation={"low": 0.0, "high": 0.1})
    rng, whole = np.random.default_rng(0), Ledger(settings)
    runs = np.sort(rng.permutation(50)[:spent])
    some = Ledger(settings, spending=rng.integers(0, 9, (spent, 2)) * 1.0, runs=runs)
    whole.add(some)
    assert whole.spending.sum() == some.spending.sum()
    found, exact = (each.budget([-1, 0, 4], curve=True).total for each in (some, whole))
    assert (found.percentiles, found.chances) == (exact.percentiles, exact.chances)
    assert (found.mean, found.standard_error) == pytest.approx((exact.mean, exact.standard_error))
    fewer = settings.model_copy(update={"runs": 20})
    first = Ledger(fewer)
    first.add(some.first(fewer))
    assert np.array_equal(first.spending, whole.spending[:20])
