"""The terminal and the library need nothing that only Unix has. Windows itself is only imitated."""

import json
import ntpath
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from typer.testing import CliRunner

import wearwise
from tests.helpers import ROOT, plant, pump
from wearwise.cli.app import app
from wearwise.files import write_whole

NAME = "Łódź 泵 №1 🛠"  # not in cp1252
REPORTS = [f"plan.{suffix}" for suffix in ("html", "xlsx", "csv", "ics")]


def test_every_command_runs_without_unix(tmp_path, address):
    shutil.copy(ROOT / "examples/orders.csv", tmp_path / "zamówienia ł.csv")
    for name in "mine.yaml", "less-money.yaml":
        shutil.copy(ROOT / "examples" / name, tmp_path)
    named = plant(pump(id=NAME), runs=100)
    (tmp_path / "named.yaml").write_text(yaml.safe_dump(named, allow_unicode=True), "utf-8")
    saved = wearwise.plan(named).to_json()
    (tmp_path / "saved.json").write_text(saved, "utf-16")  # as PowerShell's > writes it
    commands = {
        "version": ["--version"],
        "init": ["init", "zamówienia ł.csv"],
        "validate": ["validate", "plant.yaml"],
        "plan": ["plan", "plant.yaml", "--explain", *(f"--report={name}" for name in REPORTS)],
        "backtest": ["backtest", "plant.yaml"],
        "outlook": ["outlook", "plant.yaml", "--budget", "100000"],
        "many models": ["plan", "mine.yaml"],
        "cap": ["plan", "less-money.yaml"],
        "text": ["plan", "named.yaml"],
        "json": ["plan", "named.yaml", "--json"],
        "remote": ["plan", "named.yaml", "--json", "--server", address],
        "report": ["report", "saved.json"],
        "models": ["models"],
        "schema": ["schema"],
        "health": ["health", address],
        "serve": ["serve", "--port", "0"],
    }
    declared = {each.callback.__name__ for each in app.registered_commands}
    assert declared <= {arguments[0] for arguments in commands.values()}
    runner = (
        sys.executable,
        "-X",
        "warn_default_encoding",
        Path(__file__).parent / "without_unix.py",
    )
    done = subprocess.run(
        [*runner, json.dumps(list(commands.values()))], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    outcomes = dict(zip(commands, json.loads(done.stdout), strict=True))

    assert "serve needs Linux or macOS" in outcomes.pop("serve")[0]
    assert {name: errors for name, (code, _, errors) in outcomes.items() if code != 0} == {}
    assert outcomes["models"][2] == ""  # no plugin failed to import
    assert outcomes["json"][1].isascii()
    assert json.loads(outcomes["json"][1]) == json.loads(outcomes["remote"][1]) == json.loads(saved)
    assert "\\u0141ód\\u017a" in outcomes["text"][1]
    assert NAME in (tmp_path / "saved.html").read_text("utf-8")
    assert all((tmp_path / name).stat().st_size for name in REPORTS)


def test_no_date_is_formatted_with_a_code_that_windows_refuses():
    files = [
        file
        for folder in ("client", "plugins", "server")
        for pattern in ("*.py", "*.html")
        for file in (ROOT / folder).rglob(pattern)
    ]
    unix_only = re.compile(r"%[-_^][dejmyHIMSbB]\b|(strftime\([\"']|\{[\w.]+:)[^\"'}]*%[klPs]\b")
    assert [file for file in files if unix_only.search(file.read_text("utf-8"))] == []


def test_a_report_that_is_open_elsewhere_is_kept_and_the_way_out_is_named(tmp_path, monkeypatch):
    def refuse(draft, target):
        raise PermissionError(13, "Access is denied", str(draft), None, str(target))

    (target := tmp_path / "plan.xlsx").write_bytes(b"old")
    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(wearwise.WearwiseError, match="another program has it open, close it"):
        write_whole(target, b"new")
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == {"plan.xlsx": b"old"}


def test_a_name_that_the_file_system_refuses_gets_a_clear_error(tmp_path):
    with pytest.raises(wearwise.WearwiseError, match="cannot be written"):
        write_whole(tmp_path / f"{'x' * 300}.html", b"new")


def test_an_export_on_another_drive_is_named_in_full(tmp_path, monkeypatch):
    export, target = ROOT / "examples/orders.csv", tmp_path / "plant.yaml"
    with monkeypatch.context() as windows:
        windows.setattr(os.path, "relpath", lambda *_: ntpath.relpath("D:\\orders.csv", "C:\\"))
        assert CliRunner().invoke(app, ["init", str(export), "-o", str(target)]).exit_code == 0
    assert yaml.safe_load(target.read_text("utf-8"))["work_orders"]["file"] == export.as_posix()


def test_a_windows_callers_folders_stay_out_of_warnings_and_reports(tmp_path):
    source = {"file": "C:\\Users\\maria\\orders.csv", "warnings": ["Two rows have no date."]}
    plan = wearwise.plan(plant(pump()) | {"sources": [source]})
    assert "orders.csv: Two rows have no date." in plan.warnings
    plan.write_report(tmp_path / "plan.html")
    assert "maria" not in (tmp_path / "plan.html").read_text("utf-8")
