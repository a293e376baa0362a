"""Ends a failed call with a google.rpc.Status that says why, and whether to try again."""

import math
from typing import Any, NoReturn

import grpc
from google.rpc.error_details_pb2 import ErrorInfo, RetryInfo
from google.rpc.status_pb2 import Status

from wearwise.rpc.outcome import Outcome
from wearwise_api import ERROR_DOMAIN, REQUEST_ID, WORKER_KILLED

# The message travels twice in the trailers, of which clients take only 8 KiB by default.
_MAX_MESSAGE_BYTES = 1_000
# gRPC's own retries read no RetryInfo. They use these two keys, as its proposal A6 describes.
_PUSHBACK = "grpc-retry-pushback-ms"
_PREVIOUS_ATTEMPTS = "grpc-previous-rpc-attempts"
_NEVER = -1


def abort(context: Any, outcome: Outcome, request_id: str) -> NoReturn:
    """Fail a call with the outcome's code, message and details.

    An ErrorInfo follows any details that the outcome has, and then a RetryInfo if the call is worth
    trying again. An outcome that names no reason has the name of its code as the reason.
    """
    code, delay = grpc.StatusCode[outcome.code], outcome.retry_seconds
    if outcome.reason == WORKER_KILLED and _PREVIOUS_ATTEMPTS in dict(
        context.invocation_metadata()
    ):
        delay = None  # gRPC cannot count kills, so a request may kill one retry's worker at most
    status = Status.FromString(outcome.status)
    status.code = code.value[0]
    status.message = outcome.message.encode(errors="replace")[:_MAX_MESSAGE_BYTES].decode(
        errors="ignore"
    )
    status.details.add().Pack(ErrorInfo(reason=outcome.reason or code.name, domain=ERROR_DOMAIN))
    milliseconds = _NEVER if delay is None else math.ceil(1000 * delay)
    if delay is not None:
        retry = RetryInfo()
        retry.retry_delay.FromMilliseconds(milliseconds)
        status.details.add().Pack(retry)
    context.set_trailing_metadata(
        [
            (REQUEST_ID, request_id),
            (_PUSHBACK, str(milliseconds)),
            ("grpc-status-details-bin", status.SerializeToString()),
        ]
    )
    context.abort(code, status.message)
    raise AssertionError("abort always raises")
