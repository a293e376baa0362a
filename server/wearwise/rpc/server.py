"""The gRPC server."""

import ipaddress
from concurrent.futures import ThreadPoolExecutor
from typing import Self

import grpc

from wearwise.planning import Registry
from wearwise.rpc.service import PlannerService
from wearwise_api import WearwiseError
from wearwise_api.v1.planner_pb2_grpc import add_PlannerServiceServicer_to_server

_THREADS = 16
_OPTIONS = [
    ("grpc.max_receive_message_length", 256 * 2**20),
    ("grpc.so_reuseport", 0),  # or a second server would silently share the first one's port
]


class CannotListenError(WearwiseError):
    """The server could not take its address."""


class Server:
    """Serves from the moment that it is made. With port 0, `address` has the port it was given."""

    def __init__(self, registry: Registry, host: str = "127.0.0.1", port: int = 0) -> None:
        host = f"[{host.strip('[]')}]" if ":" in host else host
        self._threads = ThreadPoolExecutor(_THREADS)
        self._server = grpc.server(self._threads, options=_OPTIONS)
        add_PlannerServiceServicer_to_server(PlannerService(registry), self._server)
        try:
            port = self._server.add_insecure_port(f"{host}:{port}")
        except RuntimeError:
            raise CannotListenError(
                f"Cannot listen on {host}:{port}. The port may be in use, or the host not this one."
            ) from None
        self.address = f"{host}:{port}"
        self._server.start()

    def stop(self, grace: float = 0) -> None:
        """Take no new calls, and cancel those still running after `grace` seconds."""
        self._server.stop(grace).wait()
        self._threads.shutdown()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"
