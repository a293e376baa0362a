"""The hooks of a plugin: a module that the entry point group `wearwise` names."""

from collections.abc import Iterable

import pluggy

from wearwise.sdk.analysis import Analysis
from wearwise.sdk.model import Model
from wearwise.stats import Life

PROJECT = "wearwise"

INTERFACE = 5
"""The version of the plugin interface, which rises whenever the interface gains a feature.

A plugin states the lowest version that it needs in the module variable `wearwise_interface`. A
plugin for an earlier version keeps working.
"""

hookimpl = pluggy.HookimplMarker(PROJECT)
"""The decorator that marks a plugin's function as the implementation of the hook of its name."""
_hookspec = pluggy.HookspecMarker(PROJECT)


@_hookspec
def wearwise_lives() -> Iterable[type[Life]]:
    """Return the plugin's life distributions, each a subclass of `stats.CustomLife`."""
    return ()


@_hookspec
def wearwise_models() -> Iterable[Model]:
    """Return an instance of each of the plugin's models, which propose policies."""
    return ()


@_hookspec
def wearwise_analyses() -> Iterable[Analysis]:
    """Return an instance of each of the plugin's analyses, which read the chosen policies."""
    return ()
