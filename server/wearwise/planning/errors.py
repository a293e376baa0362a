"""Turns exceptions into messages that are safe to send to a caller: they name no folders."""

import re

from pydantic import ValidationError

from wearwise import stats
from wearwise_api.errors import WearwiseError, format_path, show

_FOLDERS = re.compile(r"""(?<![\w.)\]])(?:[A-Za-z]:\\+|/)(?:[^\s/\\'"]+(?: [^\s/\\'"]+)?[/\\]+)+""")


class OutOfMemoryError(WearwiseError, MemoryError):
    """A plan needed more memory than its process could get."""


def describe_error(error: BaseException) -> str:
    """Describe an exception in one message, for an asset's error or a plan's warning."""
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        place = format_path(first["loc"]) or error.title
        if first["type"] == "finite_number":
            return f"its {place} came out as {show(first['input'])}. Check the inputs' sizes."
        return f"its {place} is not valid: {first['msg'].removeprefix('Value error, ')}"
    if isinstance(error, stats.TooMuchWorkError | WearwiseError):
        return str(error)
    return f"{type(error).__name__}: {without_folders(str(error))}"


def without_folders(text: str) -> str:
    """Shorten each absolute path in the text to its file name."""
    return _FOLDERS.sub("", text)
