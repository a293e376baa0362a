"""A client's connection settings, and its policy for retries."""

import ipaddress
import random
import time
import uuid
from os import PathLike
from pathlib import Path
from typing import Any

import grpc

from wearwise_api import REQUEST_ID, WORKER_KILLED
from wearwise_api._calls import service_error
from wearwise_api.errors import ServiceError, WearwiseError

_File = str | PathLike[str] | None
_FIRST_BACKOFF, _MAX_BACKOFF = 0.1, 1.0  # seconds; short, so that a restarted server is found soon
_MIN_JITTER = 0.5  # each wait is a random share from this to 1, so clients do not retry in step
_MAX_KILLS = 2  # one death may be bad luck, and a second suggests that the request is the cause
_OPTIONS = [
    ("grpc.max_receive_message_length", -1),  # a plan can exceed gRPC's default of 4 MiB
    ("grpc.initial_reconnect_backoff_ms", 100),  # reconnect at the pace of the retries
    ("grpc.max_reconnect_backoff_ms", 1000),
    ("grpc.keepalive_time_ms", 60_000),  # so that a server that vanished is noticed
    ("grpc.http2.max_pings_without_data", 0),  # keep pinging through a long, silent plan
]


class Connection:
    """The base of `Client` and `AsyncClient`, which holds their settings."""

    def __init__(
        self,
        address: str,
        *,
        timeout: float | None = None,
        retry_for: float = 10,
        tls: bool = False,
        ca_file: _File = None,
        cert_file: _File = None,
        key_file: _File = None,
        token: str | None = None,
        insecure: bool = False,
    ) -> None:
        """Set up a client. No connection is made until its first call.

        Args:
            address: The server's `host:port`.
            timeout: Seconds for each call that gives no timeout, retries included. None is no
                limit.
            retry_for: Seconds after its first failure for which a call is retried, if no server
                answers or the server says to try again later.
            tls: Use TLS, and trust the usual certificate authorities.
            ca_file: A PEM file of the authorities to trust instead. It turns TLS on.
            cert_file: The client's PEM certificate, for mutual TLS. It turns TLS on.
            key_file: The PEM key of `cert_file`.
            token: A bearer token to send with each call.
            insecure: Allow the token to travel beyond loopback without TLS.

        Raises:
            WearwiseError: If a file cannot be read, only one of `cert_file` and `key_file` is
                given, or the token is malformed or would travel unencrypted.
        """
        if (cert_file is None) != (key_file is None):
            raise WearwiseError("Mutual TLS needs both a certificate and its key.")
        self._credentials = None
        if tls or ca_file or cert_file:
            self._credentials = grpc.ssl_channel_credentials(
                *map(_read, (ca_file, key_file, cert_file))
            )
        if token is not None and not ((token := token.strip()).isascii() and token.isprintable()):
            raise WearwiseError("A token must be one line of ASCII.")
        if token and not (self._credentials or insecure or is_loopback(address.rpartition(":")[0])):
            raise WearwiseError(
                f"The token would travel to {address} unencrypted. Use TLS, or set insecure."
            )
        self._address, self._timeout, self._retry_for = address, timeout, retry_for
        self._metadata = (("authorization", f"Bearer {token}"),) if token else ()
        self._opened: Any = None

    def _open(self, kind: Any) -> Any:
        """Open a channel with `kind`, which is the module `grpc` or `grpc.aio`."""
        if self._credentials is None:
            return kind.insecure_channel(self._address, _OPTIONS)
        return kind.secure_channel(self._address, self._credentials, _OPTIONS)

    def _retry_state(self, timeout: float | None) -> "RetryState":
        """Start the clock for one call, and give the call a request id."""
        metadata = (*self._metadata, (REQUEST_ID, uuid.uuid4().hex))
        return RetryState(self._timeout if timeout is None else timeout, self._retry_for, metadata)


class RetryState:
    """The exponential backoff of one call, whose attempts share a deadline and a request id."""

    def __init__(self, timeout: float | None, retry_for: float, metadata: object) -> None:
        self._deadline = None if timeout is None else time.monotonic() + timeout
        self._retry_for, self._metadata = retry_for, metadata
        self._give_up: float | None = None
        self._pause, self._kills = _FIRST_BACKOFF, 0

    def options(self) -> dict[str, Any]:
        """The keyword arguments for the next attempt: the seconds left, and the metadata."""
        left = None if self._deadline is None else max(self._deadline - time.monotonic(), 0)
        return {"timeout": left, "metadata": self._metadata}

    def backoff_after(self, error: Any) -> float:
        """The seconds to wait before retrying after `error`: at least what the server asks for.

        Raises:
            grpc.RpcError: `error` itself, if it is not transient or no time is left.
            ServiceError: If the call has now lost its worker twice.
        """
        now, failure = time.monotonic(), service_error(error)
        self._kills += failure.reason == WORKER_KILLED
        if self._kills >= _MAX_KILLS:
            failure.message = (
                "The server's worker died twice on this request, so the request is the likely "
                "cause. The server's log has the signal."
            )
            failure.retry_seconds = None
            raise failure from error
        self._give_up = self._give_up or now + self._retry_for
        pause = (failure.retry_seconds or 0) + random.uniform(_MIN_JITTER, 1) * self._pause
        self._pause = min(2 * self._pause, _MAX_BACKOFF)
        in_time = now + pause < min(self._give_up, self._deadline or self._give_up)
        if not (in_time and _is_transient(failure)):
            raise error
        return pause


def _is_transient(failure: ServiceError) -> bool:
    """Whether to try again: as the server says, or by the code if no server has said."""
    if failure.reason is not None or failure.retry_seconds is not None:
        return failure.retry_seconds is not None
    # A server that is stopping cancels the calls that it had not yet begun.
    dropped = failure.code == "CANCELLED" and failure.message != "Channel closed!"
    return failure.code == "UNAVAILABLE" or dropped


def is_loopback(host: str) -> bool:
    """Whether `host`, with no port, is `localhost` or a loopback IP address.

    An IPv6 address may be in brackets. No name is resolved.
    """
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"


def _read(path: _File) -> bytes | None:
    try:
        return None if path is None else Path(path).read_bytes()
    except OSError as error:
        raise WearwiseError(f"{path} cannot be read: {error.strerror}.") from None
