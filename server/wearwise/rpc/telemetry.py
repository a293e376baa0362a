"""Logs and metrics. Neither ever holds anything of a plant but its size."""

import json
import logging
import re
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

import grpc
import prometheus_client as prometheus

from wearwise_api import REQUEST_ID

log = logging.getLogger("wearwise")

_SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 2.5, 10, 30, 120, 600)
_OUR_FAULT = (grpc.StatusCode.INTERNAL, grpc.StatusCode.UNAVAILABLE)


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        moment = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        entry = {"time": moment, "level": record.levelname.lower(), "event": record.getMessage()}
        return json.dumps(entry | getattr(record, "fields", {}))


def event(name: str, level: int = logging.INFO, /, **fields: Any) -> None:
    log.log(level, name, extra={"fields": fields})


@dataclass
class Call:
    code: grpc.StatusCode = grpc.StatusCode.CANCELLED
    fields: dict[str, Any] = field(default_factory=dict)


class Telemetry:
    def __init__(self) -> None:
        self.registry = own = prometheus.CollectorRegistry()
        prometheus.ProcessCollector(registry=own)

        def metric(kind: Any, name: str, meaning: str, *labels: str, **more: Any) -> Any:
            return kind(f"wearwise_{name}", meaning, labels, registry=own, **more)

        self._calls = metric(prometheus.Counter, "requests", "Calls ended.", "method", "code")
        self._seconds = metric(
            prometheus.Histogram, "request_seconds", "Their time.", "method", buckets=_SECONDS
        )
        self._assets = metric(prometheus.Counter, "assets_planned", "Assets in finished plans.")
        self.running = metric(prometheus.Gauge, "requests_running", "Calls that have a worker.")
        self.waiting = metric(prometheus.Gauge, "requests_waiting", "Calls in the queue.")
        self.lost = metric(prometheus.Counter, "workers_lost", "Workers that died unasked.")

    @contextmanager
    def call(self, method: str, size: int, context: grpc.ServicerContext) -> Iterator[Call]:
        """The caller's id for it is kept, if it is plain. Either way it is sent back."""
        given = str(dict(context.invocation_metadata()).get(REQUEST_ID, ""))
        name = given if re.fullmatch(r"[\w.:-]{1,64}", given, re.ASCII) else uuid.uuid4().hex
        context.set_trailing_metadata([(REQUEST_ID, name)])  # type: ignore[arg-type]
        call, start = (
            Call(fields={"request_id": name, "method": method, "bytes": size}),
            time.monotonic(),
        )
        try:
            yield call
        finally:
            seconds = time.monotonic() - start
            if call.code is grpc.StatusCode.CANCELLED and context.time_remaining() < 0.05:
                call.code = grpc.StatusCode.DEADLINE_EXCEEDED
            self._calls.labels(method, call.code.name).inc()
            self._seconds.labels(method).observe(seconds)
            self._assets.inc(call.fields.get("assets", 0))
            level = logging.ERROR if call.code in _OUR_FAULT else logging.INFO
            event("request", level, **call.fields, code=call.code.name, seconds=round(seconds, 4))
