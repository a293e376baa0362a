"""Declared forms of a model's details and of an analysis's results, and their JSON Schemas.

A form only describes figures. Planning never builds one, so a form costs nothing for each asset.
"""

import json
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from wearwise.spec import plain_json
from wearwise_api.errors import format_path

UNIT = "x-unit"
"""The keyword of a JSON Schema that holds a field's unit."""


class Figures(BaseModel):
    """A base for the form of details, of a result, or of a row in either. Its fields are `figure`s.

    Any pydantic class or TypedDict would do. This one puts off pydantic's work until a schema is
    asked for, which keeps imports fast.
    """

    model_config = ConfigDict(defer_build=True)


def figure(unit: str, description: str, *, optional: bool = False) -> Any:
    """Declare one field of a form, as in `fee: float = figure("money/year", "The fee.")`.

    In a TypedDict, write `fee: Annotated[float, figure("money/year", "The fee.")]`.

    Args:
        unit: Such as "money", "time", "1/year" or "fraction", and "none" for text, truth values and
            tables. docs/codes.md lists the built-in units. A list has the unit of its entries.
        description: What the field means, in a sentence.
        optional: True if the key may be absent. Any key at the top of `details` may be.
    """
    default = None if optional else ...
    return Field(default, description=description, json_schema_extra={UNIT: unit})


class JobDetails(Figures):
    """The details from which a crew's and a workshop's jobs are counted."""

    failures_per_year: float = figure("1/year", "The mean failures, over all units.")
    replacements_per_year: float = figure("1/year", "The planned replacements, over all units.")


class AgeDetails(JobDetails):
    """The details that `run_to_failure` and `replace_at_age` give to their policies."""

    availability: float = figure("fraction", "The share of the time that a unit is in service.")
    chance_of_failure: float = figure(
        "fraction", "The chance that a unit fails before its planned replacement."
    )


class _ForCallers(GenerateJsonSchema):
    """Leaves out defaults, as nothing fills in an absent key, and titles that repeat keys."""

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


@cache
def _adapter(form: type) -> TypeAdapter[Any]:
    return TypeAdapter(form)


def _objects(schema: Mapping[str, Any]) -> list[Any]:
    return [each for each in (schema, *schema.get("$defs", {}).values()) if "properties" in each]


def result_schema(form: type) -> dict[str, Any]:
    """Return the JSON Schema of a form. It allows no key that the form does not declare."""
    schema = _adapter(form).json_schema(schema_generator=_ForCallers)
    if "properties" not in schema:
        raise TypeError(f"{form!r} must be a pydantic class or a TypedDict that is not recursive")
    for each in _objects(schema):
        each["additionalProperties"] = False
    return {"$schema": _ForCallers.schema_dialect, **schema}


def details_schema(form: type, route: str | None) -> dict[str, Any]:
    """Return the JSON Schema of a model's details.

    No key is required, as the planner drops the details of a policy that it moves to another
    interval. A model of lives also gets the keys of the SDK's own policies, which it may propose.
    """
    schema = result_schema(form)
    schema.pop("required", None)
    if route == "lifetime":
        schema["properties"] = result_schema(AgeDetails)["properties"] | schema["properties"]
    return schema


def undescribed(schema: Mapping[str, Any]) -> list[str]:
    """Return the fields of a schema that lack a description or a unit."""
    return [
        f"{each.get('title')}.{name}"
        for each in _objects(schema)
        for name, field in each["properties"].items()
        if not (field.get("description") and field.get(UNIT))
    ]


def departures(figures: Mapping[str, Any], form: type, schema: Mapping[str, Any]) -> Iterator[str]:
    """Yield each way in which figures, as JSON, depart from a form and the schema made of it."""
    try:
        _adapter(form).validate_json(json.dumps(plain_json(figures)), strict=True, extra="forbid")
    except ValidationError as error:
        for each in error.errors():
            key, *inner = each["loc"] or ("",)
            waived = each["type"] == "missing" and key not in schema.get("required", ())
            added = each["type"] == "extra_forbidden" and key in schema["properties"]
            if inner or not (waived or added):
                yield f"{format_path(each['loc'])}: {each['msg']}"
