"""The proto, its generated code and the pydantic classes stay in step."""

import subprocess
import sys
import tomllib
import types
from typing import Annotated, Literal, Union, get_args, get_origin, get_type_hints

import pytest
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.descriptor_pb2 import FileDescriptorSet

from tests.helpers import ROOT
from wearwise import spec
from wearwise.spec import backtest
from wearwise_api.v1 import backtest_pb2, plan_pb2, planner_pb2, planner_pb2_grpc, plant_pb2

SCALARS = {
    FieldDescriptor.TYPE_DOUBLE: float,
    FieldDescriptor.TYPE_INT32: int,
    FieldDescriptor.TYPE_UINT32: int,
    FieldDescriptor.TYPE_BOOL: bool,
    FieldDescriptor.TYPE_STRING: str,
}
INPUTS = list(plant_pb2.DESCRIPTOR.message_types_by_name.values())
OUTPUTS = list(plan_pb2.DESCRIPTOR.message_types_by_name.values())
OUTPUTS += [
    getattr(planner_pb2, name).DESCRIPTOR
    for name in ("Progress", "FinishedAsset", "ModelInfo", "AnalysisInfo")
]


def test_the_generated_code_is_fresh(tmp_path):
    subprocess.run([sys.executable, ROOT / "scripts/generate_client.py", tmp_path], check=True)
    fresh, committed = (
        {path.name: path.read_text() for path in folder.glob("wearwise_api/v1/*_pb2*.py*")}
        for folder in (tmp_path, ROOT / "client")
    )
    assert fresh == committed, "run `make generate`"
    assert not (tmp_path / "google").exists(), "it would clash with googleapis-common-protos"


@pytest.mark.parametrize("module", [plant_pb2, plan_pb2, backtest_pb2, planner_pb2])
def test_go_and_java_keep_their_names(module):
    options = module.DESCRIPTOR.GetOptions()
    assert options.go_package == "wearwise/api/v1;wearwisev1"
    assert (options.java_package, options.java_multiple_files) == ("wearwise_api.v1", True)


def test_buf_excuses_those_names_only_until_a_release_has_them():
    released = FileDescriptorSet.FromString((ROOT / "proto/released.binpb").read_bytes())
    own = [file for file in released.file if file.package == "wearwise_api.v1"]
    excused = "ignore_only" in (ROOT / "proto/buf.yaml").read_text()
    assert excused != any(file.options.go_package for file in own), "see proto/buf.yaml"


def proto_shape(field):
    inner = field.message_type
    if inner and inner.GetOptions().map_entry:
        return {str: proto_shape(inner.fields_by_name["value"])}
    shape = inner.name if inner else SCALARS[field.type]
    return [shape] if field.is_repeated else shape


def annotations(message):
    """The types of the fields that the message's class holds, and of those that it derives."""
    section = getattr(spec, message.name)
    return {name: field.annotation for name, field in section.model_fields.items()} | {
        name: get_type_hints(field.wrapped_property.fget)["return"]
        for name, field in section.model_computed_fields.items()
    }


def python_shape(annotation):
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Annotated, Union, types.UnionType):
        return python_shape(arguments[0])
    if origin is Literal:
        return type(arguments[0])
    if origin is list:
        return [python_shape(arguments[0])]
    if origin is dict:
        return "Struct" if arguments[1].__name__ == "Any" else {str: python_shape(arguments[1])}
    return annotation if annotation in SCALARS.values() else annotation.__name__


@pytest.mark.parametrize("message", INPUTS + OUTPUTS, ids=lambda message: message.name)
def test_each_message_has_a_class_with_the_same_fields(message):
    python = {name: python_shape(each) for name, each in annotations(message).items()}
    assert python == {field.name: proto_shape(field) for field in message.fields}


@pytest.mark.parametrize("kind", [backtest.Backtest, backtest.Outcome, backtest.Score])
def test_a_backtest_has_the_same_fields_on_both_sides(kind):
    message = getattr(backtest_pb2, "Backtest" + kind.__name__.removeprefix("Backtest"))
    assert kind.model_fields.keys() == set(message.DESCRIPTOR.fields_by_name)


@pytest.mark.parametrize("message", INPUTS, ids=lambda message: message.name)
def test_every_number_or_truth_in_a_plant_tells_unset_from_zero(message):
    plain = [field for field in message.fields if SCALARS.get(field.type, str) is not str]
    assert [field.name for field in plain if not (field.is_repeated or field.has_presence)] == []


@pytest.mark.parametrize("message", OUTPUTS, ids=lambda message: message.name)
def test_a_scalar_of_a_plan_is_optional_on_both_sides_or_neither(message):
    fields = annotations(message)
    scalars = [field for field in message.fields if field.type in SCALARS]
    optional = {field.name: type(None) in get_args(fields[field.name]) for field in scalars}
    assert optional == {field.name: field.has_presence for field in scalars}


def test_both_distributions_declare_the_versions_that_the_generated_code_needs():
    whole, client = (
        tomllib.loads((ROOT / folder / "pyproject.toml").read_text())["project"]
        for folder in (".", "client")
    )
    protobuf = (
        (ROOT / "client/wearwise_api/v1/plant_pb2.py").read_text().split("Version: ")[1].split()[0]
    )
    needed = [f"grpcio>={planner_pb2_grpc.GRPC_GENERATED_VERSION}", f"protobuf>={protobuf}"]
    assert client["dependencies"] == needed == whole["dependencies"][:2]
    assert client["version"] == whole["version"]
