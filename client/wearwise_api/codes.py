"""Sentences that carry a stable code. docs/codes.md lists the codes."""

import re
from typing import Any, Self

OTHER = "OTHER"
"""The code of a warning or an error that was given as plain text."""

_CODE = re.compile(r"[A-Z][A-Z0-9_]{1,61}[A-Z0-9]")  # as google.rpc demands of a reason


class Coded(str):
    """A warning, an error or a complaint, with a code that a program can switch on.

    It is a string, so it goes wherever plain text does, as in
    `warnings=[Coded("ACME_NO_QUOTE", "The fee is a guess. Ask for a quote.")]`. Text that is built
    from it is plain again: use `reworded` to keep the code.

    Args:
        code: The cause, in 3 to 63 capitals, digits and underscores.
        text: The sentence for people.

    Raises:
        ValueError: If the code has another form.
    """

    code: str

    def __new__(cls, code: str, text: str) -> Self:
        coded = super().__new__(cls, text)
        coded.code = checked_code(code)
        return coded

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.code, str(self)


def checked_code(code: str) -> str:
    """Return a code, or raise ValueError if it does not have the form of one."""
    if not _CODE.fullmatch(code):
        raise ValueError(f"must be a code in capitals, such as POOR_FIT, got {code[:70]!r}")
    return code


def code_of(text: object, general: str = OTHER) -> str:
    """Return a sentence's code, or `general` if the sentence is plain text."""
    return text.code if isinstance(text, Coded) else general


def reworded(original: str, text: str) -> str:
    """Return new text with the code of the original, if the original has one."""
    return Coded(original.code, text) if isinstance(original, Coded) else text


def with_codes(warnings: list[str]) -> list[dict[str, str]]:
    """Return warnings in the form of a message's `coded_warnings`."""
    return [{"code": code_of(text), "text": str(text)} for text in warnings]
