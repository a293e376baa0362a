"""Past spending."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import Field

from wearwise.spec.base import WHOLE, Breach, List, Number, Section, Text, at_most_one, repeats
from wearwise_api.codes import Coded


class SpendLine(Section):
    """One kind of past spending."""

    name: Text
    values: List[Number]
    """Each period's spending, up to today."""


class Spend(Section):
    """Past spending on all of an asset's units, oldest first."""

    values: List[Number] | None = None
    """Each period's spending, up to today. A credit is negative."""
    periods_per_year: Annotated[int, Field(strict=True, ge=1, le=366), WHOLE]
    """1 for years, 4 for quarters, 12 for months, and so on."""
    lines: List[SpendLine] | None = None
    """Several kinds of spending, in place of values. Each is forecast on its own."""

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        if given.keys() <= {"periods_per_year"}:
            yield ("values",), Coded("MISSING_FIELD", "is missing or empty. Give values, or lines.")
        yield from at_most_one(given, ("values", "lines"))
        yield from repeats(given, "lines", "name")
