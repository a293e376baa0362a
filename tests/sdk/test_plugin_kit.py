"""Plugins that pip installs, used through real commands and a real server."""

import os
import re
import shutil
import subprocess
import sys
from types import ModuleType

import numpy as np
import pytest
import scipy
import yaml

import wearwise
from tests.helpers import (
    ROOT,
    WEARWISE,
    FlatFee,
    Lease,
    blocks,
    plant,
    plugin,
    pump,
    registry_with,
    serving,
)
from wearwise import sdk, spec
from wearwise.planning import PluginError
from wearwise_api import Client

EXAMPLE = ROOT / "examples/warranty-plugin"


def install(source, folder):
    """The environment of a process that has it."""
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-build-isolation", "--no-index"]
    pip += "--no-warn-conflicts", "--disable-pip-version-check"  # each reads the whole environment
    subprocess.run([*pip, "--target", folder, source], check=True)
    return finding(folder)


def finding(folder):
    """The environment of a process that imports from a folder, and whose pytest has no plugins."""
    paths = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
    return os.environ | {"PYTHONPATH": paths, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}


def run(command, env, cwd):
    done = subprocess.run(command, env=env, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def test_the_example_competes_over_grpc_and_enters_budgets_and_decisions(tmp_path):
    env = install(EXAMPLE, tmp_path / "site")
    assert "under warranty are free" in run([*WEARWISE, "models"], env, tmp_path).stdout
    known = pump(count=20, options={"warranty": {"length": 80}})
    with serving(env=env) as server, Client(server.address) as client:
        fitted = client.plan(yaml.safe_load((EXAMPLE / "plant.yaml").read_text()))
        answer = client.plan(plant(known, pump(id="other"), runs=20_000))

    life, ages = scipy.stats.weibull_min(2.5, scale=200), np.linspace(80, 300, 22_001)
    service = scipy.integrate.quad(life.sf, 0, 80)[0]
    service += scipy.integrate.cumulative_trapezoid(life.sf(ages), ages, initial=0)
    rates = 20 * (1000 * life.sf(ages) + 5000 * (life.cdf(ages) - life.cdf(80))) / service
    policy, year = answer.assets[0].policy, answer.assets[0].budget.total
    assert [each.policy.model for each in answer.assets] == ["warranty", "renewal"]
    assert (policy.interval, policy.cost_rate) == pytest.approx(
        (ages[rates.argmin()], rates.min()), 1e-4
    )
    assert year.mean == pytest.approx(365 * rates.min(), abs=4 * year.standard_error)
    assert fitted.versions["wearwise-warranty"] == "1.0.0"
    assert fitted.assets[0].decision.policies[0].model == "warranty"
    assert fitted.assets[0].decision.evpi > 0

    shutil.copytree(EXAMPLE, tmp_path / "copy")
    assert "9 passed" in run([sys.executable, "-m", "pytest", "-q"], env, tmp_path / "copy").stdout


def test_the_plugin_page_leads_from_nothing_to_a_plugin(tmp_path):
    page = "docs/plugins.md"
    source, test, *_ = blocks(page, "python")
    files = {"service_contract.py": source, "test_contract.py": test}
    files |= {"pyproject.toml": blocks(page, "toml")[0], "plant.yaml": blocks(page, "yml")[0]}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    env = install(tmp_path, tmp_path / "site")
    for step in blocks(page, "console")[0].split("$ ")[2:]:
        command, shown = step.split("\n", 1)
        printed = run([sys.executable, "-m", *command.split()], env, tmp_path).stdout
        assert " ".join(shown.split()) in " ".join(printed.split())
    assert "Lives against the fit" in (tmp_path / "plan.html").read_text()


def test_broken_installed_plugins_are_named_and_the_rest_work(tmp_path):
    sources = {
        "quits": "raise SystemExit(3)",
        "typo": "def (",
        "later": "wearwise_interface = 99",
        "twin": "from wearwise_models.renewal import wearwise_models",
    }
    for name, source in sources.items():
        (tmp_path / f"{name}.py").write_text(source)
        (info := tmp_path / f"{name}-1.dist-info").mkdir()
        (info / "METADATA").write_text(f"Name: {name}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[wearwise]\n{name} = {name}\n")
    env = finding(tmp_path)
    printed = run([*WEARWISE, "plan", "examples/pumps.yaml", "--json"], env, ROOT).stdout
    plan = wearwise.Plan.model_validate_json(printed)
    assert plan.complete
    causes = {"later": "version 99", "quits": "SystemExit", "twin": "is taken", "typo": "Syntax"}
    for (name, cause), warning in zip(causes.items(), plan.warnings, strict=True):
        assert f"plugin {name}" in warning
        assert cause in warning


def test_an_asset_that_asks_for_a_broken_plugin_is_told_why_it_is_missing():
    registry = wearwise.Registry.installed()
    registry.warnings.append("The plugin lease could not be imported.")
    (fault,) = wearwise.validate(plant(pump(options={"lease": {"a": 1}})), registry=registry)
    assert fault.description.endswith("The plugin lease could not be imported.")


@pytest.mark.parametrize("version", ["1", 0, 1.0, sdk.INTERFACE + 1])
def test_an_interface_version_that_cannot_be_served_is_refused(version):
    module: ModuleType = plugin(Lease())
    module.wearwise_interface = version
    with pytest.raises(PluginError, match="interface"):
        wearwise.Registry([module])


@pytest.mark.parametrize(
    "chart", ["x", {"x": [1], "y": [1, 2]}, {"x": [-1e308, 1e308], "y": [1, 2]}]
)
def test_a_bad_chart_costs_neither_the_budget_nor_the_report(chart, tmp_path):
    class Drawn(FlatFee):
        def charts(self, case):
            return [
                chart if chart == "x" else spec.Chart(title="Mine", series=[spec.Series(**chart)])
            ]

    class Drawing(Lease):
        def propose_one(self, case):
            return sdk.Proposal([Drawn(kind="lease", summary="Lease it.", cost_rate=1)])

    given = plant(pump(options={"lease": {"yearly_fee": 1}}), runs=10)
    plan = wearwise.plan(given, registry=registry_with(Drawing()))
    plan.write_report(tmp_path / "plan.html")
    assert plan.budget.total.mean == 365
    assert re.search(
        "charts of lease are left out|too extreme", (tmp_path / "plan.html").read_text()
    )


def test_the_example_life_distribution_installs_plans_and_passes_its_contract(tmp_path):
    shutil.copytree(ROOT / "examples/log-logistic-plugin", tmp_path / "copy")
    env = install(tmp_path / "copy", tmp_path / "site")
    assert "log_logistic" in run([*WEARWISE, "models"], env, tmp_path).stdout
    printed = run([*WEARWISE, "plan", "plant.yaml", "--explain"], env, tmp_path / "copy").stdout
    assert "The best log_logistic fit" in printed
    assert "8 passed" in run([sys.executable, "-m", "pytest", "-q"], env, tmp_path / "copy").stdout
