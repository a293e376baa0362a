"""Handles one request inside a worker process: decodes it, plans, and encodes the replies."""

import traceback
from collections.abc import Callable, Iterator
from pathlib import PurePath
from typing import Any

from google.protobuf.message import DecodeError

from wearwise import planning, spec
from wearwise.rpc.bad_request import invalid_plant_outcome
from wearwise.rpc.outcome import Outcome
from wearwise.spec.messages import to_mapping, to_message, unknown_fields
from wearwise_api import Coded, Fault, InvalidPlantError, WearwiseError
from wearwise_api.v1 import plan_pb2
from wearwise_api.v1 import planner_pb2 as pb

_MAX_REPLY_BYTES = 1 << 30  # 1 GiB, well within protobuf's limit of 2 GiB for one message


class RequestHandler:
    """Runs the Plan, StreamPlan and Validate methods on serialised messages."""

    def __init__(self, registry: planning.Registry, executor: planning.Executor) -> None:
        self._registry, self._executor = registry, executor

    def answer(self, method: str, request: bytes, send: Callable[[bytes], None]) -> Outcome:
        """Handle one call, and turn any exception into a gRPC status.

        Args:
            method: "Plan", "StreamPlan" or "Validate".
            request: The serialised request.
            send: Called with each serialised reply.
        """
        try:
            return {"Plan": self._plan, "StreamPlan": self._stream, "Validate": self._validate}[
                method
            ](request, send)
        except InvalidPlantError as error:
            return invalid_plant_outcome(error.faults)
        except planning.WorkersUnavailableError as error:
            return Outcome("UNAVAILABLE", str(error), log_fields={"cause": str(error)})
        except WearwiseError as error:
            return Outcome("FAILED_PRECONDITION", str(error))
        except MemoryError:
            return Outcome("RESOURCE_EXHAUSTED", "The plan needs more memory than the server has.")
        except Exception as error:
            # Log the type and the place, but not the message, which may quote the plant.
            frames = traceback.extract_tb(error.__traceback__)
            places = [f"{PurePath(frame.filename).name}:{frame.lineno}" for frame in frames]
            cause = {"cause": type(error).__name__, "where": places}
            return Outcome(
                "INTERNAL", "The planner failed. The server's log says where.", log_fields=cause
            )

    def _plan(self, request: bytes, send: Callable[[bytes], None]) -> Outcome:
        """Send the whole plan as one reply.

        Serialised protobuf messages merge when they are concatenated, so each asset is kept only as
        its bytes until the end.
        """
        pieces, size = {}, 0
        for event in self._events(request):
            reply = pb.PlanResponse()
            if isinstance(event, spec.FinishedAsset):
                reply.plan.assets.append(to_message(event.plan, plan_pb2.AssetPlan))
            elif isinstance(event, spec.Plan):
                reply.plan.CopyFrom(to_message(event, plan_pb2.Plan))
            else:
                continue
            pieces[getattr(event, "index", -1)] = piece = reply.SerializeToString()
            if (size := size + len(piece)) > _MAX_REPLY_BYTES:
                return Outcome(
                    "RESOURCE_EXHAUSTED",
                    "The plan is larger than the limit for one message, 1 GiB. Use StreamPlan.",
                )
        send(
            pb.PlanResponse.FromString(
                b"".join(pieces[n] for n in sorted(pieces))
            ).SerializeToString()
        )
        return Outcome(log_fields={"assets": len(pieces) - 1})

    def _stream(self, request: bytes, send: Callable[[bytes], None]) -> Outcome:
        """Send a reply for each of the planner's events."""
        assets = 0
        for event in self._events(request):
            if isinstance(event, spec.Progress):
                reply = pb.StreamPlanResponse(progress=to_message(event, pb.Progress))
            elif isinstance(event, spec.FinishedAsset):
                reply, assets = (
                    pb.StreamPlanResponse(asset=to_message(event, pb.FinishedAsset)),
                    assets + 1,
                )
            else:
                reply = pb.StreamPlanResponse(totals=to_message(event, plan_pb2.Plan))
            send(reply.SerializeToString())
        return Outcome(log_fields={"assets": assets})

    def _validate(self, request: bytes, send: Callable[[bytes], None]) -> Outcome:
        """Send the plant's faults. The status is OK even if there are some."""
        plant, faults = _decode_plant(request)
        faults += planning.validate(plant, self._registry)
        found = [
            pb.FieldViolation(field=each.field, description=each.description, reason=each.code)
            for each in faults
        ]
        send(pb.ValidateResponse(faults=found).SerializeToString())
        return Outcome()

    def _events(self, request: bytes) -> Iterator[planning.Event]:
        """Start planning a request's plant, and return the planner's events."""
        plant, faults = _decode_plant(request)
        if faults:
            raise InvalidPlantError(faults + planning.validate(plant, self._registry))
        return planning.stream_plan(plant, self._registry, executor=self._executor)


def _decode_plant(request: bytes) -> tuple[Any, list[Fault]]:
    """Decode a request's plant.

    Returns:
        The plant as a mapping, and a fault for each field that this server does not know. To drop a
        newer client's field would be to plan a different plant from the one it meant.

    Raises:
        InvalidPlantError: If the request cannot be decoded, or exceeds a limit on size.
    """
    try:
        message = pb.PlanRequest.FromString(request).plant  # every request has this form
    except DecodeError:
        complaint = "The request is not a valid message, or is nested deeper than the limit, 100."
        raise InvalidPlantError([Fault("", complaint, code="MALFORMED_REQUEST")]) from None
    if faults := list(planning.size_faults(message)):
        raise InvalidPlantError(faults)
    plant = to_mapping(message)
    return plant, [
        Fault.at(
            plant,
            path,
            Coded("UNKNOWN_FIELD", f"has a field (number {number}) that needs a later server."),
        )
        for path, number in unknown_fields(message)
    ]
