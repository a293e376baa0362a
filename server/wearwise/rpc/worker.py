"""A worker process. Each is forked from one that has imported this, so it starts in a moment."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy starts threads, which a fork would lose

import pickle
import resource
import signal
import sys
import threading
from contextlib import suppress
from multiprocessing.connection import Connection

from wearwise import planning
from wearwise.rpc.answers import Answers
from wearwise.rpc.settings import Settings

_BLOATED = 512 << (20 if sys.platform == "darwin" else 10)  # 512 MiB, in the unit of ru_maxrss

planning.Registry.installed()  # imports the plugins


def work(calls: Connection, lifeline: Connection, registry: bytes, settings: Settings) -> None:
    """Answers one call at a time: its replies as bytes, then its Ending and whether to retire."""
    os.setsid()  # so that its helpers can be stopped with it, and Ctrl-C reaches only the server
    os.environ["PYTHONWARNINGS"] = "ignore:resource_tracker"  # it cleans up after stopped helpers
    os.environ.setdefault("DASK_LOGGING__DISTRIBUTED", "critical")  # its tracebacks are not JSON
    threading.Thread(target=_die_with_server, args=[lifeline], daemon=True).start()
    executor = planning.executor(settings.workers, settings.scheduler)
    answers = Answers(pickle.loads(registry), executor)
    with suppress(EOFError, ConnectionError):
        while True:
            method, request = calls.recv()
            ending = answers.answer(method, request, calls.send)
            calls.send((ending, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss > _BLOATED))


def _die_with_server(lifeline: Connection) -> None:
    lifeline.poll(None)
    os.killpg(0, signal.SIGTERM)
