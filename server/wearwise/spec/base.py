"""What every section of a plant shares: strict keys and values, and rules across keys."""

from collections.abc import Iterable, Iterator, Mapping, Set
from functools import cache
from typing import Annotated, Any, Self, TypeGuard, TypeVar, cast

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    ValidationError,
    model_validator,
)
from pydantic.fields import FieldInfo
from pydantic_core import InitErrorDetails, PydanticCustomError

from wearwise.spec.documented import Documented
from wearwise_api.codes import Coded, code_of
from wearwise_api.errors import INVALID_VALUE, Path, find, is_text, show, wrong_type
from wearwise_api.shorthands import expand_shorthand

Breach = tuple[Path, str]
"""A broken rule: the path from its section, and the sentence that follows that path."""

RULE = "rule"

_Item = TypeVar("_Item")

_ALWAYS_SET = frozenset([dict, float, int, bool])


def _whole(value: Any) -> Any:
    """Let 20.0 and 1e5 be whole numbers, but not true or "20"."""
    if hasattr(value, "__float__") and not isinstance(value, bool | str) and value % 1 == 0:
        return int(value)
    return value


def _text(value: str) -> str:
    if not is_text(value):
        raise ValueError(wrong_type("text", value))
    return value


def _truth(value: Any) -> Any:
    return bool(value) if hasattr(value, "__float__") and value in (0, 1) else value


def _ordered(values: Any) -> Any:
    """Take tuples and arrays as lists, but nothing without an order."""
    plain = isinstance(values, (list, str, bytes, Mapping, Set))
    return values if plain or not isinstance(values, Iterable) else list(values)


def _truths(values: Any) -> Any:
    """As a list of Truth, with no call for each entry that is one already."""
    values = _ordered(values)
    if isinstance(values, list) and set(map(type, values)) != {bool}:
        return list(map(_truth, values))
    return values


Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
NotNegative = Annotated[Number, Field(ge=0)]
Truth = Annotated[bool, Field(strict=True), BeforeValidator(_truth)]
Text = Annotated[str, Field(strict=True), AfterValidator(_text)]
Truths = Annotated[
    list[Annotated[bool, Field(strict=True)]], Field(strict=True), BeforeValidator(_truths)
]
List = Annotated[list[_Item], Field(strict=True), BeforeValidator(_ordered)]
WHOLE = BeforeValidator(_whole)
Count = Annotated[int, Field(strict=True, ge=1, le=10_000_000), WHOLE]


class Section(Documented):
    """A part of a plant. As in the proto, null and an empty text or list count as unset."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterable[Breach]:
        """The broken rules that tie keys together.

        They are checked on the raw values, which may be of any type, so that a fault in one key
        hides no other.
        """
        return ()

    def to_mapping(self) -> dict[str, Any]:
        """The keys that were given, and no defaults."""
        return self.model_dump(exclude_unset=True)

    @model_validator(mode="wrap")
    @classmethod
    def _check(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        if cls in type(data).__mro__:  # as isinstance, which is slow for a pydantic class
            return cast(Self, data)
        data = expand_shorthand(cls.__name__, data)
        if type(data) is not dict and not isinstance(data, Mapping):
            return handler(data)
        fields = known_keys(cls)
        given = {key: value for key, value in data.items() if is_set(value) or key not in fields}
        breaches = list(cls.breaches(given))
        if not breaches:
            return handler(given)
        errors = [
            _error(RULE, path, given, complaint, {"code": code_of(complaint, INVALID_VALUE)})
            for path, complaint in breaches
        ]
        try:
            handler(given)
        except ValidationError as others:
            errors[:0] = [
                _error(e["type"], e["loc"], e["input"], e["msg"], e.get("ctx"))
                for e in others.errors()
            ]
        raise ValidationError.from_exception_data(cls.__name__, errors)


@cache
def known_keys(section: type[BaseModel]) -> dict[str, FieldInfo]:
    """A section's fields, by the keys that a plant writes."""
    return {field.alias or name: field for name, field in section.model_fields.items()}


def is_set(value: Any) -> bool:
    if value is None or (kind := type(value)) in _ALWAYS_SET:
        return value is not None
    if kind is list or isinstance(value, str):
        return bool(value)
    return size(value) != 0


def size(value: Any) -> int | None:
    """The length of a list; None for anything else."""
    if value is None:
        return None
    return len(value) if isinstance(value, (list, tuple)) or getattr(value, "ndim", 0) > 0 else None


def is_number(value: Any) -> TypeGuard[float]:
    if value is None or type(value) in (float, int):
        return value is not None
    return hasattr(value, "__float__") and not isinstance(value, bool) and size(value) is None


def at_most_one(given: Mapping[str, Any], keys: Iterable[str]) -> Iterator[Breach]:
    if len(found := [key for key in given if key in keys]) > 1:
        yield (
            (),
            Coded("CONFLICTING_FIELDS", f"takes only one of {' and '.join(found)}. Remove one."),
        )


def exactly_one(given: Mapping[str, Any], keys: Iterable[str]) -> Iterator[Breach]:
    """Where only unknown keys are given, their own faults say more."""
    if not given:
        yield (), Coded("MISSING_FIELD", f"is empty. Give one of: {', '.join(keys)}.")
    yield from at_most_one(given, keys)


def range_breaches(given: Mapping[str, Any]) -> Iterator[Breach]:
    low, high = given.get("low"), given.get("high")
    if is_number(low) and is_number(high) and high < low:
        yield (
            ("high",),
            Coded("OUT_OF_RANGE", f"must be at least low ({show(low)}), got {show(high)}"),
        )


def same_length(given: Mapping[str, Any], main: str, *others: str) -> Iterator[Breach]:
    for key in filter(given.__contains__, others):
        if (wanted := size(given.get(main))) and (found := size(given[key])) and found != wanted:
            yield (
                (key,),
                Coded(
                    "WRONG_LENGTH",
                    f"must have an entry for each of the {wanted} {main}, got {found}",
                ),
            )


def items(given: Mapping[str, Any], key: str) -> Iterator[tuple[int, Any]]:
    """The places and entries of a list; none if it is anything else."""
    return enumerate(given[key] if size(given.get(key)) else ())


def repeats(given: Mapping[str, Any], key: str, name: str) -> Iterator[Breach]:
    """Entries of the list `key` whose `name` an earlier one has."""
    first_places: dict[str, int] = {}
    for place, entry in items(given, key):
        value = find(entry, (name,))
        if isinstance(value, str) and (first := first_places.setdefault(value, place)) != place:
            yield (
                (key, place, name),
                Coded("DUPLICATE", f"is also that of {key}[{first}]. Rename one."),
            )


def _error(
    kind: Any, path: Path, value: Any, message: str, context: dict[str, Any] | None = None
) -> InitErrorDetails:
    error = PydanticCustomError(kind, "{message}", {**(context or {}), "message": message})
    return {"type": error, "loc": path, "input": value}
