"""A thread that holds workers to their memory, replaces lost ones, and ends overdue calls.

Memory is measured from outside the workers. An operating-system limit (RLIMIT_AS) would count
address space that is never used, would not add up a worker's helpers, and does nothing on macOS.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count

import grpc
import psutil

from wearwise.rpc import failures
from wearwise.rpc.memory import MIB, MemoryLimits, proportional, resident, return_freed_memory
from wearwise.rpc.scheduler import Scheduler

_TICK_SECONDS = 0.05  # a worker can pass its limit by what it allocates in this time
_TICKS_PER_ROUND = 10  # the slower duties are done once a round
_MOST_UNTRIMMED = 32 * MIB  # growth of the server's own process that may be freed memory
_OVERDUE_SECONDS = 0.5  # time for a call to end by itself at its deadline, with a better message


class Supervisor:
    """Watches a scheduler's workers, from when it is made until `close`."""

    def __init__(self, scheduler: Scheduler, limits: MemoryLimits) -> None:
        self._scheduler, self._limits, self._server = scheduler, limits, psutil.Process()
        self._deadlines: dict[grpc.ServicerContext, float] = {}
        self._size_at_start = resident([self._server])
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @contextmanager
    def cancelling(self, context: grpc.ServicerContext, deadline: float) -> Iterator[None]:
        """Cancel the call if this block outlasts the monotonic time `deadline`.

        Otherwise, a caller that stops reading a stream would hold its worker for ever.
        """
        self._deadlines[context] = deadline + _OVERDUE_SECONDS
        try:
            yield
        finally:
            del self._deadlines[context]

    def close(self) -> None:
        """Stop watching."""
        self._closed.set()
        self._thread.join()

    def _run(self) -> None:
        for tick in count():
            if self._closed.wait(_TICK_SECONDS):
                return
            if tick % _TICKS_PER_ROUND == 0:
                self._round()
            self._limit_memory()

    def _round(self) -> None:
        self._scheduler.replenish()
        if resident([self._server]) > self._size_at_start + _MOST_UNTRIMMED:
            return_freed_memory()
        for worker, ticket in self._scheduler.workers().items():
            if ticket and worker.lowered:  # a light call ends before a helper could start
                worker.find_helpers()
        for context, deadline in self._deadlines.copy().items():
            if deadline < time.monotonic():
                context.cancel()

    def _limit_memory(self) -> None:
        """Stop each call that is over its own limit, or else the largest if the server is full."""
        workers = self._scheduler.workers()
        if not any(workers.values()):
            return
        sizes = {worker: resident(worker.family) for worker in workers}
        calls = {ticket: sizes[worker] for worker, ticket in workers.items() if ticket}
        for ticket, size in calls.items():
            if size > self._limits.worker:
                self._scheduler.stop(ticket, failures.memory_limit(self._limits.worker))
        if any(worker.killed and size for worker, size in sizes.items()):
            return  # a killed worker's memory is about to be freed
        everyone = [self._server, *(process for worker in workers for process in worker.family)]
        full = self._limits.server
        if sum(sizes.values()) + resident([self._server]) > full and proportional(everyone) > full:
            largest = max(calls, key=calls.__getitem__)
            alone = len(calls) == 1
            self._scheduler.stop(
                largest, failures.memory_limit(full) if alone else failures.MEMORY_FULL
            )
