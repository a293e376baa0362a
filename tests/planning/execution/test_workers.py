"""The same plan on any workers: local processes, and a real Dask cluster on loopback."""

import json
import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

import wearwise
from tests.helpers import (
    WEARWISE,
    Lease,
    at_gate,
    free_port,
    gated,
    large,
    plant,
    pump,
    registry_with,
    with_gate,
)
from tests.planning.execution.loopback_cluster import Dask
from wearwise import planning


@pytest.mark.parametrize("budget", [{}, {"planned_spend_cap": 4e7, "years": 1, "runs": 7000}])
def test_local_workers_change_no_digit(budget):
    given, registry = (
        large(pump(options={"lease": {"yearly_fee": 9}}), **budget),
        registry_with(Lease()),
    )
    alone, shared = (wearwise.plan(given, registry=registry, workers=n) for n in (1, 3))
    assert alone.complete
    assert alone.to_json() == shared.to_json()
    for area in alone.areas:
        members = [asset.budget.total.mean for asset in alone.assets if asset.area == area.name]
        assert area.budget.total.mean == pytest.approx(sum(members))
    if not budget:
        single = given | {"assets": given["assets"][20:21]}
        assert wearwise.plan(single, registry=registry).assets[0] == alone.assets[20]


def test_a_small_plan_needs_no_worker():
    assert wearwise.plan(plant(pump(), runs=100), scheduler=f"127.0.0.1:{free_port()}").complete


@pytest.fixture
def dask(tmp_path):
    with Dask(with_gate(tmp_path)) as cluster:
        cluster.add_worker()
        cluster.add_worker()
        yield cluster


def test_a_cluster_gives_the_same_plan_though_a_worker_is_killed_and_refuses_a_stranger(
    dask, tmp_path
):
    (file := tmp_path / "plant.json").write_text(json.dumps(large(gated(tmp_path))))

    def run(*flags):
        return subprocess.run(
            [*WEARWISE, "plan", file, "--json", *flags],
            env=dask.env,
            capture_output=True,
            text=True,
        )

    with ThreadPoolExecutor(1) as thread:
        shared = thread.submit(run, "--scheduler", dask.address)
        (pid,) = at_gate(tmp_path)
        assert pid in [worker.pid for worker in dask.processes[1:]]
        os.kill(pid, signal.SIGKILL)
        (tmp_path / "open").touch()
    assert (shared.result().returncode, shared.result().stdout) == (0, run().stdout)

    dask.add_worker(env=os.environ)
    refused = run("--scheduler", dask.address)
    assert (refused.returncode, refused.stdout) == (1, "")
    assert "lacks gate 1 and lacks the model gate" in refused.stderr


def test_workers_or_a_scheduler():
    with pytest.raises(ValueError, match="not both"):
        planning.executor(2, "127.0.0.1:1")
