"""Small plants and plugins that many tests share."""

import ctypes
import json
import os
import re
import socket
import subprocess
import sys
import threading
import time
import urllib.request
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

import numpy as np
import psutil
from prometheus_client.parser import text_string_to_metric_families

import wearwise
from wearwise import planning, sdk
from wearwise.planning.budget.ledger import Ledger

ROOT = Path(__file__).parent.parent
WEARWISE = [sys.executable, "-m", "wearwise"]
CASES = ROOT / "tests" / "cases"

# A bearing's 23 lives (Coetzee, 1997).
BEARING = [74, 84, 62, 21, 49, 52, 59, 92, 44, 110, 76, 92]
BEARING += [60, 71, 43, 104, 84, 94, 79, 123, 95, 45, 76]
# Quarterly sales (Makridakis, Wheelwright and Hyndman, 1998).
SEASONAL = [362, 385, 432, 341, 382, 409, 498, 387, 473, 513, 582, 474]
SEASONAL += [544, 582, 681, 557, 628, 707, 773, 592, 627, 725, 854, 661]
# Made up: failures that come ever faster.
WORSENING = [310, 260, 275, 190, 205, 150, 120, 140, 90, 75, 80, 50, 45, 30]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@contextmanager
def serving(*flags, env=None, command=None):
    """`wearwise serve` in a process of its own, which gets an `address` and its `log` so far."""
    command = command or [*WEARWISE, "serve", "--port", "0", *map(str, flags)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=env) as server:
        try:
            server.log = []
            for line in server.stderr:
                server.log.append(line)
                if line.startswith("Serving on "):
                    server.address = line.split()[2]
                    break
            assert hasattr(server, "address"), server.log
            reader = threading.Thread(target=server.log.extend, args=[server.stderr])
            reader.start()
            yield server
        finally:
            server.terminate()
            server.wait()
        reader.join()


def events(server, name):
    return [entry for entry in map(json.loads, server.log[1:]) if entry["event"] == name]


def metrics(server):
    place = eventually(lambda: events(server, "started"))[0]["metrics"]
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"http://{place}/metrics") as page:
        families = text_string_to_metric_families(page.read().decode())
    return {
        " ".join([sample.name, *sorted(sample.labels.values())]): sample.value
        for family in families
        for sample in family.samples
    }


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(condition):
    """Its first true value. The limit only keeps a failing test from hanging."""
    end = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < end, "it never happened"
        time.sleep(0.02)
    return found


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def weibull(shape, scale):
    return {"weibull": {"shape": shape, "scale": scale}}


def pump(**changes):
    """An asset for which age replacement pays. A change to None removes the key."""
    asset = {
        "id": "pump",
        "lifetime": weibull(2.5, 200),
        "costs": {"preventive": 1000, "failure": 5000},
    }
    return {key: value for key, value in (asset | changes).items() if value is not None}


def recorded(gaps, **changes):
    return pump(lifetime=None, history={"times_between_failures": gaps}, **changes)


def plant(*assets, **budget):
    return {"time_unit": "day", "budget": {"runs": 0} | budget, "assets": list(assets)}


def plan_one(asset, **budget):
    answer = wearwise.plan(plant(asset, **budget)).assets[0]
    assert answer.error is None
    return answer


def policies(answer):
    return {policy.kind: policy for policy in [answer.policy, *answer.alternatives]}


def budget_under(model, kind, asset, years):
    """The planner simulates only the winner, so a model is asked directly for any other's."""
    registry = wearwise.Registry.installed()
    (case,) = planning.cases_of(
        plant(asset, runs=40_000, years=years, parameter_uncertainty=False), registry
    )
    (proposal,) = registry.models[model].propose([case])
    policy = next(each for each in proposal.policies if each.kind == kind)
    costs, ledger = policy.simulate(sdk.Draws(case)), Ledger(case.settings.budget)
    ledger.spending, ledger.planned = costs.planned + costs.unplanned, costs.planned.mean(axis=0)
    return policy, case, ledger.budget()


def says(sentences, words):
    return any(words in sentence for sentence in sentences)


def plugin(*models, analyses=(), lives=()):
    module = ModuleType("test_plugin")
    module.wearwise_lives = sdk.hookimpl(lambda: lives)
    module.wearwise_models = sdk.hookimpl(lambda: models)
    module.wearwise_analyses = sdk.hookimpl(lambda: analyses)
    return module


def registry_with(*models, analyses=(), lives=()):
    registry = wearwise.Registry.installed()
    registry.register(plugin(*models, analyses=analyses, lives=lives))
    return registry


@dataclass(frozen=True, kw_only=True)
class FlatFee(sdk.Policy):
    def simulate(self, draws):
        shape = draws.horizon.runs, draws.horizon.years
        fee = np.full(shape, self.cost_rate * draws.case.usage_per_year)
        return sdk.YearlyCosts(planned=fee, unplanned=np.zeros(shape))

    def price(self, draws):
        return np.full(draws.horizon.runs, self.cost_rate)


class Lease(sdk.SingleAssetModel):
    """Someone else maintains it, for a fee."""

    name = "lease"
    kinds = ("lease",)

    class Options(sdk.ModelOptions):
        yearly_fee: float

    def propose_one(self, case):
        rate = case.options[self.name].yearly_fee / case.usage_per_year
        return sdk.Proposal([FlatFee(kind="lease", summary="Lease it.", cost_rate=rate)])


class Gatekeeper(sdk.SingleAssetModel):
    """Leaves its process's id in a folder, and waits, deaf to any cancel, for an `open` there."""

    name = "gate"

    class Options(sdk.ModelOptions):
        folder: str
        mib: int = 0
        """Memory to hold while it waits."""
        spin: bool = False
        """Whether to use the processor while it waits."""
        native: bool = False
        """Whether to wait in native code that holds the GIL, and to ignore the `open`."""

    def propose_one(self, case):
        options = case.options[self.name]
        folder, _held = Path(options.folder), np.ones(options.mib << 20, np.uint8)
        (folder / f"{os.getpid()}.pid").touch()
        if options.native:
            ctypes.PyDLL(None).sleep(120)
        end = time.monotonic() + 60
        while options.spin and not (folder / "open").exists() and time.monotonic() < end:
            pass
        eventually((folder / "open").exists)
        return sdk.Proposal([])


@sdk.hookimpl
def wearwise_models():
    return [Gatekeeper()]


def gated(folder, how=None, **changes):
    return pump(options={"gate": {"folder": str(folder)} | (how or {})}, **changes)


def at_gate(folder, count=1):
    """The processes that have reached it, once there are so many."""
    eventually(lambda: len(list(folder.glob("*.pid"))) >= count)
    return [int(path.stem) for path in folder.glob("*.pid")]


def with_gate(folder):
    """The environment of a process that has this module installed as a plugin."""
    (info := folder / "site/gate-1.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text("Name: gate\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[wearwise]\ngate = tests.helpers\n")
    paths = [str(info.parent), str(ROOT), os.environ.get("PYTHONPATH")]
    return os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))}


def heavy(*assets, size=300_000):
    """A plant that a server takes as heavy by its `size` in bytes, though it needs little work."""
    return plant(*assets) | {"name": "x" * size}


def shared_out(*more):
    """A plant that is shared out by its estimate, though its twins need little work."""
    line = {"components": [pump(id="part")], "stops": {"preventive_cost": 500}}
    return plant(*(line | {"id": f"a{n}"} for n in range(60)), *more)


def large(*more, **budget):
    """Enough work to be shared out: every model, a pool, and areas that cross chunks."""
    kinds = [
        *wearwise.load(CASES / "plant/mine.yaml").to_mapping()["assets"][1:],
        *[recorded(BEARING, pool="bearings", count=30)] * 3,
    ]
    assets = [
        asset | {"id": f"a{n}", "area": f"x{n % 3}" if n % 5 else f"own{n}"}
        for n, asset in enumerate(kinds * 7)
    ]
    return plant(*assets, *more, **{"runs": 2000, "years": 4} | budget)
