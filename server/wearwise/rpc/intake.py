"""Reads each call's request, and bounds the bytes of requests that the server holds.

gRPC tells a request's size only once all of it has arrived. So requests that are still arriving are
charged with what the server's memory has grown by since the oldest of them began.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue

import grpc
import psutil

from wearwise.rpc import failures
from wearwise.rpc.estimate import MOST_LIGHT_BYTES
from wearwise.rpc.memory import MIB, resident
from wearwise.rpc.outcome import Outcome
from wearwise.rpc.telemetry import Telemetry

_POLL_SECONDS = 0.05  # a request that arrives sooner is never refused on its way
_SLACK_BYTES = 16 * MIB  # growth of the server's memory that need not come from an upload


class Intake:
    """Admits requests while they fit in `limit` bytes.

    A small request is always admitted, as the queue's limit on calls bounds those. So is a request
    that finds no other, or a request above the limit could never be served.
    """

    def __init__(self, limit: int, telemetry: Telemetry) -> None:
        self._limit, self._server = limit, [psutil.Process()]
        self._lock, self._held = threading.Lock(), 0
        self._uploads: dict[object, int] = {}
        """The server's memory outside the held requests as each upload began, oldest first."""
        telemetry.request_bytes.set_function(lambda: self._held)

    @contextmanager
    def receive(self, requests: Iterator[bytes]) -> Iterator[bytes | Outcome]:
        """Yield a call's request, which counts until the block ends, or the call's refusal."""
        request = self._read(requests)
        size = len(request) if isinstance(request, bytes) else 0
        size = size if size > MOST_LIGHT_BYTES else 0
        with self._lock:
            if size and self._held and self._held + size > self._limit:
                request, size = failures.too_many_bytes(self._limit), 0
            self._held += size
        try:
            yield request
        finally:
            with self._lock:
                self._held -= size

    def _read(self, requests: Iterator[bytes]) -> bytes | Outcome:
        """Wait for the request, which another thread reads so that this one can refuse it."""
        arrival: SimpleQueue[bytes | Outcome] = SimpleQueue()
        memory = resident(self._server)
        with self._lock:
            self._uploads[arrival] = memory - self._held
        try:
            threading.Thread(target=_first, args=(requests, arrival), daemon=True).start()
            while True:
                with suppress(Empty):
                    return arrival.get(timeout=_POLL_SECONDS)
                if not self._may_continue(arrival) and arrival.empty():
                    return failures.too_many_bytes(self._limit)
        finally:
            with self._lock:
                del self._uploads[arrival]

    def _may_continue(self, upload: object) -> bool:
        """True if the held and arriving requests fit. The oldest upload always may continue."""
        memory = resident(self._server)
        with self._lock:
            oldest, before = next(iter(self._uploads.items()))
            # Held requests may pass the limit alone, which must not refuse a slow small request.
            room = max(self._limit, self._held + _SLACK_BYTES)
            return upload is oldest or memory - before <= room


def _first(requests: Iterator[bytes], arrival: SimpleQueue[bytes | Outcome]) -> None:
    try:
        arrival.put(next(requests, failures.NO_REQUEST))
    except grpc.RpcError:
        arrival.put(failures.CANCELLED)
