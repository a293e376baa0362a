import pytest
from hypothesis import settings

from wearwise import Registry
from wearwise.rpc.server import Server
from wearwise_api import Client

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def address():
    """A real server, on a real socket."""
    with Server(Registry.installed()) as server:
        yield server.address


@pytest.fixture
def client(address):
    with Client(address) as client:
        yield client
