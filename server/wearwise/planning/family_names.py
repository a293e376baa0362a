"""Checks the life distributions that an asset names against those that are installed."""

from collections.abc import Iterator, Mapping
from typing import Any

from wearwise import stats
from wearwise.planning.registry import Registry
from wearwise.spec import AUTO
from wearwise.spec.base import Breach, is_number, size
from wearwise_api.codes import Coded
from wearwise_api.errors import find, nearest, show, suggest, unknown_key
from wearwise_api.shorthands import expand_shorthand


def family_breaches(asset: Any, registry: Registry) -> Iterator[Breach]:
    """Yield the faults in the distributions that a raw, unvalidated asset and its parts name."""
    yield from _own_breaches(asset, registry)
    for key in "components", "modes":
        parts = find(asset, (key,))
        for place, part in enumerate(parts if size(parts) else ()):
            for path, complaint in _own_breaches(part, registry):
                yield (key, place, *path), complaint


def _own_breaches(section: Any, registry: Registry) -> Iterator[Breach]:
    """Yield the faults in the `fit` and `lifetime` of one asset, component or mode.

    A message about an unknown name lists the plugins that failed to load, as a likely cause.
    """
    lifetime, fit = find(section, ("lifetime",)), find(section, ("fit",))
    if lifetime is None and fit is None:
        return
    custom = find(expand_shorthand("Lifetime", lifetime), ("custom",))
    name, parameters = find(custom, ("family",)), find(custom, ("parameters",))
    if isinstance(fit, str) and fit:
        recorded = any(find(section, (key,)) is not None for key in ("history", "life_data"))
        known = [*registry.lives, *stats.INTENSITIES, *stats.WEARS, AUTO]
        if fit not in known:
            way_out = " ".join([suggest(fit, known), *registry.warnings])
            yield ("fit",), Coded("UNKNOWN_NAME", f"names no family, got {show(fit)}. {way_out}")
        elif fit in registry.lives.keys() - stats.LIVES.keys() and not recorded and fit != name:
            yield (
                ("fit",),
                Coded(
                    "MISSING_FIELD",
                    "has no records to fit. Give history or life_data, or remove fit.",
                ),
            )
    if not (isinstance(name, str) and isinstance(parameters, Mapping)):
        return
    family = registry.lives.get(name)
    if family is None:
        yield ("lifetime",), " ".join([unknown_key(name, registry.lives), *registry.warnings])
    elif issubclass(family, stats.CustomLife):
        for path, complaint in _parameter_breaches(family.declared(), parameters):
            yield ("lifetime", name, *path), complaint
    else:
        yield (
            ("lifetime", "custom"),
            Coded("CONFLICTING_FIELDS", f"is for a plugin's family. Give lifetime.{name} instead."),
        )


def _parameter_breaches(
    declared: Mapping[str, stats.Parameter], given: Mapping[str, Any]
) -> Iterator[Breach]:
    unknown = [key for key in given if key not in declared]
    yield from (((), unknown_key(key, declared)) for key in unknown)
    misspelt = {nearest(key, declared) for key in unknown}
    for key, parameter in declared.items():
        if key not in given and key not in misspelt:
            yield (key,), Coded("MISSING_FIELD", "is missing or empty. It is required.")
        elif not is_number(value := given.get(key)):
            continue
        elif parameter.positive and value <= 0:
            yield (key,), Coded("OUT_OF_RANGE", f"must be above 0, got {show(value)}")
        elif parameter.below is not None and value >= parameter.below:
            yield (
                (key,),
                Coded("OUT_OF_RANGE", f"must be below {show(parameter.below)}, got {show(value)}"),
            )
