"""What both clients share: choosing a method, and turning gRPC errors into ours."""

from dataclasses import replace
from typing import Any

import grpc

from wearwise_api import MORE_FAULTS, REQUEST_ID
from wearwise_api._encoding import Encoded
from wearwise_api._status import details_of
from wearwise_api.errors import INVALID_VALUE, Fault, ServiceError
from wearwise_api.v1.planner_pb2 import ValidateResponse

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
    request = details_of(error).bad_request
    if error.code() == grpc.StatusCode.INVALID_ARGUMENT and request.faults:
        return None if request.faults[-1].reason == MORE_FAULTS else faults_of(request)
    raise service_error(error) from error


def faults_that_fitted(error: Any) -> list[Fault]:
    """The faults that a refusal's status holds, for a request that Validate cannot check.

    Raises:
        ServiceError: If the call failed for another reason.
    """
    if faults := faults_in_status(error):
        return faults
    *fitted, rest = faults_of(details_of(error).bad_request)
    return [*fitted, replace(rest, description="There are more faults than a status holds.")]


def faults_without_server(encoded: Encoded, error: Any) -> list[Fault]:
    """After Validate has failed with `error`, return the faults that encoding found.

    Raises:
        ServiceError: If encoding found none.
    """
    if encoded.faults:
        return encoded.faults
    if isinstance(error, ServiceError):
        raise error
    raise service_error(error) from error


def service_error(error: Any) -> ServiceError:
    """Convert a `grpc.RpcError`, keeping the request id, reason and delay that the server sent."""
    failure = ServiceError(error.code().name, error.details() or "no details")
    trailers = error.trailing_metadata() or ()
    failure.request_id = next((value for key, value in trailers if key == REQUEST_ID), None)
    details = details_of(error)
    failure.reason, failure.retry_seconds = details.reason, details.retry_seconds
    return failure
