"""The outcome of a call, which a worker process reports to the server."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Outcome:
    """A call's final gRPC status, and what to log about it."""

    code: str = "OK"
    """The name of a gRPC status code."""
    message: str = ""
    """The status message for the caller."""
    status: bytes = b""
    """A serialised google.rpc.Status with details; empty if there are none."""
    log_fields: dict[str, Any] = field(default_factory=dict)
    """Fields to add to the call's line in the log."""
    reason: str = ""
    """A stable code for the cause, such as QUEUE_FULL, which the caller gets as an ErrorInfo."""
    retry_seconds: float | None = None
    """How long to wait before trying again; None if the same call would fail again."""
