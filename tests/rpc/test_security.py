import asyncio
import os
import threading

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from typer.testing import CliRunner

import wearwise
from tests.forked import run_forked
from tests.helpers import ROOT, plant, pump, serving
from wearwise.cli.app import app
from wearwise.rpc.server import Server
from wearwise.rpc.settings import Settings
from wearwise_api import AsyncClient, Client, ServiceError, WearwiseError


def secured(keys, **more):
    settings = Settings(concurrency=1, tls_cert=keys / "tls.crt", tls_key=keys / "tls.key", **more)
    return Server(wearwise.Registry.installed(), settings=settings)


def outcome(address, **settings):
    with Client(address, retry_for=0, **settings) as client:
        try:
            return client.plan(plant(pump()), on_progress=print) == client.plan(plant(pump()))
        except ServiceError as error:
            return error.code


def test_a_token_is_needed_for_all_but_health(keys):
    trust = {"ca_file": keys / "ca.pem"}
    with secured(keys, token_file=keys / "tokens", tokens="third") as server:
        for token in "first", "second\n", "third":
            assert outcome(server.address, token=token, **trust) is True
        for token in None, "", "firs", "first second", "#", "A":
            assert outcome(server.address, token=token, **trust) == "UNAUTHENTICATED"
        assert outcome(server.address, token="first") == "UNAVAILABLE"
        assert outcome(server.address, token="first", tls=True) == "UNAVAILABLE"
        with grpc.secure_channel(
            server.address, grpc.ssl_channel_credentials((keys / "ca.pem").read_bytes())
        ) as channel:
            assert (
                health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest()).status
                == 1
            )

        async def ask():
            async with AsyncClient(server.address, token="first", **trust) as client:
                return await client.plan(plant(pump()))

        assert asyncio.run(ask()).complete
        arguments = ["validate", str(ROOT / "examples/pumps.yaml"), "--server", server.address]
        env = {"WEARWISE_CA_FILE": str(keys / "ca.pem"), "WEARWISE_TOKEN": "first"}
        assert CliRunner().invoke(app, arguments, env=env).exit_code == 0


def test_mutual_tls_admits_only_the_authoritys_clients(keys):
    with secured(keys, tls_client_ca=keys / "ca.pem") as server:
        found = [
            outcome(
                server.address,
                ca_file=keys / "ca.pem",
                cert_file=keys / f"{name}.crt",
                key_file=keys / f"{name}.key",
            )
            for name in ("client", "stranger")
        ]
        assert [*found, outcome(server.address, ca_file=keys / "ca.pem")] == [
            True,
            "UNAVAILABLE",
            "UNAVAILABLE",
        ]


def test_tokens_may_come_through_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "tokens")
    threading.Thread(target=pipe.write_text, args=["first\n"], daemon=True).start()
    with serving("--token-file", pipe) as server, Client(server.address, token="first") as client:
        assert client.list_models().models


def test_a_client_will_not_send_a_token_far_in_the_clear():
    with pytest.raises(WearwiseError, match="unencrypted"):
        Client("planner.invalid:50051", token="first")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--host 0.0.0.0 --tls-cert tls.crt --tls-key tls.key", "--insecure"),
        ("--host 0.0.0.0 --token-file tokens", "--insecure"),
        ("--tls-cert tls.crt", "needs both"),
        ("--tls-cert tls.crt --tls-key client.key", "not a certificate and its key"),
        ("--tls-cert tls.crt --tls-key tls.key --tls-client-ca tokens", "no certificate"),
        ("--token-file absent", "cannot be read"),
        ("--token-file /dev/null", "must hold tokens"),
        ("--token-file phrase", "no spaces"),
        ("--scheduler nonsense://127.0.0.1:1", "not a scheduler's address"),
        ("--workers 2 --scheduler 127.0.0.1:1", "not both"),
    ],
)
def test_a_server_does_not_start_half_protected(keys, flags, words):
    code, _, errors = run_forked("serve", "--port", 0, *flags.split(), cwd=keys, timeout=60)
    assert (code, words in errors) == (2, True)
