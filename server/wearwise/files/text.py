"""Reading a file's bytes within a limit, and decoding them as text."""

import codecs
import re
from io import BufferedIOBase
from pathlib import Path

from wearwise_api import Fault, InvalidPlantError

_BYTE_ORDER_MARKS = (  # UTF-32's marks begin with UTF-16's, so they come first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
# Windows' code pages for Central European, Cyrillic, Greek, Hebrew, Arabic, Thai, Japanese,
# simplified Chinese, Korean and traditional Chinese text.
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
_SAMPLE = 200_000  # bytes from which an encoding is guessed: ample, and quick to search
_PIECE = 1 << 24  # bytes read at a time, so that a limit is never allocated in advance
_DECLARATION = re.compile(rb"""<(?:\?xml|meta)\b[^>]*\b(?:encoding|charset)=["']?([\w-]+)""", re.I)
_DECLARATION_WITHIN = 4_000  # bytes; a page declares its encoding at the top of its head
# Western text has its accents one or two at a time, and other scripts have whole words of them.
# Text is Western if it has under one run of three such bytes for every six of the bytes.
_WESTERN_RUNS_PER_BYTE = 1 / 6

# Bytes. Parsing takes several times a file's size in memory, and no real input comes near these.
LARGEST_PLANT, LARGEST_TABLE = 256 << 20, 1024 << 20


class UnreadableError(InvalidPlantError):
    """A file that cannot be opened, decoded or parsed, so that nothing in it can be checked."""

    def __init__(self, file: str, line: int | None, description: str) -> None:
        super().__init__([Fault("", description, file, line, code="UNREADABLE_FILE")])


def read_bytes(path: Path, name: str, most: int = LARGEST_TABLE) -> bytes:
    """A file's bytes. Raises UnreadableError, under `name`, if there are more than `most`."""
    try:
        with path.open("rb") as file:
            # A pipe or a device reports no size, so the reading is limited too.
            raw = read_up_to(file, most) if path.stat().st_size <= most else None
    except (OSError, ValueError) as error:
        raise UnreadableError(
            name, None, f"cannot be read: {getattr(error, 'strerror', error)}."
        ) from None
    if raw is None:
        raise UnreadableError(name, None, f"is larger than the limit, {most >> 20:,} MiB.")
    return raw


def read_up_to(file: BufferedIOBase, most: int) -> bytes | None:
    """The rest of a stream, or None if it has more than `most` bytes."""
    pieces, left = [], most + 1
    while left and (piece := file.read(min(left, _PIECE))):
        pieces.append(piece)
        left -= len(piece)
    return b"".join(pieces) if left else None


def declared_encoding(raw: bytes) -> str | None:
    """The encoding that an XML file or a web page declares, if any."""
    head = raw[:_DECLARATION_WITHIN].lstrip()
    found = _DECLARATION.search(head) if head.startswith(b"<") else None
    return found[1].decode() if found else None


def decode(
    raw: bytes, name: str, encoding: str | None = None, declared: str | None = None
) -> tuple[str, str | None]:
    """The text, with "\\n" for every line break, and the code page if one had to be guessed.

    The encoding is the first of these that applies: a byte-order mark's, the user's `encoding`,
    UTF-8, the one that the file `declared` (often wrongly), and a guessed Windows code page.
    Raises UnreadableError, under `name`, if none fits.
    """
    encoding = next((known for mark, known in _BYTE_ORDER_MARKS if raw.startswith(mark)), encoding)
    if encoding is None and raw[:2].count(0) == 1:  # an ASCII character in UTF-16
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    if not encoding and declared and "utf" not in declared.lower() and not _decodes(raw, "utf-8"):
        # Browsers read Latin-1 as Windows' superset of it, which has the euro sign.
        declared = _WESTERN if declared.lower() in ("iso-8859-1", "latin1") else declared
        encoding = declared if _decodes(raw, declared) else None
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
    """True if the bytes are marked as UTF-8, or have more sound multi-byte characters than bad."""
    text = raw[:_SAMPLE].decode(errors="replace")
    bad = text.count("\ufffd")
    return raw.startswith(codecs.BOM_UTF8) or sum(char > "\x7f" for char in text) - bad > bad


def _code_page(raw: bytes) -> str | None:
    """The likeliest Windows code page that decodes all the bytes, or None."""
    from charset_normalizer import from_bytes

    sample = raw[:_SAMPLE]
    high = bytes(sample).translate(bytes(128) + bytes([1]) * 128)
    is_western = high.count(b"\1\1\1") < _WESTERN_RUNS_PER_BYTE * high.count(1)
    candidates = [_WESTERN] if is_western else []
    if not candidates or not _decodes(raw, _WESTERN):
        candidates += [match.encoding for match in from_bytes(sample, cp_isolation=_CODE_PAGES)]
    return next((page for page in candidates if _decodes(raw, page)), None)


def _decodes(raw: bytes, encoding: str) -> bool:
    try:
        raw.decode(encoding)
    except (UnicodeError, LookupError):
        return False
    return True
