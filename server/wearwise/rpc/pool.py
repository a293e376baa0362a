"""Runs each call in a worker process, as a light call or as a heavy one.

A call starts as heavy if its estimate says so. Any other call starts as light, and becomes heavy
once it has used the light allowance. If no heavy place is free by then, the call gives up its
process as soon as a light call needs one, and starts again from the heavy queue. That is safe
because planning is pure, and because a call's replies are held back while the call is light.

A call is stopped by killing its worker, which needs no cooperation from a solver or a plugin.
"""

import atexit
import time
from collections.abc import Generator
from dataclasses import replace
from functools import partial

import cloudpickle
import grpc

from wearwise.rpc import failures
from wearwise.rpc.estimate import is_heavy
from wearwise.rpc.memory import MIB, MemoryLimits, total_memory
from wearwise.rpc.outcome import Outcome
from wearwise.rpc.process import WorkerProcess
from wearwise.rpc.scheduler import Scheduler, Ticket
from wearwise.rpc.settings import Settings
from wearwise.rpc.supervisor import Supervisor
from wearwise.rpc.telemetry import Telemetry
from wearwise_api import WORKER_KILLED

# The light allowance is in processor time, so that a busy machine does not make a call heavy.
_LIGHT_CPU_SECONDS = 0.25
_LIGHT_SECONDS = 2.0  # the allowance of a call that waits for something, and uses no processor
_MOST_LIGHT_SECONDS = 10.0  # bounds the work that a restart loses, and the replies held back
_LIGHT_POLL_SECONDS = 0.02


class Pool:
    """Keeps the worker processes, and runs each call in one of them.

    Attributes:
        limits: The limits on memory that are in force.
    """

    def __init__(self, registry: object, settings: Settings, telemetry: Telemetry) -> None:
        self._settings, self._telemetry = settings, telemetry
        self.limits = MemoryLimits.of(settings, total_memory())
        settings = replace(settings, worker_memory=self.limits.worker // MIB)
        start = partial(WorkerProcess, cloudpickle.dumps(registry), settings)
        self._scheduler = Scheduler(start, settings, telemetry)
        self._supervisor = Supervisor(self._scheduler, self.limits)
        self._tickets: set[Ticket] = set()
        atexit.register(self.close)  # otherwise an exit would wait for the workers

    @property
    def calls(self) -> int:
        """The number of calls that are waiting, running, or sending their last replies."""
        return len(self._tickets)

    def answer(
        self, method: str, request: bytes, context: grpc.ServicerContext
    ) -> Generator[bytes, None, Outcome]:
        """Run one call in a worker, waiting in the queue if none is free.

        Args:
            method: The name of the gRPC method.
            request: The serialised request.
            context: The call's context. Cancelling the call kills its worker.

        Yields:
            Each serialised reply. The generator's return value is the call's outcome.
        """
        ticket = Ticket(is_heavy(method, request))
        if not context.add_callback(partial(self._scheduler.stop, ticket, failures.CANCELLED)):
            return failures.CANCELLED
        self._tickets.add(ticket)
        try:
            while (outcome := (yield from self._attempt(ticket, method, request, context))) is None:
                self._scheduler.make_heavy(ticket)
                self._telemetry.restarted.inc()
        finally:
            self._tickets.remove(ticket)
        if outcome.reason == WORKER_KILLED:
            self._telemetry.worker_lost(outcome.log_fields)
        return replace(outcome, log_fields=outcome.log_fields | {"heavy": ticket.heavy})

    def close(self) -> None:
        """Stop the supervisor, and kill every worker."""
        atexit.unregister(self.close)
        self._supervisor.close()
        self._scheduler.close()

    def _attempt(
        self, ticket: Ticket, method: str, request: bytes, context: grpc.ServicerContext
    ) -> Generator[bytes, None, Outcome | None]:
        """Wait for a worker and run the call. Return None if the call must start again."""
        if (worker := self._scheduler.acquire(ticket)) is None:
            return ticket.stopped
        deadline, reusable = time.monotonic() + self._settings.max_seconds, False
        held: list[bytes] = []
        with self._supervisor.cancelling(context, deadline):
            try:
                worker.calls.send(method)
                worker.calls.send_bytes(request)
                outcome, reusable = yield from self._relay(ticket, worker, deadline, held)
            except (EOFError, OSError):
                return ticket.stopped or failures.worker_killed(self._scheduler.ending(worker))
            finally:
                self._scheduler.release(ticket, reusable)
            yield from held  # after the release, so that a slow reader holds no light process
        return outcome

    def _relay(
        self, ticket: Ticket, worker: WorkerProcess, deadline: float, held: list[bytes]
    ) -> Generator[bytes, None, tuple[Outcome | None, bool]]:
        """Yield a worker's replies, or add them to `held` while the call is light.

        Returns:
            The outcome, or None if the call must start again; and whether to reuse the worker.
        """
        allowance = None
        while (left := deadline - time.monotonic()) > 0:
            if worker.calls.poll(left if ticket.heavy else _LIGHT_POLL_SECONDS):
                match worker.calls.recv():
                    case bytes(reply):
                        held.append(reply)
                    case (Outcome() as outcome, bool(reusable)):
                        return outcome, reusable
                    case _:  # the worker has begun, so its start-up is not charged to the call
                        allowance = _Allowance(worker)
            if (
                not ticket.heavy
                and allowance
                and allowance.is_used()
                and not self._scheduler.make_heavy(ticket)
                and (self._scheduler.light_call_waits() or allowance.is_long_past())
            ):
                held.clear()
                return None, False
            if ticket.heavy and allowance:
                worker.lower_priority()
                while held:
                    yield held.pop(0)
        held.clear()
        return failures.time_limit(self._settings.max_seconds), False


class _Allowance:
    """The time that a call may take as a light call, counted from when this is made."""

    def __init__(self, worker: WorkerProcess) -> None:
        self._worker, self._start, self._cpu = worker, time.monotonic(), worker.cpu_seconds()

    def is_used(self) -> bool:
        elapsed = time.monotonic() - self._start
        return elapsed > _LIGHT_SECONDS or (
            elapsed > _LIGHT_CPU_SECONDS
            and self._worker.cpu_seconds() - self._cpu > _LIGHT_CPU_SECONDS
        )

    def is_long_past(self) -> bool:
        return time.monotonic() - self._start > _MOST_LIGHT_SECONDS
