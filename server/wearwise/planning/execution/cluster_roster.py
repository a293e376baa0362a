"""Which of a Dask cluster's workers can be given work.

Dask keeps a frozen worker for five minutes and a paused one for ever, so its own count of workers
says little. The roster goes by heartbeats, and never waits for one worker's answer.
"""

import asyncio
import time
from collections import Counter
from concurrent.futures import Future
from enum import Enum, auto
from typing import Any

from wearwise.planning.execution import cluster_versions
from wearwise.planning.execution.cluster_versions import DifferentWorkersError
from wearwise.sdk import words

TIMEOUT = 15  # seconds to wait for the scheduler, which allows for a restart
_SILENCE = 15  # seconds with no heartbeat before a worker's chunks are sent elsewhere
_LATE = 5  # seconds with no heartbeat before a worker gets no new work; it sends two a second


class State(Enum):
    """What a worker can do for a plan."""

    READY = auto()
    """It has passed the version check, and takes new work."""
    UNCHECKED = auto()
    """It is alive, but has not yet answered the version check."""
    HOLDING = auto()
    """It takes no new work, but may yet finish what it has: it is late, or paused in mid-task."""
    PAUSED = auto()
    """Dask has paused it for want of memory, and it is computing nothing."""
    SILENT = auto()
    """It has sent no heartbeat for _SILENCE seconds."""


class Roster:
    """The workers that a Dask client's scheduler has, as of the last `refresh`."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._workers: dict[str, Any] = {}
        self._states: dict[str, State] = {}
        self._checks: dict[str, Future[Any]] = {}

    def those(self, *states: State) -> set[str]:
        """Return the addresses of the workers that are in any of the states."""
        return {address for address, state in self._states.items() if state in states}

    def threads(self) -> int:
        """Return how many tasks the ready workers can run at once."""
        return sum(self._workers[address]["nthreads"] for address in self.those(State.READY))

    def refresh(self) -> None:
        """Ask the scheduler about its workers, and send the version check to any new ones.

        Raises:
            DifferentWorkersError: If a worker's answer shows other packages or plugins.
        """
        client = self._client
        now = client.run_on_scheduler(time.time, callback_timeout=TIMEOUT)  # the heartbeats' clock
        found = client.sync(client.scheduler.identity, n_workers=-1, callback_timeout=TIMEOUT)
        self._workers = found["workers"]
        for address in self._checks.keys() - self._workers.keys():
            self._checks.pop(address).cancel()
        self._states = {address: self._state(address, now) for address in sorted(self._workers)}

    def forget(self) -> None:
        """Drop the version checks, so that each worker is asked again."""
        while self._checks:
            self._checks.popitem()[1].cancel()

    def causes(self) -> str:
        """Say in sentences why the workers are not ready."""
        counts = Counter(self._states.values())
        limits = [self._workers[address]["memory_limit"] for address in self.those(State.PAUSED)]
        least = min(filter(None, limits), default=0)
        limit = f", with a limit of {least / 2**20:,.0f} MiB" if least else ""
        causes = {
            State.PAUSED: f"paused for want of memory{limit}: raise --memory-limit",
            State.SILENT: "sending no heartbeat, and may be frozen or cut off",
            State.UNCHECKED: "not answering the version check",
        }
        said = [
            f"{words.counted(count, 'worker')} {'is' if count == 1 else 'are'} {cause}."
            for state, cause in causes.items()
            if (count := counts[state])
        ]
        return " ".join(said) or "No worker is connected to the scheduler."

    def _state(self, address: str, now: float) -> State:
        worker = self._workers[address]
        if (silence := now - worker["last_seen"]) > _SILENCE:
            return State.SILENT
        if worker["status"] == "paused":
            computing = worker["metrics"].get("task_counts", {}).get("executing")
            return State.HOLDING if computing else State.PAUSED
        if silence > _LATE or worker["status"] not in ("init", "running"):
            return State.HOLDING
        return State.READY if self._passed(address) else State.UNCHECKED

    def _passed(self, address: str) -> bool:
        """Whether a worker has passed the version check, which is sent if it is not under way."""
        if address not in self._checks:
            asking = self._client.run(
                cluster_versions.question(), workers=[address], on_error="return", asynchronous=True
            )
            self._checks[address] = in_background(self._client, asking)
        if not self._checks[address].done():
            return False
        theirs = self._checks[address].result()[address]
        if isinstance(theirs, ImportError):
            raise DifferentWorkersError(f"The worker {address} does not have this Wearwise.")
        if not isinstance(theirs, dict):  # it is leaving, or the scheduler cannot reach it
            del self._checks[address]
            return False
        cluster_versions.compare(address, cluster_versions.installed(), theirs)
        return True


def in_background(client: Any, coroutine: Any) -> Future[Any]:
    """Run a coroutine on a Dask client's event loop, and return a future that can cancel it."""
    return asyncio.run_coroutine_threadsafe(coroutine, client.loop.asyncio_loop)
