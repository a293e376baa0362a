"""The worker processes, and the queue for them.

A call is stopped by killing its worker, which needs no help from a solver or a plugin.
"""

import atexit
import logging
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any, cast

import cloudpickle
import grpc

from wearwise.rpc.ending import Ending
from wearwise.rpc.settings import Settings
from wearwise.rpc.telemetry import Telemetry, event

_LARGE = 64 * 1024  # bytes of a request; such requests leave one worker to the small ones
_ROUND = 0.5  # seconds between looks for dead workers


def _work(*arguments: Any) -> None:
    from wearwise.rpc.worker import work

    work(*arguments)


class _Worker:
    def __init__(self, registry: bytes, settings: Settings) -> None:
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["wearwise.rpc.worker", __name__])
        self.calls: Connection
        (self.calls, theirs), (watched, self._lifeline) = context.Pipe(), context.Pipe(duplex=False)
        self._process = context.Process(target=_work, args=(theirs, watched, registry, settings))
        self._process.start()
        theirs.close()
        watched.close()
        self.killed = False
        self.overdue: tuple[float, Callable[[], object]] | None = None
        """When to cancel its call, and how. A caller that stops reading would hold it for ever."""

    def kill(self) -> None:
        if not self.killed and (pid := self._process.pid):
            self.killed = True
            for send, number in (os.kill, signal.SIGKILL), (os.killpg, signal.SIGTERM):
                with suppress(ProcessLookupError, PermissionError):
                    send(pid, number)

    def close(self) -> None:
        self.kill()
        self.calls.close()
        self._lifeline.close()


class Pool:
    def __init__(self, registry: object, settings: Settings, telemetry: Telemetry) -> None:
        self._registry, self._settings = cloudpickle.dumps(registry), settings
        self._telemetry = telemetry
        self._change, self._closed = threading.Condition(), threading.Event()
        self._idle = [_Worker(self._registry, settings) for _ in range(settings.concurrency)]
        self._busy: dict[_Worker, bool] = {}
        self._waiting: dict[object, bool] = {}
        """In order of arrival. Each value says whether the request is large."""
        telemetry.running.set_function(lambda: len(self._busy))
        telemetry.waiting.set_function(lambda: len(self._waiting))
        self._keeper = threading.Thread(target=self._keep_whole, daemon=True)
        self._keeper.start()
        atexit.register(self.close)  # or an exit would wait for the workers

    @property
    def calls(self) -> int:
        return len(self._busy) + len(self._waiting)

    def answer(
        self, method: str, request: bytes, context: grpc.ServicerContext
    ) -> Generator[bytes, None, Ending]:
        """Its replies, and how it ended."""
        mine: list[_Worker] = []
        cancelled = threading.Event()

        def cancel() -> None:
            with self._change:
                cancelled.set()
                for worker in mine:
                    worker.kill()
                self._change.notify_all()

        if not context.add_callback(cancel):
            return Ending("CANCELLED")
        with self._worker(len(request) > _LARGE, cancelled, mine) as worker:
            if isinstance(worker, Ending):
                return worker
            deadline = time.monotonic() + self._settings.max_seconds
            worker.overdue = deadline + _ROUND, context.cancel
            try:
                worker.calls.send((method, request))
                while (left := deadline - time.monotonic()) > 0 and worker.calls.poll(left):
                    if isinstance(reply := worker.calls.recv(), bytes):
                        yield reply
                        continue
                    ending, bloated = reply
                    if not bloated:
                        with self._change:
                            mine.clear()
                    return cast(Ending, ending)
            except (EOFError, OSError):
                if cancelled.is_set():
                    return Ending("CANCELLED")
                self._lose()
                return Ending("UNAVAILABLE", "The worker was killed. Try again.")
            limit = f"{self._settings.max_seconds:g} seconds"
            return Ending(
                "DEADLINE_EXCEEDED", f"The plan took longer than the server's limit, {limit}."
            )

    @contextmanager
    def _worker(
        self, large: bool, cancelled: threading.Event, mine: list[_Worker]
    ) -> Iterator[_Worker | Ending]:
        """One that is still in `mine` afterwards may be at work, so it is replaced."""
        ticket, found = object(), None
        with self._change:
            self._waiting[ticket] = large
            if self._next() is ticket or len(self._waiting) <= self._settings.queue:
                self._change.wait_for(lambda: cancelled.is_set() or self._next() is ticket)
                if not cancelled.is_set():
                    mine.append(found := self._alive(self._idle.pop()))
                    self._busy[found] = large
            del self._waiting[ticket]
            self._change.notify_all()
        if found is None:
            full = (
                f"The server's queue is at its limit, {self._settings.queue} calls. Try again "
                "later."
            )
            yield Ending("CANCELLED") if cancelled.is_set() else Ending("RESOURCE_EXHAUSTED", full)
            return
        try:
            yield found
        finally:
            with self._change:
                if mine:
                    found.kill()
                mine.clear()
                found.overdue = None
                del self._busy[found]
                self._idle.append(found)
                self._change.notify_all()

    def _next(self) -> object | None:
        """The ticket whose turn it is, if a worker is free for it."""
        room = sum(self._busy.values()) < max(self._settings.concurrency - 1, 1)
        turns = (ticket for ticket, large in self._waiting.items() if room or not large)
        return next(turns, None) if self._idle else None

    def _alive(self, worker: _Worker) -> _Worker:
        """An idle worker says nothing, so anything to read is its end."""
        if not worker.killed and not worker.calls.poll():
            return worker
        try:
            fresh = _Worker(self._registry, self._settings)
        except (OSError, EOFError) as error:  # its calls fail as UNAVAILABLE until one can start
            event("no_worker", logging.ERROR, cause=type(error).__name__)
            return worker
        if not worker.killed:
            self._lose()
        worker.close()
        return fresh

    def _lose(self) -> None:
        self._telemetry.lost.inc()
        event("worker_lost", logging.WARNING)

    def _keep_whole(self) -> None:
        while not self._closed.wait(_ROUND):
            with self._change:
                self._idle = [self._alive(worker) for worker in self._idle]
                limits = [worker.overdue for worker in self._busy if worker.overdue]
            for moment, cancel in limits:
                if moment < time.monotonic():
                    cancel()

    def close(self) -> None:
        atexit.unregister(self.close)
        self._closed.set()
        self._keeper.join()
        for worker in (*self._idle, *self._busy):
            worker.close()
