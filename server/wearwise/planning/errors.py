"""Turns exceptions into messages that are safe to send to a caller: they name no folders."""

import re

from pydantic import ValidationError

from wearwise import stats
from wearwise_api.codes import code_of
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


def error_code(error: BaseException) -> str:
    """Return the code of the asset's error that an exception becomes."""
    if isinstance(error, stats.TooMuchWorkError):
        return "TOO_MUCH_WORK"
    if isinstance(error, ValidationError) and error.errors()[0]["type"] == "finite_number":
        return "NUMBER_TOO_LARGE"
    general = "CANNOT_PLAN" if isinstance(error, WearwiseError) else "COMPUTATION_FAILED"
    return code_of(next(iter(error.args), None), general)


def without_folders(text: str) -> str:
    """Shorten each absolute path in the text to its file name."""
    return _FOLDERS.sub("", text)
