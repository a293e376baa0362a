"""A failed call says why, and whether to try again. Our clients and gRPC's own retries obey."""

import os
import pickle
import signal
from pathlib import Path

import grpc
import pytest
from google.rpc.error_details_pb2 import ErrorInfo, RetryInfo
from grpc_status import rpc_status

import wearwise
from tests.helpers import ROOT, plant, pump, registry_with
from wearwise import planning, sdk
from wearwise.rpc.handler import RequestHandler
from wearwise.rpc.outcome import Outcome
from wearwise.rpc.pool import Pool
from wearwise.rpc.server import Server
from wearwise.rpc.settings import Settings
from wearwise_api import Client, ServiceError, WearwiseError
from wearwise_api._encoding import encode
from wearwise_api.v1 import planner_pb2 as pb
from wearwise_api.v1.planner_pb2_grpc import PlannerServiceStub

PLANT = plant(pump())
REQUEST = pb.PlanRequest(plant=encode(PLANT).message)
LATER = Outcome("RESOURCE_EXHAUSTED", "Full.", reason="QUEUE_FULL", retry_seconds=0.01)
NEVER = Outcome("RESOURCE_EXHAUSTED", "Too large.", reason="MEMORY_LIMIT")
KILLED = Outcome("UNAVAILABLE", "Killed.", reason="WORKER_KILLED", retry_seconds=0.01)


@pytest.fixture
def outcomes(monkeypatch):
    """Outcomes that the real server gives its next calls, before it plans again."""
    scripted, answer = [], Pool.answer

    def scripted_first(*arguments, **options):
        return scripted.pop(0) if scripted else (yield from answer(*arguments, **options))

    monkeypatch.setattr(Pool, "answer", scripted_first)
    return scripted


def configured(address):
    """A plain channel, with nothing of ours but the published service config."""
    config = (ROOT / "proto/service_config.json").read_text()
    return grpc.insecure_channel(address, [("grpc.service_config", config)])


def details(call):
    """The reason and the delay of a call that fails, as Google's own classes read them."""
    with pytest.raises(grpc.RpcError) as failure:
        call()
    found = rpc_status.from_call(failure.value).details
    info, retry = ErrorInfo(), RetryInfo()
    assert any(each.Unpack(info) for each in found)
    assert info.domain == "wearwise"
    later = any(each.Unpack(retry) for each in found)
    return info.reason, retry.retry_delay.ToMilliseconds() if later else None


def test_a_status_has_the_reason_and_any_delay(stub, outcomes):
    outcomes += [LATER, NEVER, Outcome("ABORTED", "é" * 20_000)]
    found = [details(lambda: stub.Plan(REQUEST)) for _ in range(3)]
    assert found == [("QUEUE_FULL", 10), ("MEMORY_LIMIT", None), ("ABORTED", None)]
    assert details(lambda: stub.Plan(pb.PlanRequest())) == ("INVALID_REQUEST", None)


def test_a_refused_token_has_a_reason():
    with Server(wearwise.Registry(), settings=Settings(concurrency=1, tokens="right")) as server:
        for token, reason in (None, "TOKEN_MISSING"), ("wrong", "TOKEN_UNKNOWN"):
            with (
                Client(server.address, token=token) as client,
                pytest.raises(ServiceError) as error,
            ):
                client.list_models()
            assert (error.value.reason, error.value.retry_seconds) == (reason, None)
            assert error.value.request_id


@pytest.mark.parametrize(
    ("error", "reason", "later"),
    [
        (planning.WorkersUnavailableError("None answers."), "WORKERS_UNAVAILABLE", True),
        (planning.DifferentWorkersError("They differ."), "DIFFERENT_WORKERS", False),
        (WearwiseError("Too large for Excel."), "CANNOT_ANSWER", False),
        (MemoryError(), "MEMORY_LIMIT", False),
        (KeyError("secret"), "INTERNAL_ERROR", False),
    ],
)
def test_each_failure_in_a_worker_has_its_reason(stub, outcomes, error, reason, later):
    def fail(_):
        raise error

    handler = RequestHandler(wearwise.Registry.installed(), planning.Executor())
    outcomes.append(handler.answer("Validate", REQUEST.SerializeToString(), fail))
    found, delay = details(lambda: stub.Plan(REQUEST))
    assert (found, delay is not None) == (reason, later)


@pytest.mark.parametrize("method", ["plan", "report"])
def test_a_client_tries_later_and_rides_out_one_kill(connect, address, outcomes, method):
    outcomes += [LATER, KILLED]
    assert getattr(connect(address), method)(PLANT).complete
    assert not outcomes


def test_a_client_waits_as_long_as_it_is_told(client, outcomes, monkeypatch):
    pauses = []
    monkeypatch.setattr("wearwise_api._client.time", type("Clock", (), {"sleep": pauses.append}))
    outcomes.append(Outcome("UNAVAILABLE", reason="NO_WORKER", retry_seconds=3))
    assert list(client.stream_plan(PLANT))[-1].totals.complete
    assert pauses == [pytest.approx(3.075, abs=0.025)]


@pytest.mark.parametrize(
    "outcome",
    [
        NEVER,
        Outcome("UNAVAILABLE", reason="GONE"),
        Outcome("RESOURCE_EXHAUSTED", reason="QUEUE_FULL", retry_seconds=60),
    ],
)
def test_never_and_a_delay_beyond_retry_for_go_to_the_caller(connect, address, outcomes, outcome):
    outcomes.append(outcome)
    with pytest.raises(ServiceError) as failure:
        connect(address).plan(PLANT)
    # Once Dask is imported, an exception is pickled with its cause, and gRPC's holds a lock.
    failure.value.__cause__ = failure.value.__context__ = None
    error = pickle.loads(pickle.dumps(failure.value))
    assert (error.code, error.reason) == (outcome.code, outcome.reason)
    assert error.retry_seconds == outcome.retry_seconds


@pytest.mark.parametrize(
    ("script", "reason", "left"),
    [
        ([LATER, LATER], None, 0),
        ([KILLED, LATER], None, 0),
        ([NEVER] * 9, "MEMORY_LIMIT", 8),
        ([KILLED] * 9, "WORKER_KILLED", 7),
        ([LATER] * 9, "QUEUE_FULL", 4),
    ],
)
@pytest.mark.parametrize("streamed", [False, True])
def test_the_service_config_retries_only_what_may_succeed(
    address, outcomes, script, reason, left, streamed
):
    def plan():
        if streamed:
            return list(stub.StreamPlan(pb.StreamPlanRequest(plant=REQUEST.plant)))[-1].totals
        return stub.Plan(REQUEST).plan

    outcomes += script
    with configured(address) as channel:
        stub = PlannerServiceStub(channel)
        assert plan().complete if reason is None else details(plan)[0] == reason
    assert len(outcomes) == left


class Killer(sdk.SingleAssetModel):
    """Leaves its process's id in a folder, and kills that process."""

    name = "killer"

    class Options(sdk.ModelOptions):
        folder: str

    def propose_one(self, case):
        (Path(case.options[self.name].folder) / f"{os.getpid()}.pid").touch()
        os.kill(os.getpid(), signal.SIGKILL)


@pytest.fixture(scope="module")
def fragile():
    with Server(registry_with(Killer()), settings=Settings(concurrency=2)) as server:
        yield server.address


@pytest.mark.parametrize("on_progress", [None, print])
def test_a_client_stops_after_the_second_dead_worker(connect, fragile, tmp_path, on_progress):
    deadly = plant(pump(options={"killer": {"folder": str(tmp_path)}}))
    with pytest.raises(ServiceError, match="died twice") as failure:
        connect(fragile, retry_for=60).plan(deadly, on_progress=on_progress)
    assert (failure.value.reason, failure.value.retry_seconds) == ("WORKER_KILLED", None)
    assert len(list(tmp_path.iterdir())) == 2


def test_so_does_a_plain_channel_with_the_service_config(fragile, tmp_path):
    deadly = encode(plant(pump(options={"killer": {"folder": str(tmp_path)}}))).message
    with configured(fragile) as channel:
        found = details(lambda: PlannerServiceStub(channel).Plan(pb.PlanRequest(plant=deadly)))
    assert (found, len(list(tmp_path.iterdir()))) == (("WORKER_KILLED", None), 2)
