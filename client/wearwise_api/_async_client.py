"""`AsyncClient`, the gRPC client for asyncio."""

import asyncio
import inspect
from collections.abc import AsyncGenerator, Awaitable, Callable
from functools import partial
from typing import TYPE_CHECKING, Any, Self, TypeVar

import grpc

from wearwise_api import _calls, _streams
from wearwise_api._connection import Connection, RetryState
from wearwise_api._encoding import Encoded, PlantLike, encode
from wearwise_api._reports import Format, Report, report_request
from wearwise_api.errors import Fault, InvalidPlantError, ServiceError
from wearwise_api.v1 import planner_pb2 as pb
from wearwise_api.v1.backtest_pb2 import Backtest
from wearwise_api.v1.plan_pb2 import Plan
from wearwise_api.v1.planner_pb2_grpc import PlannerServiceStub

if TYPE_CHECKING:
    from wearwise_api.v1.planner_pb2_grpc import PlannerServiceAsyncStub

_Reply = TypeVar("_Reply")


class AsyncClient(Connection):
    """An asyncio client of a Wearwise server, with the methods and settings of `Client`.

    It connects at its first call. Use it as a context manager, or await `close`:

        async with AsyncClient("127.0.0.1:50051") as client:
            plan = await client.plan(plant, timeout=60)
    """

    @property
    def _stub(self) -> "PlannerServiceAsyncStub":
        """The service stub. A channel works only in one event loop, so a new loop opens one."""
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
        on_progress: _streams.OnProgress | None = None,
    ) -> Plan:
        """Plan the maintenance of a plant.

        A plant with many assets, or a call with `on_progress`, goes through StreamPlan. The result
        is the same.

        Args:
            plant: A mapping in the form of a plant file, a `Plant` message, or the result of
                `wearwise.load`.
            timeout: Seconds for the whole call, retries included. None uses the client's.
            on_progress: Called with each `Progress` message: a `stage`, and the assets `done` of
                the `total`. It may be a coroutine function.

        Returns:
            The `Plan` message. Check its `complete`: an asset that could not be planned has an
            `error`, and raises nothing.

        Raises:
            InvalidPlantError: If the plant is invalid, with every fault.
            ServiceError: If the call fails for any other reason, such as its deadline.
        """
        retries = self._retry_state(timeout)
        encoded = await self._encode_or_raise(plant, retries)

        async def ask(**options: Any) -> Plan:
            if on_progress is None and _calls.fits_one_message(encoded):
                return (
                    await self._stub.Plan(pb.PlanRequest(plant=encoded.message), **options)
                ).plan
            request = pb.StreamPlanRequest(
                plant=encoded.message, allow_fragments=True, allow_batches=True
            )
            call = self._stub.StreamPlan(request, **options)
            return await _assemble(call, _streams.PlanAssembler(on_progress))

        return await self._answer(ask, encoded, retries)

    async def stream_plan(
        self, plant: PlantLike, *, timeout: float | None = None
    ) -> AsyncGenerator[pb.StreamPlanResponse, None]:
        """Plan a plant, and yield the results as they come.

        The call starts when iteration does, and closing the generator cancels it. It is retried
        only until the first asset has come.

        Args:
            plant: A mapping in the form of a plant file, a `Plant` message, or the result of
                `wearwise.load`.
            timeout: Seconds for the whole call, retries included. None uses the client's.

        Yields:
            Messages that each hold one of `progress`, a finished `asset` with its `index` in the
            plant, and, last, the `totals`. Assets may come out of order. Each message is whole,
            however large.

        Raises:
            InvalidPlantError: If the plant is invalid, with every fault.
            ServiceError: If the call fails for any other reason, such as its deadline.
        """
        retries, begun = self._retry_state(timeout), False
        encoded = await self._encode_or_raise(plant, retries)
        request = pb.StreamPlanRequest(plant=encoded.message, allow_fragments=True)
        try:
            while True:
                call = self._stub.StreamPlan(request, **retries.options())
                fragments = _streams.Fragments()
                try:
                    async for message in call:
                        if (event := fragments.whole(message)) is not None:
                            begun |= not event.HasField("progress")
                            yield event
                    return
                except grpc.RpcError as error:
                    if begun:
                        raise
                    await asyncio.sleep(retries.backoff_after(error))
                finally:
                    call.cancel()
        except grpc.RpcError as error:
            faults = _calls.faults_in_status(error)
        raise InvalidPlantError(faults or await self._faults(encoded, retries))

    async def backtest(
        self,
        plant: PlantLike,
        *,
        timeout: float | None = None,
        on_progress: _streams.OnProgress | None = None,
    ) -> Backtest:
        """Test how often past years' budgets would have covered the actual spending.

        The server plans the plant as of each past year, from only the orders known by then.

        Args:
            plant: A mapping or a `Plant` message whose `orders` span at least two years. The result
                of `wearwise.load` will not do, as its orders are already turned into assets.
            timeout: Seconds for the whole call, retries included. None uses the client's.
            on_progress: As for `plan`. The progress starts again with each past year.

        Returns:
            The `Backtest` message: each year's budgets and spending, and their scores.

        Raises:
            InvalidPlantError: If the plant is invalid, or has no year to replay.
            ServiceError: If the call fails for any other reason, such as its deadline.
        """
        retries = self._retry_state(timeout)
        encoded = await self._encode_or_raise(plant, retries)

        async def ask(**options: Any) -> Backtest:
            call = self._stub.Backtest(pb.BacktestRequest(plant=encoded.message), **options)
            return await _assemble(call, _streams.BacktestAssembler(on_progress))

        return await self._answer(ask, encoded, retries)

    async def report(
        self,
        subject: PlantLike | Plan,
        format: Format = "html",
        *,
        backtest: Backtest | None = None,
        timeout: float | None = None,
        on_progress: _streams.OnProgress | None = None,
    ) -> Report:
        """Make a report of a plant, or of a plan that is already made.

        Args:
            subject: A plant, as `plan` takes it, or the `Plan` message that `plan` returned.
            format: "html", "xlsx" or "csv"; or for the work that is due, "due_csv" or "ics".
            backtest: What `backtest` returned for the same plant. The report then shows each past
                year's budget beside its spending.
            timeout: Seconds for the whole call, retries included. None uses the client's.
            on_progress: As for `plan`. It is called only while a plant is planned.

        Returns:
            The file's `content`, with its `file_name` and `media_type`. Check its `complete`.

        Raises:
            ValueError: If there is no such format.
            InvalidPlantError: If the plant, the plan or the backtest is invalid, or if due work is
                asked for without an `as_of`.
            ServiceError: If the call fails for any other reason, such as its deadline.
        """
        request, retries = report_request(format, backtest), self._retry_state(timeout)
        encoded = None
        if isinstance(subject, Plan):
            request.plan.CopyFrom(subject)
        else:
            encoded = await self._encode_or_raise(subject, retries)
            request.plant.CopyFrom(encoded.message)

        async def ask(**options: Any) -> Report:
            call = self._stub.Report(request, **options)
            return await _assemble(call, _streams.ReportAssembler(on_progress))

        return await self._answer(ask, encoded, retries)

    async def validate(self, plant: PlantLike, *, timeout: float | None = None) -> list[Fault]:
        """Check a plant without planning it.

        Args:
            plant: A mapping in the form of a plant file, a `Plant` message, or the result of
                `wearwise.load`.
            timeout: Seconds for the whole call, retries included. None uses the client's.

        Returns:
            Every fault; an empty list if the plant is valid. If the call fails after the client has
            itself found faults, only those.

        Raises:
            ServiceError: If the call fails, and the client has found no fault.
        """
        return await self._faults(encode(plant), self._retry_state(timeout))

    async def list_models(self, *, timeout: float | None = None) -> pb.ListModelsResponse:
        """List the models that the server can plan with.

        Args:
            timeout: Seconds for the whole call, retries included. None uses the client's.

        Returns:
            A message with `models`, each with its name, description, kinds of policy and options,
            and `warnings` about plugins that the server could not load.

        Raises:
            ServiceError: If the call fails.
        """
        try:
            ask = partial(self._stub.ListModels, pb.ListModelsRequest())
            return await _with_retries(ask, self._retry_state(timeout))
        except grpc.RpcError as error:
            raise _calls.service_error(error) from error

    async def close(self) -> None:
        """Close the running event loop's connection. A later call opens a new one."""
        if self._opened is not None and self._opened[0] is asyncio.get_running_loop():
            await self._opened[1].close()
        self._opened = None

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def _answer(
        self, ask: Callable[..., Awaitable[_Reply]], encoded: Encoded | None, retries: RetryState
    ) -> _Reply:
        """Make a call with retries, and turn a refusal into an error with every fault.

        `encoded` is the request's plant, if it has one, for Validate to list what a status cannot.
        """
        try:
            return await _with_retries(ask, retries)
        except grpc.RpcError as error:
            whole, fitted = _calls.faults_in_status(error), _calls.faults_that_fitted(error)
        if whole is None and encoded is not None:
            whole = await self._faults(encoded, retries)
        raise InvalidPlantError(whole or fitted)

    async def _encode_or_raise(self, plant: PlantLike, retries: RetryState) -> Encoded:
        """Encode a plant, or raise `InvalidPlantError` if a part of it fits no message."""
        encoded = encode(plant)
        if encoded.faults:
            raise InvalidPlantError(await self._faults(encoded, retries))
        return encoded

    async def _faults(self, encoded: Encoded, retries: RetryState) -> list[Fault]:
        """The faults found in encoding, and those that the server's Validate finds."""
        ask = partial(self._stub.Validate, pb.ValidateRequest(plant=encoded.message))
        try:
            reply = await _with_retries(ask, retries)
        except (grpc.RpcError, ServiceError) as error:
            return _calls.faults_without_server(encoded, error)
        return encoded.all_faults(_calls.faults_of(reply))


async def _assemble(call: Any, assembler: _streams.Assembler[_Reply]) -> _Reply:
    """Read a streaming call to its end. If reading stops early, the call is cancelled."""
    try:
        async for event in call:
            if inspect.isawaitable(reported := assembler.add(event)):
                await reported
    finally:
        call.cancel()
    return assembler.result()


async def _with_retries(ask: Callable[..., Awaitable[_Reply]], retries: RetryState) -> _Reply:
    """Call `ask` with each attempt's options, until it succeeds or may not be retried."""
    while True:
        try:
            return await ask(**retries.options())
        except grpc.RpcError as error:
            await asyncio.sleep(retries.backoff_after(error))
