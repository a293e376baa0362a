import asyncio
import gc

import grpc
import pytest
import trustme
from hypothesis import settings

import wearwise
from wearwise._gc_pause import lasting_imports
from wearwise_api import AsyncClient, Client
from wearwise_api.v1.planner_pb2_grpc import PlannerServiceStub

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
gc.set_threshold(20_000)  # at the default of 700, collecting takes 7% of the tests' time

# These start first, so that no process is left with a long file while the others have finished.
LONGEST = [
    "planning/execution/test_cluster_faults.py",
    "planning/execution/test_workers.py",
    "rpc/test_service.py",
    "sdk/test_plugin_kit.py",
    "models/test_degradation.py",
    "rpc/test_serving.py",
    "deploy/test_start_commands.py",
    "report/test_page.py",
    "planning/budget/test_calibration.py",
    "cli/test_commands.py",
    "rpc/test_memory.py",
    "test_docs.py",
    "models/test_general_wear.py",
    "rpc/test_arbitrary.py",
    "test_cases.py",
    "models/test_contract.py",
    "sdk/test_lives.py",
    "test_tutorial.py",
    "models/test_grouping.py",
    "models/test_opportunistic.py",
]


def pytest_collection_modifyitems(config, items):
    places = {config.rootpath / "tests" / name: place for place, name in enumerate(LONGEST)}
    items.sort(key=lambda item: places.get(item.path, len(places)))


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Keep the garbage collector away from the modules and the tests, which last to the end."""
    with lasting_imports():
        return (yield)


@pytest.fixture(scope="session")
def address():
    """A real server, on a real socket."""
    from wearwise.rpc.server import Server  # it needs Unix, and most tests do not

    with Server(wearwise.Registry.installed()) as server:
        yield server.address


@pytest.fixture
def client(address):
    with Client(address) as client:
        yield client


@pytest.fixture
def stub(address):
    """The generated stub, on a channel with gRPC's defaults."""
    with grpc.insecure_channel(address) as channel:
        yield PlannerServiceStub(channel)


class Awaited:
    """AsyncClient behind Client's interface, so that the same tests run on both."""

    def __init__(self, address, **settings):
        self.address, self.settings = address, settings

    def __getattr__(self, method):
        async def call(*arguments, **options):
            async with AsyncClient(self.address, **self.settings) as client:
                return await getattr(client, method)(*arguments, **options)

        return lambda *arguments, **options: asyncio.run(call(*arguments, **options))


@pytest.fixture(params=[Client, Awaited])
def connect(request):
    return request.param


@pytest.fixture(scope="session")
def keys(tmp_path_factory):
    """An authority, a server and a client that it signed, a stranger, and two tokens."""
    folder, authority = tmp_path_factory.mktemp("keys"), trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    for name, issuer in ("tls", authority), ("client", authority), ("stranger", trustme.CA()):
        leaf = issuer.issue_cert("127.0.0.1")
        leaf.cert_chain_pems[0].write_to_path(folder / f"{name}.crt")
        leaf.private_key_pem.write_to_path(folder / f"{name}.key")
    (folder / "tokens").write_text("# for team A\nfirst\r\nsecond\n")
    (folder / "phrase").write_text("two words\n")
    return folder
