"""Warnings, errors and faults keep their codes on every path, and docs/codes.md lists them all."""

import ast
import copy
import json
import pickle
import re
from pathlib import Path

import grpc
import pytest
import yaml
from google.rpc.error_details_pb2 import BadRequest
from grpc_status import rpc_status
from typer.testing import CliRunner

import wearwise
from tests.helpers import BEARING, ROOT, plant, pump, recorded, registry_with
from tests.uncoded import forget_trees, nodes_in, uncoded_warnings
from wearwise import sdk, spec
from wearwise._gc_pause import gc_paused
from wearwise.cli.app import app
from wearwise_api import Coded, InvalidPlantError, WearwiseError
from wearwise_api.v1 import planner_pb2 as pb
from wearwise_api.v1.planner_pb2_grpc import PlannerServiceStub


@pytest.fixture(scope="module")
def trees():
    """The syntax tree of each file that could make a warning, an error or a fault."""
    folders = "server/wearwise", "plugins/wearwise_models", "client/wearwise_api"
    paths = (path for folder in folders for path in (ROOT / folder).rglob("*.py"))
    others = {"report", "cli", "stats", "v1"}
    with gc_paused():  # or the collector would visit the many nodes again and again
        found = {
            ast.parse(p.read_text()): p
            for p in paths
            if others.isdisjoint(p.relative_to(ROOT).parts)
        }
    yield found
    forget_trees()


def codes(owner):
    return [warning.code for warning in owner.coded_warnings]


def codes_in(tree):
    """The codes that source text gives to `Coded`, to a fault, or as a general code."""
    for node in nodes_in(tree):
        match node:
            case ast.Call(func=ast.Name(id="Coded") | ast.Attribute(attr="Coded"), args=[first, _]):
                places = [first]
            case ast.Call(func=ast.Name(id="Fault")):
                places = [each.value for each in node.keywords if each.arg == "code"]
            case ast.FunctionDef(name="error_code"):
                places = [node]
            case _:
                places = []
        for each in (inner for place in places for inner in ast.walk(place)):
            if isinstance(each, ast.Constant) and str(each.value).isupper():
                yield each.value


def test_the_catalogue_lists_each_code_of_the_source_once(trees):
    used = {code for tree in trees for code in codes_in(tree)}
    listed = re.findall(r"^\| `([A-Z_]+)` \|.+\|.+\|$", (ROOT / "docs/codes.md").read_text(), re.M)
    assert sorted(listed) == sorted(used | {"INVALID_VALUE", "MORE_FAULTS"})


def test_every_built_in_warning_has_a_code(trees):
    """Wrap the text at each place that this lists in `Coded`, or keep its code with `reworded`."""
    assert uncoded_warnings(trees) == []


@pytest.mark.parametrize(
    "source",
    [
        "found.warnings.append(f'Only {n}.')",
        "Proposal([], [], ['Odd.'] * odd)",
        "def f():\n    told = 'Odd.'\n    return Policy(warnings=[*others, told])",
        "def age_warnings():\n    yield from doubts()\ndef doubts():\n    yield 'Odd.'",
        "state.warnings += [f'{name}: {text}' for text in part.warnings]",
    ],
)
def test_a_warning_with_no_code_is_noticed(source):
    assert len(uncoded_warnings({ast.parse(source): Path("a.py")})) == 1


def test_a_code_survives_copies_and_must_be_well_formed():
    warning = Coded("POOR_FIT", "Odd.")
    for other in pickle.loads(pickle.dumps(warning)), copy.deepcopy(warning):
        assert (other, other.code) == ("Odd.", "POOR_FIT")
    with pytest.raises(ValueError, match="in capitals"):
        Coded("The text comes second.", "POOR_FIT")


def test_codes_survive_prefixes_workers_the_wire_and_saving(client, tmp_path):
    part = {"id": "seal", "life_data": {"times": BEARING[:6]}, "costs": pump()["costs"]}
    data = plant(
        {"id": "machine", "components": [part]},
        recorded(BEARING[:3], id="a", pool="p"),
        recorded(BEARING[3:6], id="b", pool="p"),
        pump(id="vast", costs={"failure": 1e15}, lifetime={"exponential": {"mean": 1e-300}}),
    )
    local = wearwise.plan(data)
    (tmp_path / "plan.json").write_text(local.to_json())
    others = pickle.loads(pickle.dumps(local)), wearwise.load_plan(tmp_path / "plan.json")
    for plan in local, client.plan(data), *others:
        for owner, prefix in (plan.assets[0], "seal: The fit"), (plan, "All p: The fit"):
            assert [each.text for each in owner.coded_warnings] == list(owner.warnings)
            found = [each.code for each in owner.coded_warnings if each.text.startswith(prefix)]
            assert found == ["FEW_FAILURES"]
        assert "PLAN_INCOMPLETE" in codes(plan)
        assert [each.error_code or None for each in plan.assets] == [None] * 3 + [
            "NUMBER_TOO_LARGE"
        ]
    assert yaml.safe_load(yaml.safe_dump(local.model_dump()))["warnings"] == local.warnings


def test_a_plan_that_was_saved_without_codes_opens():
    saved = json.loads(wearwise.plan(plant(recorded(BEARING[:6]))).to_json())
    del saved["assets"][0]["coded_warnings"]
    (asset,) = wearwise.Plan.model_validate(saved).assets
    assert set(codes(asset)) == {"OTHER"}


def test_codes_follow_an_edit_of_the_warnings():
    source = spec.Source(file="f", warnings=[Coded("AAA", "One."), Coded("BBB", "Two.")])
    assert codes(source.model_copy(update={"warnings": source.warnings[1:]})) == ["BBB"]
    edited = spec.Source.model_validate(source.to_mapping() | {"warnings": ["New.", "Two."]})
    assert dict(zip(edited.warnings, codes(edited), strict=True)) == {
        "New.": "OTHER",
        "Two.": "BBB",
        "One.": "AAA",
    }


def test_a_warning_of_the_file_loader_reaches_the_server_with_its_code(client, address, tmp_path):
    rows = [f"{time},Seal {'A-1' if n % 2 else 'a1'}" for n, time in enumerate(BEARING)]
    (tmp_path / "gaps.csv").write_text("\n".join(["gap,unit", *rows]))
    history = {"file": "gaps.csv", "columns": {"gap": "gap", "unit": "unit"}}
    file = tmp_path / "plant.yaml"
    file.write_text(yaml.safe_dump(plant(pump(lifetime=None, history=history))))
    printed = CliRunner().invoke(app, ["plan", str(file), "--json", "--server", address]).stdout
    for plan in client.plan(wearwise.load(file)), wearwise.Plan.model_validate_json(printed):
        assert codes(plan.sources[0]) == ["SIMILAR_NAMES"]
        assert "SIMILAR_NAMES" in codes(plan)


class Doubter(sdk.SingleAssetModel):
    name, kinds = "doubter", ("run_to_failure",)

    def check(self, facts):
        if facts.asset.id == "refused":
            yield sdk.Objection("refused", ("id",), sdk.Coded("ACME_BANNED", "is banned."))
            yield sdk.Objection("refused", ("id",), "is odd.")

    def propose_one(self, case):
        if error := {"own": WearwiseError(Coded("ACME_DOWN", "no quote")), "bug": KeyError()}.get(
            case.asset.id
        ):
            raise error
        warnings = ["Plain.", sdk.Coded("ACME_GUESS", "Coded.")]
        return sdk.Proposal([sdk.run_to_failure(case)], warnings=warnings)


def test_a_plugin_gets_general_codes_or_its_own():
    registry = registry_with(Doubter())
    assets = [pump(id=name, model="doubter") for name in ("fine", "own", "bug", "refused")]
    fine, own, bug = wearwise.plan(plant(*assets[:3]), registry=registry).assets
    assert codes(fine) == ["OTHER", "ACME_GUESS"]
    assert (own.error_code, bug.error_code) == ("ACME_DOWN", "COMPUTATION_FAILED")
    with pytest.raises(InvalidPlantError) as refusal:
        wearwise.plan(plant(assets[3]), registry=registry)
    assert [fault.code for fault in refusal.value.faults] == ["ACME_BANNED", "INVALID_VALUE"]


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (plant(pump(id=None)), "MISSING_FIELD"),
        (plant(pump(costs={"preventive": 5})), "MISSING_FIELD"),
        (plant(pump(costs={"failure": {"low": 5}})), "MISSING_FIELD"),
        (plant(pump(colour="red")), "UNKNOWN_FIELD"),
        (plant(pump(model="renewl")), "UNKNOWN_NAME"),
        (plant(pump(count="many")), "WRONG_TYPE"),
        (plant(pump(area="\ud800")), "WRONG_TYPE"),
        (plant(pump(count=0)), "OUT_OF_RANGE"),
        (plant(pump(costs={"failure": -5})), "OUT_OF_RANGE"),
        (plant(pump(count=3, ages=[1, 2])), "WRONG_LENGTH"),
        (plant(pump(), pump()), "DUPLICATE"),
        (plant(pump(life_data={"times": [1, 2]})), "CONFLICTING_FIELDS"),
        (
            plant(pump())
            | {"sources": [{"file": "f", "coded_warnings": [{"code": "x", "text": "y"}]}]},
            "INVALID_VALUE",
        ),
    ],
)
def test_a_fault_has_the_same_code_at_every_door(data, code, client):
    assert [fault.code for fault in client.validate(data)] == [code]
    for planner in wearwise.plan, client.plan:
        with pytest.raises(InvalidPlantError) as refusal:
            planner(data)
        assert [fault.code for fault in refusal.value.faults] == [code]


def test_a_caller_with_only_the_proto_gets_the_code_as_the_reason(address):
    with grpc.insecure_channel(address) as channel, pytest.raises(grpc.RpcError) as refusal:
        PlannerServiceStub(channel).Plan(pb.PlanRequest(plant={"name": "empty"}))
    details, request = rpc_status.from_call(refusal.value).details, BadRequest()
    assert any(each.Unpack(request) for each in details)
    assert [each.reason for each in request.field_violations] == ["MISSING_FIELD"]
