"""A pydantic class whose JSON Schema describes each field by the docstring below that field.

Pydantic's `use_attribute_docstrings` gives the same schema, but it parses each class's source as
the class is defined. Every process would pay for that at its start, and few need a schema.
"""

import ast
import inspect
import sys
from collections.abc import Iterator
from functools import cache
from itertools import pairwise

from pydantic import BaseModel, GetJsonSchemaHandler
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema


class Documented(BaseModel):
    """The base of a plant's sections and of a model's options."""

    @classmethod
    def __get_pydantic_json_schema__(
        cls, schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        reference = handler(schema)
        properties = handler.resolve_ref_schema(reference).get("properties", {})
        for name, field in cls.model_fields.items():
            text = _docstring_of(cls, name)
            if text and (key := field.alias or name) in properties:
                properties[key].setdefault("description", text)
        return reference


def _docstring_of(model: type[Documented], field: str) -> str | None:
    """The docstring of a field, from the nearest class that documents the field."""
    owners = (each for each in model.__mro__ if each not in BaseModel.__mro__)
    found = (
        _attribute_docstrings(each.__module__).get(f"{each.__qualname__}.{field}")
        for each in owners
    )
    return next(filter(None, found), None)


@cache
def _attribute_docstrings(module: str) -> dict[str, str]:
    """A module's attribute docstrings, by a name such as "Asset.age"; none if it has no source."""
    try:
        return dict(_documented(ast.parse(inspect.getsource(sys.modules[module])), ""))
    except (KeyError, OSError, TypeError):
        return {}


def _documented(node: ast.AST, scope: str) -> Iterator[tuple[str, str]]:
    """Yield the qualified name and the docstring of each annotated attribute within a node."""
    for child, following in pairwise([*ast.iter_child_nodes(node), None]):
        match child, following:
            case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                yield scope + name, inspect.cleandoc(text)
            case ast.ClassDef(name), _:
                yield from _documented(child, f"{scope}{name}.")
            case ast.FunctionDef(name), _:
                yield from _documented(child, f"{scope}{name}.<locals>.")
            case ast.stmt(), _:
                yield from _documented(child, scope)
