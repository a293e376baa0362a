"""The Plan that the library returns: the same fields, with ways to look at them."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from google.protobuf.message import Message

from wearwise import spec
from wearwise.files import write_whole
from wearwise.spec.messages import to_mapping

if TYPE_CHECKING:
    from pandas import DataFrame


class Plan(spec.Plan):
    """How to maintain each asset, and what to budget. Check `complete` before using a total."""

    @classmethod
    def of(cls, plan: spec.Plan | Message) -> "Plan":
        """From the message that a client returns."""
        if isinstance(plan, Message):
            return cls(**to_mapping(plan, zeros=True))
        return cls.model_construct(**dict(plan))

    def write_report(self, path: str | PathLike[str]) -> None:
        """As .html, .xlsx or .csv. The file is written whole or not at all."""
        from wearwise.report import render_report

        write_whole(Path(path), render_report(self, Path(path)))

    def to_frames(self) -> dict[str, "DataFrame"]:
        """The tables of the Excel report, by name."""
        from pandas import DataFrame

        from wearwise.report.sheets import sheets

        frames = {}
        for name, sheet in sheets(self).items():
            numbers = [
                key for key, kind in sheet.columns.items() if kind in ("money", "share", "number")
            ]
            frames[name] = DataFrame(sheet.rows).astype(dict.fromkeys(numbers, float))
        return frames

    def to_frame(self, table: str = "assets") -> "DataFrame":
        """One of `to_frames`."""
        frames = self.to_frames()
        if table not in frames:
            raise KeyError(f"this plan has the tables {', '.join(frames)}, and no {table!r}")
        return frames[table]

    def _repr_html_(self) -> str:
        from wearwise.report.html.page import render_fragment

        return render_fragment(self)
