"""The blocking client."""

import threading
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Self, TypeVar

import grpc

from wearwise_api import _calls
from wearwise_api._connection import Attempts, Connection
from wearwise_api._encoding import Encoded, PlantLike, encode
from wearwise_api.errors import Fault, InvalidPlantError
from wearwise_api.v1 import planner_pb2 as pb
from wearwise_api.v1.plan_pb2 import Plan
from wearwise_api.v1.planner_pb2_grpc import PlannerServiceStub

_Reply = TypeVar("_Reply")

_opening = threading.Lock()


class Client(Connection):
    """Calls a Wearwise server at `host:port`. One client can serve many threads.

    A plant is a `Plant` message, or a mapping in the form of a plant file. `timeout` is in
    seconds. A refused plant raises `InvalidPlantError`, and any other failure `ServiceError`.
    """

    @property
    def _stub(self) -> PlannerServiceStub:
        with _opening:
            if self._opened is None:
                self._opened = (channel := self._open(grpc)), PlannerServiceStub(channel)
            stub: PlannerServiceStub = self._opened[1]
        return stub

    def plan(
        self,
        plant: PlantLike,
        *,
        timeout: float | None = None,
        on_progress: _calls.OnProgress | None = None,
    ) -> Plan:
        """The plant's plan. A large one, or one with `on_progress`, comes by way of StreamPlan."""
        attempts = self._attempts(timeout)
        encoded = self._encode_whole(plant, attempts)

        def ask(**options: Any) -> Plan:
            if on_progress is None and _calls.fits_one_message(encoded):
                return self._stub.Plan(pb.PlanRequest(plant=encoded.message), **options).plan
            assembly = _calls.Assembly(on_progress)
            call = self._stub.StreamPlan(pb.StreamPlanRequest(plant=encoded.message), **options)
            try:
                for event in call:
                    assembly.add(event)
            finally:
                call.cancel()
            return assembly.plan()

        try:
            return _retried(ask, attempts)
        except grpc.RpcError as error:
            faults = _calls.refusal_of(error)
        raise InvalidPlantError(faults or self._faults(encoded, attempts))

    def stream_plan(
        self, plant: PlantLike, *, timeout: float | None = None
    ) -> Iterator[pb.StreamPlanResponse]:
        """Progress, each asset once it is final, and the totals last. Closing it cancels it.

        It is tried again only until the first asset has come.
        """
        attempts, begun = self._attempts(timeout), False
        encoded = self._encode_whole(plant, attempts)
        request = pb.StreamPlanRequest(plant=encoded.message)
        try:
            while True:
                call = self._stub.StreamPlan(request, **attempts.options())
                try:
                    for event in call:
                        begun |= not event.HasField("progress")
                        yield event
                    return
                except grpc.RpcError as error:
                    if begun:
                        raise
                    time.sleep(attempts.pause_after(error))
                finally:
                    call.cancel()
        except grpc.RpcError as error:
            faults = _calls.refusal_of(error)
        raise InvalidPlantError(faults or self._faults(encoded, attempts))

    def validate(self, plant: PlantLike, *, timeout: float | None = None) -> list[Fault]:
        """Every fault of the plant; none if it is valid."""
        return self._faults(encode(plant), self._attempts(timeout))

    def list_models(self, *, timeout: float | None = None) -> pb.ListModelsResponse:
        """The server's `models`, and `warnings` of plugins that it could not load."""
        try:
            ask = partial(self._stub.ListModels, pb.ListModelsRequest())
            return _retried(ask, self._attempts(timeout))
        except grpc.RpcError as error:
            raise _calls.service_error(error) from error

    def close(self) -> None:
        if self._opened is not None:
            self._opened[0].close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _encode_whole(self, plant: PlantLike, attempts: Attempts) -> Encoded:
        encoded = encode(plant)
        if encoded.faults:
            raise InvalidPlantError(self._faults(encoded, attempts))
        return encoded

    def _faults(self, encoded: Encoded, attempts: Attempts) -> list[Fault]:
        try:
            reply = _retried(
                partial(self._stub.Validate, pb.ValidateRequest(plant=encoded.message)), attempts
            )
        except grpc.RpcError as error:
            return _calls.faults_without_server(encoded, error)
        return encoded.all_faults(_calls.faults_of(reply))


def _retried(ask: Callable[..., _Reply], attempts: Attempts) -> _Reply:
    while True:
        try:
            return ask(**attempts.options())
        except grpc.RpcError as error:
            time.sleep(attempts.pause_after(error))
