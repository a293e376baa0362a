"""Encodes the faults of an invalid request as INVALID_ARGUMENT with a google.rpc.BadRequest."""

from collections.abc import Sequence

from google.rpc.code_pb2 import INVALID_ARGUMENT
from google.rpc.error_details_pb2 import BadRequest
from google.rpc.status_pb2 import Status

from wearwise.rpc.outcome import Outcome
from wearwise.sdk import words
from wearwise_api import MORE_FAULTS, Fault, InvalidPlantError

# A status travels in the trailers, as base64, and clients take only 8 KiB of those by default.
_MAX_FAULT_BYTES = 4_000
_MAX_MESSAGE_BYTES = 400  # the message shares those trailers, and is sent twice
_FRAMING_BYTES = 12  # an allowance for the protobuf tags and lengths of one violation


def invalid_plant_outcome(faults: Sequence[Fault]) -> Outcome:
    """The outcome for one or more faults. Those that do not fit become a MORE_FAULTS violation."""
    request, size = BadRequest(), 0
    for shown, fault in enumerate(faults):
        size += len(f"{fault.field}{fault.description}{fault.code}".encode()) + _FRAMING_BYTES
        if size > _MAX_FAULT_BYTES:
            rest = f"{words.counted(len(faults) - shown, 'more fault')}. Validate lists them all."
            request.field_violations.add(reason=MORE_FAULTS, description=rest)
            break
        request.field_violations.add(
            field=fault.field, description=fault.description, reason=fault.code
        )
    first = faults[0].description.encode()[:_MAX_MESSAGE_BYTES].decode(errors="ignore")
    message = f"The request has {words.counted(len(faults), 'fault')}. The first: {first}"
    status = Status(code=INVALID_ARGUMENT, message=message)
    status.details.add().Pack(request)
    return Outcome(
        "INVALID_ARGUMENT", message, status.SerializeToString(), reason=InvalidPlantError.reason
    )
