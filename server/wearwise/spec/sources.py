"""The account of the files that a plant was read from."""

from typing import Annotated

from pydantic import Field

from wearwise.spec.base import WHOLE, List, Section, Text
from wearwise.spec.coded import CodedText, WithWarnings

UNSETTLED = "To be settled: "
"""What the plan's warning begins with for each of a source's `unsettled` readings."""

Rows = Annotated[int, Field(strict=True, ge=0, lt=2**31), WHOLE]


class SetAside(Section):
    """A row that was not used."""

    line: Rows
    reason: Text


class Source(Section, WithWarnings):
    """What became of a file's rows. Loading a plant file writes it."""

    file: Text
    rows_read: Rows = 0
    rows_used: Rows = 0
    set_aside: List[SetAside] = Field(default_factory=list)
    notes: List[Text] = Field(default_factory=list)
    warnings: List[CodedText] = Field(default_factory=list)
    unsettled: List[Text] = Field(default_factory=list)
    """Where the file has two plausible readings that give different plans."""
