"""The errors that the client and the library raise, and helpers that word a plant's faults."""

import dataclasses
import difflib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from wearwise_api.codes import Coded, code_of

Path = tuple[str | int, ...]
"""The keys and list indices that lead to a value in a plant, such as `("assets", 2, "id")`."""

INVALID_VALUE = "INVALID_VALUE"
"""The code of a fault that has no more specific one."""

_MAX_SHOWN_CHARACTERS = 60  # a longer value is cut short, so that a fault stays readable


@dataclass(frozen=True)
class Fault:
    """One thing wrong with a plant. `str(fault)` gives `file:line: description`, where known."""

    field: str
    """The path of the value, such as `assets[2].costs.failure`; empty for the whole plant."""
    description: str
    """A sentence with the place, the rule, what was found and the way out."""
    file: str | None = None
    """The file that holds the fault; None if the plant did not come from a file."""
    line: int | None = None
    """The line in that file, from 1; None if it is not known."""
    code: str = dataclasses.field(default=INVALID_VALUE, compare=False)
    """The kind of fault, such as "MISSING_FIELD". docs/codes.md lists the codes."""

    @classmethod
    def at(cls, plant: Any, path: Path, complaint: str) -> Self:
        """Make a fault whose description names assets and components by id as well as by index.

        Args:
            plant: The plant, as a mapping or an object, in which the ids are looked up.
            path: The path of the faulty value.
            complaint: The words that follow the place, such as "must be above 0, got -5". If they
                are a `Coded`, the fault gets their code.

        Returns:
            A fault with no file or line, and a description such as "assets[2]
            (pump-3).costs.failure must be above 0, got -5".
        """
        place = ""
        for end, step in enumerate(path, 1):
            place += f"[{step}]" if isinstance(step, int) else f".{step}"
            name = find(plant, (*path[:end], "id")) if isinstance(step, int) else None
            if name and isinstance(name, str):
                place += f" ({_shorten(name)})"
        place = place.removeprefix(".") or "the plant"
        return cls(
            format_path(path), f"{place} {complaint}", code=code_of(complaint, INVALID_VALUE)
        )

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        return f"{place}: {self.description}" if place else self.description


class WearwiseError(Exception):
    """The base of every error that Wearwise raises on purpose."""


class InvalidPlantError(WearwiseError, ValueError):
    """A plant is invalid. The message has a line for each fault.

    Args:
        faults: What is wrong with the plant.

    Attributes:
        faults: The same faults, as a tuple.
    """

    reason = "INVALID_REQUEST"
    """The reason that a server gives such a refusal. Each fault says more."""
    retry_seconds = None
    """As in `ServiceError`. The same plant would be refused again."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class ServiceError(WearwiseError):
    """A call to a server failed for a reason other than an invalid plant.

    Attributes:
        code: The name of the gRPC status code, such as "UNAVAILABLE" or "DEADLINE_EXCEEDED".
        message: The explanation that came with the status.
    """

    request_id: str | None = None
    """The id that finds the call in the server's log; None if the server did not answer."""
    reason: str | None = None
    """A stable code for the cause, such as "QUEUE_FULL"; None if the server gave none."""
    retry_seconds: float | None = None
    """How long to wait before trying again. With a `reason`, None means: do not try again."""

    def __init__(self, code: str, message: str) -> None:
        self.code, self.message = code, message
        super().__init__(code, message)

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"


def format_path(path: Path) -> str:
    """Write a path as text: `("assets", 2, "id")` becomes `assets[2].id`."""
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
    return "".join(steps).removeprefix(".")


def find(node: Any, path: Path) -> Any:
    """Look up a value through nested mappings, sequences and objects.

    Args:
        node: The value to start from, such as a plant.
        path: The keys, indices and attribute names to follow.

    Returns:
        The value at the path; None if any step is missing.
    """
    for step in path:
        if node is None:
            break
        if type(node) is dict or isinstance(node, Mapping):  # the first test is far the quicker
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
    """Write a value for an error message, as a user would have typed it.

    Text is quoted, and a long value is cut short. A mapping, a list and None become "a mapping", "a
    list" and "nothing".
    """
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
    """Whether a value is a string that can be encoded as UTF-8.

    A wrong decoding can leave a lone surrogate in a string, which no protobuf message can hold.
    """
    return isinstance(value, str) and value.encode(errors="ignore").decode() == value


def nearest(word: Any, known: Iterable[str]) -> str | None:
    """Find the name that a misspelt word most resembles, ignoring case.

    Args:
        word: What the user wrote. It is compared as text.
        known: The valid names.

    Returns:
        The closest of `known`; None if none is close.
    """
    lowered = {name.lower(): name for name in known}
    return next(
        (lowered[name] for name in difflib.get_close_matches(str(word).lower(), lowered, 1)), None
    )


def suggest(word: Any, known: Iterable[str]) -> str:
    """Word a hint for an unknown name.

    Args:
        word: What the user wrote.
        known: The valid names.

    Returns:
        A sentence that offers the nearest name, or lists them all if none is close.
    """
    known = list(known)
    if match := nearest(word, known):
        return f'Did you mean "{match}"?'
    return f"Choose from: {', '.join(known)}." if known else "There are none."


def unknown_key(key: Any, known: Iterable[str]) -> str:
    """Word the complaint about a key that a mapping may not have.

    Args:
        key: The unknown key.
        known: The keys that are valid there.

    Returns:
        A complaint for `Fault.at`, such as `has no key "lifetme". Did you mean "lifetime"?`
    """
    known = list(known)
    if key in ("file", "work_orders") and "columns" not in known:
        text = f"has {show(key)}, which no server reads. Load the plant with wearwise.load first."
    elif str(key)[:1].isdigit():
        text = f"has no key {show(str(key))}. Write numbers with a decimal point, and no commas."
    else:
        text = f"has no key {show(str(key))}. {suggest(key, known)}"
    return Coded("UNKNOWN_FIELD", text)


def wrong_type(wanted: str, value: Any) -> str:
    """Word the complaint about a value of the wrong type.

    Args:
        wanted: The type in plain words, such as "text", "a number" or "a whole number".
        value: The value that was found.

    Returns:
        A complaint for `Fault.at`, such as `must be text, got 7. Put it in quotes.`
    """
    way_out = ""
    if wanted == "text" and isinstance(value, int | float):
        way_out = ". Put it in quotes."
    elif "number" in wanted and isinstance(value, str) and any(map(str.isdigit, value)):
        like = "1234" if "whole" in wanted else "1234.5"
        way_out = f". Write it like {like}, with no quotes, separators or units."
    return Coded("WRONG_TYPE", f"must be {wanted}, got {show(value)}{way_out}")


def _shorten(text: str) -> str:
    """Cut text to the length shown in a fault, and escape any lone surrogate."""
    text = text.encode(errors="backslashreplace").decode()
    return text if len(text) <= _MAX_SHOWN_CHARACTERS else text[: _MAX_SHOWN_CHARACTERS - 3] + "..."
