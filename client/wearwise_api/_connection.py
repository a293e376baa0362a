"""How a client reaches its server, and when it tries again."""

import ipaddress
import random
import time
import uuid
from os import PathLike
from pathlib import Path
from typing import Any

import grpc

from wearwise_api import REQUEST_ID
from wearwise_api.errors import WearwiseError

_File = str | PathLike[str] | None
_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 1.0  # seconds
_OPTIONS = [
    ("grpc.max_receive_message_length", -1),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),
    ("grpc.keepalive_time_ms", 60_000),  # so that a server that vanished is noticed
    ("grpc.http2.max_pings_without_data", 0),
]


class Connection:
    """The settings of `Client` and `AsyncClient`."""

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
        """`timeout` is each call's, in seconds, unless the call gives its own. One that fails as
        UNAVAILABLE is tried again for `retry_for` seconds.

        `tls` trusts the usual authorities, and `ca_file` your own. `cert_file` and `key_file` are
        for mutual TLS. A `token` goes beyond loopback without TLS only if `insecure` is true.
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
        """`kind` is grpc or grpc.aio."""
        if self._credentials is None:
            return kind.insecure_channel(self._address, _OPTIONS)
        return kind.secure_channel(self._address, self._credentials, _OPTIONS)

    def _attempts(self, timeout: float | None) -> "Attempts":
        metadata = (*self._metadata, (REQUEST_ID, uuid.uuid4().hex))
        return Attempts(self._timeout if timeout is None else timeout, self._retry_for, metadata)


class Attempts:
    """Those of one call, which share its deadline and its id."""

    def __init__(self, timeout: float | None, retry_for: float, metadata: object) -> None:
        self._deadline = None if timeout is None else time.monotonic() + timeout
        self._retry_for, self._metadata = retry_for, metadata
        self._give_up: float | None = None
        self._pause = _FIRST_PAUSE

    def options(self) -> dict[str, Any]:
        left = None if self._deadline is None else max(self._deadline - time.monotonic(), 0)
        return {"timeout": left, "metadata": self._metadata}

    def pause_after(self, error: Any) -> float:
        """The seconds to wait before the next attempt. Raises the error if there is to be none."""
        now, code = time.monotonic(), error.code()
        self._give_up = self._give_up or now + self._retry_for
        pause, self._pause = (
            random.uniform(0.5, 1) * self._pause,
            min(2 * self._pause, _LONGEST_PAUSE),
        )
        # A server that is stopping cancels the calls that it had not yet begun.
        dropped = code == grpc.StatusCode.CANCELLED and error.details() != "Channel closed!"
        in_time = now + pause < min(self._give_up, self._deadline or self._give_up)
        if not (in_time and (code == grpc.StatusCode.UNAVAILABLE or dropped)):
            raise error
        return pause


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"


def _read(path: _File) -> bytes | None:
    try:
        return None if path is None else Path(path).read_bytes()
    except OSError as error:
        raise WearwiseError(f"{path} cannot be read: {error.strerror}.") from None
