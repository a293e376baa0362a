"""Validation errors, in the plant's own words."""

from collections.abc import Mapping
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from wearwise.spec.base import RULE, known_keys
from wearwise.spec.plant import Plant
from wearwise_api.codes import Coded, reworded
from wearwise_api.errors import (
    Fault,
    InvalidPlantError,
    Path,
    format_path,
    nearest,
    show,
    unknown_key,
    wrong_type,
)
from wearwise_api.shorthands import is_shorthand_field

_TYPES = {
    "float": "a number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text",
    "list": "a list",
    "dict": "a mapping of keys to values",
    "model": "a mapping of keys to values",
}
_BOUNDS = {
    "greater_than": ("gt", "above"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "below"),
    "less_than_equal": ("le", "at most"),
}


def parse_plant(data: Any) -> Plant:
    """A Plant from a mapping, or InvalidPlantError with every fault in its form."""
    try:
        return Plant.model_validate(data)
    except ValidationError as error:
        raise InvalidPlantError(faults_from(error, Plant, data)) from None


def faults_from(
    error: ValidationError, section: type[BaseModel], plant: Any, prefix: Path = ()
) -> list[Fault]:
    """The faults of a `section` that stands at `prefix` in the plant, asset by asset."""
    faults: list[tuple[Path, Fault]] = []
    misspelt: set[Path] = set()
    for details in error.errors():
        inner, owner = _walk(section, details["loc"])
        path = (*prefix, *inner)
        if details["type"] in ("extra_forbidden", "invalid_key"):
            key, known = str(path[-1]), list(known_keys(owner) if owner else ())
            description = Fault.at(plant, path[:-1], unknown_key(key, known)).description
            faults.append(
                (path, Fault(format_path((*path[:-1], key)), description, code="UNKNOWN_FIELD"))
            )
            misspelt.add((*path[:-1], nearest(key, known) or ""))
        else:
            faults.append((path, Fault.at(plant, path, _complaint(details))))
    faults.sort(key=lambda pair: pair[0][1] if _in_asset(pair[0]) else -1)
    return [
        fault
        for path, fault in faults
        if not (path in misspelt and " is missing" in fault.description)
    ]


def _in_asset(path: Path) -> bool:
    return len(path) > 1 and path[0] == "assets" and isinstance(path[1], int)


def _walk(section: type[BaseModel], location: Path) -> tuple[Path, type[BaseModel] | None]:
    """The path as a user writes it, and the section that holds its last step."""
    path: list[str | int] = []
    owner: type[BaseModel] | None = section
    inner, named = owner, False
    for step in location:
        if named:  # the step is a name of the user's, such as a covariate's
            named = False
        elif isinstance(step, str):
            owner = inner
            field = known_keys(owner).get(step) if owner else None
            inner = _section_in(field.annotation) if field else None
            named = bool(field and inner and _is_mapping(field.annotation))
            if owner and is_shorthand_field(owner.__name__, step):
                continue
        path.append(step)
    return tuple(path), owner


def _is_mapping(annotation: Any) -> bool:
    return any(get_origin(each) is dict for each in (annotation, *get_args(annotation)))


def _section_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)


def _complaint(details: ErrorDetails) -> str:
    kind, value = details["type"], details["input"]
    context: Mapping[str, Any] = details.get("ctx", {})
    if kind == RULE:
        return Coded(context["code"], details["msg"])
    if kind == "value_error":
        error = context["error"]
        return reworded(next(iter(error.args), ""), str(error))
    if kind == "missing":
        return Coded("MISSING_FIELD", "is missing or empty. It is required.")
    if kind == "literal_error":
        return Coded("UNKNOWN_NAME", f"must be {context['expected']}, got {show(value)}")
    if kind == "finite_number":
        return Coded("OUT_OF_RANGE", f"must be a finite number, got {show(value)}")
    if kind in _BOUNDS:
        key, relation = _BOUNDS[kind]
        share = key in ("lt", "le") and context[key] == 1 and 1 < value <= 100
        way_out = f". For {show(value)}%, write {value / 100:g}." if share else ""
        bound = f"{context[key]:,}".removesuffix(".0")
        return Coded("OUT_OF_RANGE", f"must be {relation} {bound}, got {show(value)}{way_out}")
    wanted, _, problem = kind.partition("_")
    if wanted in _TYPES and problem in ("type", "parsing", "from_float"):
        return wrong_type(_TYPES[wanted], value)
    return f"is not valid, got {show(value)}. {details['msg']}."
