"""Reads the details of a failed call's google.rpc.Status.

Google's classes would be a dependency for a few fields, and a copy of them would clash with
googleapis-common-protos. The messages are therefore read by their field numbers.
"""

from dataclasses import dataclass, field
from typing import Any

from google.protobuf.any_pb2 import Any as AnyMessage
from google.protobuf.duration_pb2 import Duration
from google.protobuf.empty_pb2 import Empty
from google.protobuf.message import DecodeError
from google.protobuf.unknown_fields import UnknownFieldSet

from wearwise_api import ERROR_DOMAIN
from wearwise_api.v1.planner_pb2 import ValidateResponse

_STATUS_DETAILS, _ERROR_REASON, _ERROR_DOMAIN, _RETRY_DELAY = 3, 1, 2, 1  # field numbers


@dataclass
class Details:
    """What a status says beyond its code and its message."""

    reason: str | None = None
    """The reason of Wearwise's ErrorInfo; None if the failure came from elsewhere."""
    retry_seconds: float | None = None
    """The delay of the RetryInfo; None if there is none."""
    bad_request: ValidateResponse = field(default_factory=ValidateResponse)
    """The BadRequest, which has the wire format of a ValidateResponse."""


def details_of(error: Any) -> Details:
    """The details of a `grpc.RpcError`. They are empty if it has no status that can be read."""
    details = Details()
    trailers = error.trailing_metadata() or ()
    status = next((value for key, value in trailers if key == "grpc-status-details-bin"), b"")
    try:
        for detail in map(AnyMessage.FromString, _values(status, _STATUS_DETAILS)):
            match detail.TypeName():
                case "google.rpc.BadRequest":
                    details.bad_request = ValidateResponse.FromString(detail.value)
                case "google.rpc.ErrorInfo" if _text(detail.value, _ERROR_DOMAIN) == ERROR_DOMAIN:
                    details.reason = _text(detail.value, _ERROR_REASON)
                case "google.rpc.RetryInfo":
                    delay = Duration.FromString(b"".join(_values(detail.value, _RETRY_DELAY)))
                    details.retry_seconds = max(delay.ToNanoseconds() / 1e9, 0)
    except DecodeError:
        return Details()
    return details


def _values(message: bytes, number: int) -> list[bytes]:
    """The values of a serialised message's field that holds text or messages."""
    fields: Any = UnknownFieldSet(Empty.FromString(message))
    return [
        each.data for each in fields if each.field_number == number and isinstance(each.data, bytes)
    ]


def _text(message: bytes, number: int) -> str:
    return b"".join(_values(message, number)).decode(errors="replace")
