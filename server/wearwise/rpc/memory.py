"""How much memory the server may use, and how it shares that memory out."""

import ctypes
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Self

import psutil

from wearwise.rpc.settings import Settings

MIB = 1 << 20

_SERVER_SHARE = 0.9  # the rest is a margin for what is allocated between two measurements
_WORKER_SHARE, _MOST_PER_PROCESS = 0.5, 3072 * MIB
_QUEUE_SHARE, _MOST_QUEUED = 0.125, 1024 * MIB


@dataclass(frozen=True)
class MemoryLimits:
    """The limits in force, in bytes.

    Attributes:
        server: For all of the server's processes together.
        worker: For one worker with its helper processes.
        queue: For the requests that the server's own process holds.
    """

    server: int
    worker: int
    queue: int

    @classmethod
    def of(cls, settings: Settings, total: int) -> Self:
        """Take the limits that `settings` gives, and derive the others from `total` bytes."""
        worker = min(_WORKER_SHARE * total, _MOST_PER_PROCESS * settings.workers)
        queue = min(_QUEUE_SHARE * total, _MOST_QUEUED)
        return cls(
            server=int(_SERVER_SHARE * total),
            worker=(settings.worker_memory or int(worker / MIB)) * MIB,
            queue=(settings.queue_memory or int(queue / MIB)) * MIB,
        )


def total_memory(root: Path = Path("/")) -> int:
    """The machine's memory in bytes, or the limit of this process's cgroup if that is lower."""
    limits = [int(psutil.virtual_memory().total)]
    for file in _cgroup_limit_files(root):
        with suppress(OSError, ValueError):  # "max" means no limit
            limits.append(int(file.read_text()))
    return min(limits)


def _cgroup_limit_files(root: Path) -> Iterator[Path]:
    """Yield each file that may limit this process: in its cgroup, v1 or v2, and in those above."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:  # macOS has no cgroups
        return
    for line in lines:
        _, controllers, path = line.split(":", 2)
        if not controllers:
            mount, name = "sys/fs/cgroup", "memory.max"
        elif "memory" in controllers.split(","):
            mount, name = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
        else:
            continue
        group = PurePosixPath(path.lstrip("/"))
        for folder in (group, *group.parents):
            yield root / mount / folder / name


def return_freed_memory() -> None:
    """Have the GNU C library give its free pages back to the system. Others do so unasked.

    gRPC reads a request in small pieces on many threads, and the library would keep the most that
    each thread has ever held.
    """
    with suppress(AttributeError):
        ctypes.CDLL(None).malloc_trim(0)


def resident(processes: Iterable[psutil.Process]) -> int:
    """The sum of the processes' resident memory (RSS). A shared page counts for each process."""
    total = 0
    for process in processes:
        with suppress(psutil.Error):
            total += process.memory_info().rss
    return total


def proportional(processes: Iterable[psutil.Process]) -> int:
    """Like `resident`, but slower, and on Linux a shared page counts only once (PSS)."""
    total = 0
    for process in processes:
        try:
            total += process.memory_full_info().pss
        except (psutil.Error, AttributeError):
            total += resident([process])
    return total
