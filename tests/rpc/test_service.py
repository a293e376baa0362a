"""The server as a caller with only the generated code sees it."""

import json

import grpc
import pytest
from google.protobuf import json_format
from google.protobuf.descriptor_pb2 import FileDescriptorProto
from google.protobuf.descriptor_pool import DescriptorPool
from google.rpc import error_details_pb2
from grpc_reflection.v1alpha import reflection_pb2
from grpc_status import rpc_status

import wearwise
from tests.helpers import CASES, ROOT, Lease, plant, pump, registry_with
from tests.rpc.schemas import SHOWN_BY, hold_to_schemas
from wearwise.rpc.server import CannotListenError, Server
from wearwise_api import Client
from wearwise_api.v1 import planner_pb2 as pb
from wearwise_api.v1 import plant_pb2


def message(*costs, **fields):
    life = {"exponential": {"mean": 50}}
    assets = [
        {"id": f"a{n}", "lifetime": life, "costs": {"failure": {"value": cost}}}
        for n, cost in enumerate(costs)
    ]
    return plant_pb2.Plant(time_unit="day", assets=assets, **fields)


def as_json(plan):
    return json_format.MessageToDict(
        plan, preserving_proto_field_name=True, always_print_fields_with_no_presence=True
    )


@pytest.fixture(scope="module")
def listing(address):
    with Client(address) as client:
        return as_json(client.list_models())


@pytest.mark.parametrize(
    "file",
    sorted([*ROOT.glob("examples/*.yaml"), *CASES.glob("*/*.yaml")]),
    ids=lambda file: file.stem,
)
def test_a_plan_is_identical_in_process_and_over_grpc(file, client, listing):
    data = wearwise.load(file).to_mapping()
    data["budget"] = data.get("budget", {}) | {"runs": 300}
    remote = client.plan(data)
    printed = as_json(remote)
    assert printed == json.loads(wearwise.plan(data).to_json())
    assert client.plan(data, on_progress=lambda _: None) == remote
    shown = hold_to_schemas(printed, listing)
    assert shown >= set(SHOWN_BY.get(file.relative_to(ROOT).as_posix(), "").split())
    assert "OTHER" not in {w.code for each in (remote, *remote.assets) for w in each.coded_warnings}


def test_the_plans_that_are_held_to_schemas_show_every_kind_and_analysis(client, listing):
    assets = [
        pump(id="dated", stops={"shutdown_every": 30}),
        pump(id="blocks", model="block", costs={"block": 500, "failure": 6000}),
    ]
    shown = hold_to_schemas(as_json(client.plan(plant(*assets))), listing)
    assert shown.union(*map(str.split, SHOWN_BY.values())) == {
        *(f"{model['name']}.{kind}" for model in listing["models"] for kind in model["kinds"]),
        *(analysis["name"] for analysis in listing["analyses"]),
    }


def test_defaults_are_applied_on_the_server_and_zero_is_not_unset(stub):
    assert stub.Plan(pb.PlanRequest(plant=message(5))).plan.runs == 10_000
    assert not stub.Plan(pb.PlanRequest(plant=message(5, budget={"runs": 0}))).plan.HasField(
        "budget"
    )


def test_a_stream_has_progress_each_asset_once_and_the_totals_last(stub):
    request = message(1, 2, 3)
    request.assets[0].area = request.assets[2].area = "x"
    events = list(stub.StreamPlan(pb.StreamPlanRequest(plant=request)))
    kinds = [event.WhichOneof("event") for event in events]
    assert (kinds[0], kinds[-1], kinds.count("totals")) == ("progress", "totals", 1)
    finished = [
        (event.asset.index, event.asset.plan.id) for event in events if event.HasField("asset")
    ]
    assert sorted(finished) == [(0, "a0"), (1, "a1"), (2, "a2")]
    assert events[-1].totals.yearly_cost == pytest.approx(6 * 365 / 50)
    assert not events[-1].totals.assets


def violations(call):
    with pytest.raises(grpc.RpcError) as failure:
        call()
    assert failure.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    request = error_details_pb2.BadRequest()
    assert rpc_status.from_call(failure.value).details[0].Unpack(request)
    return list(request.field_violations)


def test_an_invalid_plant_is_a_bad_request_with_a_violation_for_each_fault(stub):
    bad = message(-5, 1, float("nan"))
    found = violations(lambda: stub.Plan(pb.PlanRequest(plant=bad)))
    assert [each.field for each in found] == ["assets[0].costs.failure", "assets[2].costs.failure"]
    assert violations(lambda: list(stub.StreamPlan(pb.StreamPlanRequest(plant=bad)))) == found
    assert [each.field for each in violations(lambda: stub.Plan(pb.PlanRequest()))] == ["assets"]


def test_more_faults_than_a_status_holds_still_arrive_as_invalid_argument(stub):
    bad = message(*[-5] * 1000)
    found = violations(lambda: stub.Plan(pb.PlanRequest(plant=bad)))
    assert found[-1].reason == "MORE_FAULTS"
    assert found[-1].description.startswith(f"{1001 - len(found)} more faults")
    assert len(stub.Validate(pb.ValidateRequest(plant=bad)).faults) == 1000


def test_a_field_from_a_later_client_is_refused_and_not_dropped(stub):
    later = message(5)
    later.assets[0].MergeFromString(b"\xc0\x3e\x01")  # field 1000
    (found,) = violations(lambda: stub.Plan(pb.PlanRequest(plant=later)))
    assert (
        found.description == "assets[0] (a0) has a field (number 1000) that needs a later server."
    )


@pytest.mark.parametrize("method", pb.DESCRIPTOR.services_by_name["PlannerService"].methods_by_name)
def test_an_unknown_field_of_the_request_itself_is_refused(stub, method):
    given = {} if method == "ListModels" else {"plant": message(5)}
    request = getattr(pb, f"{method}Request")(
        **given, **{"format": 1} if method == "Report" else {}
    )
    request.MergeFromString(b"\xc0\x3e\x01")
    if method == "Validate":
        found = stub.Validate(request).faults
    else:
        found = violations(lambda: list(getattr(stub, method)(request)))
    assert [(each.field, each.description) for each in found] == [
        ("", "the request has a field (number 1000) that needs a later server.")
    ]


def test_an_unknown_field_within_a_map_is_refused(stub):
    later = message(5, orders={"rows": [{"date": "2024-01-01", "asset": "a0"}]})
    column = later.orders.asset_register.add(asset="a0").covariates["load"]
    column.numbers.append(1)
    column.MergeFromString(b"\xc0\x3e\x01")
    found = violations(lambda: stub.Plan(pb.PlanRequest(plant=later)))
    assert found[0].field == "orders.asset_register[0].covariates.load"


@pytest.mark.parametrize("version", ["v1", "v1alpha"])
def test_reflection_describes_every_service_and_the_details_of_errors(address, version):
    def ask(**question):
        return next(call(iter([reflection_pb2.ServerReflectionRequest(**question)])))

    with grpc.insecure_channel(address) as channel:
        call = channel.stream_stream(
            f"/grpc.reflection.{version}.ServerReflection/ServerReflectionInfo",
            reflection_pb2.ServerReflectionRequest.SerializeToString,
            reflection_pb2.ServerReflectionResponse.FromString,
        )
        names = [each.name for each in ask(list_services="").list_services_response.service]
        pool = DescriptorPool()
        for name in [*names, "google.rpc.RetryInfo"]:
            files = ask(file_containing_symbol=name).file_descriptor_response.file_descriptor_proto
            pending = [FileDescriptorProto.FromString(file) for file in files]
            while pending:  # each file after those that it imports
                waiting = {file.name for file in pending}
                ready = next(file for file in pending if waiting.isdisjoint(file.dependency))
                pending.remove(ready)
                pool.Add(ready)
    assert [pool.FindServiceByName(name).methods[0].input_type.full_name for name in names] == [
        "grpc.health.v1.HealthCheckRequest",
        "grpc.reflection.v1.ServerReflectionRequest",
        "grpc.reflection.v1alpha.ServerReflectionRequest",
        "wearwise_api.v1.PlanRequest",
    ]
    assert "retry_delay" in pool.FindMessageTypeByName("google.rpc.RetryInfo").fields_by_name


def test_an_outsiders_model_and_its_options_cross_the_wire():
    registry, data = registry_with(Lease()), plant(pump(options={"lease": {"yearly_fee": 100}}))
    with Server(registry) as server, Client(server.address) as client:
        assert as_json(client.plan(data)) == json.loads(
            wearwise.plan(data, registry=registry).to_json()
        )
        lease = next(model for model in client.list_models().models if model.name == "lease")
    assert lease.description == "Someone else maintains it, for a fee."
    assert lease.options_schema["properties"]["yearly_fee"]["type"] == "number"


def test_a_port_in_use_is_not_shared(address):
    with pytest.raises(CannotListenError, match="may be in use"):
        Server(wearwise.Registry(), port=int(address.rpartition(":")[2]))
