"""Frozen, paused and unchecked workers, on a real Dask cluster on loopback."""

import os
import signal
import time
from contextlib import closing

import distributed
import psutil
import pytest

import wearwise
from tests.helpers import eventually, shared_out
from tests.planning.execution.loopback_cluster import Dask
from wearwise import planning
from wearwise.planning import cancellation
from wearwise.planning.execution import cluster, cluster_roster, cluster_versions

pytestmark = pytest.mark.usefixtures("impatient")


@pytest.fixture
def impatient(monkeypatch):
    """Shorter waits, and a cancel after two minutes, so that a test fails where it would hang."""
    monkeypatch.setattr(cluster, "_PATIENCE", 4)
    monkeypatch.setattr(cluster_roster, "_SILENCE", 4)
    monkeypatch.setattr(cluster_roster, "_LATE", 3)
    end = time.monotonic() + 120
    token = cancellation.cancelled.set(lambda: time.monotonic() > end)
    yield
    cancellation.cancelled.reset(token)


@pytest.fixture(scope="module")
def two_workers():
    with Dask() as dask, distributed.Client(dask.address, set_as_default=False) as client:
        dask.client, dask.pids = client, {dask.add_worker().pid, dask.add_worker().pid}
        client.run(cluster_versions.question())  # imports Wearwise, which takes a while
        client.run_on_scheduler(cancellation.checkpoint)  # the same
        yield dask


@pytest.fixture
def dask(two_workers):
    """The cluster, whose workers are thawed, resumed and idle again after each test."""
    yield two_workers
    for pid in two_workers.pids:
        os.kill(pid, signal.SIGCONT)
    for pid in two_workers.pids:
        pause(two_workers, pid, above=0.8)
    thawed, client = time.time(), two_workers.client

    def idle_and_heard_from():
        workers = client.sync(client.scheduler.identity)["workers"].values()
        return all(
            each["last_seen"] > thawed and not each["metrics"]["task_counts"].get("executing")
            for each in workers
        )

    eventually(idle_and_heard_from)


@pytest.fixture
def executor(dask):
    with closing(planning.executor(scheduler=dask.address)) as executor:
        yield executor


def pause(dask, pid, above=1e-9):
    """Set the share of its memory above which Dask pauses a worker, and wait for the effect."""

    def set_share(dask_worker):
        if os.getpid() == pid:
            dask_worker.memory_manager.memory_pause_fraction = above
        return os.getpid() == pid

    (address,) = [name for name, found in dask.client.run(set_share).items() if found]
    status = "paused" if above < 0.1 else "running"
    ask = dask.client.scheduler.identity
    eventually(lambda: dask.client.sync(ask)["workers"][address]["status"] == status)


def with_pid():
    """Work that a worker can unpickle without this module."""
    return lambda item: (item, os.getpid())


def test_a_frozen_worker_does_not_block_new_plans_and_works_again_once_thawed(dask, executor):
    frozen, other = dask.pids
    os.kill(frozen, signal.SIGSTOP)
    for _ in range(2):
        assert list(executor.map(with_pid(), range(9))) == [(n, other) for n in range(9)]
    os.kill(frozen, signal.SIGCONT)
    eventually(lambda: frozen in dict(executor.map(with_pid(), range(9))).values())


def test_the_chunks_of_a_worker_that_freezes_in_mid_chunk_run_elsewhere(dask, executor):
    frozen, other = dask.pids

    def work(item):
        if os.getpid() == frozen and not hasattr(os, "has_frozen"):
            os.has_frozen = True
            os.kill(frozen, signal.SIGSTOP)
        time.sleep(0.05)
        return item, os.getpid()

    assert list(executor.map(work, range(12))) == [(n, other) for n in range(12)]
    assert psutil.Process(frozen).status() == psutil.STATUS_STOPPED


def test_results_that_a_frozen_worker_holds_are_computed_again(dask, executor):
    frozen, other = dask.pids

    def work(item):
        time.sleep(0.1)
        return item, os.getpid()

    results = executor.map(work, range(6))
    assert next(results)[0] == 0
    eventually(lambda: not any(dask.client.processing().values()))
    assert all(dask.client.has_what().values())
    os.kill(frozen, signal.SIGSTOP)
    assert list(results) == [(n, other) for n in range(1, 6)]


def test_a_plan_fails_if_every_worker_freezes(dask, executor):
    results = executor.map(with_pid(), range(50))
    next(results)
    for pid in dask.pids:
        os.kill(pid, signal.SIGSTOP)
    with pytest.raises(planning.WorkersUnavailableError, match="2 workers are sending no heartb"):
        list(results)


def test_a_paused_worker_finishes_its_chunk_and_its_other_chunks_run_elsewhere(dask, executor):
    paused, other = dask.pids

    def work(item):
        if os.getpid() == paused:
            time.sleep(1)  # until a heartbeat has said that it is computing
            distributed.get_worker().memory_manager.memory_pause_fraction = 1e-9
            time.sleep(2)
        time.sleep(0.05)
        return os.getpid()

    assert sorted(executor.map(work, range(12))) == sorted([paused] + 11 * [other])


def test_a_plan_fails_if_every_worker_is_paused_in_mid_plan(dask, executor):
    results = executor.map(with_pid(), range(50))
    next(results)
    for pid in dask.pids:
        pause(dask, pid)
    with pytest.raises(planning.WorkersUnavailableError, match="2 workers are paused for want of"):
        list(results)


def test_a_worker_that_does_not_answer_the_version_check_gets_no_chunk(dask, executor):
    mute, other = dask.pids

    def hold_back_the_answer():
        if os.getpid() == mute:
            real = cluster_versions.installed

            def slow():
                while cluster_versions.installed is not real:
                    time.sleep(0.1)
                return real()

            slow.real, cluster_versions.installed = real, slow

    def answer():
        if os.getpid() == mute:
            cluster_versions.installed = cluster_versions.installed.real

    dask.client.run(hold_back_the_answer)
    try:
        assert list(executor.map(with_pid(), range(9))) == [(n, other) for n in range(9)]
    finally:
        dask.client.run(answer)


def test_a_worker_with_another_solver_is_refused(dask, executor, monkeypatch):
    ours = cluster_versions.installed()
    monkeypatch.setitem(ours, "ortools", "1.0")
    with pytest.raises(planning.DifferentWorkersError, match=r"has ortools [\d.]+ in place of 1.0"):
        list(executor.map(with_pid(), [0]))


def test_a_worker_with_too_little_memory_is_named_as_the_cause():
    with Dask() as dask:
        dask.add_worker("--memory-limit", "32MiB")
        with pytest.raises(planning.WorkersUnavailableError) as refusal:
            wearwise.plan(shared_out(), scheduler=dask.address)
    assert str(refusal.value).endswith(
        "1 worker is paused for want of memory, with a limit of 32 MiB: raise --memory-limit."
    )
