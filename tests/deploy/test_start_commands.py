"""Each file's start command and settings, run outside a container, on loopback and free ports."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import distributed
import pytest
import yaml

from tests.helpers import ROOT, blocks, free_port, plant, pump, serving, shared_out
from wearwise_api import Client

DOCKERFILE = (ROOT / "deploy/Dockerfile").read_text()
IMAGE = dict(re.findall(r"(WEARWISE_\w+)=(\S+)", DOCKERFILE))
BIN = Path(sys.executable).parent
UNIT_TEXT = (ROOT / "deploy/wearwise.service").read_text()
UNIT = dict(re.findall(r"^(\w+)=(.*)", UNIT_TEXT, re.MULTILINE))
UNIT_SETTINGS = dict(re.findall(r"^Environment=(\w+)=(.*)", UNIT_TEXT, re.MULTILINE))
COMPOSE = yaml.safe_load((ROOT / "deploy/compose.yaml").read_text())["services"]
POD = next(yaml.safe_load_all((ROOT / "deploy/kubernetes.yaml").read_text()))["spec"]["template"]


def here(command):
    return [str(BIN / Path(command[0]).name), *command[1:]]


def local(settings):
    """The same settings, but for where they listen."""
    ports = {
        name: str(free_port()) for name in (*settings, "WEARWISE_PORT") if name.endswith("PORT")
    }
    return os.environ | settings | ports | {"WEARWISE_HOST": "127.0.0.1"}


def test_the_image_alone_refuses_to_listen_unprotected():
    command = json.loads(re.search(r"^CMD (.*)", DOCKERFILE, re.MULTILINE)[1])
    done = subprocess.run(here(command), env=os.environ | IMAGE, capture_output=True, text=True)
    assert (done.returncode, "--insecure" in done.stderr) == (2, True)


def test_the_pod_serves_with_tls_and_tokens_and_passes_the_images_health_check(keys):
    (container,) = POD["spec"]["containers"]
    given = {
        each["name"]: re.sub("^/etc/.*/", f"{keys}/", each["value"]) for each in container["env"]
    }
    assert container["readinessProbe"]["grpc"]["port"] == int(IMAGE["WEARWISE_HEALTH_PORT"])
    env = local(IMAGE | given)
    check = re.search(r"HEALTHCHECK.* CMD (.*)", DOCKERFILE)[1]
    check = here(
        json.loads(check.replace(IMAGE["WEARWISE_HEALTH_PORT"], env["WEARWISE_HEALTH_PORT"]))
    )
    with serving(env=env, command=here(container["args"])) as server:
        with Client(server.address, ca_file=keys / "ca.pem", token="first") as client:
            assert client.plan(plant(pump())).complete
        assert subprocess.run(check).returncode == 0
    assert subprocess.run(check).returncode == 1


def test_the_unit_serves():
    env = local(UNIT_SETTINGS)
    with (
        serving(env=env, command=here(shlex.split(UNIT["ExecStart"]))) as server,
        Client(server.address) as client,
    ):
        assert client.plan(plant(pump())).complete
    assert server.returncode == 0


@pytest.fixture
def started():
    processes = []
    yield lambda service, *flags: processes.append(
        subprocess.Popen(
            here([*service["command"], *flags]),
            env=os.environ | service.get("environment", {}),
            stderr=subprocess.DEVNULL,
        )
    )
    for process in reversed(processes):
        process.terminate()
        process.wait()


def test_the_compose_files_server_plans_on_its_cluster(started):
    port = str(free_port())
    text = (ROOT / "deploy/compose.yaml").read_text().replace("//scheduler", "//127.0.0.1")
    services = yaml.safe_load(text.replace("8786", port))["services"]
    private = "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"
    started(services["scheduler"], *private)
    started(services["worker"], *private)
    env = local(IMAGE | services["server"]["environment"])
    with (
        serving(env=env, command=here(services["server"]["command"])) as server,
        Client(server.address) as client,
    ):
        assert client.plan(shared_out()).complete
        with distributed.Client(f"127.0.0.1:{port}") as dask:
            assert sum(dask.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 3
            (worker,) = dask.scheduler_info()["workers"].values()
            (trim,) = dask.run(os.getenv, "MALLOC_TRIM_THRESHOLD_").values()
    assert trim == services["worker"]["environment"]["MALLOC_TRIM_THRESHOLD_"]  # not Dask's own
    container = int(services["worker"]["mem_limit"].removesuffix("g")) * 2**30
    assert 0.8 * container < worker["memory_limit"] <= container - 200 * 2**20


def test_every_dask_worker_is_given_its_memory_limit():
    """Dask's own default depends on the host's cores, so only the flag gives the same anywhere."""
    pages = [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
    lines = [line for page in pages for text in blocks(page, "sh") for line in text.splitlines()]
    commands = [line for line in lines if line.startswith("dask worker")]
    assert commands
    for command in *commands, " ".join(COMPOSE["worker"]["command"]):
        assert re.search(r"--memory-limit \d+[MG]iB", command)


def stop_of_the_pod():
    (container,) = POD["spec"]["containers"]
    _, pause = container["lifecycle"]["preStop"]["exec"]["command"]  # counts against the period
    settings = {each["name"]: each.get("value") for each in container["env"]}
    return settings, POD["spec"]["terminationGracePeriodSeconds"] - float(pause)


@pytest.mark.parametrize(
    ("settings", "killed_after"),
    [
        stop_of_the_pod(),
        (COMPOSE["server"]["environment"], float(COMPOSE["server"]["stop_grace_period"][:-1])),
        (UNIT_SETTINGS, float(UNIT["TimeoutStopSec"])),
    ],
    ids=["kubernetes", "compose", "systemd"],
)
def test_a_stop_leaves_a_running_plan_all_its_time(settings, killed_after):
    longest, grace = (float(settings[f"WEARWISE_{name}"]) for name in ("MAX_SECONDS", "GRACE"))
    assert longest < grace <= killed_after - 10
    page = (ROOT / "docs/deploying.md").read_text()
    assert f"| {longest:g} | `WEARWISE_MAX_SECONDS`" in page
    assert f"| {grace:g} | `WEARWISE_GRACE`" in page
