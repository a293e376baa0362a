"""Figures for a report to draw: what the records show, and a model's own charts."""

from typing import Self

from pydantic import Field, model_validator

from wearwise.spec.result import Result

STYLES = ("line", "points", "band")


class Series(Result):
    """Points of a chart. A band runs from `y` up to `high`."""

    label: str = ""
    style: str = "line"
    x: list[float]
    y: list[float]
    high: list[float] = Field(default_factory=list)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.style not in STYLES:
            raise ValueError(f"a series' style must be one of {STYLES}, got {self.style!r}")
        if len(self.y) != len(self.x) or len(self.high) != len(self.x) * (self.style == "band"):
            raise ValueError(
                "a series needs a y for each x, and a band alone needs a high for each"
            )
        return self


class Chart(Result):
    """With `rows`, each y is a place in that list of names."""

    title: str
    x_label: str = ""
    y_label: str = ""
    rows: list[str] = Field(default_factory=list)
    series: list[Series]
