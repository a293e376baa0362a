"""The main loop of a worker process.

Workers are forked from a process that has already imported this module and the plugins, so a new
one starts quickly.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy starts threads, which a fork would lose

import fcntl
import pickle
import resource
import signal
import sys
import threading
from contextlib import suppress
from multiprocessing.connection import Connection

from wearwise._gc_pause import lasting_imports
from wearwise.rpc.memory import MIB
from wearwise.rpc.settings import Settings

with lasting_imports():
    # Some models import these on first use, which each new worker would pay for again.
    import scipy.interpolate
    import scipy.ndimage
    import scipy.optimize  # noqa: F401

    from wearwise import planning
    from wearwise.rpc.handler import RequestHandler

    planning.Registry.installed()  # imports the plugins

_MOST_KEPT = 512 * MIB  # a worker whose memory has peaked higher is replaced, to give it back
_MAXRSS_BYTES = 1 if sys.platform == "darwin" else 1024  # the unit of ru_maxrss


def work(calls: Connection, lifeline: Connection, registry: bytes, settings: Settings) -> None:
    """Handle one call at a time, until the server closes the pipe.

    Args:
        calls: Receives a method's name, then its request. Sends None as the work begins, each reply
            as bytes, and last a pair of the outcome and whether this worker may be reused.
        lifeline: Closes when the server ends.
        registry: The pickled `Registry`.
        settings: The server's settings.
    """
    # In a group of its own, the worker can be stopped with its helpers, and Ctrl-C misses it. A
    # session of its own would defeat niceness, which Linux applies within each session (autogroup).
    os.setpgid(0, 0)
    signal.signal(signal.SIGTTOU, signal.SIG_IGN)  # or writing to a terminal might stop the group
    os.environ["PYTHONWARNINGS"] = "ignore:resource_tracker"  # it cleans up after stopped helpers
    os.environ.setdefault("DASK_LOGGING__DISTRIBUTED", "critical")  # its tracebacks are not JSON
    _end_with_server(lifeline)
    executor = planning.executor(settings.workers, settings.scheduler)
    handler = RequestHandler(pickle.loads(registry), executor)
    most_kept = _MOST_KEPT
    if settings.worker_memory:  # so that one call's leftovers cannot fail the next call
        most_kept = min(most_kept, settings.worker_memory * MIB // 2)
    with suppress(EOFError, ConnectionError):
        while True:
            method, request = calls.recv(), calls.recv_bytes()
            calls.send(None)
            outcome = handler.answer(method, request, calls.send)
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _MAXRSS_BYTES
            calls.send((outcome, peak <= most_kept))


def _end_with_server(lifeline: Connection) -> None:
    """Have this process and its helpers terminated when the lifeline closes.

    On Linux the kernel sends the signal, which works even while native code holds the GIL. A thread
    covers other systems, and a server that has ended already.
    """

    def watch() -> None:
        lifeline.poll(None)
        os.killpg(0, signal.SIGTERM)

    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # a plugin's Python handler would need the GIL
    if sys.platform == "linux":
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpgrp())
        fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGTERM)
        fcntl.fcntl(lifeline, fcntl.F_SETFL, fcntl.fcntl(lifeline, fcntl.F_GETFL) | os.O_ASYNC)
    threading.Thread(target=watch, daemon=True).start()
