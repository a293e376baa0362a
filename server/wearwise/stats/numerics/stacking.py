"""Stacks the inputs of many assets into arrays, so that one formula serves them all at once."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

from wearwise.stats.numerics.arrays import floats, in_groups

_Inputs = TypeVar("_Inputs", bound=tuple[Any, ...])
_Result = TypeVar("_Result")


def in_stacks(
    assets: Sequence[_Inputs], work: Callable[[_Inputs], Iterable[_Result]]
) -> list[_Result]:
    """Apply a formula to many assets' inputs at once, and return the results in the assets' order.

    Assets are stacked together if their inputs have the same types and shapes. For example, three
    assets that each give a count and 251 drawn costs become a count of shape (3, 1) and costs of
    shape (3, 251), which broadcast against each other.

    Args:
        assets: A `NamedTuple` of inputs for each asset. A number is stacked into the shape
            (assets, 1), and a 1-D array into (assets, length). A dataclass, such as a `Life` or
            an `AgeRule`, is stacked field by field. A bool, a text or None is
            passed on as it is, and keeps assets with different values apart.
        work: Called with a `NamedTuple` of stacked inputs. It gives one result for each asset.
    """

    def stacked_work(alike: list[_Inputs]) -> Iterable[_Result]:
        return work(type(alike[0])(*map(_stacked, zip(*alike, strict=True))))

    return in_groups(assets, lambda inputs: tuple(map(_form, inputs)), stacked_work)


def _form(value: Any) -> Hashable:
    """What the values of one input must share to be stacked."""
    if type(value) is float:  # the commonest, and so the first to test
        return ()
    if isinstance(value, np.ndarray):
        return tuple(value.shape)
    if _is_label(value):
        return repr(value)
    if hasattr(value, "__dataclass_fields__"):
        return type(value), *map(_form, vars(value).values())
    return ()


def _is_label(value: Any) -> bool:
    return value is None or isinstance(value, (bool, str))


def _stacked(values: Sequence[Any]) -> Any:
    if _is_label(first := values[0]):
        return first
    if hasattr(first, "__dataclass_fields__"):
        fields = zip(*(vars(each).values() for each in values), strict=True)
        return type(first)(*map(_stacked, fields))
    return floats(values).reshape(len(values), -1)
