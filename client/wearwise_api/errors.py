"""The errors that the client and the library raise, and the wording of faults."""

import difflib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

Path = tuple[str | int, ...]
"""The keys and list places that lead to a value in a plant."""

_LONGEST_SHOWN = 60


@dataclass(frozen=True)
class Fault:
    """One thing wrong with a plant."""

    field: str
    """Its path, such as `assets[2].costs.failure`. Empty for the plant or the file itself."""
    description: str
    """A sentence with the place, the rule, what was found and the way out."""
    file: str | None = None
    line: int | None = None

    @classmethod
    def at(cls, plant: Any, path: Path, complaint: str) -> Self:
        """A fault whose description names assets and components by id as well as by place."""
        place = ""
        for end, step in enumerate(path, 1):
            place += f"[{step}]" if isinstance(step, int) else f".{step}"
            name = find(plant, (*path[:end], "id")) if isinstance(step, int) else None
            if name and isinstance(name, str):
                place += f" ({_shorten(name)})"
        place = place.removeprefix(".") or "the plant"
        return cls(format_path(path), f"{place} {complaint}")

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        return f"{place}: {self.description}" if place else self.description


class WearwiseError(Exception):
    """The base of every error that Wearwise raises on purpose."""


class InvalidPlantError(WearwiseError, ValueError):
    """The plant was refused. `faults` has all that is wrong with it."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class ServiceError(WearwiseError):
    """A call failed for another reason. `code` is the gRPC status's name, such as UNAVAILABLE."""

    request_id: str | None = None
    """The call's name in the server's log, if the server answered."""

    def __init__(self, code: str, message: str) -> None:
        self.code, self.message = code, message
        super().__init__(code, message)

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"


def format_path(path: Path) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
    return "".join(steps).removeprefix(".")


def find(node: Any, path: Path) -> Any:
    """The value at a path through mappings, lists and objects; None if there is none."""
    for step in path:
        if isinstance(node, Mapping):
            node = node.get(step)
        elif isinstance(step, int):
            node = (
                node[step]
                if (isinstance(node, Sequence) or hasattr(node, "reshape")) and step < len(node)
                else None
            )
        else:
            node = getattr(node, "__dict__", {}).get(step)
    return node


def show(value: Any) -> str:
    """A value as its owner would have typed it."""
    if isinstance(value, Mapping):
        return "a mapping"
    if isinstance(value, list | tuple):
        return "a list"
    if value is None:
        return "nothing"
    if isinstance(value, str | bool):
        return json.dumps(_shorten(value) if isinstance(value, str) else value, ensure_ascii=False)
    return _shorten(str(value).removesuffix(".0"))


def is_text(value: Any) -> bool:
    """Half a surrogate pair, as a wrong decoding leaves, is not text: no message holds it."""
    return isinstance(value, str) and value.encode(errors="ignore").decode() == value


def nearest(word: Any, known: Iterable[str]) -> str | None:
    lowered = {name.lower(): name for name in known}
    return next(
        (lowered[name] for name in difflib.get_close_matches(str(word).lower(), lowered, 1)), None
    )


def suggest(word: Any, known: Iterable[str]) -> str:
    """A sentence with the nearest known word, or else all of them."""
    known = list(known)
    if match := nearest(word, known):
        return f'Did you mean "{match}"?'
    return f"Choose from: {', '.join(known)}." if known else "There are none."


def unknown_key(key: Any, known: Iterable[str]) -> str:
    known = list(known)
    if key in ("file", "work_orders") and "columns" not in known:
        return f"has {show(key)}, which no server reads. Load the plant with wearwise.load first."
    if str(key)[:1].isdigit():
        return f"has no key {show(str(key))}. Write numbers with a decimal point, and no commas."
    return f"has no key {show(str(key))}. {suggest(key, known)}"


def wrong_type(wanted: str, value: Any) -> str:
    way_out = ""
    if wanted == "text" and isinstance(value, int | float):
        way_out = ". Put it in quotes."
    elif "number" in wanted and isinstance(value, str) and any(map(str.isdigit, value)):
        like = "1234" if "whole" in wanted else "1234.5"
        way_out = f". Write it like {like}, with no quotes, separators or units."
    return f"must be {wanted}, got {show(value)}{way_out}"


def _shorten(text: str) -> str:
    text = text.encode(errors="backslashreplace").decode()
    return text if len(text) <= _LONGEST_SHOWN else text[: _LONGEST_SHOWN - 3] + "..."
