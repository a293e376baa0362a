"""Users' names and codes as text, and in the form in which two spellings are compared."""

import re
import unicodedata
from typing import Any

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"))


def as_text(cell: Any) -> str:
    """A spreadsheet holds the id 7 as 7.0."""
    if not isinstance(cell, str):
        return str(cell).removesuffix(".0")
    return (
        cell.strip()
        if cell.isascii()
        else unicodedata.normalize("NFC", cell).translate(_INVISIBLE).strip()
    )


def loose(cell: Any) -> str:
    """A header or a code, whatever its case, spaces and punctuation.

    A number's sign and decimal point are kept, so that type 1.1 is not type 11. A number's trailing
    zeros are not, so that 1.00 is 1.
    """
    text = unicodedata.normalize("NFKC", as_text(cell)).casefold()
    if text.isalnum():
        return text
    text = re.sub(r"^(-?\d+)[.,]0+$", r"\1", text)
    sign = "-" * bool(re.fullmatch(r"-[\d.,]+", text))
    return sign + ".".join(
        re.sub(r"[\W_]+", "", part) for part in re.split(r"(?<=\d)[.,](?=\d)", text)
    )


def plain_words(text: str) -> str:
    """The text's words in lower case and without accents, with one space between them."""
    if not text.isascii():
        parts = unicodedata.normalize("NFKD", text)
        text = "".join(each for each in parts if not unicodedata.combining(each))
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))
