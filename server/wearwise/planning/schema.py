"""The JSON Schema of a plant file, for editors."""

from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from wearwise import stats
from wearwise.planning.registry import Registry
from wearwise.spec import Plant
from wearwise.spec.tables import TABLES, WorkOrders


class _ForEditors(GenerateJsonSchema):
    """Leaves out what would only clutter an editor's hints: nulls, and titles that repeat keys."""

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        found = super().default_schema(schema)
        if found.get("default") is None or isinstance(found["default"], dict):
            found.pop("default", None)
        return found

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def plant_schema(registry: Registry) -> dict[str, Any]:
    """Return the JSON Schema of a plant file, with the registry's models and distributions."""
    schema = Plant.model_json_schema(schema_generator=_ForEditors)
    definitions, options = schema["$defs"], {}
    for name, model in registry.models.items():
        own = model.Options.model_json_schema(
            ref_template=f"#/$defs/{name}.{{model}}", schema_generator=_ForEditors
        )
        definitions |= {f"{name}.{key}": part for key, part in own.pop("$defs", {}).items()}
        options[name] = own
    asset = definitions["Asset"]["properties"]
    asset["model"]["enum"] = list(options)
    asset["options"] |= {"properties": options, "additionalProperties": False}
    definitions["Source"]["properties"]["coded_warnings"] = {"type": "array"}
    _add_lives(definitions, registry)
    _allow_files(schema)
    return {"$schema": _ForEditors.schema_dialect, **schema}


def _add_lives(definitions: dict[str, Any], registry: Registry) -> None:
    """Add each plugin's life distribution as a value of `fit` and as a key of `lifetime`."""
    for name, family in registry.lives.items():
        if issubclass(family, stats.CustomLife):
            for owner in "Asset", "Component":
                keys = definitions[owner]["properties"]
                keys["fit"]["enum"] = [*keys["fit"]["enum"], name]
            parameters = {
                key: {"type": "number"}
                | ({"exclusiveMinimum": 0} if each.positive else {})
                | ({} if each.below is None else {"exclusiveMaximum": each.below})
                for key, each in family.declared().items()
            }
            definitions["Lifetime"]["properties"][name] = {
                "type": "object",
                "properties": parameters,
                "required": list(parameters),
                "additionalProperties": False,
            }


def _allow_files(schema: dict[str, Any]) -> None:
    """Add the keys and short forms that only a plant file has, such as references to tables."""
    definitions = schema["$defs"]

    def reference(section: type[BaseModel]) -> dict[str, str]:
        own = section.model_json_schema(schema_generator=_ForEditors)
        definitions.update(own.pop("$defs", {}) | {section.__name__: own})
        return {"$ref": f"#/$defs/{section.__name__}"}

    schema["properties"]["work_orders"] = reference(WorkOrders)
    definitions["Rate"]["type"] = ["number", "object"]
    definitions["CurrentPolicy"]["type"] = ["number", "string", "object"]
    definitions["BudgetSettings"]["properties"]["planned_spend_cap"]["type"] = ["number", "array"]
    definitions["OrderFile"]["type"] = ["string", "object"]
    definitions["Filter"]["type"] = ["string", "number", "array", "object"]
    sources = *schema.pop("required"), "work_orders", "orders"
    schema["anyOf"] = [{"required": [key]} for key in sources]
    definitions["Mixture"] |= {
        "type": ["array", "object"],
        "items": definitions["Mixture"]["properties"]["parts"]["items"],
    }
    definitions["Moves"]["type"] = ["array", "object"]
    definitions["Condition"]["properties"]["band"]["type"] = ["integer", "array"]
    for owner in "LifeData", "History", "UnitHistory":
        definitions[owner]["properties"]["modes"]["items"]["type"] = ["string", "null"]
    for path, table in TABLES.items():
        parent, _, key = path.rpartition(".")
        for owner in [parent.capitalize()] if parent else ["Asset", "Component"]:
            if key in (keys := definitions[owner]["properties"]):
                keys[key] = {"anyOf": [keys[key], reference(table)]}
