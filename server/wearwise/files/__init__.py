"""Users' files, read on the caller's side."""

from wearwise.files.plant_file import PlantFile

__all__ = ["PlantFile"]
