"""A plant file: its content, and the line that a fault points to."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from wearwise.files.document import parse
from wearwise.files.text import read_text
from wearwise_api import Fault, InvalidPlantError


class PlantFile:
    """Reads YAML or JSON. Raises InvalidPlantError if the file cannot be read at all."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self.name = str(Path(path))
        document = parse(read_text(Path(path)), self.name)
        self._root = document.root
        self.data: Any = document.root.value
        self.faults = [
            replace(Fault.at(self.data, place, complaint), file=self.name, line=line)
            for place, complaint, line in document.faults
        ]
        """Faults of the text, which `data` no longer shows."""

    def refuse(self, faults: Iterable[Fault]) -> None:
        """Raise these faults, with their lines, and the text's own; if there are any."""
        located = [replace(f, file=self.name, line=self._line_of(f.field)) for f in faults]
        if every := self.faults + located:
            raise InvalidPlantError(sorted(every, key=lambda fault: fault.line or 0)) from None

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Give lines to the faults that the work inside finds, and add the text's own."""
        try:
            yield
        except InvalidPlantError as refusal:
            self.refuse(refusal.faults)
        self.refuse([])

    def _line_of(self, field: str) -> int:
        """The line of the nearest part of the path that the file has."""
        node = self._root
        for place, key in re.findall(r"\[(\d+)\]|([^.\[]+)", field):
            child = node.children.get(key or int(place))
            if child is None:
                break
            node = child
        return node.line
