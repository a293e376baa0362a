"""PlannerService. Requests and replies pass through as bytes, so no plan holds up this process."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import grpc

from wearwise.planning import Registry
from wearwise.rpc.pool import Pool
from wearwise.rpc.telemetry import Telemetry
from wearwise.spec.messages import to_message
from wearwise_api import REQUEST_ID
from wearwise_api.v1 import planner_pb2 as pb

NAME = pb.DESCRIPTOR.services_by_name["PlannerService"].full_name


class PlannerService:
    def __init__(self, registry: Registry, pool: Pool, telemetry: Telemetry) -> None:
        self._pool, self._telemetry = pool, telemetry
        models = [to_message(model, pb.ModelInfo) for model in registry.describe()]
        self._models = pb.ListModelsResponse(models=models, warnings=registry.warnings)

    def handler(self) -> grpc.GenericRpcHandler:
        unary = grpc.unary_unary_rpc_method_handler
        methods: dict[str, Any] = {
            "Plan": unary(partial(self._one, "Plan")),
            "StreamPlan": grpc.unary_stream_rpc_method_handler(partial(self._many, "StreamPlan")),
            "Validate": unary(partial(self._one, "Validate")),
            "ListModels": unary(self._list_models),
        }
        return grpc.method_handlers_generic_handler(NAME, methods)

    def _one(self, method: str, request: bytes, context: Any) -> bytes:
        return b"".join(self._many(method, request, context))

    def _many(self, method: str, request: bytes, context: Any) -> Iterator[bytes]:
        with self._telemetry.call(method, len(request), context) as call:
            ending = yield from self._pool.answer(method, request, context)
            call.code = grpc.StatusCode[ending.code]
            call.fields |= ending.logged
        if ending.status:
            trailers = [
                (REQUEST_ID, call.fields["request_id"]),
                ("grpc-status-details-bin", ending.status),
            ]
            context.set_trailing_metadata(trailers)
        if call.code is not grpc.StatusCode.OK:
            context.abort(call.code, ending.message)

    def _list_models(self, request: bytes, context: Any) -> bytes:
        with self._telemetry.call("ListModels", len(request), context) as call:
            call.code = grpc.StatusCode.OK
            return self._models.SerializeToString()
