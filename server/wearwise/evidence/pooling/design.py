"""The covariates of the assets that have a class, as the columns of a regression."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from wearwise.sdk import words
from wearwise.spec import Asset
from wearwise.stats import Array, Index, floats
from wearwise_api.codes import Coded

_MOST_CATEGORIES = 200
"""A column with more is a name or a serial number, and would make the fit slow for nothing."""


@dataclass(frozen=True)
class Covariate:
    """One covariate of all the assets. An asset that lacks it has a row of zeros."""

    name: str
    columns: sparse.csr_array
    """One for each category; or a number's deviation from its class's mean, over `spread`."""
    categories: list[str]
    """The commonest first. Empty for numbers."""
    spread: float = 1.0
    """The standard deviation of the numbers within their classes."""


def covariates_of(assets: Sequence[Asset], classes: Index) -> list[Covariate]:
    """Every covariate that any of the assets gives, in the order of their names."""
    found = []
    for name, given in _by_name(assets).items():
        rows, values = np.array(list(given)), [each[0] for each in given.values()]
        if isinstance(values[0], str):
            counts = Counter(sorted(values))
            places = {each: place for place, (each, _) in enumerate(counts.most_common())}
            cells = np.ones(rows.size), (rows, [places[each] for each in values])
            columns = sparse.csr_array(cells, shape=(len(assets), len(places)))
            found.append(Covariate(name, columns, list(places)))
            continue
        deviations = floats(values) - class_means(floats(values), classes[rows])
        deviations[np.abs(deviations) <= 1e-12 * np.abs(values).max()] = 0
        spread = float(deviations.std()) or 1.0
        cells = deviations / spread, (rows, [0] * rows.size)
        found.append(Covariate(name, sparse.csr_array(cells, shape=(len(assets), 1)), [], spread))
    return found


def class_means(values: Array, classes: Index) -> Array:
    """For each value, the mean of the values of its class."""
    return floats(np.bincount(classes, values)[classes] / np.bincount(classes)[classes])


def design_breaches(assets: Sequence[Asset]) -> Iterator[tuple[int, str, str]]:
    """Each covariate that cannot be fitted: an asset's place, the covariate's name, and why."""
    given = _by_name(assets)
    if malformed := [
        (place, name, complaint)
        for name, values in given.items()
        for place, complaint in _form_breaches(values, assets)
    ]:
        yield from malformed
    elif given:
        classes = np.unique([each.asset_class or "" for each in assets], return_inverse=True)[1]
        for name, complaint in _redundant(covariates_of(assets, classes), classes):
            yield next(iter(given[name])), name, complaint


def _by_name(assets: Sequence[Asset]) -> dict[str, dict[int, list[Any]]]:
    """By covariate and then by the asset's place, the values that are given."""
    found: dict[str, dict[int, list[Any]]] = {}
    for place, asset in enumerate(assets):
        for name, column in (asset.covariates or {}).items():
            found.setdefault(name, {})[place] = column.values
    return dict(sorted(found.items()))


def _form_breaches(
    given: dict[int, list[Any]], assets: Sequence[Asset]
) -> Iterator[tuple[int, str]]:
    first = next(iter(given))
    named = isinstance(given[first][0], str)
    for place, values in given.items():
        if len(set(values)) > 1:
            way_out = "Make an asset of each unit, or give life_data.covariates."
            yield place, f"must be the same for all units of an asset with a class. {way_out}"
        elif isinstance(values[0], str) != named:
            kind = "a category" if named else "a number"
            yield (
                place,
                Coded(
                    "WRONG_TYPE", f'must be {kind}, as it is for the asset "{assets[first].id}".'
                ),
            )
    if named and (count := len({each[0] for each in given.values()})) > _MOST_CATEGORIES:
        yield (
            first,
            Coded(
                "LIMIT_EXCEEDED",
                f"has {count:,} categories, and may have {_MOST_CATEGORIES}. Group them.",
            ),
        )


def _redundant(covariates: Sequence[Covariate], classes: Index) -> Iterator[tuple[str, str]]:
    """The covariates that add nothing to the classes and to the other covariates."""
    membership = sparse.csr_array((np.ones(classes.size), (np.arange(classes.size), classes)))

    def rank(chosen: Sequence[Covariate]) -> int:
        """The number of independent columns once each class's mean is taken out."""
        columns = sparse.csr_array(sparse.hstack([each.columns for each in chosen]))
        sums = (membership.T @ columns).toarray()
        products = (columns.T @ columns).toarray() - sums.T @ (sums / np.bincount(classes)[:, None])
        return int((np.linalg.eigvalsh(products) > 1e-9 * classes.size).sum())

    kept: list[Covariate] = []
    for each in sorted(covariates, key=lambda each: len(each.categories)):
        if not rank([each]):
            yield (
                each.name,
                Coded(
                    "INSUFFICIENT_RECORDS",
                    "is the same for all assets of each class, so has no effect to fit. Remove it.",
                ),
            )
        elif kept and rank([*kept, each]) == rank(kept):
            others = words.listed(other.name for other in kept)
            yield (
                each.name,
                Coded(
                    "INSUFFICIENT_RECORDS",
                    f"follows from {others}, so their effects cannot be told apart. Remove one.",
                ),
            )
        else:
            kept.append(each)
