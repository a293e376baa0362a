import pytest
import trustme
from hypothesis import settings

from wearwise import Registry
from wearwise_api import Client

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def address():
    """A real server, on a real socket."""
    from wearwise.rpc.server import Server  # it needs Unix, and most tests do not

    with Server(Registry.installed()) as server:
        yield server.address


@pytest.fixture
def client(address):
    with Client(address) as client:
        yield client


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
