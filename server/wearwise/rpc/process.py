"""The server's handle on one worker process and its helpers."""

import multiprocessing
import os
import signal
from contextlib import suppress
from multiprocessing import forkserver
from multiprocessing.connection import Connection
from typing import Any

import psutil

from wearwise.rpc.settings import Settings

_HEAVY_NICENESS = 5  # on Linux, a third of the processor time that a light call gets
_EXIT_SECONDS = 1.0  # the longest wait to learn how a process ended


def _work(*arguments: Any) -> None:
    """The worker's entry point. It imports `worker` late, to keep it out of the server process."""
    from wearwise.rpc.worker import work

    work(*arguments)


def start_fork_server() -> None:
    """Start the process that workers are forked from, if need be, and return at once."""
    forkserver.set_forkserver_preload(["wearwise.rpc.worker", __name__])
    forkserver.ensure_running()


class WorkerProcess:
    """A worker process, which leads a process group that also holds its helpers.

    Attributes:
        calls: The pipe for requests and replies. A second pipe, the lifeline, carries nothing: the
            worker ends when the lifeline closes.
        family: The worker, and the helpers that `find_helpers` last found.
        killed: True once the server has killed the worker.
        lowered: True once its priority is lowered, which only root could undo.
    """

    def __init__(self, registry: bytes, settings: Settings) -> None:
        start_fork_server()
        context = multiprocessing.get_context("forkserver")
        self.calls: Connection
        self.calls, worker_end = context.Pipe()
        watched, self._lifeline = context.Pipe(duplex=False)
        self._process = context.Process(
            target=_work, args=(worker_end, watched, registry, settings)
        )
        with worker_end, watched:
            self._process.start()
        assert self._process.pid
        self._pid = self._process.pid
        self.killed = self.lowered = False
        self.family: list[psutil.Process] = []
        with suppress(psutil.Error):
            self.family = [psutil.Process(self._pid)]

    def find_helpers(self) -> None:
        """Bring `family` up to date. This reads the machine's whole list of processes."""
        with suppress(psutil.Error, IndexError):
            self.family = [self.family[0], *self.family[0].children(recursive=True)]

    def cpu_seconds(self) -> float:
        """The processor time that the worker has used; 0 if it has ended."""
        with suppress(psutil.Error, IndexError):
            times = self.family[0].cpu_times()
            return float(times.user + times.system)
        return 0.0

    def lower_priority(self) -> None:
        """Make the worker and its helpers yield the processor to light calls."""
        if not self.lowered:
            self.lowered = True
            niceness = os.getpriority(os.PRIO_PROCESS, 0) + _HEAVY_NICENESS
            with suppress(OSError):
                os.setpriority(os.PRIO_PGRP, self._pid, niceness)

    def ending(self) -> dict[str, str | int]:
        """How a worker that has died ended, for the log: its `signal` or its `exit_code`."""
        self._process.join(_EXIT_SECONDS)
        if (code := self._process.exitcode) is None:
            return {}
        with suppress(ValueError):
            return {"signal": signal.Signals(-code).name}
        return {"exit_code": code}

    def kill(self) -> None:
        """Kill the worker, and terminate its helpers.

        SIGTERM spares only the helpers' resource tracker, which then cleans up after them.
        """
        if not self.killed:
            self.killed = True
            for send, number in (os.kill, signal.SIGKILL), (os.killpg, signal.SIGTERM):
                with suppress(ProcessLookupError, PermissionError):
                    send(self._pid, number)

    def close(self) -> None:
        """Kill the worker, and close its pipes."""
        self.kill()
        self.calls.close()
        self._lifeline.close()
