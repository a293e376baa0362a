import asyncio
import pickle
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import wearwise
from tests.helpers import free_port, plant, pump
from wearwise.rpc.server import Server
from wearwise_api import AsyncClient, InvalidPlantError, ServiceError
from wearwise_api.v1 import plant_pb2


def test_a_plant_may_be_a_mapping_a_message_or_the_librarys_own(connect, address):
    data, costs = plant(pump()), {"preventive": {"value": 1000}, "failure": {"value": 5000}}
    forms = data, plant_pb2.Plant(**plant(pump(costs=costs))), wearwise.Plant(**data)
    rates = [connect(address).plan(form).assets[0].policy.cost_rate for form in forms]
    assert rates == [wearwise.plan(data).assets[0].policy.cost_rate] * 3


def test_a_streamed_plan_is_joined_in_the_plants_order(connect, address):
    data, seen = plant(pump(id="a", area="x"), pump(id="b"), pump(id="c", area="x")), []
    assert connect(address).plan(data, on_progress=seen.append) == connect(address).plan(data)
    assert (seen[-1].stage, seen[-1].done) == ("budget", 3)


@pytest.mark.parametrize("assets", [2, 500])
@pytest.mark.parametrize("on_progress", [None, print])
def test_a_refusal_is_a_typed_error_with_every_fault(connect, address, assets, on_progress):
    bad = plant(*(pump(id=f"p{n}", age=-1) for n in range(assets)))
    with pytest.raises(InvalidPlantError) as refusal:
        connect(address).plan(bad, on_progress=on_progress)
    assert list(refusal.value.faults) == wearwise.validate(bad)
    assert pickle.loads(pickle.dumps(refusal.value)).faults == refusal.value.faults


def test_faults_that_no_message_can_hold_come_with_the_servers(connect, address):
    with pytest.raises(InvalidPlantError) as refusal:
        connect(address).plan(plant(pump(colour="red"), pump(id="b", age=-1)))
    assert [fault.field for fault in refusal.value.faults] == ["assets[0].colour", "assets[1].age"]


def test_an_async_client_may_be_made_outside_a_loop_and_await_its_callback(address):
    client, seen = AsyncClient(address), []

    async def note(progress):
        seen.append(progress.stage)

    for _ in range(2):
        assert asyncio.run(client.plan(plant(pump()), on_progress=note)).complete
    assert seen.count("budget") == 4


def test_models_are_listed(connect, address):
    names = [model.name for model in connect(address).list_models().models]
    assert names == list(wearwise.Registry.installed().models)


@pytest.mark.parametrize("method", ["plan", "validate"])
def test_no_server_is_a_typed_error(connect, method):
    with socket.socket() as taken:
        taken.bind(("127.0.0.1", 0))
        with pytest.raises(ServiceError) as failure:
            getattr(connect(f"127.0.0.1:{taken.getsockname()[1]}", retry_for=0.3), method)(
                plant(pump())
            )
    assert failure.value.code == "UNAVAILABLE"


@pytest.mark.parametrize("on_progress", [None, print])
def test_a_call_waits_for_a_server_that_is_starting(connect, on_progress):
    port = free_port()
    with ThreadPoolExecutor(1) as thread:
        client = connect(f"127.0.0.1:{port}", retry_for=60)
        answer = thread.submit(client.plan, plant(pump()), on_progress=on_progress)
        time.sleep(0.3)
        with Server(wearwise.Registry.installed(), port=port):
            assert answer.result().complete


def test_retries_end_at_the_deadline(connect):
    with pytest.raises(ServiceError, match=r"UNAVAILABLE|DEADLINE"):
        connect(f"127.0.0.1:{free_port()}", retry_for=1e9, timeout=0.5).list_models()


def test_a_plan_larger_than_grpcs_default_limit_arrives(client):
    plan = client.plan(plant(*(pump(id=f"p{n}") for n in range(3000))))
    assert plan.ByteSize() > 4 * 2**20


def test_the_client_imports_nothing_heavy():
    code = "import sys; from wearwise_api import *; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "scipy", "pydantic", "wearwise", "grpc_status"} & set(
        loaded.stdout.split()
    )
