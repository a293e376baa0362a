"""What both clients share: turning gRPC errors into ours, and joining a stream into a plan."""

from collections.abc import Callable
from typing import Any

import grpc
from google.protobuf.any_pb2 import Any as AnyMessage
from google.protobuf.empty_pb2 import Empty
from google.protobuf.unknown_fields import UnknownFieldSet

from wearwise_api import MORE_FAULTS, REQUEST_ID
from wearwise_api._encoding import Encoded
from wearwise_api.errors import INVALID_VALUE, Fault, ServiceError
from wearwise_api.v1.plan_pb2 import AssetPlan, Plan
from wearwise_api.v1.planner_pb2 import Progress, StreamPlanResponse, ValidateResponse

OnProgress = Callable[[Progress], object]
"""A callback that is given each `Progress` message of a plan."""

_STATUS_DETAILS_FIELD = 3  # the number of `details` in google.rpc.Status
_MAX_UNARY_ASSETS = 100  # larger plants are streamed, so that no single reply grows large


def fits_one_message(encoded: Encoded) -> bool:
    """Whether a plant is small enough for the Plan method, in place of StreamPlan."""
    return len(encoded.message.assets) <= _MAX_UNARY_ASSETS


def faults_of(response: ValidateResponse) -> list[Fault]:
    """Convert a message's field violations to faults."""
    return [
        Fault(fault.field, fault.description, code=fault.reason or INVALID_VALUE)
        for fault in response.faults
    ]


def faults_in_status(error: Any) -> list[Fault] | None:
    """Read the faults from the status of a call that was refused for an invalid plant.

    Returns:
        The faults; None if only some of them fitted in the status.

    Raises:
        ServiceError: If the call failed for another reason.
    """
    if error.code() == grpc.StatusCode.INVALID_ARGUMENT:
        for key, status in error.trailing_metadata() or ():
            if key == "grpc-status-details-bin" and (request := _bad_request(status)).faults:
                return None if request.faults[-1].reason == MORE_FAULTS else faults_of(request)
    raise service_error(error) from error


def faults_without_server(encoded: Encoded, error: Any) -> list[Fault]:
    """After Validate has failed with `error`, return the faults that encoding found.

    Raises:
        ServiceError: If encoding found none.
    """
    if not encoded.faults:
        raise service_error(error) from error
    return encoded.faults


def service_error(error: Any) -> ServiceError:
    """Convert a `grpc.RpcError`, keeping the request id if the server sent one."""
    failure = ServiceError(error.code().name, error.details() or "no details")
    trailers = error.trailing_metadata() or ()
    failure.request_id = next((value for key, value in trailers if key == REQUEST_ID), None)
    return failure


def _bad_request(status: bytes) -> ValidateResponse:
    """Extract the BadRequest from a serialised google.rpc.Status.

    Google's classes would be a dependency for one field. The status is therefore read as unknown
    fields, and its BadRequest as a ValidateResponse, which has the same wire format.
    """
    fields: Any = UnknownFieldSet(Empty.FromString(status))
    for field in fields:
        if field.field_number == _STATUS_DETAILS_FIELD:
            detail = AnyMessage.FromString(field.data)
            if detail.TypeName() == "google.rpc.BadRequest":
                return ValidateResponse.FromString(detail.value)
    return ValidateResponse()


class PlanAssembler:
    """Joins the events of StreamPlan into the Plan that the Plan call would have returned."""

    def __init__(self, on_progress: OnProgress | None) -> None:
        self._on_progress = on_progress
        self._assets: dict[int, AssetPlan] = {}
        self._plan: Plan | None = None

    def add(self, event: StreamPlanResponse) -> object:
        """Take one event. For progress, return the callback's result, which may be awaitable."""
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
        """The whole plan, with its assets in the plant's order.

        Raises:
            ServiceError: If the stream ended before its totals.
        """
        if self._plan is None:
            raise ServiceError("DATA_LOSS", "the stream ended before the totals")
        return self._plan
