"""The server's TLS credentials, and authentication by bearer token."""

import hmac
import re
import ssl
from collections.abc import Callable
from pathlib import Path
from typing import Any

import grpc

from wearwise.rpc.outcome import Outcome
from wearwise.rpc.settings import Settings, SettingsError
from wearwise.rpc.status import abort
from wearwise.rpc.telemetry import Telemetry

_HEALTH_METHODS = "/grpc.health.v1.Health/"  # open to all, as health probes carry no token


def credentials(settings: Settings) -> grpc.ServerCredentials | None:
    """Load the server's TLS credentials; None if the settings ask for no TLS.

    Raises:
        SettingsError: If a file is missing, unreadable, or not the PEM that it should be.
    """
    cert, key, authority = settings.tls_cert, settings.tls_key, settings.tls_client_ca
    if not (cert or key or authority):
        return None
    if not (cert and key):
        raise SettingsError("TLS needs both --tls-cert and --tls-key.")
    pair, roots = (_read(key), _read(cert)), _read(authority) if authority else None
    trial = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)  # gRPC would only say that it cannot listen
    try:
        trial.load_cert_chain(cert, key, password="")
    except ssl.SSLError:
        raise SettingsError(
            f"{cert} and {key} are not a certificate and its key, in PEM with no password."
        ) from None
    try:
        if authority:
            trial.load_verify_locations(authority)
    except ssl.SSLError:
        raise SettingsError(f"{authority} holds no certificate in PEM.") from None
    return grpc.ssl_server_credentials([pair], roots, require_client_auth=roots is not None)


def tokens(settings: Settings) -> list[bytes]:
    """Read the accepted bearer tokens; an empty list if the settings ask for none.

    Several may be accepted at once, so that a token can be rotated with no downtime.

    Raises:
        SettingsError: If the file cannot be read, or holds no token or a malformed one.
    """
    if settings.token_file is None and settings.tokens is None:
        return []
    text = _read(settings.token_file).removeprefix(b"\xef\xbb\xbf") if settings.token_file else b""
    lines = map(bytes.strip, [*text.splitlines(), *(settings.tokens or "").encode().splitlines()])
    found = [line for line in lines if line and not line.startswith(b"#")]
    if not found or not all(re.fullmatch(rb"[!-~]+", token) for token in found):
        raise SettingsError(
            f"{settings.token_file or 'WEARWISE_TOKENS'} must hold tokens in ASCII, one a "
            "line, with no spaces."
        )
    return found


class TokenInterceptor(grpc.ServerInterceptor):
    """Refuses a call with no known token before its request is read. Health checks need none."""

    def __init__(self, known: list[bytes], telemetry: Telemetry) -> None:
        self._known, self._telemetry = known, telemetry

    def intercept_service(
        self, continuation: Callable[[Any], Any], handler_call_details: Any
    ) -> Any:
        header = dict(handler_call_details.invocation_metadata).get("authorization", "")
        scheme, _, token = header.partition(" ")
        matches = [hmac.compare_digest(token.strip().encode(), known) for known in self._known]
        if (scheme.lower() == "bearer" and any(matches)) or handler_call_details.method.startswith(
            _HEALTH_METHODS
        ):
            return continuation(handler_call_details)
        return grpc.stream_stream_rpc_method_handler(self._refuse)

    def _refuse(self, _: Any, context: grpc.ServicerContext) -> Any:
        with self._telemetry.call("any", 0, context) as call:
            call.code = grpc.StatusCode.UNAUTHENTICATED
        sent = "authorization" in dict(context.invocation_metadata())
        refusal = Outcome(
            call.code.name,
            "Send a known token, as authorization: Bearer TOKEN.",
            reason="TOKEN_UNKNOWN" if sent else "TOKEN_MISSING",
        )
        abort(context, refusal, call.fields["request_id"])


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise SettingsError(f"{path} cannot be read: {error.strerror}.") from None
