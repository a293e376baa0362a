"""A file's bytes as text."""

import codecs
from pathlib import Path

from wearwise_api import Fault, InvalidPlantError

_MARKS = (  # UTF-32's marks begin with UTF-16's, so they come first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
_CODE_PAGES = [
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp874",
    "cp932",
    "gbk",
    "cp949",
    "cp950",
]
_SAMPLE = 200_000
_PIECE = 1 << 24

LARGEST_PLANT, LARGEST_TABLE = 256 << 20, 1024 << 20  # bytes


class UnreadableError(InvalidPlantError):
    """A file that could not be read as far as its keys and values."""

    def __init__(self, file: str, line: int | None, description: str) -> None:
        super().__init__([Fault("", description, file, line)])


def read_bytes(path: Path, name: str, most: int = LARGEST_TABLE) -> bytes:
    """A pipe or a device has no size to ask for, so is read only as far as the limit."""
    try:
        with path.open("rb") as file:
            pieces, left = [], most + 1 if path.stat().st_size <= most else 0
            while left and (piece := file.read(min(left, _PIECE))):
                pieces.append(piece)
                left -= len(piece)
    except (OSError, ValueError) as error:
        raise UnreadableError(
            name, None, f"cannot be read: {getattr(error, 'strerror', error)}."
        ) from None
    if not left:
        raise UnreadableError(name, None, f"is larger than the limit, {most >> 20:,} MiB.")
    return b"".join(pieces)


def decode(raw: bytes, name: str, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and the code page if one had to be guessed."""
    encoding = next((known for mark, known in _MARKS if raw.startswith(mark)), encoding)
    if encoding is None and raw[:2].count(0) == 1:  # an ASCII character in UTF-16
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    guessed = None
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError:
        raise UnreadableError(
            name, None, f'has the encoding "{encoding}", which is not known.'
        ) from None
    except UnicodeDecodeError as error:
        # Some sound UTF-8 beside the bad byte means a damaged file, not a code page.
        guessed = None if encoding or _has_utf8(raw) else _code_page(raw)
        if guessed is None:
            line, byte = raw.count(b"\n", 0, error.start) + 1, error.object[error.start]
            complaint = f"is not {encoding or 'UTF-8'} text (byte {byte:#x}). Save it as UTF-8."
            raise UnreadableError(name, line, complaint) from None
        text = raw.decode(guessed)
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n"), guessed


def _has_utf8(raw: bytes) -> bool:
    text = raw[:_SAMPLE].decode(errors="replace")
    bad = text.count("\ufffd")
    return raw.startswith(codecs.BOM_UTF8) or sum(char > "\x7f" for char in text) - bad > bad


def _code_page(raw: bytes) -> str | None:
    """Western text has its accents one or two at a time. Other scripts have whole words of them."""
    from charset_normalizer import from_bytes

    sample = raw[:_SAMPLE]
    high = bytes(sample).translate(bytes(128) + bytes([1]) * 128)
    candidates = [_WESTERN] if 3 * high.count(b"\1\1\1") < high.count(1) / 2 else []
    if not candidates or not _decodes(raw, _WESTERN):
        candidates += [match.encoding for match in from_bytes(sample, cp_isolation=_CODE_PAGES)]
    return next((page for page in candidates if _decodes(raw, page)), None)


def _decodes(raw: bytes, encoding: str) -> bool:
    try:
        raw.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
