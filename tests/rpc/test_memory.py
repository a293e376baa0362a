"""The limits on the memory of workers and of the queue, on real servers."""

import threading
from concurrent.futures import ThreadPoolExecutor

import grpc
import psutil
import pytest

from tests.helpers import (
    Gatekeeper,
    at_gate,
    eventually,
    gated,
    gone,
    heavy,
    large,
    metrics,
    plant,
    pump,
    registry_with,
    serving,
    shared_out,
    with_gate,
)
from wearwise.rpc import pool
from wearwise.rpc.memory import MIB, MemoryLimits, proportional, total_memory
from wearwise.rpc.server import Server
from wearwise.rpc.settings import Settings
from wearwise_api import Client, ServiceError

PLAN = "/wearwise_api.v1.PlannerService/Plan"
IMPOSSIBLE = {"mib": 1 << 40}  # more than any address space, so NumPy raises MemoryError


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    flags = "--concurrency", 2, "--workers", 2, "--worker-memory", 600, "--queue-memory", 2
    env = with_gate(tmp_path_factory.mktemp("plugin"))
    with serving(*flags, "--metrics-port", 0, env=env) as running:
        yield running


@pytest.fixture
def client(server):
    eventually(lambda: metrics(server)["wearwise_request_bytes"] == 0)
    with Client(server.address, retry_for=0) as opened:
        yield opened


@pytest.fixture
def threads(tmp_path):
    with ThreadPoolExecutor(4) as started:
        yield started
        (tmp_path / "open").touch()


def cause(error):
    return error.code, error.reason, error.retry_seconds


@pytest.mark.parametrize("size", [plant, shared_out])
def test_a_memory_error_in_a_model_fails_the_call(client, tmp_path, size):
    with pytest.raises(ServiceError, match="than the server has") as failure:
        client.plan(size(gated(tmp_path, IMPOSSIBLE)))
    assert cause(failure.value) == ("RESOURCE_EXHAUSTED", "MEMORY_LIMIT", None)


# With 350 MiB more, a helper is within the limit alone, and over it with the worker and its peer.
@pytest.mark.parametrize(("size", "mib"), [(large, 350), (plant, 600)])
def test_a_worker_is_stopped_at_its_limit_with_its_helpers(server, client, tmp_path, size, mib):
    with pytest.raises(ServiceError, match="limit, 600 MiB") as failure:
        client.plan(size(gated(tmp_path, {"mib": mib})))
    assert cause(failure.value) == ("RESOURCE_EXHAUSTED", "MEMORY_LIMIT", None)
    assert eventually(lambda: all(map(gone, at_gate(tmp_path, 0))))
    assert client.plan(plant(pump())).complete
    assert metrics(server)["wearwise_workers_lost_total"] == 0


def test_the_largest_call_gives_way_when_all_together_fill_the_memory(
    monkeypatch, threads, tmp_path
):
    me = psutil.Process()
    monkeypatch.setattr(pool, "total_memory", lambda: (proportional([me]) + 600 * MIB) / 0.9)
    (other := tmp_path / "other").mkdir()
    settings = Settings(concurrency=3, worker_memory=2000)
    with (
        Server(registry_with(Gatekeeper()), settings=settings) as server,
        Client(server.address, retry_for=0) as client,
    ):
        small = threads.submit(client.plan, heavy(gated(tmp_path)))
        at_gate(tmp_path)
        with pytest.raises(ServiceError) as failure:
            client.plan(heavy(gated(other, {"mib": 700})))
        assert cause(failure.value) == ("RESOURCE_EXHAUSTED", "MEMORY_FULL", 5)
        (tmp_path / "open").touch()
        assert small.result().complete


def test_the_queue_is_bounded_by_bytes_and_small_calls_still_pass(
    server, client, threads, tmp_path
):
    given = heavy(gated(tmp_path), size=900_000)
    answers = [threads.submit(client.plan, given) for _ in range(2)]
    eventually(lambda: metrics(server)["wearwise_request_bytes"] > 1_800_000)
    with pytest.raises(ServiceError, match="limit, 2 MiB") as refusal:
        client.plan(given)
    assert cause(refusal.value) == ("RESOURCE_EXHAUSTED", "QUEUE_FULL", 5)
    assert client.plan(plant(pump())).complete
    (tmp_path / "open").touch()
    assert all(answer.result().complete for answer in answers)


def test_a_request_above_the_queues_limit_is_served_alone(client):
    assert not client.validate(heavy(pump(), size=3 * MIB))


def test_uploads_are_refused_as_they_arrive_once_they_fill_the_memory():
    """The server is in this process, so memory that the test takes looks like arriving bytes."""
    finish = threading.Event()

    def stalled():
        finish.wait(60)
        yield from ()

    with (
        Server(registry_with(), settings=Settings(concurrency=1, queue_memory=20)) as server,
        grpc.insecure_channel(server.address) as channel,
    ):
        uploads, taken = [channel.stream_unary(PLAN).future(stalled()) for _ in range(3)], []
        eventually(lambda: taken.append(b"x" * MIB) or sum(each.done() for each in uploads) == 2)
        finish.set()
        codes = sorted(each.code().name for each in uploads)
    assert codes == ["INVALID_ARGUMENT", "RESOURCE_EXHAUSTED", "RESOURCE_EXHAUSTED"]


@pytest.mark.parametrize(
    ("cgroup", "files", "mib"),
    [
        ("0::/", {"memory.max": 512 * MIB}, 512),
        ("0::/pod/box", {"pod/box/memory.max": "max", "pod/memory.max": 256 * MIB}, 256),
        ("4:memory:/docker/abc\n1:cpu:/", {"memory/memory.limit_in_bytes": 384 * MIB}, 384),
        ("4:memory:/", {"memory/memory.limit_in_bytes": 2**63 - 4096}, None),
        (None, {}, None),
    ],
)
def test_the_memory_is_the_containers_where_that_is_less(tmp_path, cgroup, files, mib):
    files = {f"sys/fs/cgroup/{name}": limit for name, limit in files.items()}
    for name, text in (files | ({"proc/self/cgroup": cgroup} if cgroup else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert total_memory(tmp_path) == (mib * MIB if mib else psutil.virtual_memory().total)


@pytest.mark.parametrize(
    ("total", "workers", "worker", "queue"),
    [(4096, 2, 2048, 512), (65_536, 1, 3072, 1024), (65_536, 4, 12_288, 1024)],
)
def test_the_default_limits_follow_the_memory(total, workers, worker, queue):
    limits = MemoryLimits.of(Settings(workers=workers), total * MIB)
    assert (limits.worker, limits.queue) == (worker * MIB, queue * MIB)
