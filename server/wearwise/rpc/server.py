"""The gRPC server, with its health checks, reflection and metrics."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any, Self

import grpc
import prometheus_client
from grpc_health.v1 import health, health_pb2, health_pb2_grpc

from wearwise.planning import Registry
from wearwise.rpc import security, service
from wearwise.rpc.pool import Pool
from wearwise.rpc.reflection import add_reflection
from wearwise.rpc.settings import Settings
from wearwise.rpc.telemetry import Telemetry
from wearwise_api import WearwiseError
from wearwise_api._connection import is_loopback

__all__ = ["CannotListenError", "Server", "is_loopback"]

_SPARE_THREADS = 16  # for health checks and refusals, while every other thread has a call
_HEALTH_THREADS = 2  # the health port serves only probes, which return at once
_FLUSH_SECONDS = 1.0  # time for the last replies to leave
_DRAIN_POLL_SECONDS = 0.05  # short, so that a stop follows soon after the last call ends
_OPTIONS = [
    ("grpc.max_receive_message_length", 256 * 2**20),  # the same limit as for a plant file
    ("grpc.so_reuseport", 0),  # or a second server would silently share the first one's port
    # A fixed window, or gRPC would learn to read whole requests ahead of the limit on their bytes.
    ("grpc.http2.bdp_probe", 0),
    ("grpc.http2.lookahead_bytes", 2**20),
    ("grpc.keepalive_time_ms", 60_000),  # so that the work of a caller that vanished is stopped
    ("grpc.keepalive_permit_without_calls", 1),  # idle clients may ping too
    ("grpc.http2.min_ping_interval_without_data_ms", 10_000),  # admits the client's keepalive
]


class CannotListenError(WearwiseError):
    """The server could not bind its host and port."""


class Server:
    """A running gRPC server. It serves from the moment that it is made, until `stop`.

    As a context manager, it stops on exit.

    Args:
        registry: The models and analyses to plan with.
        host: The name or address to listen on.
        port: The port to listen on; 0 takes a free one.
        settings: Limits, security and extra ports; None for the defaults.

    Attributes:
        address: The `host:port` that it listens on.
        health_address: The address for health checks without TLS; None if there is none.
        metrics_address: The address of the Prometheus metrics; None if there is none.
        limits: The limits on memory that are in force, in bytes.

    Raises:
        CannotListenError: If a port cannot be bound.
        SettingsError: If the TLS files or the tokens cannot be used.
        WearwiseError: If the worker processes cannot start.
    """

    def __init__(
        self,
        registry: Registry,
        host: str = "127.0.0.1",
        port: int = 0,
        settings: Settings | None = None,
    ) -> None:
        settings, telemetry = settings or Settings(), Telemetry()
        credentials, tokens = security.credentials(settings), security.tokens(settings)
        self._host = f"[{host.strip('[]')}]" if ":" in host else host
        self._health = health.HealthServicer()
        self._health.set(service.NAME, health_pb2.HealthCheckResponse.SERVING)
        self.health_address: str | None = None
        self.metrics_address: str | None = None
        with ExitStack() as cleanup:
            threads = ThreadPoolExecutor(settings.most_calls + _SPARE_THREADS)
            authentication: list[Any] = (
                [security.TokenInterceptor(tokens, telemetry)] if tokens else []
            )
            self._server = grpc.server(threads, interceptors=authentication, options=_OPTIONS)
            self.address = self._listen(self._server, port, credentials)
            try:
                self._pool = Pool(registry, settings, telemetry)
            except OSError as error:
                raise WearwiseError(f"Workers cannot start: {error}. Check TMPDIR.") from None
            self.limits = self._pool.limits
            cleanup.callback(self._pool.close)
            cleanup.callback(threads.shutdown)
            planner = service.PlannerService(registry, self._pool, telemetry)
            self._server.add_generic_rpc_handlers([planner.handler()])
            health_service: Any = health_pb2.DESCRIPTOR.services_by_name["Health"]
            add_reflection(self._server, [service.DESCRIPTOR, health_service])
            self._start(self._server, cleanup)
            if settings.health_port is not None:
                probes = grpc.server(ThreadPoolExecutor(_HEALTH_THREADS), options=_OPTIONS[1:])
                self.health_address = self._listen(probes, settings.health_port, None)
                self._start(probes, cleanup)
            if settings.metrics_port is not None:
                self.metrics_address = self._serve_metrics(
                    telemetry, settings.metrics_port, cleanup
                )
            self._cleanup = cleanup.pop_all()

    def stop(self, grace: float = 0) -> None:
        """Take no new calls, and cancel those still running after `grace` seconds."""
        self._health.enter_graceful_shutdown()
        stopped, end = self._server.stop(grace), time.monotonic() + grace
        while self._pool.calls and time.monotonic() < end:  # a health watch would never end
            stopped.wait(_DRAIN_POLL_SECONDS)
        stopped.wait(_FLUSH_SECONDS)
        self._cleanup.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def _listen(self, server: grpc.Server, port: int, credentials: Any) -> str:
        """Bind a port, with TLS if there are credentials, and return its `host:port`."""
        address = f"{self._host}:{port}"
        try:
            port = (
                server.add_secure_port(address, credentials)
                if credentials
                else server.add_insecure_port(address)
            )
        except RuntimeError:
            raise _cannot_listen(address) from None
        return f"{self._host}:{port}"

    def _start(self, server: grpc.Server, cleanup: ExitStack) -> None:
        """Add the health service to a gRPC server, start it, and register its stop in `cleanup`."""
        health_pb2_grpc.add_HealthServicer_to_server(self._health, server)
        server.start()
        cleanup.callback(lambda: server.stop(0).wait())

    def _serve_metrics(self, telemetry: Telemetry, port: int, cleanup: ExitStack) -> str:
        """Serve the Prometheus metrics over HTTP, and return their `host:port`."""
        try:
            http, _ = prometheus_client.start_http_server(
                port, self._host.strip("[]"), telemetry.registry
            )
        except OSError:
            raise _cannot_listen(f"{self._host}:{port}") from None
        cleanup.callback(http.server_close)
        cleanup.callback(http.shutdown)
        return f"{self._host}:{http.server_port}"


def _cannot_listen(address: str) -> CannotListenError:
    return CannotListenError(
        f"Cannot listen on {address}. The port may be in use, or the host not this one."
    )
