"""In a worker: from a request's bytes to those of its replies. A thin door onto the planner."""

import traceback
from collections.abc import Callable, Iterator
from pathlib import PurePath
from typing import Any

from google.protobuf.message import DecodeError

from wearwise import planning, spec
from wearwise.rpc.ending import Ending
from wearwise.rpc.refusal import refusal
from wearwise.spec.messages import to_mapping, to_message, unknown_fields
from wearwise_api import Fault, InvalidPlantError, WearwiseError
from wearwise_api.v1 import plan_pb2
from wearwise_api.v1 import planner_pb2 as pb

_LARGEST_REPLY = 1 << 30


class Answers:
    def __init__(self, registry: planning.Registry, executor: planning.Executor) -> None:
        self._registry, self._executor = registry, executor

    def answer(self, method: str, request: bytes, send: Callable[[bytes], None]) -> Ending:
        try:
            return {"Plan": self._plan, "StreamPlan": self._stream, "Validate": self._validate}[
                method
            ](request, send)
        except InvalidPlantError as error:
            return refusal(error.faults)
        except planning.WorkersUnavailableError as error:
            return Ending("UNAVAILABLE", str(error), logged={"cause": str(error)})
        except WearwiseError as error:
            return Ending("FAILED_PRECONDITION", str(error))
        except MemoryError:
            return Ending("RESOURCE_EXHAUSTED", "The plan needs more memory than the server has.")
        except Exception as error:
            # Not its message, which may quote the plant.
            frames = traceback.extract_tb(error.__traceback__)
            places = [f"{PurePath(frame.filename).name}:{frame.lineno}" for frame in frames]
            cause = {"cause": type(error).__name__, "where": places}
            return Ending(
                "INTERNAL", "The planner failed. The server's log says where.", logged=cause
            )

    def _plan(self, request: bytes, send: Callable[[bytes], None]) -> Ending:
        """Messages that are joined merge, so each asset is kept only as its bytes."""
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
            if (size := size + len(piece)) > _LARGEST_REPLY:
                return Ending(
                    "RESOURCE_EXHAUSTED",
                    "The plan is larger than the limit for one message, 1 GiB. Use StreamPlan.",
                )
        send(
            pb.PlanResponse.FromString(
                b"".join(pieces[n] for n in sorted(pieces))
            ).SerializeToString()
        )
        return Ending(logged={"assets": len(pieces) - 1})

    def _stream(self, request: bytes, send: Callable[[bytes], None]) -> Ending:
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
        return Ending(logged={"assets": assets})

    def _validate(self, request: bytes, send: Callable[[bytes], None]) -> Ending:
        plant, faults = _read(request)
        faults += planning.validate(plant, self._registry)
        found = [
            pb.FieldViolation(field=each.field, description=each.description) for each in faults
        ]
        send(pb.ValidateResponse(faults=found).SerializeToString())
        return Ending()

    def _events(self, request: bytes) -> Iterator[planning.Event]:
        plant, faults = _read(request)
        if faults:
            raise InvalidPlantError(faults + planning.validate(plant, self._registry))
        return planning.stream_plan(plant, self._registry, executor=self._executor)


def _read(request: bytes) -> tuple[Any, list[Fault]]:
    """To drop a field that a later client sent would be to plan another plant than it meant."""
    try:
        message = pb.PlanRequest.FromString(request).plant  # every request has this form
    except DecodeError:
        complaint = "The request is not a valid message, or is nested deeper than the limit, 100."
        raise InvalidPlantError([Fault("", complaint)]) from None
    if faults := list(planning.size_faults(message)):
        raise InvalidPlantError(faults)
    plant = to_mapping(message)
    return plant, [
        Fault.at(plant, path, f"has a field (number {number}) that needs a later server.")
        for path, number in unknown_fields(message)
    ]
