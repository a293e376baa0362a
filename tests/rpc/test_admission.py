"""Light and heavy calls on a real server that has one place for a heavy call."""

import os
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from google.protobuf.json_format import ParseDict

import wearwise
from tests.helpers import (
    BEARING,
    at_gate,
    eventually,
    gated,
    gone,
    heavy,
    metrics,
    plant,
    pump,
    recorded,
    serving,
    weibull,
    with_gate,
)
from wearwise.rpc.estimate import is_heavy
from wearwise_api import Client
from wearwise_api.v1 import planner_pb2 as pb

LINES = [{"name": f"l{n}", "values": [100, 110, 95]} for n in range(100)]
SLOW = plant(pump(lifetime=weibull(2.5, 0.5)), years=100, runs=10_000)
HUGE = plant({"id": "s", "spend": {"periods_per_year": 1, "lines": LINES}}, runs=10_000)
ORDINARY = plant(*[recorded(BEARING, id=f"a{n}") for n in range(250)], runs=10_000)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    env = with_gate(tmp_path_factory.mktemp("plugin"))
    with serving("--concurrency", 1, "--metrics-port", 0, env=env) as running:
        yield running


@pytest.fixture
def client(server):
    eventually(lambda: metrics(server)["wearwise_requests_running"] == 0)
    with Client(server.address, retry_for=0, timeout=60) as opened:
        yield opened


@pytest.fixture
def threads(client, tmp_path):
    with ThreadPoolExecutor(4) as pool:
        yield pool
        (tmp_path / "open").touch()


def request(given):
    mapping = wearwise.load(given).to_mapping()
    return ParseDict({"plant": mapping}, pb.PlanRequest()).SerializeToString()


@pytest.mark.parametrize("given", [SLOW, HUGE, ORDINARY])
def test_a_small_request_with_much_work_is_heavy_to_plan_and_light_to_check(given):
    assert len(request(given)) < 64_000
    assert is_heavy("Plan", request(given))
    assert is_heavy("StreamPlan", request(given))
    assert not is_heavy("Validate", request(given))


def test_one_asset_is_light_unless_the_method_has_no_estimate():
    one = request(plant(recorded(BEARING), runs=10_000))
    assert not is_heavy("Plan", one)
    assert all(is_heavy(method, one) for method in ("Backtest", "Report", "Later"))


def test_calls_estimated_as_heavy_wait_and_leave_the_light_process_alone(
    server, client, threads, tmp_path
):
    restarts = metrics(server)["wearwise_requests_restarted_total"]
    threads.submit(client.plan, heavy(gated(tmp_path)))
    at_gate(tmp_path)
    streams = [client.stream_plan(given) for given in (SLOW, HUGE, ORDINARY)]
    for stream in streams:
        threads.submit(next, stream)
    eventually(lambda: metrics(server)["wearwise_requests_waiting"] == 3)
    assert client.plan(plant(pump())).complete
    assert not client.validate(SLOW)
    assert metrics(server)["wearwise_requests_restarted_total"] == restarts


def test_calls_that_only_look_light_give_way_and_then_send_each_reply_once(
    server, client, threads, tmp_path
):
    restarts = metrics(server)["wearwise_requests_restarted_total"]
    given = plant(gated(tmp_path, {"spin": True}))
    streams = [threads.submit(lambda: list(client.stream_plan(given))) for _ in range(4)]
    pids = at_gate(tmp_path, 4)
    assert client.plan(plant(pump())).complete
    assert not client.validate(given)
    assert not any(stream.done() for stream in streams)
    assert metrics(server)["wearwise_requests_restarted_total"] == restarts + 3
    assert eventually(lambda: sum(map(gone, pids)) == 3)
    (tmp_path / "open").touch()
    undisturbed = list(client.stream_plan(given))
    assert [stream.result() for stream in streams] == [undisturbed] * 4


def test_a_call_past_its_allowance_keeps_a_process_that_no_light_call_needs(
    server, client, threads, tmp_path
):
    restarts = metrics(server)["wearwise_requests_restarted_total"]
    threads.submit(client.plan, heavy(gated(tmp_path)))
    at_gate(tmp_path)
    (other := tmp_path / "other").mkdir()
    answer = threads.submit(client.plan, plant(gated(other, {"spin": True})))
    worker = psutil.Process(*at_gate(other))
    start = sum(worker.cpu_times())
    eventually(lambda: sum(worker.cpu_times()) > start + 0.4)
    (other / "open").touch()
    assert answer.result().complete
    assert metrics(server)["wearwise_requests_restarted_total"] == restarts


def test_a_heavy_call_has_a_lower_priority_which_no_light_call_inherits(
    server, client, threads, tmp_path
):
    usual = psutil.Process(server.pid).nice()
    answer = threads.submit(client.plan, plant(gated(tmp_path, {"spin": True})))
    (pid,) = at_gate(tmp_path)
    assert eventually(lambda: psutil.Process(pid).nice() == min(usual + 5, 19))
    assert os.getsid(pid) == os.getsid(server.pid)  # Linux compares niceness within a session
    (tmp_path / "open").touch()
    answer.result()
    (other := tmp_path / "other").mkdir()
    answers = [threads.submit(client.plan, plant(gated(other))) for _ in range(2)]
    assert pid not in at_gate(other, 2)
    (other / "open").touch()
    assert all(answer.result().complete for answer in answers)
