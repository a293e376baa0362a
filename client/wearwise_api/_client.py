"""The blocking client."""

from collections.abc import Iterator
from typing import Self

import grpc

from wearwise_api import _calls
from wearwise_api._encoding import Encoded, PlantLike, encode
from wearwise_api.errors import Fault, InvalidPlantError
from wearwise_api.v1 import planner_pb2 as pb
from wearwise_api.v1.plan_pb2 import Plan
from wearwise_api.v1.planner_pb2_grpc import PlannerServiceStub


class Client:
    """Calls a Wearwise server at `host:port`. One client can serve many threads.

    A plant is a `Plant` message, or a mapping in the form of a plant file. `timeout` is in
    seconds. A refused plant raises `InvalidPlantError`, and any other failure `ServiceError`.
    """

    def __init__(self, address: str) -> None:
        self._channel = grpc.insecure_channel(address, options=_calls.CHANNEL_OPTIONS)
        self._stub = PlannerServiceStub(self._channel)

    def plan(
        self,
        plant: PlantLike,
        *,
        timeout: float | None = None,
        on_progress: _calls.OnProgress | None = None,
    ) -> Plan:
        """The plant's plan. With `on_progress`, it comes by way of StreamPlan."""
        if on_progress is not None:
            assembly = _calls.Assembly(on_progress)
            for event in self.stream_plan(plant, timeout=timeout):
                assembly.add(event)
            return assembly.plan()
        encoded = self._encode_whole(plant, timeout)
        try:
            return self._stub.Plan(pb.PlanRequest(plant=encoded.message), timeout=timeout).plan
        except grpc.RpcError as error:
            faults = _calls.refusal_of(error)
        raise InvalidPlantError(faults or self._faults(encoded, timeout))

    def stream_plan(
        self, plant: PlantLike, *, timeout: float | None = None
    ) -> Iterator[pb.StreamPlanResponse]:
        """Progress, each asset once it is final, and the totals last. Closing it cancels it."""
        encoded = self._encode_whole(plant, timeout)
        call = self._stub.StreamPlan(pb.StreamPlanRequest(plant=encoded.message), timeout=timeout)
        try:
            yield from call
            return
        except grpc.RpcError as error:
            faults = _calls.refusal_of(error)
        finally:
            call.cancel()
        raise InvalidPlantError(faults or self._faults(encoded, timeout))

    def validate(self, plant: PlantLike, *, timeout: float | None = None) -> list[Fault]:
        """Every fault of the plant; none if it is valid."""
        return self._faults(encode(plant), timeout)

    def list_models(self, *, timeout: float | None = None) -> pb.ListModelsResponse:
        """The server's `models`, and `warnings` of plugins that it could not load."""
        try:
            return self._stub.ListModels(pb.ListModelsRequest(), timeout=timeout)
        except grpc.RpcError as error:
            raise _calls.service_error(error) from error

    def close(self) -> None:
        self._channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _encode_whole(self, plant: PlantLike, timeout: float | None) -> Encoded:
        encoded = encode(plant)
        if encoded.faults:
            raise InvalidPlantError(self._faults(encoded, timeout))
        return encoded

    def _faults(self, encoded: Encoded, timeout: float | None) -> list[Fault]:
        try:
            reply = self._stub.Validate(pb.ValidateRequest(plant=encoded.message), timeout=timeout)
        except grpc.RpcError as error:
            return _calls.faults_without_server(encoded, error)
        return encoded.all_faults(_calls.faults_of(reply))
