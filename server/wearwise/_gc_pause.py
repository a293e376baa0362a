"""Holds back the garbage collector, whose passes are wasted on steps that only create objects."""

import gc
import sys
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
def lasting_imports() -> Iterator[None]:
    """Keep the collector away, for good, from the modules that this block imports.

    Modules last as long as the process, yet the collector would visit them again and again: as they
    load, and at the exit. Every other object that exists by then is exempt too, so this is for
    Wearwise's own processes, and not for the library in its caller's process.
    """
    loaded = len(sys.modules)
    with gc_paused():
        yield
        if len(sys.modules) > loaded:
            gc.freeze()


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
