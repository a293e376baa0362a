"""Holds back the garbage collector, whose passes are wasted on steps that only create objects."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_NEVER = 2**30


@contextmanager
def gc_paused() -> Iterator[None]:
    """Disable cyclic garbage collection for the whole process, and restore it on exit."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def old_collections_deferred() -> Iterator[None]:
    """Let the whole process collect only its newest objects, and restore its thresholds on exit.

    Each older collection visits the objects of the plant and of the plan once more. On a large
    plant, that takes a fifth of the time and frees next to nothing.
    """
    young, middle, old = gc.get_threshold()
    gc.set_threshold(young, _NEVER, _NEVER)
    try:
        yield
    finally:
        if old != _NEVER:  # else another plan has deferred them, and will restore them
            gc.set_threshold(young, middle, old)
