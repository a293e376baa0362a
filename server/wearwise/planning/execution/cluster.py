"""Runs chunks on a Dask distributed cluster, and moves them off workers that stop working."""

import time
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from wearwise.planning import cancellation
from wearwise.planning.execution import cluster_versions
from wearwise.planning.execution.cluster_roster import TIMEOUT, Roster, State, in_background
from wearwise.planning.execution.cluster_versions import DifferentWorkersError
from wearwise.planning.execution.executors import (
    Remote,
    WorkerKilledError,
    WorkersUnavailableError,
    run_packed,
)
from wearwise_api import WearwiseError

__all__ = ["Cluster", "DifferentWorkersError"]

_PATIENCE = 15  # seconds to wait for a usable worker, which allows for a restart
_CHECK_TIMEOUT = 60  # seconds for the version check, in which a new worker imports every plugin
_POLL = 1  # seconds between looks at the workers, each of which calls the scheduler
_START_POLL = 0.05  # the same before the first chunk, where the wait delays every plan
_MOST_SENDINGS = 4  # of one chunk; Dask too gives up on a task after its fourth worker
_LOST_AGAIN = "Worker after worker died or froze on the same assets."


@dataclass(eq=False)
class _Task:
    """A chunk whose result has not been fetched yet."""

    packed: bytes
    future: Any = None
    """Dask's future, or None until a worker is ready for the chunk."""
    allowed: set[str] = field(default_factory=set)
    """The workers that Dask may run the chunk on."""
    fetch: Future[Any] | None = None
    sendings: int = 0

    def withdraw(self) -> None:
        """Stop fetching the result, and let Dask forget the task."""
        if self.fetch is not None:
            self.fetch.cancel()
        if self.future is not None:
            self.future.release()
        self.future = self.fetch = None


class Cluster(Remote):
    """An executor on Dask. It connects at the first large plan, with Dask's own TLS settings."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise WearwiseError(
                'A scheduler needs the extra "cluster": pip install ".[cluster]" in the '
                "Wearwise folder."
            ) from None
        try:
            distributed.comm.get_address_host_port(address)
        except (ValueError, NotImplementedError):
            raise WearwiseError(
                f"{address} is not a scheduler's address, such as tcp://127.0.0.1:8786."
            ) from None
        self._dask: Any = distributed
        self._address, self._looked_at, self._usable_at = address, 0.0, 0.0
        self._client: Any = None
        self._roster = Roster(None)
        self._tasks: list[_Task] = []

    def start(self) -> None:
        """Connect to the scheduler, and check that each live worker has our packages and plugins.

        It returns once a worker is ready and the other live ones have answered. One that has not
        answered in _PATIENCE seconds gets no work until it does.
        """
        with self._translating_errors():
            if self._client is None or self._client.status != "running":
                self.close()
                self._client = self._dask.Client(
                    self._address, timeout=TIMEOUT, set_as_default=False
                )
                self._roster = Roster(self._client)
            self._roster.forget()
            began = self._usable_at = time.monotonic()
            while True:
                self._look()
                waited = self._looked_at - began
                awaited = self._roster.those(State.UNCHECKED) and waited < _PATIENCE
                if self._roster.those(State.READY) and not awaited:
                    return
                cancellation.checkpoint()
                time.sleep(min(max(_START_POLL, waited / 10), _POLL))

    def width(self) -> int:
        return max(self._roster.threads(), 1)

    def submit(self, packed: bytes) -> Any:
        with self._translating_errors():
            self._send(task := _Task(packed))
        self._tasks.append(task)
        return task

    def result(self, future: Any, timeout: float) -> bytes:
        task: _Task = future
        with self._translating_errors():
            if time.monotonic() > self._looked_at + _POLL:
                self._look()
            if self._computed(task, timeout):
                # A worker can freeze with a result in its memory, so the fetch must not block.
                task.fetch = task.fetch or in_background(
                    self._client, self._client.gather(task.future, asynchronous=True)
                )
                if wait([task.fetch], timeout).done:
                    packed = bytes(task.fetch.result())
                    task.withdraw()
                    self._tasks.remove(task)
                    return packed
        raise TimeoutError

    def close(self) -> None:
        self._roster.forget()
        while self._tasks:
            self._tasks.pop().withdraw()
        client, self._client = self._client, None
        if client is not None:
            with suppress(OSError):
                client.close(timeout=2 * _POLL)

    def _computed(self, task: _Task, timeout: float) -> bool:
        """Wait up to `timeout` seconds for a worker to finish a chunk, and say whether one has."""
        if task.future is None:
            time.sleep(timeout)
            return False
        with suppress(TimeoutError), self._client.as_current():
            self._dask.wait([task.future], timeout)
        return bool(task.future.done())

    def _look(self) -> None:
        """Refresh the roster, move stranded chunks, and fail if no worker has been usable."""
        if self._client.status != "running":
            raise ConnectionError
        roster = self._roster
        roster.refresh()
        self._looked_at = time.monotonic()
        if roster.those(State.READY):
            for task in self._stranded():
                self._send(task)
        if roster.those(State.READY, State.HOLDING):
            self._usable_at = self._looked_at
        patience = _CHECK_TIMEOUT if roster.those(State.UNCHECKED) else _PATIENCE
        if self._looked_at > self._usable_at + patience:
            raise WorkersUnavailableError(
                f"The cluster has had no usable worker for {patience} seconds. {roster.causes()}"
            )

    def _stranded(self) -> list[_Task]:
        """Return the chunks that will not come back unless they are sent again."""
        scheduler, stuck = self._client.scheduler, set[str]()
        for ask, workers in (
            (scheduler.processing, self._roster.those(State.SILENT, State.PAUSED)),
            (scheduler.has_what, self._roster.those(State.SILENT)),
        ):
            if workers and self._tasks:
                held = self._client.sync(ask, callback_timeout=TIMEOUT)
                stuck.update(key for worker in workers for key in held.get(worker, ()))
        usable = self._roster.those(State.READY, State.HOLDING)
        return [
            task
            for task in self._tasks
            if task.future is None
            or task.future.key in stuck
            or not (task.allowed & usable or task.future.done())
        ]

    def _send(self, task: _Task) -> None:
        """Send a chunk to the workers that are ready, if any are, in place of an earlier copy."""
        if not (ready := self._roster.those(State.READY)):
            return
        if task.sendings == _MOST_SENDINGS:
            raise WorkerKilledError(_LOST_AGAIN)
        task.withdraw()
        task.allowed, task.sendings = ready, task.sendings + 1
        task.future = self._client.submit(
            _run, cluster_versions.installed(), task.packed, workers=sorted(ready), pure=False
        )

    @contextmanager
    def _translating_errors(self) -> Iterator[None]:
        """Turn Dask's errors about connections and dead workers into WorkersUnavailableError."""
        from distributed.client import ClosedClientError

        try:
            yield
        except self._dask.KilledWorker:
            raise WorkerKilledError(_LOST_AGAIN) from None
        except (OSError, CancelledError, ClosedClientError):
            raise WorkersUnavailableError(f"No scheduler answers at {self._address}.") from None


def _run(expected: dict[str, str], packed: bytes) -> bytes:
    """Run one task on a worker. Versions are checked again, as an address can be reused."""
    from distributed.worker import get_worker, thread_state

    worker, key = get_worker(), thread_state.key
    cluster_versions.compare(worker.address, expected, cluster_versions.installed())
    task = worker.state.tasks[key]
    token = cancellation.cancelled.set(lambda: task.state == "cancelled")
    try:
        return run_packed(packed)
    finally:
        cancellation.cancelled.reset(token)
