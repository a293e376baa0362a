"""Joins the messages of each streaming method into its result."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from wearwise_api._reports import Report
from wearwise_api.errors import ServiceError
from wearwise_api.v1 import planner_pb2 as pb
from wearwise_api.v1.backtest_pb2 import Backtest, BacktestOutcome
from wearwise_api.v1.plan_pb2 import AssetPlan, Plan

_Result = TypeVar("_Result")

OnProgress = Callable[[pb.Progress], object]
"""A callback that is given each `Progress` message of a plan."""


class Fragments:
    """Puts the responses of one StreamPlan call that came as fragments together again."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def whole(self, event: pb.StreamPlanResponse) -> pb.StreamPlanResponse | None:
        """Take one message, and return the response that it completes; None if more must come."""
        if not event.HasField("fragment"):
            return event
        self._pieces.append(event.fragment.data)
        if not event.fragment.last:
            return None
        pieces, self._pieces = self._pieces, []
        return pb.StreamPlanResponse.FromString(b"".join(pieces))


class Assembler(ABC, Generic[_Result]):
    """Collects the messages of one attempt at a streaming call."""

    def __init__(self, on_progress: OnProgress | None) -> None:
        self._on_progress = on_progress

    def add(self, event: Any) -> object:
        """Take one message. For progress, return the callback's result, which may be awaitable."""
        if event.HasField("progress"):
            return self._on_progress(event.progress) if self._on_progress else None
        self._keep(event)
        return None

    @abstractmethod
    def _keep(self, event: Any) -> None:
        """Take a message that is not progress."""

    @abstractmethod
    def result(self) -> _Result:
        """The whole answer.

        Raises:
            ServiceError: If the stream ended before all of it had come.
        """


class PlanAssembler(Assembler[Plan]):
    """Joins the messages of StreamPlan into the Plan that the Plan call would have returned."""

    def __init__(self, on_progress: OnProgress | None) -> None:
        super().__init__(on_progress)
        self._fragments = Fragments()
        self._assets: dict[int, AssetPlan] = {}
        self._plan: Plan | None = None

    def _keep(self, event: pb.StreamPlanResponse) -> None:
        if (whole := self._fragments.whole(event)) is None:
            return
        for asset in [whole.asset] if whole.HasField("asset") else whole.batch.assets:
            self._assets[asset.index] = asset.plan
        if whole.HasField("totals"):
            self._plan = whole.totals
            self._plan.assets.extend(self._assets[index] for index in sorted(self._assets))

    def result(self) -> Plan:
        if self._plan is None:
            raise _ended_before("the totals")
        return self._plan


class BacktestAssembler(Assembler[Backtest]):
    """Joins the messages of Backtest."""

    def __init__(self, on_progress: OnProgress | None) -> None:
        super().__init__(on_progress)
        self._asset_years: list[BacktestOutcome] = []
        self._backtest: Backtest | None = None

    def _keep(self, event: pb.BacktestResponse) -> None:
        if event.HasField("asset_year"):
            self._asset_years.append(event.asset_year)
        elif event.HasField("totals"):
            self._backtest = event.totals
            self._backtest.asset_years.extend(self._asset_years)

    def result(self) -> Backtest:
        if self._backtest is None:
            raise _ended_before("the totals")
        return self._backtest


class ReportAssembler(Assembler[Report]):
    """Joins the messages of Report."""

    def __init__(self, on_progress: OnProgress | None) -> None:
        super().__init__(on_progress)
        self._header: pb.ReportHeader | None = None
        self._pieces: list[bytes] = []

    def _keep(self, event: pb.ReportResponse) -> None:
        if event.HasField("header"):
            self._header = event.header
        elif event.HasField("data"):
            self._pieces.append(event.data)

    def result(self) -> Report:
        header, content = self._header, b"".join(self._pieces)
        if header is None or len(content) != header.size:
            raise _ended_before("the end of the report")
        return Report(content, header.file_name, header.media_type, header.complete)


def _ended_before(what: str) -> ServiceError:
    return ServiceError("DATA_LOSS", f"the stream ended before {what}")
