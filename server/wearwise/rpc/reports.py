"""The work of the Report method: checks what is asked for, and makes the file in memory."""

from collections.abc import Iterator
from pathlib import PurePath

from wearwise import spec
from wearwise._backtest import with_budgets
from wearwise.report import render_report
from wearwise.report.budget_year import check_dated
from wearwise.report.formats import lists_due_work
from wearwise.rpc.pieces import pieces
from wearwise.rpc.requests import read_result
from wearwise.spec.backtest import Backtest
from wearwise_api import Fault, InvalidPlantError, WearwiseError
from wearwise_api.v1 import planner_pb2 as pb

_CSV = "text/csv; charset=utf-8"
_FILES = {
    pb.REPORT_FORMAT_HTML: ("plan.html", "text/html; charset=utf-8"),
    pb.REPORT_FORMAT_XLSX: (
        "plan.xlsx",
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ),
    pb.REPORT_FORMAT_CSV: ("plan.csv", _CSV),
    pb.REPORT_FORMAT_DUE_CSV: ("due.csv", _CSV),
    pb.REPORT_FORMAT_ICS: ("due.ics", "text/calendar; charset=utf-8"),
}
"""Each format's file name, which also selects its renderer, and its media type."""


def request_faults(request: pb.ReportRequest) -> Iterator[Fault]:
    """Yield what is wrong with a request, as far as that shows before any planning."""
    subject = request.WhichOneof("subject")
    if subject is None:
        yield Fault("", "the request needs a plant or a plan to report on.", code="MISSING_FIELD")
    elif subject == "plan" and not request.plan.assets:
        way_out = "StreamPlan's totals have none, so add the assets that came before them."
        yield Fault("plan.assets", f"plan.assets is empty. {way_out}", code="MISSING_FIELD")
    elif (planned := request.plan.asset_count) and planned != len(request.plan.assets):
        complaint = (
            f"plan.assets has {len(request.plan.assets):,} entries, and the plan's totals are "
            f"those of {planned:,}. Send each of its assets once."
        )
        yield Fault("plan.assets", complaint)
    if request.format not in _FILES:
        known = ", ".join(map(pb.ReportFormat.Name, _FILES))
        yield Fault("format", f"format must be one of {known}, got {request.format}")
    elif subject and lists_due_work(PurePath(_FILES[request.format][0])):
        try:
            check_dated(request.plan.as_of or request.plant.as_of or request.plant.orders.rows)
        except WearwiseError as error:
            yield Fault(
                "plan.as_of" if subject == "plan" else "as_of", str(error), code="MISSING_FIELD"
            )


def replies(request: pb.ReportRequest, plan: spec.Plan) -> Iterator[pb.ReportResponse]:
    """Yield the header of the plan's report, and then its content in pieces.

    Raises:
        InvalidPlantError: If the request's plan or backtest is not one that a planner made.
        WearwiseError: If a table is too large for Excel.
    """
    if request.HasField("backtest"):
        past = read_result(request.backtest, Backtest, "backtest")
        try:
            plan = with_budgets(plan, past)
        except (ValueError, OverflowError) as error:
            raise InvalidPlantError(
                [Fault("backtest", f"backtest cannot be used: {error}.")]
            ) from None
    name, media_type = _FILES[request.format]
    try:
        content = render_report(plan, PurePath(name))
    except Exception as error:
        if isinstance(error, MemoryError | WearwiseError) or not request.HasField("plan"):
            raise
        complaint = (
            f"plan has parts that are missing or do not agree ({type(error).__name__}). Send it as "
            "the server gave it, or send its plant."
        )
        raise InvalidPlantError([Fault("plan", complaint)]) from None
    header = pb.ReportHeader(
        file_name=name, media_type=media_type, size=len(content), complete=plan.complete
    )
    yield pb.ReportResponse(header=header)
    for piece in pieces(content):
        yield pb.ReportResponse(data=piece)
