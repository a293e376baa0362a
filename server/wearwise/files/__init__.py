"""Users' files, read on the caller's side."""

from wearwise.files.guessing import count_types, guess_file
from wearwise.files.plant_file import PlantFile
from wearwise.files.resolving import resolve
from wearwise.files.saved_plan import read_plan
from wearwise.files.starter import starter_file, type_lines
from wearwise.files.writing import write_whole

__all__ = [
    "PlantFile",
    "count_types",
    "guess_file",
    "read_plan",
    "resolve",
    "starter_file",
    "type_lines",
    "write_whole",
]
