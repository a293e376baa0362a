"""What the blocking and the asyncio client share: errors, and joining a stream."""

from collections.abc import Callable
from typing import Any

import grpc
from google.protobuf.any_pb2 import Any as AnyMessage
from google.protobuf.empty_pb2 import Empty
from google.protobuf.unknown_fields import UnknownFieldSet

from wearwise_api import MORE_FAULTS, REQUEST_ID
from wearwise_api._encoding import Encoded
from wearwise_api.errors import Fault, ServiceError
from wearwise_api.v1.plan_pb2 import AssetPlan, Plan
from wearwise_api.v1.planner_pb2 import Progress, StreamPlanResponse, ValidateResponse

OnProgress = Callable[[Progress], object]

_STATUS_DETAILS_FIELD = 3
_FEW_ASSETS = 100


def fits_one_message(encoded: Encoded) -> bool:
    return len(encoded.message.assets) <= _FEW_ASSETS


def faults_of(response: ValidateResponse) -> list[Fault]:
    return [Fault(fault.field, fault.description) for fault in response.faults]


def refusal_of(error: Any) -> list[Fault] | None:
    """The faults in a failed call's status; None if only some fit. Raises for other failures."""
    if error.code() == grpc.StatusCode.INVALID_ARGUMENT:
        for key, status in error.trailing_metadata() or ():
            if key == "grpc-status-details-bin" and (request := _bad_request(status)).faults:
                return None if request.faults[-1].reason == MORE_FAULTS else faults_of(request)
    raise service_error(error) from error


def faults_without_server(encoded: Encoded, error: Any) -> list[Fault]:
    """Where Validate failed: the faults already found, or else that failure is raised."""
    if not encoded.faults:
        raise service_error(error) from error
    return encoded.faults


def service_error(error: Any) -> ServiceError:
    failure = ServiceError(error.code().name, error.details() or "no details")
    trailers = error.trailing_metadata() or ()
    failure.request_id = next((value for key, value in trailers if key == REQUEST_ID), None)
    return failure


def _bad_request(status: bytes) -> ValidateResponse:
    """Read a google.rpc.Status, whose own classes would be a dependency for one field."""
    fields: Any = UnknownFieldSet(Empty.FromString(status))
    for field in fields:
        if field.field_number == _STATUS_DETAILS_FIELD:
            detail = AnyMessage.FromString(field.data)
            if detail.TypeName() == "google.rpc.BadRequest":
                return ValidateResponse.FromString(detail.value)
    return ValidateResponse()


class Assembly:
    """Joins the events of StreamPlan into the Plan that the Plan call would have returned."""

    def __init__(self, on_progress: OnProgress | None) -> None:
        self._on_progress = on_progress
        self._assets: dict[int, AssetPlan] = {}
        self._plan: Plan | None = None

    def add(self, event: StreamPlanResponse) -> object:
        """Returns what `on_progress` does, if the event is for it."""
        match event.WhichOneof("event"):
            case "progress" if self._on_progress:
                return self._on_progress(event.progress)
            case "asset":
                self._assets[event.asset.index] = event.asset.plan
            case "totals":
                self._plan = event.totals
                self._plan.assets.extend(self._assets[index] for index in sorted(self._assets))
        return None

    def plan(self) -> Plan:
        if self._plan is None:
            raise ServiceError("DATA_LOSS", "the stream ended before the totals")
        return self._plan
