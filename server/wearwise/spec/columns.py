"""Named columns of numbers or categories, such as the covariates of lives."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import GetJsonSchemaHandler
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema

from wearwise.spec.base import Breach, List, Number, Section, Text, exactly_one, items, size
from wearwise_api.codes import Coded
from wearwise_api.errors import find
from wearwise_api.shorthands import expand_shorthand


class Column(Section):
    """A list of numbers or of categories. A bare list, or one bare value, means the same."""

    numbers: List[Number] | None = None
    """Values on a scale, such as a load."""
    categories: List[Text] | None = None
    """Names with no order, such as a supplier's."""

    @property
    def values(self) -> list[float] | list[str]:
        """Whichever of the two lists is given."""
        return self.numbers or self.categories or []

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        yield from exactly_one(given, ("numbers", "categories"))
        for place, name in items(given, "categories"):
            if isinstance(name, str) and not name.strip():
                yield (
                    ("categories", place),
                    Coded("MISSING_FIELD", 'is empty. Give a name, such as "unknown".'),
                )
                break

    @classmethod
    def __get_pydantic_json_schema__(
        cls, schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        reference = super().__get_pydantic_json_schema__(schema, handler)
        handler.resolve_ref_schema(reference)["type"] = ["array", "number", "string", "object"]
        return reference


Columns = dict[Text, Column]
"""Columns by name."""


def column_sizes(given: Mapping[str, Any], key: str) -> Iterator[tuple[str, int]]:
    """The name and length of each raw, unvalidated column under `key` that has a length."""
    columns = given.get(key)
    for name, column in columns.items() if isinstance(columns, Mapping) else ():
        long = column if isinstance(column, Column) else expand_shorthand("Column", column)
        if length := size(find(long, ("numbers",))) or size(find(long, ("categories",))):
            yield str(name), length


def uneven_columns(given: Mapping[str, Any], key: str, main: str) -> Iterator[Breach]:
    """The columns under `key` that lack an entry for each entry of the list `main`."""
    wanted = size(given.get(main))
    for name, found in column_sizes(given, key):
        if wanted and found != wanted:
            yield (
                (key, name),
                Coded(
                    "WRONG_LENGTH",
                    f"must have an entry for each of the {wanted} {main}, got {found}",
                ),
            )
