"""Faults in an asset's covariates, and doubts about units that are unlike the records."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from wearwise import sdk, spec
from wearwise.sdk import words
from wearwise_models.covariates.units import Units

_FAR_OUTSIDE = 0.25
"""A unit is far outside the records if it lies beyond them by this share of their range."""
_LARGEST_LOG_RATIO = 300  # a greater factor on the hazard would overflow

Fault = tuple[tuple[str | int, ...], str]


def faults(asset: spec.Asset) -> Iterator[Fault]:
    """Yield the path and the complaint of each fault."""
    if asset.effects:
        yield from _given_faults(asset.effects, asset.covariates or {})
    elif asset.life_data and (recorded := asset.life_data.covariates):
        for name, complaint in sdk.covariate_faults(recorded):
            yield ("life_data", "covariates", name), complaint
        if asset.covariates:
            kinds = {name: each.categories is not None for name, each in recorded.items()}
            yield from _unit_faults(asset.covariates, kinds, "life_data.covariates")
            yield from _unseen_categories(asset.covariates, recorded)


def _given_faults(effects: Sequence[spec.Effect], units: Mapping[str, spec.Column]) -> list[Fault]:
    found: list[Fault] = []
    kinds: dict[str, bool] = {}
    places: dict[tuple[str, str | None], int] = {}
    for place, effect in enumerate(effects):
        name, named = effect.covariate, effect.category is not None
        if (first := places.setdefault((name, effect.category), place)) != place:
            found.append(
                (("effects", place), sdk.Coded("DUPLICATE", f"repeats effects[{first}]. Keep one."))
            )
        elif kinds.setdefault(name, named) != named:
            complaint: str = sdk.Coded(
                "CONFLICTING_FIELDS",
                f'takes "{name}" both as a number and as categories. Keep one.',
            )
            found.append((("effects", place), complaint))
        numbers = (not named and name in units and units[name].numbers) or [0.0]
        if abs(np.log(effect.hazard_ratio)) * np.abs(numbers).max() > _LARGEST_LOG_RATIO:
            complaint = (
                f'is the factor for each 1 of "{name}", which makes a unit\'s hazard too extreme '
                "to compute. The lifetime is that of a unit whose covariates are 0."
            )
            found.append((("effects", place, "hazard_ratio"), complaint))
    return [*found, *_unit_faults(units, kinds, "effects")]


def _unit_faults(
    units: Mapping[str, spec.Column], kinds: Mapping[str, bool], source: str
) -> Iterator[Fault]:
    """`kinds` is True for each covariate of categories, and False for each number."""
    for name in sorted(kinds.keys() - units.keys()):
        way_out = "Give its value for the units in service."
        yield (
            ("covariates", name),
            sdk.Coded("MISSING_FIELD", f"is missing, though {source} has it. {way_out}"),
        )
    for name, column in units.items():
        if name not in kinds:
            yield (
                ("covariates", name),
                sdk.Coded("UNKNOWN_NAME", f"is not in {source}. Choose from: {', '.join(kinds)}."),
            )
        elif column.categories and not kinds[name]:
            yield (
                ("covariates", name),
                sdk.Coded("WRONG_TYPE", f"must be numbers, as it is in {source}."),
            )


def _unseen_categories(
    units: Mapping[str, spec.Column], recorded: Mapping[str, spec.Column]
) -> Iterator[Fault]:
    for name, column in units.items():
        known = set(recorded[name].categories or ()) if name in recorded else set()
        if known and (unseen := sorted(set(sdk.category_names(column)) - known)):
            names = words.listed(f'"{each}"' for each in unseen)
            way_out = f"Choose from: {', '.join(sorted(known))}."
            yield (
                ("covariates", name),
                sdk.Coded("UNKNOWN_NAME", f"has {names}, which no life on record has. {way_out}"),
            )


def range_warnings(regression: sdk.HazardRegression, units: Units) -> Iterator[str]:
    """Warn of units whose life is an extrapolation, as a covariate is far outside the records."""
    lows, highs = regression.matrix.min(axis=0), regression.matrix.max(axis=0)
    columns = zip(regression.design.terms, units.covariates.T, lows, highs, strict=True)
    for term, values, low, high in columns:
        beyond = np.maximum(low - values, values - high) / (high - low)
        if (far := beyond > _FAR_OUTSIDE).any():
            count, worst = int(units.counts[far].sum()), int(beyond.argmax())
            who = "1 unit lies" if count == 1 else f"{count:,} units lie"
            yield sdk.Coded(
                "BEYOND_RECORDS",
                f"In {term.label}, {who} far outside the records, which run from {low:g} to "
                f"{high:g}: {units.name(worst)} has {values[worst]:g}. The life of such a unit is "
                "an extrapolation. Check the value and its unit.",
            )


def unlisted_warnings(
    effects: Sequence[spec.Effect], units: Mapping[str, spec.Column]
) -> list[str]:
    """Warn where several of the units' categories have no effect, as one may be misspelt."""
    found: list[str] = []
    for name, column in sorted(units.items()):
        listed = {each.category for each in effects if each.covariate == name}
        others = [] if None in listed else sorted(set(sdk.category_names(column)) - listed)
        folded = {each.casefold().strip() for each in listed if each}
        if len(others) > 1 or any(each.casefold().strip() in folded for each in others):
            names = words.listed(f'"{each}"' for each in others)
            found.append(
                sdk.Coded(
                    "UNUSED_INPUT",
                    f"In {name}, effects does not list {names}, so the hazard ratio is 1.",
                )
            )
    return found
