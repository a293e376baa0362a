import json
import os
import pty
import signal
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import wearwise
from tests.helpers import CASES, ROOT, plant, pump, weibull
from wearwise.cli.app import app
from wearwise.report.amounts import covering

BEARING = CASES / "replacement/bearing.yaml"
COMMAND = [sys.executable, "-m", "wearwise"]


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def write(tmp_path):
    def write(data):
        (tmp_path / "plant.json").write_text(json.dumps(data, indent=1))
        return tmp_path / "plant.json"

    return write


@pytest.fixture(params=["local", "remote"])
def where(request, address):
    return ["--server", address] * (request.param == "remote")


def test_json_is_the_librarys_plan(where):
    result = run("plan", BEARING, "--json", *where)
    assert (result.exit_code, result.stderr) == (0, "")
    assert result.stdout == wearwise.plan(wearwise.load(BEARING)).to_json() + "\n"


def test_a_manager_gets_a_line_per_asset_and_the_budget(where):
    text = run("plan", BEARING, *where).stdout
    assert "bearing  Replace every 39 days. That saves about 79,000 a year against" in text
    year = wearwise.plan(wearwise.load(BEARING)).budget.years[0]
    row = next(line for line in text.splitlines() if line.startswith("Year 1"))
    assert row.split()[-3:] == [covering(quantile.amount) for quantile in year.quantiles]


def test_explain_adds_reasons_and_alternatives():
    text = run("plan", BEARING, "--explain").stdout
    assert "Its 23 failures show no trend" in text
    assert "143,000" in text  # running to failure: 392.0585 a day


@pytest.mark.parametrize("command", ["plan", "validate"])
def test_bad_input_is_exit_2_with_every_fault_and_its_line(command, write, where):
    file = write(plant(pump(age=-1), pump(id="b", model="blok"), pump(id="c", colour=1)))
    result = run(command, file, *where)
    assert (result.exit_code, result.stdout) == (2, "")
    lines = file.read_text().splitlines()
    named = [
        lines[int(fault.split(":")[1]) - 1].split('"')[1]
        for fault in result.stderr.splitlines()[:-1]
    ]
    assert named == ["age", "model", "colour"]


def test_a_valid_file_is_said_to_be(where):
    assert run("validate", BEARING, *where).stdout.endswith("bearing.yaml is valid: 1 asset.\n")


def test_an_incomplete_plan_is_exit_3_and_shows_no_total(write, where):
    result = run(
        "plan", write(plant(pump(), pump(id="tiny", lifetime=weibull(2, 1e-9)), runs=500)), *where
    )
    assert result.exit_code == 3
    assert "Replace every 99 days" in result.stdout
    assert "No total or budget is shown" in result.stdout
    assert "sure" not in result.stdout


def test_names_stay_text(write):
    name = "[/bold]=1+2 :smile: \x1b[2J\u202e"
    data = plant(pump(id=name, area=name), runs=500) | {"name": name, "currency": name}
    text = run("plan", write(data), "--explain").stdout
    assert text.count("[/bold]=1+2 :smile: \\x1b[2J\\u202e") >= 5
    assert "\x1b" not in text + run("plan", write(plant(pump(id=name, age=-1)))).stderr


def test_models_and_the_schema_are_listed(where):
    assert "periodic_replacement" in run("models", *where).stdout
    assert run("models", "--json", *where).stdout == run("models", "--json").stdout
    assert "assets" in json.loads(run("schema").stdout)["properties"]


def test_serve_listens_on_loopback_and_stops_on_a_signal():
    with subprocess.Popen(
        [*COMMAND, "serve", "--port", "0"], stderr=subprocess.PIPE, text=True
    ) as server:
        try:
            address = server.stderr.readline().split()[2]
            assert address.startswith("127.0.0.1:")
            assert run("validate", BEARING, "--server", address).exit_code == 0
        finally:
            server.send_signal(signal.SIGTERM)
    assert server.returncode == 0
    result = run("plan", BEARING, "--server", address)
    assert (result.exit_code, result.stderr[:20]) == (1, "No server answers at")


def test_serve_goes_beyond_loopback_only_if_told_to():
    result = run("serve", "--host", "0.0.0.0")
    assert result.exit_code == 2
    assert "--insecure" in result.stderr


def test_long_work_shows_a_progress_bar_on_a_terminal_and_stops_on_interrupt(write):
    file, (screen, terminal) = write(plant(pump(count=30_000), runs=10_000)), pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(
        [*COMMAND, "plan", file, "--json"], stdout=subprocess.PIPE, stderr=terminal, env=environment
    ) as process:
        os.close(terminal)
        shown = b""
        while b"Simulating the budget" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        assert process.stdout.read() == b""
    os.close(screen)
    assert process.returncode == 130


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "plan" in done.stdout
    assert not {"numpy", "pydantic", "grpc"} & {
        line.split()[-1] for line in done.stderr.splitlines()
    }


def test_the_demo_plans_through_a_server():
    done = subprocess.run(
        [sys.executable, ROOT / "examples/demo.py"], capture_output=True, text=True, check=True
    )
    assert "Serving on 127.0.0.1:" in done.stderr
    assert "80% sure of covering next year" in done.stdout
