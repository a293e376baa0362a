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


class UnreadableError(InvalidPlantError):
    """A file that could not be read as far as its keys and values."""

    def __init__(self, file: str, line: int | None, description: str) -> None:
        super().__init__([Fault("", description, file, line)])


def read_text(path: Path) -> str:
    """UTF-8, or whatever a byte-order mark says. A code page is refused, as it cannot be told."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise UnreadableError(str(path), None, f"cannot be read: {error.strerror}.") from None
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and raw[:2].count(0) == 1:  # an ASCII character in UTF-16
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        text = raw.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        complaint = f"is not UTF-8 text (byte {error.object[error.start]:#x}). Save it as UTF-8."
        raise UnreadableError(str(path), line, complaint) from None
    return text.replace("\r\n", "\n").replace("\r", "\n")
