"""Array types, and helpers that group records into batches for vectorised work."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, ParamSpec, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
"""A NumPy array of 64-bit floats, of any shape."""
Index: TypeAlias = NDArray[np.intp]
"""A NumPy array of integers that index another array."""
Mask: TypeAlias = NDArray[np.bool_]
"""A NumPy array of booleans."""
Counts: TypeAlias = NDArray[np.int64]
"""A NumPy array of 64-bit integers that count events, usually of shape (runs, years)."""
Real: TypeAlias = float | Array
"""A float, or an array of floats that broadcasts against the other arguments."""

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_Arguments = ParamSpec("_Arguments")

_BATCH_CELLS = 16_384
"""Rows times padded columns in one batch, which bounds the memory of a vectorised fit."""


def floats(values: Any) -> Array:
    """Convert a number or an array-like to a float64 array, with no copy if it is one already."""
    return np.asarray(values, dtype=np.float64)


def ignoring_float_errors(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Decorate a function so that NumPy does not warn of log(0), overflow or NaN inside it."""
    return np.errstate(all="ignore")(function)


def in_groups(
    items: Sequence[_Item],
    key: Callable[[_Item], Hashable],
    work: Callable[[list[_Item]], Iterable[_Result]],
) -> list[_Result]:
    """Process items in groups, and return the results in the items' original order.

    Args:
        items: The items to process.
        key: Gives each item's group. Items with equal keys are processed together.
        work: Called once for each group. It must give one result for each item, in order.

    Returns:
        One result for each item.

    Raises:
        ValueError: If `work` gives too few or too many results.
    """
    groups: defaultdict[Hashable, list[int]] = defaultdict(list)
    for place, item in enumerate(items):
        groups[key(item)].append(place)
    results: dict[int, _Result] = {}
    for places in groups.values():
        results.update(zip(places, work([items[place] for place in places]), strict=True))
    return [results[place] for place in range(len(items))]


def padded_length(length: int) -> int:
    """The least power of two that is at least `length`: the width of a row in a batch.

    The width depends on the row alone. A row's sums are therefore rounded in the same way whichever
    rows share its batch.
    """
    return 1 << (length - 1).bit_length()


def in_batches(
    items: Sequence[_Item],
    length: Callable[[_Item], int],
    work: Callable[[list[_Item]], Iterable[_Result]],
) -> list[_Result]:
    """As `in_groups`, in batches of bounded size whose items have the same `padded_length`."""

    def split(group: list[_Item]) -> Iterable[_Result]:
        size = max(1, _BATCH_CELLS // padded_length(length(group[0])))
        for start in range(0, len(group), size):
            yield from work(group[start : start + size])

    return in_groups(items, lambda item: padded_length(length(item)), split)


def stack_rows(rows: Sequence[Array], fill: float) -> Array:
    """Stack 1-D arrays into shape (rows, padded length of the longest), padded with `fill`."""
    table = np.full((len(rows), padded_length(max(map(len, rows)))), fill, np.float64)
    for target, row in zip(table, rows, strict=True):
        target[: len(row)] = row
    return table


def distinct_rows(*columns: NDArray[Any]) -> tuple[Index, Index]:
    """The first of each set of equal rows in a table, and each row's place among those firsts."""
    table = np.column_stack(columns)
    seen: dict[bytes, int] = {}
    places = np.array([seen.setdefault(row.tobytes(), len(seen)) for row in table], np.intp)
    return np.unique(places, return_index=True)[1], places


def variance(values: Array) -> float:
    """The population variance of a 1-D array."""
    deviations = values - float(values.sum()) / values.size
    return float(deviations.dot(deviations)) / values.size
