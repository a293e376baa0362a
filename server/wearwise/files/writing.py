"""Atomic writing of files."""

import os
from contextlib import suppress
from pathlib import Path

from wearwise_api import WearwiseError


def write_whole(path: Path, content: bytes) -> None:
    """Write a file atomically, by renaming a temporary file in the same folder.

    Raises:
        WearwiseError: If the file cannot be written. Any earlier file of that name is kept.
    """
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        # Windows refuses to replace a file that is open, as a report often is in Excel.
        held = isinstance(error, PermissionError) and error.filename2 and path.is_file()
        way_out = " If another program has it open, close it there." if held else ""
        raise WearwiseError(f"{path} cannot be written: {error.strerror}.{way_out}") from None
    finally:
        with suppress(OSError):  # it is gone already, or its name was refused
            draft.unlink()
