import datetime
import io
import json
import pickle

import numpy as np
import pytest
from rich.console import Console
from typer.testing import CliRunner

import wearwise
from tests.helpers import ROOT, Lease, plant, pump, registry_with
from tests.report.made_up import cost, failures, order, ordered
from wearwise import planning
from wearwise._backtest import replay
from wearwise.cli.app import app
from wearwise.files import PlantFile
from wearwise.files.plant import references
from wearwise.planning.execution.executors import Remote, run_packed
from wearwise.report.backtest import render_backtest
from wearwise.spec.planned_budgets import PlannedBudgets

FIRST, YEARS = datetime.date(2015, 1, 1), 6
LAST = (datetime.date(2020, 12, 31) - FIRST).days
NEW_YEARS = [(datetime.date(year, 1, 1) - FIRST).days for year in range(2015, 2022)]


def fleet(assets):
    """For each asset, a row of days and a row of costs. It fails 60 times a year."""
    rng, made = np.random.default_rng(0), []
    for _ in range(assets):
        days = np.sort(rng.choice(LAST, rng.poisson(60 * YEARS), replace=False)) + 1
        costs = rng.lognormal(6, 0.5, len(days))
        made.append(np.array([days, costs.round(2)]))
    return made


def write(folder, samples):
    rows = (
        f"{n},{FIRST + datetime.timedelta(day)},{cost}\n"
        for n, own in enumerate(samples)
        for day, cost in own.T
    )
    (folder / "o.csv").write_text("asset,date,cost\n" + "".join(rows))
    orders = {"file": "o.csv", "as_of": str(FIRST + datetime.timedelta(LAST))}
    plant = {"time_unit": "day", "budget": {"runs": 1000}, "work_orders": orders}
    (folder / "plant.json").write_text(json.dumps(plant))
    return folder / "plant.json"


def whole_plans(planner):
    return lambda plants: (PlannedBudgets.of(planner(plant)) for plant in plants)


def test_each_year_is_scored_against_what_was_spent(tmp_path):
    samples = fleet(3)
    result = wearwise.backtest(write(tmp_path, samples))
    days, costs = np.hstack(samples)
    yearly = np.histogram(days, NEW_YEARS, weights=costs)[0]
    years = result.plant_years
    assert len(years) >= YEARS - 2
    assert [each.spent for each in years] == pytest.approx(yearly[-len(years) :])
    assert [each.spent_before for each in years] == pytest.approx(yearly[-len(years) - 1 : -1])
    over = np.array([each.spent - each.budgets[1].amount for each in years])
    score = result.plant_scores[1]
    assert score.held == np.mean(over <= 0)
    assert score.loss == pytest.approx(np.where(over > 0, 0.8 * over, -0.2 * over).mean())


def test_nothing_later_changes_an_earlier_budget(tmp_path):
    samples = fleet(3)
    before = wearwise.backtest(write(tmp_path, samples)).plant_years
    for own in samples:
        own[1, own[0] >= NEW_YEARS[-2]] *= 10
    after = wearwise.backtest(write(tmp_path, samples)).plant_years
    assert [each.budgets for each in after] == [each.budgets for each in before]
    assert after[-1].spent == pytest.approx(10 * before[-1].spent)


def test_the_command_prints_the_scores_here_or_by_a_server(tmp_path, address):
    path = str(write(tmp_path, fleet(2)))
    here, there = (
        CliRunner().invoke(app, ["backtest", path, *more]) for more in ([], ["--server", address])
    )
    assert "80% sure" in here.stdout
    assert here.stdout == there.stdout


def test_a_year_counts_routine_work_and_assets_that_are_new_in_it(tmp_path):
    rows = failures(np.random.default_rng(0), assets=2, years=4)
    rows += [order("2022-05-01", "newcomer", 70_000), order("2022-06-01", "m0", 9000, "grease")]
    given = ordered(rows, "2022-12-31", routine_types=["grease"])
    (tmp_path / "p.json").write_text(json.dumps(given))
    result = wearwise.backtest(tmp_path / "p.json")
    year = result.plant_years[-1]
    assert year.spent == pytest.approx(cost(rows, "2022-01-01", "2022-12-31"))
    known = sum(each.spent for each in result.asset_years if each.as_of == year.as_of)
    assert year.spent - known == pytest.approx(79_000)


def test_counts_alone_are_replayed(tmp_path):
    rows = failures(np.random.default_rng(0), assets=4, years=4)
    (tmp_path / "o.csv").write_text(
        "asset,date\n" + "".join(f"{row['asset']},{row['date']}\n" for row in rows)
    )
    orders = {"file": "o.csv", "as_of": "2022-12-31", "costs": {"failure": 1}, "follow_up_days": 0}
    (tmp_path / "p.json").write_text(json.dumps({"time_unit": "day", "work_orders": orders}))
    year = wearwise.backtest(tmp_path / "p.json").plant_years[-1]
    assert year.spent == sum(row["date"] >= "2022" for row in rows)
    assert year.budgets[0].amount == pytest.approx(4 * 12, rel=0.3)


@pytest.mark.parametrize("command", [["backtest", "--workers", "2"], ["plan", "--backtest"]])
def test_the_export_is_read_once_and_the_page_gets_the_budgets(tmp_path, monkeypatch, command):
    read, reads = references.read_export, []
    monkeypatch.setattr(references, "read_export", lambda *a: reads.append(a) or read(*a))
    path, page = write(tmp_path, fleet(2)), tmp_path / "plan.html"
    result = CliRunner().invoke(app, [*command, str(path), "--report", str(page)])
    assert (result.exit_code, len(reads)) == (0, 1)
    last = wearwise.backtest(path).plant_years[-1].budgets[1].amount
    assert f"{last:,.0f}" in result.stdout
    assert f">{last:,.0f}<" in page.read_text()


def test_a_plan_takes_its_own_backtest_and_no_other(tmp_path):
    path = write(tmp_path, fleet(2))
    plan, result = wearwise.plan(wearwise.load(path)), wearwise.backtest(path)
    years = plan.with_backtest(result).past_years[-len(result.plant_years) :]
    assert [year.budgets for year in years] == [year.budgets for year in result.plant_years]
    with pytest.raises(ValueError, match="not the plan's"):
        plan.with_backtest(wearwise.backtest(write(tmp_path, fleet(3))))


def test_a_plant_with_no_orders_is_refused():
    result = CliRunner().invoke(app, ["backtest", str(ROOT / "examples/pumps.yaml")])
    assert result.exit_code == 2
    assert "work_orders is missing" in result.stderr


def test_a_year_whose_plan_is_incomplete_is_named_and_not_scored(tmp_path):
    def planner(plant):
        plan = wearwise.plan(plant)
        failed = plan.as_of.startswith("2018")
        return plan.model_copy(update={"complete": False, "budget": None}) if failed else plan

    result = replay(PlantFile(write(tmp_path, fleet(1))), whole_plans(planner))
    assert result.incomplete_years == ["2018-12-31"]
    assert [year.as_of[:4] for year in result.plant_years] == ["2016", "2017", "2019"]
    shown = Console(record=True, width=100, file=io.StringIO())
    shown.print(render_backtest(result))
    assert "The plan of 2018-12-31 was incomplete" in shown.export_text()


class PickledWork(Remote):
    """Two workers that run in this process, and get their work as real ones do."""

    def __init__(self):
        self.items = []

    def start(self):
        pass

    def width(self):
        return 2

    def submit(self, packed):
        self.items.append(pickle.loads(packed)[1])
        return run_packed(packed)

    def result(self, future, timeout):
        return future


def test_only_the_budgets_are_planned_and_they_are_those_of_the_whole_plans(tmp_path):
    rows = failures(np.random.default_rng(0), assets=6, swing=0.6)
    given = ordered(rows, "2023-06-15") | {"budget": {"runs": 200, "inflation": 0.1}}
    (path := tmp_path / "plant.json").write_text(json.dumps(given))
    assert wearwise.backtest(path) == replay(PlantFile(path), whole_plans(wearwise.plan))


@pytest.mark.parametrize(("plants", "taken_whole"), [(2, 0), (3, 2)])
def test_workers_take_whole_plants_if_there_are_enough_for_all(monkeypatch, plants, taken_whole):
    monkeypatch.setattr("wearwise.planning.execution.chunks._LEAST_WORK", 0)  # a chunk an asset
    given = [
        plant(*(pump(id=name, count=n + 1) for name in "abcd"), runs=20) for n in range(plants)
    ]
    given[-1]["assets"].append(pump(id="gone", retired=True))
    workers, seen = PickledWork(), []
    found = list(planning.plan_budgets(given, wearwise.Registry.installed(), workers, seen.append))
    assert found == [PlannedBudgets.of(wearwise.plan(each)) for each in given]
    assert sum(isinstance(item, dict) for item in workers.items) == taken_whole
    assert sum(each.stage == "budget" and each.done == each.total for each in seen) == plants


def test_an_asset_that_fails_leaves_the_others_their_budgets_and_the_plant_none():
    class Broken(Lease):
        def propose_one(self, case):
            raise RuntimeError("no quote")

    given = plant(pump(), pump(id="leased", options={"lease": {"yearly_fee": 1}}), runs=20)
    registry = registry_with(Broken())
    [found] = planning.plan_budgets([given], registry, planning.Executor())
    assert (found.complete, found.plant, len(found.assets)) == (False, None, 1)
    assert found == PlannedBudgets.of(wearwise.plan(given, registry=registry))
