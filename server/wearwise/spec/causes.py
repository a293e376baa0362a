"""What explains an asset's failures beyond its age: modes, covariates and imperfect repair."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

from wearwise.spec.amounts import Costs
from wearwise.spec.base import Breach, Positive, Section, Text, is_set, items, repeats, size
from wearwise.spec.columns import column_sizes
from wearwise.spec.condition import Share
from wearwise.spec.families import Lifetime
from wearwise_api.codes import Coded
from wearwise_api.errors import Path, find, format_path


class Mode(Section):
    """One way in which a unit fails. A failure by any mode renews the whole unit."""

    id: Text
    """Its name, as the records write it."""
    lifetime: Lifetime | None = None
    """The life that a unit would have if it had no other mode. Default: fitted to the records."""
    costs: Costs = Costs()
    """The cost of a failure by this mode. Default: the asset's."""

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        for key in sorted(Costs.model_fields.keys() - {"failure"}):
            if is_set(find(given, ("costs", key))):
                yield (
                    ("costs", key),
                    Coded("CONFLICTING_FIELDS", "is not for a mode. Give it in the asset's costs."),
                )


class Effect(Section):
    """The known effect of a covariate on the hazard of the asset's lifetime."""

    covariate: Text
    """The covariate's name."""
    category: Text | None = None
    """For a covariate of categories: the one that has this effect. Any that is not listed has 1."""
    hazard_ratio: Positive
    """The factor on the hazard for the category, or for each 1 by which the number exceeds 0."""


class AgeReduction(Section):
    """How much of a system's virtual age one kind of work removes."""

    acts_on: Literal["last_run", "whole_age"] | None = None
    """The age since the last work (Kijima I), or all of it (Kijima II). Default: the likelier."""
    share: Share | None = None
    """The share that is removed: 0 leaves it as old, and 1 as good as new. Default: fitted."""


class Restoration(Section):
    """Imperfect repair: work that leaves a system between as old and as new."""

    repair: AgeReduction | None = None
    """The effect of repairing a failure."""
    overhaul: AgeReduction | None = None
    """The effect of a planned overhaul."""


_EXPLANATIONS: dict[str, tuple[Path, ...]] = {
    "failure modes": (("modes",), ("life_data", "modes"), ("history", "modes")),
    "covariates": (("life_data", "covariates"), ("effects",)),
    "condition": (("condition",),),
    "imperfect repair": (("restoration",), ("history", "overhaul_times")),
}
"""For each richer failure model, the keys that call for it."""


def explanations(section: Any) -> dict[str, Path]:
    """The richer failure models that an asset or component calls for, each with a key that does.

    The section may be raw and unvalidated.
    """
    keys = section if isinstance(section, Mapping) else getattr(section, "__dict__", {})
    found: dict[str, Path] = {}
    for name, paths in _EXPLANATIONS.items():
        for path in paths:
            if (value := keys.get(path[0])) is not None and _gives(value, path):
                found.setdefault(name, path)
    return found


def _gives(value: Any, path: Path) -> bool:
    """Whether the value of the path's first key holds the rest, itself or in one of its units."""
    if is_set(find(value, path[1:])):
        return True
    units: Any = find(value, ("units",)) if path[0] == "history" else None
    return bool(size(units)) and any(is_set(find(unit, path[1:])) for unit in units)


def cause_breaches(asset: Mapping[str, Any]) -> Iterator[Breach]:
    """The rules that tie modes, covariates, condition and restoration to the rest of an asset."""
    yield from repeats(asset, "modes", "id")
    found = explanations(asset)
    if len(found) > 1:
        keys = " and ".join(map(format_path, found.values()))
        yield (), Coded("CONFLICTING_FIELDS", f"has {keys}, which no model combines. Keep one.")
    if found and "pool" in asset:
        name, path = next(iter(found.items()))
        yield (
            path,
            Coded(
                "CONFLICTING_FIELDS",
                f"cannot be pooled. To fit {name}, put the pool's records into one asset.",
            ),
        )
    if "covariates" in asset and "covariates" not in found and "asset_class" not in asset:
        way_out = "Give life_data.covariates to fit their effects, or give effects."
        yield ("covariates",), Coded("MISSING_FIELD", f"have no known effect. {way_out}")
    if "effects" in asset and "lifetime" not in asset:
        yield ("effects",), "need a lifetime to act on. With life_data, they are fitted instead."
    yield from _unit_breaches(asset)


def _unit_breaches(asset: Mapping[str, Any]) -> Iterator[Breach]:
    """Every list of the units in service must be as long. A single covariate holds for all."""
    if "names" not in asset and "covariates" not in asset:
        return
    lists: list[tuple[Path, Any]] = [
        (("count",), asset.get("count")),
        (("ages",), size(asset.get("ages"))),
        (("names",), size(asset.get("names"))),
        *((("covariates", name), n) for name, n in column_sizes(asset, "covariates") if n > 1),
    ]
    lengths = [(path, n) for path, n in lists if type(n) is int]
    for path, found in lengths[1:]:
        if found != lengths[0][1] and path != ("ages",):
            yield (
                path,
                Coded(
                    "WRONG_LENGTH",
                    f"must have an entry for each of the {lengths[0][1]} units, got {found}",
                ),
            )
    first_places: dict[str, int] = {}
    for place, name in items(asset, "names"):
        if isinstance(name, str) and (first := first_places.setdefault(name, place)) != place:
            yield ("names", place), Coded("DUPLICATE", f"repeats names[{first}]. Rename one.")
