"""A real `wearwise serve`, whose plans wait at a gate until a test lets them through."""

import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import grpc
import psutil
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)

from tests.helpers import (
    at_gate,
    events,
    eventually,
    gated,
    gone,
    heavy,
    metrics,
    plant,
    pump,
    serving,
    shared_out,
    with_gate,
)
from wearwise_api import Client, InvalidPlantError, ServiceError

SERVING = health_pb2.HealthCheckResponse.SERVING


@pytest.fixture(scope="module")
def gate_env(tmp_path_factory):
    return with_gate(tmp_path_factory.mktemp("plugin"))


@pytest.fixture(scope="module")
def server(gate_env):
    settings = {"WEARWISE_CONCURRENCY": "3", "WEARWISE_QUEUE": "1", "WEARWISE_WORKERS": "2"}
    with serving("--metrics-port", 0, env=gate_env | settings) as running:
        yield running


@pytest.fixture
def client(server):
    eventually(lambda: metrics(server)["wearwise_requests_running"] == 0)
    with Client(server.address, retry_for=0) as opened:
        yield opened


@pytest.fixture
def threads(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        yield pool
        (tmp_path / "open").touch()


def health(address, service=""):
    with grpc.insecure_channel(address) as channel:
        request = health_pb2.HealthCheckRequest(service=service)
        return health_pb2_grpc.HealthStub(channel).Check(request, timeout=30).status


def test_health_and_reflection_are_the_standard_ones(server):
    name = "wearwise_api.v1.PlannerService"
    assert health(server.address) == health(server.address, name) == SERVING
    with grpc.insecure_channel(server.address) as channel:
        database = ProtoReflectionDescriptorDatabase(channel)
        assert name in database.get_services()
        assert database.FindFileContainingSymbol(name).service[0].method[0].name == "Plan"


@pytest.mark.parametrize("shared", [False, True])
def test_a_cancel_stops_work_that_never_asks(client, tmp_path, shared):
    stream = client.stream_plan(shared_out(gated(tmp_path)) if shared else heavy(gated(tmp_path)))
    next(stream)
    (pid,) = at_gate(tmp_path)
    stream.close()
    assert eventually(lambda: gone(pid))
    assert client.plan(plant(pump())).complete


def test_a_deadline_stops_it_too(server, client, tmp_path):
    with pytest.raises(ServiceError, match="DEADLINE_EXCEEDED"):
        client.plan(plant(gated(tmp_path)), timeout=2)
    assert eventually(lambda: gone(*at_gate(tmp_path)))
    assert eventually(lambda: events(server, "request")[-1]["code"] == "DEADLINE_EXCEEDED")


def test_a_full_queue_refuses_and_health_still_answers(server, client, threads, tmp_path):
    answers = [threads.submit(client.plan, heavy(gated(tmp_path))) for _ in range(3)]
    eventually(lambda: metrics(server)["wearwise_requests_waiting"] == 1)
    with pytest.raises(ServiceError, match=r"RESOURCE_EXHAUSTED.*limit, 1") as refusal:
        client.plan(heavy(pump()))
    assert (refusal.value.reason, refusal.value.retry_seconds) == ("QUEUE_FULL", 5)
    assert client.plan(plant(pump())).complete
    assert health(server.address) == SERVING
    (tmp_path / "open").touch()
    assert all(answer.result().complete for answer in answers)


@pytest.mark.parametrize("shared", [False, True])
def test_a_killed_worker_fails_only_its_own_call_and_is_replaced(
    server, client, threads, tmp_path, shared
):
    lost = metrics(server)["wearwise_workers_lost_total"]
    logged = len(events(server, "worker_lost"))
    (other := tmp_path / "other").mkdir()
    spared = threads.submit(client.plan, plant(gated(other)))
    doomed = threads.submit(
        client.plan, shared_out(gated(tmp_path)) if shared else plant(gated(tmp_path))
    )
    at_gate(other)
    os.kill(*at_gate(tmp_path), signal.SIGKILL)
    assert doomed.exception().code == "UNAVAILABLE"
    assert (doomed.exception().reason, doomed.exception().retry_seconds) == ("WORKER_KILLED", 0.5)
    assert client.plan(plant(pump())).complete
    (other / "open").touch()
    assert spared.result().complete
    assert metrics(server)["wearwise_workers_lost_total"] == lost + 1
    (line,) = eventually(lambda: events(server, "worker_lost")[logged:])
    assert (line["signal"], line.get("process")) == ("SIGKILL", "helper" if shared else None)


def test_a_retrying_client_rides_out_a_killed_worker(server, threads, tmp_path):
    with Client(server.address) as client:
        answer = threads.submit(client.plan, plant(gated(tmp_path)))
        os.kill(*at_gate(tmp_path), signal.SIGKILL)
        (tmp_path / "open").touch()
        assert answer.result().complete


def test_the_log_names_the_request_and_nothing_of_the_plant(server, client):
    before = metrics(server).get("wearwise_requests_total INVALID_ARGUMENT Plan", 0)
    with pytest.raises(InvalidPlantError):
        client.plan(plant(pump(id="secret", age=-1)))
    with grpc.insecure_channel(server.address) as channel, pytest.raises(grpc.RpcError) as failure:
        channel.unary_unary("/wearwise_api.v1.PlannerService/Plan")(
            b"\xff", metadata=[("x-request-id", "mine")]
        )
    assert dict(failure.value.trailing_metadata())["x-request-id"] == "mine"
    assert eventually(lambda: events(server, "request")[-1]["request_id"] == "mine")
    assert metrics(server)["wearwise_requests_total INVALID_ARGUMENT Plan"] == before + 2
    assert "secret" not in "".join(server.log)


def test_an_error_carries_no_path(client, tmp_path):
    error = client.plan(plant(gated(tmp_path / "no" / "such"))).assets[0].error
    assert "FileNotFoundError" in error
    assert "/" not in error


def test_sigterm_lets_running_and_waiting_calls_finish(gate_env, threads, tmp_path):
    flags = "--concurrency", 1, "--health-port", 0, "--metrics-port", 0
    with serving(*flags, env=gate_env) as server, Client(server.address, retry_for=0) as client:
        answers = [threads.submit(client.plan, heavy(gated(tmp_path))) for _ in range(2)]
        eventually(lambda: metrics(server)["wearwise_requests_waiting"] == 1)
        server.terminate()
        eventually(lambda: health(events(server, "started")[0]["health"]) != SERVING)
        (tmp_path / "open").touch()
        assert all(answer.result().complete for answer in answers)
        assert server.wait() == 0


def test_no_worker_outlives_a_killed_server_nor_the_limit_on_time(gate_env, threads, tmp_path):
    with (
        serving("--max-seconds", 2, env=gate_env) as server,
        Client(server.address, retry_for=0) as client,
    ):
        with pytest.raises(ServiceError, match="limit, 2 seconds") as stop:
            client.plan(plant(gated(tmp_path)))
        assert (stop.value.reason, stop.value.retry_seconds) == ("TIME_LIMIT", None)
        threads.submit(client.plan, plant(gated(tmp_path)))
        at_gate(tmp_path, 2)
        children = psutil.Process(server.pid).children(recursive=True)
        server.kill()
        assert eventually(lambda: all(gone(child.pid) for child in children))


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux signals a closed pipe's reader.")
def test_nor_does_a_worker_or_helper_that_is_stuck_in_native_code(gate_env, threads, tmp_path):
    with (
        serving("--workers", 2, env=gate_env) as server,
        Client(server.address, retry_for=0) as client,
    ):
        stuck = gated(tmp_path, {"native": True})
        for each in heavy(stuck), shared_out(stuck):
            threads.submit(client.plan, each)
        at_gate(tmp_path, 2)
        children = psutil.Process(server.pid).children(recursive=True)
        server.kill()
        assert eventually(lambda: all(gone(child.pid) for child in children))
