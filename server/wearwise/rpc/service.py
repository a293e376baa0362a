"""The gRPC handlers of PlannerService, in the server's own process.

Requests and replies pass to and from the workers as bytes, so no plan holds up this process.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import grpc

from wearwise.planning import Registry, list_models
from wearwise.rpc.pool import Pool
from wearwise.rpc.telemetry import Telemetry
from wearwise.spec.messages import to_message
from wearwise_api import REQUEST_ID
from wearwise_api.v1 import planner_pb2 as pb

NAME = pb.DESCRIPTOR.services_by_name["PlannerService"].full_name


class PlannerService:
    """Answers ListModels itself, and sends every other call to the pool of workers."""

    def __init__(self, registry: Registry, pool: Pool, telemetry: Telemetry) -> None:
        self._pool, self._telemetry = pool, telemetry
        self._models = to_message(list_models(registry), pb.ListModelsResponse)

    def handler(self) -> grpc.GenericRpcHandler:
        """The handler of all four methods, to add to a gRPC server."""
        unary = grpc.unary_unary_rpc_method_handler
        methods: dict[str, Any] = {
            "Plan": unary(partial(self._unary, "Plan")),
            "StreamPlan": grpc.unary_stream_rpc_method_handler(
                partial(self._streaming, "StreamPlan")
            ),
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
        if outcome.status:
            trailers = [
                (REQUEST_ID, call.fields["request_id"]),
                ("grpc-status-details-bin", outcome.status),
            ]
            context.set_trailing_metadata(trailers)
        if call.code is not grpc.StatusCode.OK:
            context.abort(call.code, outcome.message)

    def _list_models(self, request: bytes, context: Any) -> bytes:
        with self._telemetry.call("ListModels", len(request), context) as call:
            call.code = grpc.StatusCode.OK
            return self._models.SerializeToString()
