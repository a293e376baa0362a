"""The gRPC handlers of PlannerService, in the server's own process.

Requests and replies pass to and from the workers as bytes, so no plan holds up this process.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import grpc

from wearwise.planning import Registry, list_models
from wearwise.rpc.bad_request import invalid_plant_outcome
from wearwise.rpc.intake import Intake
from wearwise.rpc.outcome import Outcome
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
        self._intake = Intake(pool.limits.queue, telemetry)
        self._pool, self._telemetry = pool, telemetry
        self._models = to_message(list_models(registry), pb.ListModelsResponse)

    def handler(self) -> grpc.GenericRpcHandler:
        """The handler of all the methods, to add to a gRPC server.

        Each method takes its one request as a stream, which is the same on the wire. gRPC then
        leaves the reading to `Intake`, which can refuse a request while it is still arriving.
        """
        unary, stream = grpc.stream_unary_rpc_method_handler, grpc.stream_stream_rpc_method_handler
        methods: dict[str, Any] = {
            "Plan": unary(partial(self._unary, "Plan")),
            "StreamPlan": stream(partial(self._streaming, "StreamPlan")),
            "Backtest": stream(partial(self._streaming, "Backtest")),
            "Report": stream(partial(self._streaming, "Report")),
            "Validate": unary(partial(self._unary, "Validate")),
            "ListModels": grpc.unary_unary_rpc_method_handler(self._list_models),
        }
        return grpc.method_handlers_generic_handler(NAME, methods)

    def _unary(self, method: str, requests: Iterator[bytes], context: Any) -> bytes:
        """Run a call that has a single reply."""
        return b"".join(self._streaming(method, requests, context))

    def _streaming(self, method: str, requests: Iterator[bytes], context: Any) -> Iterator[bytes]:
        """Yield a call's replies from a worker, log the call, and abort it if it failed."""
        with (
            self._telemetry.call(method, 0, context) as call,
            self._intake.receive(requests) as request,
        ):
            if isinstance(request, Outcome):
                outcome = request
            else:
                call.fields["bytes"] = len(request)
                outcome = yield from self._pool.answer(method, request, context)
            call.code = grpc.StatusCode[outcome.code]
            call.fields |= outcome.log_fields | (
                {"reason": outcome.reason} if outcome.reason else {}
            )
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
