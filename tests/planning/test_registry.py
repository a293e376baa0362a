import json
import subprocess
import sys
from types import ModuleType

import jsonschema
import pytest
import yaml

import wearwise
from tests.helpers import CASES, ROOT, Lease, plant, plugin, pump, registry_with
from wearwise import planning, sdk


def test_a_registry_holds_only_what_it_is_given():
    assert list(wearwise.Registry([plugin(Lease())]).models) == ["lease"]
    (fault,) = wearwise.validate(plant(pump()), registry=wearwise.Registry())
    assert "suits no installed model" in fault.description


def misspelt_hook():
    module = ModuleType("misspelt")
    module.wearwise_modles = sdk.hookimpl(lambda: [Lease()])
    return module


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (
            plugin(Lease(), type("Twin", (Lease,), {"name": "renewal"})()),
            'the name "renewal" is taken',
        ),
        (plugin(Lease), "not an instance of Model"),
        (plugin(type("Loud", (Lease,), {"name": "My Model"})()), "snake case"),
        (plugin(type("Loose", (Lease,), {"needs": "costs.failure"})()), "must be a tuple"),
        (plugin(type("Typo", (Lease,), {"needs": ("costs.failur",)})()), "no key of an asset"),
        (plugin(type("Lost", (Lease,), {"route": "lives"})()), "route of lease"),
        (misspelt_hook(), "wearwise_modles"),
        (ModuleType("empty"), "no function marked @hookimpl"),
    ],
)
def test_a_bad_plugin_is_refused_whole_and_by_name(bad, cause):
    registry = wearwise.Registry.installed()
    before = list(registry.models)
    with pytest.raises(
        planning.PluginError, match=f"The plugin {bad.__name__} was refused.*{cause}"
    ):
        registry.register(bad)
    assert list(registry.models) == before
    registry.register(plugin(Lease()))


def test_an_installed_plugin_that_cannot_be_imported_is_named_and_the_rest_work(tmp_path):
    info = tmp_path / "rusty-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: rusty\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[wearwise]\nrust = no_such_module\n")
    command = [sys.executable, "-m", "wearwise", "plan", CASES / "replacement/edges.yaml", "--json"]
    plan = json.loads(subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout)
    assert plan["complete"]
    assert plan["warnings"][0].startswith("The plugin rust (of rusty) could not be imported")


def validator_of(registry):
    """Checks the schema itself too, which takes far longer than checking a plant against it."""
    schema = planning.plant_schema(registry)
    kind = jsonschema.validators.validator_for(schema)
    kind.check_schema(schema)
    return kind(schema)


@pytest.fixture(scope="module")
def installed():
    return validator_of(wearwise.Registry.installed())


@pytest.fixture(scope="module")
def with_lease():
    return validator_of(registry_with(Lease()))


@pytest.mark.parametrize(
    "file",
    sorted([*CASES.glob("*/*.yaml"), *ROOT.glob("examples/*.yaml")]),
    ids=lambda file: file.stem,
)
def test_the_schema_takes_every_example(file, installed):
    installed.validate(yaml.safe_load(file.read_text()))


@pytest.mark.parametrize(
    "changes",
    [
        {"lifetme": {}},
        {"count": 0},
        {"fit": "wiebull"},
        {"model": "renewl"},
        {"costs": {"failure": "a lot"}},
        {"options": {"lease": {"yearly_fee": "x"}}},
    ],
)
def test_the_schema_refuses_mistakes(changes, with_lease):
    with_lease.validate(plant(pump(options={"lease": {"yearly_fee": 1}})))
    with pytest.raises(jsonschema.ValidationError):
        with_lease.validate(plant(pump(**changes)))


@pytest.mark.parametrize(
    "records",
    [
        {"orders": {"rows": [{"date": "2024-01-01", "asset": "a"}]}},
        {"work_orders": {"file": "a.csv", "where": {"A": 1, "B": ["x"], "C": {"except": ["y"]}}}},
    ],
)
def test_the_schema_takes_orders_in_place_of_assets(records):
    validator = jsonschema.Draft202012Validator(
        planning.plant_schema(wearwise.Registry.installed())
    )
    assert validator.is_valid({"time_unit": "day"} | records)
    assert not validator.is_valid({"time_unit": "day"})
