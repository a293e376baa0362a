"""PlannerService: a thin door onto the planner."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import grpc

from wearwise import planning, spec
from wearwise.rpc.refusal import refusal
from wearwise.spec.messages import to_mapping, to_message, unknown_fields
from wearwise_api import Fault, InvalidPlantError
from wearwise_api.v1 import plan_pb2, plant_pb2
from wearwise_api.v1 import planner_pb2 as pb
from wearwise_api.v1.planner_pb2_grpc import PlannerServiceServicer

_log = logging.getLogger(__name__)


class PlannerService(PlannerServiceServicer):
    def __init__(self, registry: planning.Registry) -> None:
        self._registry = registry

    def Plan(self, request: pb.PlanRequest, context: Any) -> pb.PlanResponse:
        with _statuses(context):
            plan = planning.assemble(self._events(request.plant, context))
            return pb.PlanResponse(plan=to_message(plan, plan_pb2.Plan))

    def StreamPlan(
        self, request: pb.StreamPlanRequest, context: Any
    ) -> Iterator[pb.StreamPlanResponse]:
        with _statuses(context):
            for event in self._events(request.plant, context):
                if isinstance(event, spec.Progress):
                    yield pb.StreamPlanResponse(progress=to_message(event, pb.Progress))
                elif isinstance(event, spec.FinishedAsset):
                    yield pb.StreamPlanResponse(asset=to_message(event, pb.FinishedAsset))
                else:
                    yield pb.StreamPlanResponse(totals=to_message(event, plan_pb2.Plan))

    def Validate(self, request: pb.ValidateRequest, context: Any) -> pb.ValidateResponse:
        with _statuses(context):
            plant, faults = _read(request.plant)
            faults += planning.validate(plant, self._registry)
            return pb.ValidateResponse(
                faults=[pb.FieldViolation(field=f.field, description=f.description) for f in faults]
            )

    def ListModels(self, request: pb.ListModelsRequest, context: Any) -> pb.ListModelsResponse:
        with _statuses(context):
            models = [to_message(model, pb.ModelInfo) for model in self._registry.describe()]
            return pb.ListModelsResponse(models=models, warnings=self._registry.warnings)

    def _events(self, message: plant_pb2.Plant, context: Any) -> Iterator[planning.Event]:
        plant, faults = _read(message)
        if faults:
            raise InvalidPlantError(faults + planning.validate(plant, self._registry))
        return planning.stream_plan(plant, self._registry, lambda: not context.is_active())


def _read(message: plant_pb2.Plant) -> tuple[Any, list[Fault]]:
    """To drop a field that a later client sent would be to plan another plant than it meant."""
    plant = to_mapping(message)
    return plant, [
        Fault.at(plant, path, f"has a field (number {number}) that needs a later server.")
        for path, number in unknown_fields(message)
    ]


@contextmanager
def _statuses(context: grpc.ServicerContext) -> Iterator[None]:
    try:
        yield
    except InvalidPlantError as error:
        context.abort_with_status(refusal(error.faults))
    except planning.PlanCancelledError:
        context.abort(grpc.StatusCode.CANCELLED, "The plan was cancelled.")
    except Exception:
        _log.exception("A request failed")
        context.abort(grpc.StatusCode.INTERNAL, "The planner failed. The server's log says why.")
