"""The asyncio client."""

import asyncio
import inspect
from collections.abc import AsyncGenerator, Awaitable, Callable
from functools import partial
from typing import TYPE_CHECKING, Any, Self, TypeVar

import grpc

from wearwise_api import _calls
from wearwise_api._connection import Attempts, Connection
from wearwise_api._encoding import Encoded, PlantLike, encode
from wearwise_api.errors import Fault, InvalidPlantError
from wearwise_api.v1 import planner_pb2 as pb
from wearwise_api.v1.plan_pb2 import Plan
from wearwise_api.v1.planner_pb2_grpc import PlannerServiceStub

if TYPE_CHECKING:
    from wearwise_api.v1.planner_pb2_grpc import PlannerServiceAsyncStub

_Reply = TypeVar("_Reply")


class AsyncClient(Connection):
    """`Client` for asyncio, with the same methods. `on_progress` may be a coroutine function."""

    @property
    def _stub(self) -> "PlannerServiceAsyncStub":
        """A channel works only in the loop that opened it, so it is opened on first use in each."""
        loop = asyncio.get_running_loop()
        if self._opened is None or self._opened[0] is not loop:
            self._opened = loop, self._open(grpc.aio)
        channel: grpc.aio.Channel = self._opened[1]
        return PlannerServiceStub(channel)

    async def plan(
        self,
        plant: PlantLike,
        *,
        timeout: float | None = None,
        on_progress: _calls.OnProgress | None = None,
    ) -> Plan:
        """The plant's plan. A large one, or one with `on_progress`, comes by way of StreamPlan."""
        attempts = self._attempts(timeout)
        encoded = await self._encode_whole(plant, attempts)

        async def ask(**options: Any) -> Plan:
            if on_progress is None and _calls.fits_one_message(encoded):
                return (
                    await self._stub.Plan(pb.PlanRequest(plant=encoded.message), **options)
                ).plan
            assembly = _calls.Assembly(on_progress)
            call = self._stub.StreamPlan(pb.StreamPlanRequest(plant=encoded.message), **options)
            try:
                async for event in call:
                    if inspect.isawaitable(reported := assembly.add(event)):
                        await reported
            finally:
                call.cancel()
            return assembly.plan()

        try:
            return await _retried(ask, attempts)
        except grpc.RpcError as error:
            faults = _calls.refusal_of(error)
        raise InvalidPlantError(faults or await self._faults(encoded, attempts))

    async def stream_plan(
        self, plant: PlantLike, *, timeout: float | None = None
    ) -> AsyncGenerator[pb.StreamPlanResponse, None]:
        """As `Client.stream_plan`."""
        attempts, begun = self._attempts(timeout), False
        encoded = await self._encode_whole(plant, attempts)
        request = pb.StreamPlanRequest(plant=encoded.message)
        try:
            while True:
                call = self._stub.StreamPlan(request, **attempts.options())
                try:
                    async for event in call:
                        begun |= not event.HasField("progress")
                        yield event
                    return
                except grpc.RpcError as error:
                    if begun:
                        raise
                    await asyncio.sleep(attempts.pause_after(error))
                finally:
                    call.cancel()
        except grpc.RpcError as error:
            faults = _calls.refusal_of(error)
        raise InvalidPlantError(faults or await self._faults(encoded, attempts))

    async def validate(self, plant: PlantLike, *, timeout: float | None = None) -> list[Fault]:
        """Every fault of the plant; none if it is valid."""
        return await self._faults(encode(plant), self._attempts(timeout))

    async def list_models(self, *, timeout: float | None = None) -> pb.ListModelsResponse:
        """The server's `models`, and `warnings` of plugins that it could not load."""
        try:
            ask = partial(self._stub.ListModels, pb.ListModelsRequest())
            return await _retried(ask, self._attempts(timeout))
        except grpc.RpcError as error:
            raise _calls.service_error(error) from error

    async def close(self) -> None:
        if self._opened is not None and self._opened[0] is asyncio.get_running_loop():
            await self._opened[1].close()
        self._opened = None

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def _encode_whole(self, plant: PlantLike, attempts: Attempts) -> Encoded:
        encoded = encode(plant)
        if encoded.faults:
            raise InvalidPlantError(await self._faults(encoded, attempts))
        return encoded

    async def _faults(self, encoded: Encoded, attempts: Attempts) -> list[Fault]:
        ask = partial(self._stub.Validate, pb.ValidateRequest(plant=encoded.message))
        try:
            reply = await _retried(ask, attempts)
        except grpc.RpcError as error:
            return _calls.faults_without_server(encoded, error)
        return encoded.all_faults(_calls.faults_of(reply))


async def _retried(ask: Callable[..., Awaitable[_Reply]], attempts: Attempts) -> _Reply:
    while True:
        try:
            return await ask(**attempts.options())
        except grpc.RpcError as error:
            await asyncio.sleep(attempts.pause_after(error))
