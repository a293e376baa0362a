"""The docs' examples run, and their tables name everything that the code has."""

import math
import re
import shutil
from types import ModuleType

import pytest
import yaml

import wearwise
from tests.helpers import ROOT, blocks, plant, policies, pump, recorded, registry_with
from wearwise import spec
from wearwise.sdk import hooks
from wearwise.spec import tables
from wearwise.spec.base import Section, known_keys
from wearwise.testing import ModelContract
from wearwise_api.v1 import plant_pb2

PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/**/*.md")])


@pytest.mark.parametrize("text", [text for page in PAGES for text in blocks(page, "yaml")], ids=len)
def test_every_plant_in_the_docs_plans(text, monkeypatch):
    monkeypatch.chdir(ROOT / "examples")
    assert wearwise.plan(yaml.safe_load(text)).complete


def test_the_first_plant_is_the_example_that_the_readme_plans(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    assert blocks("docs/plant-file.md", "yaml")[0] == (ROOT / "examples/pumps.yaml").read_text()
    exec(blocks("README.md", "python")[0], {})
    assert capsys.readouterr().out.startswith("Replace each unit after")


def test_the_clients_example_runs(address, capsys):
    exec(blocks("docs/api.md", "python")[0].replace("127.0.0.1:50051", address), {})
    assert capsys.readouterr().out.startswith("Replace every 99 days")


def test_the_clients_backtest_and_report_example_runs(address, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for example in blocks("docs/api.md", "python")[1:]:
        exec(example.replace("127.0.0.1:50051", address), {})
    assert capsys.readouterr().out.count("budget held in") == 3
    assert (tmp_path / "plan.xlsx").read_bytes().startswith(b"PK")


def test_every_reason_of_a_failed_call_is_documented():
    source = "".join(path.read_text() for path in ROOT.glob("server/wearwise/rpc/*.py"))
    reasons = re.findall(r'reason="(\w+)"(?: if .* else "(\w+)")?', source)
    page = (ROOT / "docs/api.md").read_text()
    assert len(reasons) > 10
    assert [name for pair in reasons for name in pair if name and f"`{name}`" not in page] == []


def test_the_report_pages_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    exec(blocks("docs/report.md", "python")[0], {})
    assert "impeller" in capsys.readouterr().out
    assert "impeller" in (tmp_path / "plan.html").read_text()


def test_the_plugin_pages_analysis_runs():
    module = ModuleType(__name__)
    exec(f"from wearwise import sdk\n{blocks('docs/plugins.md', 'python')[-1]}", vars(module))
    registry = wearwise.Registry.installed()
    registry.register(module)
    plan = wearwise.plan(plant(pump(), pump(id="other")), registry=registry)
    assert plan.analyses["failures"]["assets"] == 2


def test_every_hook_key_and_kind_is_documented():
    def missing(names, page):
        text = (ROOT / page).read_text()
        return [name for name in names if not re.search(rf"`[^`\n]*\b{name}\b[^`\n]*`", text)]

    sections = [getattr(spec, name) for name in plant_pb2.DESCRIPTOR.message_types_by_name]
    sections += [
        each
        for each in vars(tables).values()
        if isinstance(each, type) and issubclass(each, Section)
    ]
    keys = {key for section in sections for key in known_keys(section)} - {"value"}
    kinds = [
        kind for model in wearwise.Registry.installed().models.values() for kind in model.kinds
    ]
    assert (
        missing([name for name in vars(hooks) if name.startswith("wearwise_")], "docs/plugins.md")
        == []
    )
    models = "wear", "failure-modes", "covariates", "hazard-limits", "imperfect-repair", "mixtures"
    for page in "plant-file", "records", "capital", "workshop", *models:
        keys = missing(keys, f"docs/{page}.md")
    assert set(keys) <= known_keys(spec.CodedWarning).keys()
    assert missing(keys, "docs/codes.md") == []
    assert missing(kinds, "docs/models.md") == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            text = re.sub(r"(?s)```.*?```", "", target.read_text())
            headings = re.findall(r"^#+ (.*)", text.lower(), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
            assert anchor in anchors, f"{path}#{anchor}"


def test_the_pages_that_the_source_names_exist():
    named = {
        name
        for folder in ("server", "plugins", "client", "proto", "examples", "benchmarks")
        for suffix in ("py", "proto", "yaml")
        for file in (ROOT / folder).rglob(f"*.{suffix}")
        for name in re.findall(r"\bdocs/[\w/-]+\.md", file.read_text())
        if "node_modules" not in file.parts
    }
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_the_plugin_pages_constraint_keeps_the_dates_and_passes_the_contract():
    module = ModuleType(__name__)
    exec(blocks("docs/plugins.md", "python")[2], vars(module))
    registry = wearwise.Registry.installed()
    registry.register(module)
    asset = pump(options={"shutdowns": {"every": 91.25, "next_in": 30}})
    (answer,) = wearwise.plan(plant(asset, runs=500), registry=registry).assets
    kinds = [each.kind for each in (answer.policy, *answer.alternatives)]
    assert (kinds, answer.policy.interval) == (["at_shutdowns", "run_to_failure"], 91.25)
    assert answer.budget.total.planned_spend == 4 * 1000
    doubtful = recorded([130, 300, 190, 115, 240, 160], options=asset["options"])
    thin = wearwise.plan(plant(doubtful), registry=registry).assets[0]
    assert {kind: each.interval for kind, each in policies(thin).items()} == {
        "at_shutdowns": 91.25,
        "run_to_failure": None,
    }
    undated = pump(options={"shutdowns": {"every": 91.25}})
    run_suite(type("Suite", (ModelContract,), {"model": module.Shutdowns(), "assets": [undated]}))


def test_the_life_pages_family_plans_and_passes_the_contract():
    module, page = ModuleType(__name__), "docs/life-distributions.md"
    exec("\n".join(blocks(page, "python")), vars(module))
    run_suite(module.TestFrechet)
    given = yaml.safe_load(blocks(page, "yml")[0]) | {"budget": {"runs": 50}}
    plan = wearwise.plan(given, registry=registry_with(lives=[module.Frechet]))
    assert [each.evidence.lifetime.family for each in plan.assets] == ["frechet", "frechet"]
    assert plan.assets[1].evidence.mean_life == pytest.approx(900 * math.gamma(1 - 1 / 4))


def run_suite(suite):
    for name in dir(suite):
        if name.startswith("test_"):
            getattr(suite(), name)()
