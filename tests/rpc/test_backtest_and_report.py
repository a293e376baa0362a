"""A server's backtests and reports are those of the library."""

import csv
import io
import json
import zipfile

import numpy as np
import pytest
from typer.testing import CliRunner

import wearwise
from tests.helpers import plant, pump
from tests.report.made_up import cost, failures, ordered
from wearwise.cli.app import app
from wearwise.spec.backtest import Backtest
from wearwise.spec.messages import to_mapping
from wearwise_api import InvalidPlantError
from wearwise_api._encoding import encode
from wearwise_api.v1 import planner_pb2 as pb

ROWS = failures(np.random.default_rng(0), assets=2, years=4)
ORDERED = ordered(ROWS, "2022-12-31", runs=200, since="2019-01-01")
DATED = plant(pump(id="pömp", age=50), runs=200) | {"as_of": "2024-12-31"}
NAMES = {"html": "plan.html", "xlsx": "plan.xlsx", "csv": "plan.csv"}
NAMES |= {"due_csv": "due.csv", "ics": "due.ics"}


@pytest.fixture(scope="module")
def export(tmp_path_factory):
    """A plant file that names the same orders as a CSV export."""
    folder = tmp_path_factory.mktemp("export")
    with (folder / "orders.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, ROWS[0])
        writer.writeheader()
        writer.writerows(ROWS)
    data = dict(ORDERED)
    rules = {key: value for key, value in data.pop("orders").items() if key != "rows"}
    data["work_orders"] = rules | {"file": "orders.csv"}
    (folder / "plant.json").write_text(json.dumps(data))
    return folder / "plant.json"


@pytest.fixture(scope="module")
def local(export):
    return wearwise.backtest(export)


def refusal(call, *arguments, **options):
    with pytest.raises(InvalidPlantError) as refused:
        call(*arguments, **options)
    return {fault.field: fault.description for fault in refused.value.faults}


def test_typed_rows_on_a_server_backtest_as_their_export_does_here(connect, address, local):
    seen = []
    remote = connect(address).backtest(ORDERED, on_progress=seen.append)
    assert Backtest(**to_mapping(remote, zeros=True)) == local
    spent = [cost(ROWS, f"{year}-01-01", f"{year}-12-31") for year in (2021, 2022)]
    assert [year.spent for year in remote.plant_years] == pytest.approx(spent)
    assert len(remote.asset_years) == 2 * 2
    assert sum(each.stage == "budget" and each.done == each.total for each in seen) == 2


def test_the_command_gives_the_same_backtest_by_a_server(export, address, local):
    result = CliRunner().invoke(app, ["backtest", str(export), "--json", "--server", address])
    assert json.loads(result.stdout) == json.loads(local.to_json())


def test_a_backtest_is_refused_with_the_place_and_the_way_out(client, export):
    assert "backtest FILE --server" in refusal(client.backtest, wearwise.load(export))["orders"]
    assert (
        "no server reads" in refusal(client.backtest, json.loads(export.read_text()))["work_orders"]
    )
    assert "two years" in refusal(client.backtest, ordered(ROWS, "2019-12-31"))["orders"]
    misdated = ordered([ROWS[0] | {"date": "1/2/2019"}], "2022-12-31")
    assert list(refusal(client.backtest, misdated)) == ["orders.rows[0].date"]
    assert list(refusal(client.backtest, ORDERED | {"budget": {"years": 0}})) == ["budget.years"]


def comparable(content):
    """A workbook holds the time at which it was made, in a part of its own."""
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        return {name: book.read(name) for name in book.namelist() if name != "docProps/core.xml"}


@pytest.mark.parametrize(("kind", "name"), NAMES.items())
def test_a_report_of_a_plant_or_of_its_plan_is_the_librarys(client, tmp_path, kind, name):
    wearwise.plan(DATED).write_report(tmp_path / name)
    for subject in DATED, client.plan(DATED):
        report = client.report(subject, kind)
        assert (report.file_name, report.complete) == (name, True)
        assert comparable(report.content) == comparable((tmp_path / name).read_bytes())


def test_a_report_shows_the_backtest_of_its_own_plant_only(connect, address, local, tmp_path):
    client = connect(address)
    past, plan = client.backtest(ORDERED), client.plan(ORDERED)
    wearwise.Plan.of(plan).with_backtest(local).write_report(tmp_path / "plan.html")
    report = client.report(plan, backtest=past)
    assert report.content == (tmp_path / "plan.html").read_bytes() != client.report(plan).content
    assert report.media_type == "text/html; charset=utf-8"
    past.plant_years[0].spent *= 2
    assert "same plant" in refusal(client.report, plan, backtest=past)["backtest"]


def test_the_report_of_an_incomplete_plan_says_so(client):
    plan = client.plan(DATED)
    plan.complete = False
    assert not client.report(plan, "csv").complete


def test_a_report_is_refused_with_the_place_and_the_cause(client):
    undated = plant(pump())
    assert "as_of" in refusal(client.report, undated, "ics")
    assert "plan.as_of" in refusal(client.report, client.plan(undated), "due_csv")
    assert list(refusal(client.report, plant(pump(age=-1)))) == ["assets[0].age"]
    totals = list(client.stream_plan(undated))[-1].totals
    assert "StreamPlan" in refusal(client.report, totals)["plan.assets"]
    pair = client.plan(plant(pump(), pump(id="other")))
    del pair.assets[1]
    assert "totals are those of 2" in refusal(client.report, pair)["plan.assets"]
    with pytest.raises(ValueError, match='Did you mean "xlsx"'):
        client.report(undated, "xls")


def test_a_plan_that_no_planner_made_is_refused(client):
    plans = [client.plan(DATED) for _ in range(4)]
    plans[0].assets[0].policy.cost_rate = float("nan")
    plans[1].assets[0].MergeFromString(b"\xc0\x3e\x01")
    plans[2].budget.ClearField("years")
    for _ in range(200):
        plans[3].assets.append(plans[0].assets[0])
    plans[3].asset_count = len(plans[3].assets)
    found = [list(refusal(client.report, plan)) for plan in plans]
    assert found[:3] == [["plan.assets[0].policy.cost_rate"], ["plan.assets[0]"], ["plan"]]
    assert (found[3][0], found[3][-1]) == ("plan.assets[1].policy.cost_rate", "")


@pytest.mark.parametrize("kind", [pb.REPORT_FORMAT_UNSPECIFIED, 99])
def test_a_request_needs_a_subject_and_a_known_format(stub, kind):
    for request, words in (
        (pb.ReportRequest(plant=encode(DATED).message, format=kind), "format must be one of"),
        (pb.ReportRequest(format=kind), "needs a plant or a plan"),
    ):
        with pytest.raises(Exception, match=f"INVALID_ARGUMENT(.|\n)*{words}"):
            list(stub.Report(request))
