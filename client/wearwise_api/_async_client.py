"""The asyncio client."""

import asyncio
import inspect
from collections.abc import AsyncGenerator
from contextlib import aclosing
from typing import TYPE_CHECKING, Self

import grpc

from wearwise_api import _calls
from wearwise_api._encoding import Encoded, PlantLike, encode
from wearwise_api.errors import Fault, InvalidPlantError
from wearwise_api.v1 import planner_pb2 as pb
from wearwise_api.v1.plan_pb2 import Plan
from wearwise_api.v1.planner_pb2_grpc import PlannerServiceStub

if TYPE_CHECKING:
    from wearwise_api.v1.planner_pb2_grpc import PlannerServiceAsyncStub


class AsyncClient:
    """`Client` for asyncio, with the same methods. `on_progress` may be a coroutine function."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._open: tuple[asyncio.AbstractEventLoop, grpc.aio.Channel] | None = None

    @property
    def _stub(self) -> "PlannerServiceAsyncStub":
        """A channel works only in the loop that opened it, so it is opened on first use in each."""
        loop = asyncio.get_running_loop()
        if self._open is None or self._open[0] is not loop:
            self._open = loop, grpc.aio.insecure_channel(self._address, _calls.CHANNEL_OPTIONS)
        return PlannerServiceStub(self._open[1])

    async def plan(
        self,
        plant: PlantLike,
        *,
        timeout: float | None = None,
        on_progress: _calls.OnProgress | None = None,
    ) -> Plan:
        """The plant's plan. With `on_progress`, it comes by way of StreamPlan."""
        if on_progress is not None:
            assembly = _calls.Assembly(on_progress)
            async with aclosing(self.stream_plan(plant, timeout=timeout)) as events:
                async for event in events:
                    if inspect.isawaitable(reported := assembly.add(event)):
                        await reported
            return assembly.plan()
        encoded = await self._encode_whole(plant, timeout)
        try:
            reply = await self._stub.Plan(pb.PlanRequest(plant=encoded.message), timeout=timeout)
            return reply.plan
        except grpc.RpcError as error:
            faults = _calls.refusal_of(error)
        raise InvalidPlantError(faults or await self._faults(encoded, timeout))

    async def stream_plan(
        self, plant: PlantLike, *, timeout: float | None = None
    ) -> AsyncGenerator[pb.StreamPlanResponse, None]:
        """Progress, each asset once it is final, and the totals last. Closing it cancels it."""
        encoded = await self._encode_whole(plant, timeout)
        call = self._stub.StreamPlan(pb.StreamPlanRequest(plant=encoded.message), timeout=timeout)
        try:
            async for event in call:
                yield event
            return
        except grpc.RpcError as error:
            faults = _calls.refusal_of(error)
        finally:
            call.cancel()
        raise InvalidPlantError(faults or await self._faults(encoded, timeout))

    async def validate(self, plant: PlantLike, *, timeout: float | None = None) -> list[Fault]:
        """Every fault of the plant; none if it is valid."""
        return await self._faults(encode(plant), timeout)

    async def list_models(self, *, timeout: float | None = None) -> pb.ListModelsResponse:
        """The server's `models`, and `warnings` of plugins that it could not load."""
        try:
            return await self._stub.ListModels(pb.ListModelsRequest(), timeout=timeout)
        except grpc.RpcError as error:
            raise _calls.service_error(error) from error

    async def close(self) -> None:
        if self._open is not None and self._open[0] is asyncio.get_running_loop():
            await self._open[1].close()
        self._open = None

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def _encode_whole(self, plant: PlantLike, timeout: float | None) -> Encoded:
        encoded = encode(plant)
        if encoded.faults:
            raise InvalidPlantError(await self._faults(encoded, timeout))
        return encoded

    async def _faults(self, encoded: Encoded, timeout: float | None) -> list[Fault]:
        request = pb.ValidateRequest(plant=encoded.message)
        try:
            reply = await self._stub.Validate(request, timeout=timeout)
        except grpc.RpcError as error:
            return _calls.faults_without_server(encoded, error)
        return encoded.all_faults(_calls.faults_of(reply))
