"""Checks that a Dask worker has the same packages and plugins as the process that plans."""

import asyncio
from collections.abc import Iterator, Mapping
from functools import cache

from wearwise.planning.registry import Registry
from wearwise.sdk import words
from wearwise_api import WearwiseError


class DifferentWorkersError(WearwiseError):
    """A worker has other plugins or versions than this process, so its results could differ."""


@cache
def installed() -> dict[str, str]:
    """Map each package that a plan depends on to its version, and each plugin's item to ""."""
    registry = Registry.installed()
    named = [f"the model {name}" for name in registry.models]
    named += [f"the analysis {name}" for name in registry.analyses]
    named += [f"the life distribution {name}" for name in registry.lives]
    return registry.versions | dict.fromkeys(named, "")


def question() -> object:
    """Return the coroutine function that a worker runs to give its result of `installed`.

    The function is nested so that it is pickled by value. The worker then imports Wearwise in a
    thread, and its heartbeats go on meanwhile.
    """
    module = __name__

    async def ask() -> object:
        from importlib import import_module

        return await asyncio.to_thread(lambda: import_module(module).installed())

    return ask


def compare(worker: str, ours: Mapping[str, str], theirs: Mapping[str, str]) -> None:
    """Raise DifferentWorkersError if a worker's result of `installed` differs from ours."""

    def differences() -> Iterator[str]:
        for name in {**ours, **theirs}:
            if name not in theirs:
                yield f"lacks {name} {ours[name]}".strip()
            elif name not in ours:
                yield f"also has {name} {theirs[name]}".strip()
            elif ours[name] != theirs[name]:
                yield f"has {name} {theirs[name]} in place of {ours[name]}"

    if found := list(differences()):
        raise DifferentWorkersError(
            f"The worker {worker} {words.listed(found)}. Install the same on every machine."
        )
