"""The outcomes of calls that the server refuses or stops. docs/operating.md lists them."""

from typing import Any

from wearwise.rpc.memory import MIB
from wearwise.rpc.outcome import Outcome
from wearwise.sdk import words
from wearwise_api import WORKER_KILLED

_SOON, _LATER = 0.5, 5.0  # seconds until a retry: after light work, and after heavy work

CANCELLED = Outcome("CANCELLED")
NO_REQUEST = Outcome("INVALID_ARGUMENT", "The call sent no request.", reason="NO_REQUEST")
NO_WORKER = Outcome(
    "UNAVAILABLE",
    "The server cannot start a worker process. Try again later.",
    reason="NO_WORKER",
    retry_seconds=_LATER,
)
MEMORY_FULL = Outcome(
    "RESOURCE_EXHAUSTED",
    "The calls at work filled the server's memory, and this call was the largest. Try again later.",
    reason="MEMORY_FULL",
    retry_seconds=_LATER,
)


def too_many_calls(limit: int, heavy: bool) -> Outcome:
    """The queue of heavy calls, or of light calls, is full."""
    return Outcome(
        "RESOURCE_EXHAUSTED",
        f"The server's queue is at its limit, {words.counted(limit, 'call')}. Try again later.",
        reason="QUEUE_FULL",
        retry_seconds=_LATER if heavy else _SOON,
    )


def too_many_bytes(limit: int) -> Outcome:
    """The requests that the server holds leave no room for this one."""
    return Outcome(
        "RESOURCE_EXHAUSTED",
        f"The server's queue is at its limit, {limit // MIB:,} MiB of requests. Try again later.",
        reason="QUEUE_FULL",
        retry_seconds=_LATER,
    )


def worker_killed(ending: dict[str, Any]) -> Outcome:
    """The call's worker, or one of its helpers, died. `ending` says how, for the log."""
    return Outcome(
        "UNAVAILABLE",
        "The worker was killed. Try again.",
        log_fields=ending,
        reason=WORKER_KILLED,
        retry_seconds=_SOON,
    )


def memory_limit(limit: int) -> Outcome:
    """The call alone needs more than `limit` bytes."""
    return Outcome(
        "RESOURCE_EXHAUSTED",
        f"The plan needs more memory than the server's limit, {limit // MIB:,} MiB. Lower "
        "budget.runs or budget.years, or split the plant.",
        reason="MEMORY_LIMIT",
    )


def time_limit(seconds: float) -> Outcome:
    """The call worked for longer than the server allows."""
    return Outcome(
        "DEADLINE_EXCEEDED",
        f"The plan took longer than the server's limit, {seconds:g} seconds.",
        reason="TIME_LIMIT",
    )
