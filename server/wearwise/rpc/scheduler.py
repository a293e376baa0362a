"""Decides which call gets which worker process, and keeps one process for light calls."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass

from wearwise.rpc import failures
from wearwise.rpc.outcome import Outcome
from wearwise.rpc.process import WorkerProcess
from wearwise.rpc.settings import Settings
from wearwise.rpc.telemetry import Telemetry, event


@dataclass(eq=False)
class Ticket:
    """One call's place in the scheduler, which alone changes it."""

    heavy: bool
    worker: WorkerProcess | None = None
    stopped: Outcome | None = None
    """The call's outcome, if the call was refused or stopped."""


class Scheduler:
    """Lends workers to calls in order of arrival. Heavy calls may hold all of them but one.

    Light and heavy calls each have `settings.queue` places to wait in, so that a flood of heavy
    calls cannot get a light call refused.
    """

    def __init__(
        self, start: Callable[[], WorkerProcess], settings: Settings, telemetry: Telemetry
    ) -> None:
        self._start, self._settings, self._telemetry = start, settings, telemetry
        self._change, self._closed = threading.Condition(), False
        self._idle = [start() for _ in range(settings.processes)]
        self._running: list[Ticket] = []
        self._waiting: list[Ticket] = []
        telemetry.running.set_function(lambda: len(self._running))
        telemetry.heavy.set_function(lambda: sum(each.heavy for each in self._running))
        telemetry.waiting.set_function(lambda: len(self._waiting))

    def acquire(self, ticket: Ticket) -> WorkerProcess | None:
        """Wait for a worker, which must be released. None means that `ticket.stopped` is set."""
        with self._change:
            if ticket.stopped:
                return None
            self._waiting.append(ticket)
            self._dispatch()
            alike = sum(each.heavy == ticket.heavy for each in self._waiting)
            if ticket in self._waiting and alike > self._settings.queue:
                self.stop(ticket, failures.too_many_calls(self._settings.queue, ticket.heavy))
            self._change.wait_for(lambda: ticket not in self._waiting)
            return ticket.worker

    def release(self, ticket: Ticket, reusable: bool) -> None:
        """Take back a call's worker, and kill it unless it is `reusable`."""
        with self._change:
            worker, ticket.worker = ticket.worker, None
            assert worker
            self._running.remove(ticket)
            if reusable and not worker.killed and not self._closed:
                self._idle.append(worker)
            else:
                worker.close()
            self._dispatch()

    def stop(self, ticket: Ticket, outcome: Outcome) -> None:
        """End a call with `outcome`: take it out of the queue, or kill its worker."""
        with self._change:
            ticket.stopped = ticket.stopped or outcome
            if ticket.worker:
                ticket.worker.kill()
            elif ticket in self._waiting:
                self._waiting.remove(ticket)
                self._change.notify_all()

    def make_heavy(self, ticket: Ticket) -> bool:
        """Count a call as heavy from now on. False if it is running and no heavy place is free."""
        with self._change:
            ticket.heavy = not ticket.worker or self._has_heavy_place()
            return ticket.heavy

    def light_call_waits(self) -> bool:
        """True if a light call is in the queue."""
        with self._change:
            return not all(each.heavy for each in self._waiting)

    def workers(self) -> dict[WorkerProcess, Ticket | None]:
        """Each worker, with its call if it has one."""
        with self._change:
            busy = {each.worker: each for each in self._running if each.worker}
            return {**dict.fromkeys(self._idle), **busy}

    def ending(self, worker: WorkerProcess) -> dict[str, str | int]:
        """How a dead worker ended."""
        with self._change:  # starting a process also reads exit codes, and each can be read once
            return worker.ending()

    def replenish(self) -> None:
        """Start workers in place of those that have died or been killed."""
        with self._change:
            self._drop_dead()
            for _ in range(self._settings.processes - len(self._idle) - len(self._running)):
                if fresh := self._fresh():
                    self._idle.append(fresh)

    def close(self) -> None:
        """Stop every call, and kill every worker."""
        with self._change:
            self._closed = True
            for ticket in (*self._waiting, *self._running):
                self.stop(ticket, failures.CANCELLED)
            while self._idle:
                self._idle.pop().close()

    def _has_heavy_place(self) -> bool:
        return sum(each.heavy for each in self._running) < self._settings.processes - 1

    def _dispatch(self) -> None:
        """Give a worker to each waiting call whose turn has come."""
        for ticket in list(self._waiting):
            if len(self._running) == self._settings.processes:
                return
            if ticket.heavy and not self._has_heavy_place():
                continue
            self._waiting.remove(ticket)
            ticket.worker = self._take(ticket.heavy)
            if ticket.worker:
                self._running.append(ticket)
            else:
                ticket.stopped = failures.NO_WORKER
            self._change.notify_all()

    def _take(self, heavy: bool) -> WorkerProcess | None:
        """Take an idle worker, or start one. A light call never gets one of lowered priority."""
        self._drop_dead()
        self._idle.sort(key=lambda worker: worker.lowered == heavy)
        if self._idle and (heavy or not self._idle[-1].lowered):
            return self._idle.pop()
        if len(self._idle) + len(self._running) == self._settings.processes:
            self._idle.pop(0).close()
        return self._fresh()

    def _drop_dead(self) -> None:
        """An idle worker sends nothing, so a readable pipe means that its process has ended."""
        for worker in [each for each in self._idle if each.calls.poll()]:
            self._telemetry.worker_lost(worker.ending())
            self._idle.remove(worker)
            worker.close()

    def _fresh(self) -> WorkerProcess | None:
        try:
            return None if self._closed else self._start()
        except (OSError, EOFError) as error:
            event("no_worker", logging.ERROR, cause=type(error).__name__)
            return None
