"""Where a plan's chunks are worked on: in this process, in local ones, or on a Dask cluster."""

import os
import pickle
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar

import cloudpickle
import numpy as np
import threadpoolctl

from wearwise._gc_pause import gc_paused
from wearwise.planning.cancellation import checkpoint
from wearwise_api import WearwiseError

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_POLL = 0.1  # seconds between checks for cancellation, so that it feels immediate
_IDLE = 60  # seconds after which an idle local worker exits, to free its memory
_QUEUED_PER_WORKER = 3  # keeps workers busy behind a slow item, and bounds the results held
_NICENESS = 5  # a mildly low priority, which a worker that inherits it does not lower again


class WorkersUnavailableError(WearwiseError):
    """Workers were lost, or could not be reached. The same plan may succeed later."""


class WorkerKilledError(WorkersUnavailableError):
    """A worker process died. `signal` names the signal that killed it, if that is known."""

    def __init__(self, message: str, signal: str | None = None) -> None:
        super().__init__(message)
        self.signal = signal


class Executor:
    """Runs a plan's chunks in this process. Subclasses run them on workers."""

    def map(self, work: Callable[[_Item], _Result], items: Iterable[_Item]) -> Iterator[_Result]:
        """Apply `work` to each item, and yield the results in the order of the items."""
        return (on_one_thread(work, item) for item in items)

    def close(self) -> None:
        """Release any workers."""


class Remote(Executor):
    """The base of executors with workers. It submits only a few items ahead, to bound memory."""

    def map(self, work: Callable[[_Item], _Result], items: Iterable[_Item]) -> Iterator[_Result]:
        waiting: deque[Any] = deque()
        try:
            for place, item in enumerate(items):
                if not place:
                    self.start()
                waiting.append(self.submit(_packed((work, item))))
                while len(waiting) > _QUEUED_PER_WORKER * self.width():
                    yield self._result(waiting)
            while waiting:
                yield self._result(waiting)
        finally:
            if waiting:
                self.close()

    def _result(self, waiting: deque[Any]) -> Any:
        """Wait for the oldest future, checking for cancellation, and unpickle its result."""
        while True:
            checkpoint()
            with suppress(TimeoutError):
                packed = self.result(waiting[0], _POLL)
                waiting.popleft()
                with gc_paused():
                    return pickle.loads(packed)

    def start(self) -> None:
        """Start or connect to the workers, unless they are running already."""
        raise NotImplementedError

    def width(self) -> int:
        """Return how many items can be worked on at once."""
        raise NotImplementedError

    def submit(self, packed: bytes) -> Any:
        """Schedule `run_packed(packed)` on a worker, and return its future."""
        raise NotImplementedError

    def result(self, future: Any, timeout: float) -> bytes:
        """Return a future's pickled result, or raise TimeoutError after `timeout` seconds."""
        raise NotImplementedError


class Processes(Remote):
    """An executor with `count` local worker processes, which start at the first large plan."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._pool: Any = None

    def start(self) -> None:
        from loky import ProcessPoolExecutor

        self._pool = self._pool or ProcessPoolExecutor(
            self._count,
            timeout=_IDLE,
            initializer=_lower_priority,
            env={"OPENBLAS_NUM_THREADS": "1"},
        )

    def width(self) -> int:
        return self._count

    def submit(self, packed: bytes) -> Any:
        try:
            return self._pool.submit(run_packed, packed)
        except BrokenExecutor as error:
            raise self._lost(error) from None

    def result(self, future: Any, timeout: float) -> bytes:
        try:
            return bytes(future.result(timeout))
        except BrokenExecutor as error:
            raise self._lost(error) from None

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
        self._pool = None

    def _lost(self, error: BrokenExecutor) -> WorkerKilledError:
        self.close()
        found = re.search(r"(SIG\w+)\(-\d+\)", str(error))  # loky gives exit codes only as text
        return WorkerKilledError(
            "A worker process was killed, perhaps for want of memory.", found[1] if found else None
        )


@gc_paused()
def run_packed(packed: bytes) -> bytes:
    """Run a pickled pair of a function and its argument, and return the pickled result.

    The task's objects are all freed by the end, so the collector never has to visit them.
    """
    return _packed(on_one_thread(*pickle.loads(packed)))


def on_one_thread(work: Callable[[_Item], _Result], item: _Item) -> _Result:
    """Return `work(item)`, computed with BLAS on one thread and NumPy's warnings off.

    With more threads, BLAS would sum in another order, and be far slower on a busy machine. Results
    are checked to be finite, which replaces the warnings.
    """
    with _thread_pools().limit(limits=1, user_api="blas"), np.errstate(all="ignore"):
        return work(item)


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401 - it brings a BLAS of its own

    return threadpoolctl.ThreadpoolController()


@gc_paused()
def _packed(value: object) -> bytes:
    try:
        return bytes(cloudpickle.dumps(value))
    except (pickle.PicklingError, TypeError) as error:
        raise WearwiseError(
            f"A plugin holds something that cannot be sent to a worker ({error}). Use one worker."
        ) from None


def _lower_priority() -> None:
    """Lower a worker's priority, so that small requests stay quick beside a large plan."""
    if hasattr(os, "nice"):
        os.nice(max(_NICENESS - os.nice(0), 0))
