"""The server's structured log and Prometheus metrics. Of a plant, they hold only its size."""

import json
import logging
import re
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

import grpc
import prometheus_client as prometheus

from wearwise_api import REQUEST_ID

log = logging.getLogger("wearwise")

# The histogram's bounds run from a quick validation to the plan of a large plant.
_BUCKET_SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 2.5, 10, 30, 120, 600)
_SERVER_ERRORS = (grpc.StatusCode.INTERNAL, grpc.StatusCode.UNAVAILABLE)  # logged as errors
_REQUEST_ID_PATTERN = r"[\w.:-]{1,64}"  # a caller's id goes into the log, so it is short and plain
_DEADLINE_SLACK_SECONDS = 0.05  # a cancel this close to the deadline is the deadline's doing


class JsonLines(logging.Formatter):
    """Formats each log record as one line of JSON, with the fields given to `event`."""

    def format(self, record: logging.LogRecord) -> str:
        moment = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        entry = {"time": moment, "level": record.levelname.lower(), "event": record.getMessage()}
        return json.dumps(entry | getattr(record, "fields", {}))


def event(name: str, level: int = logging.INFO, /, **fields: Any) -> None:
    """Log the event `name`, with `fields` as further keys of its JSON line."""
    log.log(level, name, extra={"fields": fields})


@dataclass
class Call:
    """A call in progress. Its handler sets the status `code`, and adds `fields` to log."""

    code: grpc.StatusCode = grpc.StatusCode.CANCELLED
    fields: dict[str, Any] = field(default_factory=dict)


class Telemetry:
    """One server's metrics, in a Prometheus `registry` of their own."""

    def __init__(self) -> None:
        self.registry = own = prometheus.CollectorRegistry()
        prometheus.ProcessCollector(registry=own)

        def metric(kind: Any, name: str, meaning: str, *labels: str, **more: Any) -> Any:
            return kind(f"wearwise_{name}", meaning, labels, registry=own, **more)

        self._calls = metric(prometheus.Counter, "requests", "Calls ended.", "method", "code")
        self._seconds = metric(
            prometheus.Histogram,
            "request_seconds",
            "Their time.",
            "method",
            buckets=_BUCKET_SECONDS,
        )
        self._assets = metric(prometheus.Counter, "assets_planned", "Assets in finished plans.")
        self.running = metric(prometheus.Gauge, "requests_running", "Calls that have a worker.")
        self.waiting = metric(prometheus.Gauge, "requests_waiting", "Calls in the queue.")
        self.heavy = metric(prometheus.Gauge, "requests_heavy", "Heavy calls that have a worker.")
        self.request_bytes = metric(prometheus.Gauge, "request_bytes", "Large requests held.")
        self.restarted = metric(
            prometheus.Counter, "requests_restarted", "Light calls sent to the heavy queue."
        )
        self._lost = metric(
            prometheus.Counter, "workers_lost", "Workers and helpers that died unasked."
        )

    def worker_lost(self, ending: Mapping[str, Any]) -> None:
        """Count and log a process that the server did not kill. `ending` says how it ended."""
        self._lost.inc()
        event("worker_lost", logging.WARNING, **ending)

    @contextmanager
    def call(self, method: str, size: int, context: grpc.ServicerContext) -> Iterator[Call]:
        """Time, count and log one call, whose request has `size` bytes.

        The caller's request id is kept if it is well formed, and otherwise a new one is made.
        Either way, the id is sent back in the trailers.
        """
        given = str(dict(context.invocation_metadata()).get(REQUEST_ID, ""))
        name = given if re.fullmatch(_REQUEST_ID_PATTERN, given, re.ASCII) else uuid.uuid4().hex
        context.set_trailing_metadata([(REQUEST_ID, name)])  # type: ignore[arg-type]
        call, start = (
            Call(fields={"request_id": name, "method": method, "bytes": size}),
            time.monotonic(),
        )
        try:
            yield call
        finally:
            seconds = time.monotonic() - start
            if (
                call.code is grpc.StatusCode.CANCELLED
                and context.time_remaining() < _DEADLINE_SLACK_SECONDS
            ):
                call.code = grpc.StatusCode.DEADLINE_EXCEEDED
            self._calls.labels(method, call.code.name).inc()
            self._seconds.labels(method).observe(seconds)
            self._assets.inc(call.fields.get("assets", 0))
            level = logging.ERROR if call.code in _SERVER_ERRORS else logging.INFO
            event("request", level, **call.fields, code=call.code.name, seconds=round(seconds, 4))
