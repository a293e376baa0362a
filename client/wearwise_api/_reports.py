"""`Report`, and the request that asks a server for one."""

from dataclasses import dataclass, field
from typing import Literal

from wearwise_api.errors import show, suggest
from wearwise_api.v1 import planner_pb2 as pb
from wearwise_api.v1.backtest_pb2 import Backtest

Format = Literal["html", "xlsx", "csv", "due_csv", "ics"]

_FORMATS = {
    name.removeprefix("REPORT_FORMAT_").lower(): number
    for name, number in pb.ReportFormat.items()
    if number != pb.REPORT_FORMAT_UNSPECIFIED
}


@dataclass(frozen=True)
class Report:
    """A report that a server made."""

    content: bytes = field(repr=False)
    """The whole file."""
    file_name: str
    """A name to save it under, such as "plan.xlsx"."""
    media_type: str
    """Its type, as an HTTP Content-Type header takes it."""
    complete: bool
    """False if an asset or an analysis failed, so that the report lacks totals."""


def report_request(format: str, backtest: Backtest | None) -> pb.ReportRequest:
    """A request that still lacks its plant or plan.

    Raises:
        ValueError: If there is no such format.
    """
    if format not in _FORMATS:
        raise ValueError(f"There is no report format {show(format)}. {suggest(format, _FORMATS)}")
    years = None if backtest is None else Backtest(plant_years=backtest.plant_years)
    return pb.ReportRequest(format=_FORMATS[format], backtest=years)
