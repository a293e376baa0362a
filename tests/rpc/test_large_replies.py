"""No reply passes the 4 MiB that a client takes by default, and none is ever taken in part."""

import asyncio

import grpc
import pytest

from tests.helpers import plant, pump
from wearwise_api import AsyncClient
from wearwise_api._encoding import encode
from wearwise_api.v1 import planner_pb2 as pb
from wearwise_api.v1.planner_pb2_grpc import PlannerServiceStub

LIMIT = 4 * 2**20
ASIDE = [{"line": n, "reason": "é" * 500} for n in range(5000)]
LARGE = {
    "areas": plant(*(pump(id=f"p{n}", area=f"{n}{'a' * 50_000}") for n in range(100))),
    "sources": plant(pump()) | {"sources": [{"file": "orders.csv", "set_aside": ASIDE}]},
    "one field of one asset": plant(pump(id="p" * LIMIT), pump()),
}


def joined(replies):
    """Whole responses, by the rule in planner.proto."""
    pending = b""
    for reply in replies:
        if not reply.HasField("fragment"):
            assert not pending
            yield reply
            continue
        pending += reply.fragment.data
        if reply.fragment.last:
            yield pb.StreamPlanResponse.FromString(pending)
            pending = b""


@pytest.mark.parametrize("name", LARGE)
def test_fragments_give_a_default_client_what_a_released_one_gets_whole(name, stub, address):
    request = pb.StreamPlanRequest(plant=encode(LARGE[name]).message)
    with grpc.insecure_channel(address, [("grpc.max_receive_message_length", -1)]) as channel:
        whole = list(PlannerServiceStub(channel).StreamPlan(request))
    assert max(reply.ByteSize() for reply in whole) > LIMIT
    assert [reply.HasField("totals") for reply in whole].count(True) == 1
    request.allow_fragments = True
    assert list(joined(stub.StreamPlan(request))) == whole


@pytest.mark.parametrize("name", ["long ids", "one field of one asset"])
def test_batches_hold_the_same_assets_in_the_same_order_within_their_limit(name, stub):
    given = LARGE.get(name) or plant(*(pump(id=f"{n}{'a' * 100_000}") for n in range(30)))
    request = pb.StreamPlanRequest(plant=encode(given).message, allow_fragments=True)
    singly = list(joined(stub.StreamPlan(request)))
    request.allow_batches = True
    unpacked, sizes = [], []
    for reply in joined(stub.StreamPlan(request)):
        assert not reply.HasField("asset")
        assert len(reply.batch.assets) < 2 or reply.ByteSize() <= 2**20
        unpacked += [pb.StreamPlanResponse(asset=each) for each in reply.batch.assets] or [reply]
        sizes += [len(reply.batch.assets)] * reply.HasField("batch")
    assert unpacked == singly
    assert sizes == ([10, 10, 10] if name == "long ids" else [1, 1])


def test_a_default_client_that_allows_no_fragments_fails_and_sees_no_totals(stub):
    seen = []
    with pytest.raises(grpc.RpcError) as failure:
        seen.extend(stub.StreamPlan(pb.StreamPlanRequest(plant=encode(LARGE["sources"]).message)))
    assert failure.value.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
    assert {reply.WhichOneof("event") for reply in seen} <= {"progress", "asset"}


def test_both_clients_ask_for_fragments_and_hide_them(address, client, monkeypatch):
    monkeypatch.setattr("wearwise_api._connection._OPTIONS", [])  # gRPC's default limit

    async def both():
        async with AsyncClient(address) as other:
            events = [event async for event in other.stream_plan(data)]
            return events, await other.plan(data, on_progress=lambda _: None)

    data = LARGE["sources"]
    events, plan = list(client.stream_plan(data)), client.plan(data, on_progress=lambda _: None)
    assert {event.WhichOneof("event") for event in events} == {"progress", "asset", "totals"}
    assert len(events[-1].totals.sources[0].set_aside) == len(plan.sources[0].set_aside) == 5000
    assert asyncio.run(both()) == (events, plan)


def test_a_large_report_comes_in_pieces(stub, client):
    plan = client.plan(plant(pump()))
    for n in range(500):
        plan.assets.append(plan.assets[0])
        plan.assets[-1].id = f"{n}{'p' * 10_000}"
    plan.asset_count = len(plan.assets)
    first, *pieces = stub.Report(pb.ReportRequest(plan=plan, format=pb.REPORT_FORMAT_CSV))
    content = b"".join(piece.data for piece in pieces)
    assert first.header.size == len(content) > LIMIT
    assert sum(line.startswith(b"asset,") for line in content.splitlines()) == 501
    assert client.report(plan, "csv").content == content
