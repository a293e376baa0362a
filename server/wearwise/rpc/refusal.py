"""An invalid plant as a gRPC status."""

from collections.abc import Sequence

from google.rpc.code_pb2 import INVALID_ARGUMENT
from google.rpc.error_details_pb2 import BadRequest
from google.rpc.status_pb2 import Status

from wearwise.rpc.ending import Ending
from wearwise.sdk import words
from wearwise_api import MORE_FAULTS, Fault

# A status travels in the trailers, as base64, and clients take only 8 KiB of those by default.
_ROOM = 4_000
_LONGEST_MESSAGE = 400


def refusal(faults: Sequence[Fault]) -> Ending:
    request, size = BadRequest(), 0
    for shown, fault in enumerate(faults):
        size += len(f"{fault.field}{fault.description}".encode()) + 10
        if size > _ROOM:
            rest = f"{words.counted(len(faults) - shown, 'more fault')}. Validate lists them all."
            request.field_violations.add(reason=MORE_FAULTS, description=rest)
            break
        request.field_violations.add(field=fault.field, description=fault.description)
    first = faults[0].description.encode()[:_LONGEST_MESSAGE].decode(errors="ignore")
    message = f"The plant has {words.counted(len(faults), 'fault')}. The first: {first}"
    status = Status(code=INVALID_ARGUMENT, message=message)
    status.details.add().Pack(request)
    return Ending("INVALID_ARGUMENT", message, status.SerializeToString())
