"""The gRPC handlers of PlannerService, in the server's own process.

Requests and replies pass to and from the workers as bytes, so no plan holds up this process.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import grpc

from wearwise.planning import Registry, list_models
from wearwise.rpc.bad_request import invalid_plant_outcome
from wearwise.rpc.pool import Pool
from wearwise.rpc.requests import decode
from wearwise.rpc.status import abort
from wearwise.rpc.telemetry import Telemetry
from wearwise.spec.messages import to_message
from wearwise_api import InvalidPlantError
from wearwise_api.v1 import planner_pb2 as pb

DESCRIPTOR = pb.DESCRIPTOR.services_by_name["PlannerService"]
NAME = DESCRIPTOR.full_name


class PlannerService:
    """Answers ListModels itself, and sends every other call to the pool of workers."""

    def __init__(self, registry: Registry, pool: Pool, telemetry: Telemetry) -> None:
        self._pool, self._telemetry = pool, telemetry
        self._models = to_message(list_models(registry), pb.ListModelsResponse)

    def handler(self) -> grpc.GenericRpcHandler:
        """The handler of all the methods, to add to a gRPC server."""
        unary, stream = grpc.unary_unary_rpc_method_handler, grpc.unary_stream_rpc_method_handler
        methods: dict[str, Any] = {
            "Plan": unary(partial(self._unary, "Plan")),
            "StreamPlan": stream(partial(self._streaming, "StreamPlan")),
            "Backtest": stream(partial(self._streaming, "Backtest")),
            "Report": stream(partial(self._streaming, "Report")),
            "Validate": unary(partial(self._unary, "Validate")),
            "ListModels": unary(self._list_models),
        }
        return grpc.method_handlers_generic_handler(NAME, methods)

    def _unary(self, method: str, request: bytes, context: Any) -> bytes:
        """Run a call that has a single reply."""
        return b"".join(self._streaming(method, request, context))

    def _streaming(self, method: str, request: bytes, context: Any) -> Iterator[bytes]:
        """Yield a call's replies from a worker, log the call, and abort it if it failed."""
        with self._telemetry.call(method, len(request), context) as call:
            outcome = yield from self._pool.answer(method, request, context)
            call.code = grpc.StatusCode[outcome.code]
            call.fields |= outcome.log_fields
        if outcome.code != "OK":
            abort(context, outcome, call.fields["request_id"])

    def _list_models(self, request: bytes, context: Any) -> bytes:
        with self._telemetry.call("ListModels", len(request), context) as call:
            try:
                _, faults = decode(request, pb.ListModelsRequest)
            except InvalidPlantError as error:
                faults = list(error.faults)
            call.code = grpc.StatusCode.INVALID_ARGUMENT if faults else grpc.StatusCode.OK
        if faults:
            abort(context, invalid_plant_outcome(faults), call.fields["request_id"])
        return self._models.SerializeToString()
