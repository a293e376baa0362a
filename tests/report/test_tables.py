"""Excel, CSV, DataFrames and saved plans, each read back by another library."""

import csv
import json

import openpyxl
import pytest
from google.protobuf import json_format
from typer.testing import CliRunner

import wearwise
from tests.helpers import ROOT, plant, pump
from tests.report.conftest import HOSTILE
from wearwise.cli.app import app


def workbook(plan, folder):
    plan.write_report(folder / "plan.xlsx")
    return openpyxl.load_workbook(folder / "plan.xlsx")


def rows(plan, folder):
    plan.write_report(folder / "plan.csv")
    with (folder / "plan.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_workbook_has_real_numbers_with_formats(whole, tmp_path):
    book = workbook(whole, tmp_path)
    summary = dict(book["Summary"].values)
    assert summary["Next year's budget, 80% sure"] == pytest.approx(
        whole.budget.years[0].amount_at(0.8)
    )
    columns = {column[0].value: column[1:] for column in book["Assets"].columns}
    costs = columns["Yearly cost"]
    assert [cell.value for cell in costs] == pytest.approx(
        [a.policy.yearly_cost for a in whole.assets]
    )
    assert all("#,##0" in cell.number_format for cell in costs)
    assert columns["Saving"][0].number_format == "0%"
    assert columns["Overdue"][0].value is True


def test_names_stay_text_in_a_workbook_and_in_csv(hostile, tmp_path):
    book = workbook(hostile, tmp_path)
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert [cell.value for cell in book["Assets"]["A"][1:-1]] == HOSTILE
    table = rows(hostile, tmp_path)
    assert [row["id"].removeprefix("'") for row in table[: len(HOSTILE)]] == HOSTILE
    assert not any(cell.startswith(("=", "@")) for row in table for cell in row.values())


def test_csv_ends_with_the_plants_own_budget(whole, tmp_path):
    *assets, area, total = rows(whole, tmp_path)
    assert (len(assets), area["id"], total["level"]) == (6, "mill", "plant")
    assert float(total["all_years_budget_95"]) == whole.budget.total.amount_at(0.95)
    assert sum(float(row["year_2_expected"]) for row in assets) == pytest.approx(
        float(total["year_2_expected"])
    )


def test_no_table_totals_an_incomplete_plan(incomplete, tmp_path):
    total = rows(incomplete, tmp_path)[-1]
    assert (total["yearly_cost"], total["year_1_expected"]) == ("", "")
    assert dict(workbook(incomplete, tmp_path)["Summary"].values)["Long-run cost a year"] is None
    assert set(incomplete.to_frame("budget").level) == {"asset"}


def test_a_plan_gives_frames_and_shows_itself_in_a_notebook(whole, hostile):
    assets = whole.to_frame()
    assert assets.yearly_cost.sum() == pytest.approx(whole.yearly_cost)
    assert assets.interval.dtype == float
    assert whole.to_frames()["policies"].chosen.sum() == len(assets)
    with pytest.raises(KeyError, match="has the tables budget, assets"):
        whole.to_frame("asets")
    assert "<svg" in whole._repr_html_()
    assert "<script" not in hostile._repr_html_()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_saved_plan_comes_back_whole(whole, tmp_path, encoding):
    (tmp_path / "plan.json").write_text(whole.to_json(), encoding)
    assert wearwise.load_plan(tmp_path / "plan.json") == whole


def test_a_clients_plan_opens_as_a_message_and_as_protobufs_own_json(client, tmp_path):
    given = plant(pump(), runs=200)
    message = client.plan(given)
    (tmp_path / "plan.json").write_text(json_format.MessageToJson(message))
    assert (
        wearwise.load_plan(tmp_path / "plan.json")
        == wearwise.Plan.of(message)
        == wearwise.plan(given)
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text[:500], "is not a whole plan"),
        (lambda text: json.dumps(plant(pump())), "is not a saved plan"),
        (lambda text: text.replace('"seed"', '"mood": 1, "seed"'), "mood needs a later"),
        (lambda text: text.replace('"seed"', '"runs": 1, "seed"'), '"runs" twice'),
        (lambda text: text.replace('"mean":', '"mean": NaN, "x":', 1), "mean is not valid"),
    ],
)
def test_a_damaged_plan_is_refused(whole, tmp_path, change, words):
    (tmp_path / "plan.json").write_text(change(whole.to_json()))
    result = CliRunner().invoke(app, ["report", str(tmp_path / "plan.json")])
    assert (result.exit_code, words in result.stderr) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == ["plan.json"]


def test_a_saved_plan_gives_the_same_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    arguments = ["plan", str(ROOT / "examples/pumps.yaml"), "--json", "--report", "first.html"]
    (tmp_path / "plan.json").write_text(CliRunner().invoke(app, arguments).stdout)
    assert CliRunner().invoke(app, ["report", "plan.json"]).exit_code == 0
    assert (tmp_path / "plan.html").read_bytes() == (tmp_path / "first.html").read_bytes()


@pytest.mark.parametrize(
    ("name", "words"),
    [("plan.pdf", "must end in"), ("no/plan.html", "no folder"), ("lives.csv", "plant's records")],
)
def test_a_bad_name_is_refused_before_the_work(tmp_path, monkeypatch, name, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lives.csv").write_text("t\n5\n7\n")
    data = {"file": "lives.csv", "columns": {"time": "t"}}
    (tmp_path / "p.json").write_text(json.dumps(plant(pump(lifetime=None, life_data=data))))
    result = CliRunner().invoke(app, ["plan", "p.json", "--report", name])
    assert (result.exit_code, result.stdout, words in result.stderr) == (2, "", True)
    assert (tmp_path / "lives.csv").read_text() == "t\n5\n7\n"
