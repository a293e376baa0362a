"""Decodes requests, and finds the fields that this server does not know.

Such a field is a fault. To drop a newer client's field would be to answer a different question from
the one that the client asked.
"""

from typing import Any, TypeVar

from google.protobuf.message import DecodeError, Message
from pydantic import BaseModel, ValidationError

from wearwise import planning
from wearwise.spec.messages import own_unknown_fields, to_mapping, unknown_fields
from wearwise_api import Coded, Fault, InvalidPlantError
from wearwise_api.errors import format_path
from wearwise_api.v1.plant_pb2 import Plant

_Request = TypeVar("_Request", bound=Message)
_Result = TypeVar("_Result", bound=BaseModel)


def decode(request: bytes, kind: type[_Request]) -> tuple[_Request, list[Fault]]:
    """Parse a request, and return it with a fault for each unknown field of the request itself.

    Raises:
        InvalidPlantError: If the bytes are not such a message.
    """
    try:
        message = kind.FromString(request)
    except DecodeError:
        complaint = "The request is not a valid message, or is nested deeper than the limit, 100."
        raise InvalidPlantError([Fault("", complaint, code="MALFORMED_REQUEST")]) from None
    return message, [_unknown("", "the request", n) for n in own_unknown_fields(message)]


def read_plant(message: Plant) -> tuple[Any, list[Fault]]:
    """Return a request's plant as a mapping, with a fault for each of its unknown fields.

    Raises:
        InvalidPlantError: If the plant exceeds a limit on size.
    """
    if faults := list(planning.size_faults(message)):
        raise InvalidPlantError(faults)
    plant = to_mapping(message)
    return plant, [Fault.at(plant, path, _needs_later(n)) for path, n in unknown_fields(message)]


def read_result(message: Message, kind: type[_Result], field: str) -> _Result:
    """Convert a plan or a backtest that the caller has sent back in the request's `field`.

    Raises:
        InvalidPlantError: If it has an unknown field, lacks a part, or holds NaN or an infinity.
    """
    places = [(format_path(path), number) for path, number in unknown_fields(message, (field,))]
    if places:
        raise InvalidPlantError(_unknown(place, place, number) for place, number in places)
    try:
        return kind.model_validate(to_mapping(message, zeros=True))
    except ValidationError as error:
        found = [(format_path((field, *each["loc"])), each["msg"]) for each in error.errors()]
    raise InvalidPlantError(Fault(place, f"{place} is not valid: {why}.") for place, why in found)


def _unknown(field: str, place: str, number: int) -> Fault:
    return Fault(field, f"{place} {_needs_later(number)}", code="UNKNOWN_FIELD")


def _needs_later(number: int) -> str:
    return Coded("UNKNOWN_FIELD", f"has a field (number {number}) that needs a later server.")
