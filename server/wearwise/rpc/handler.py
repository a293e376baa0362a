"""Handles one request inside a worker process: decodes it, plans, and encodes the replies."""

import traceback
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import PurePath
from typing import Any

from wearwise import planning, spec
from wearwise._backtest import replay_orders
from wearwise.rpc import failures, reports
from wearwise.rpc.bad_request import invalid_plant_outcome
from wearwise.rpc.outcome import Outcome
from wearwise.rpc.pieces import batched, fragments
from wearwise.rpc.requests import decode, read_plant, read_result
from wearwise.spec.messages import to_message
from wearwise_api import Fault, InvalidPlantError, WearwiseError
from wearwise_api.v1 import backtest_pb2, plan_pb2, plant_pb2
from wearwise_api.v1 import planner_pb2 as pb

_WORKERS_RETRY_SECONDS = 1.0  # a lost worker of a cluster or of this machine is soon replaced
_MAX_REPLY_BYTES = 1 << 30  # 1 GiB, well within protobuf's limit of 2 GiB for one message


class RequestHandler:
    """Runs every method but ListModels, on serialised messages."""

    def __init__(self, registry: planning.Registry, executor: planning.Executor) -> None:
        self._registry, self._executor = registry, executor

    def answer(self, method: str, request: bytes, send: Callable[[bytes], None]) -> Outcome:
        """Handle one call, and turn any exception into a gRPC status.

        Args:
            method: The name of the gRPC method, such as "Plan".
            request: The serialised request.
            send: Called with each serialised reply.
        """
        methods = {
            "Plan": self._plan,
            "StreamPlan": self._stream,
            "Backtest": self._backtest,
            "Report": self._report,
            "Validate": self._validate,
        }
        try:
            return methods[method](request, send)
        except InvalidPlantError as error:
            return invalid_plant_outcome(error.faults)
        except MemoryError:
            return Outcome(
                "RESOURCE_EXHAUSTED",
                "The plan needs more memory than the server has.",
                reason="MEMORY_LIMIT",
            )
        except planning.WorkerKilledError as error:
            return failures.worker_killed({"process": "helper", "signal": error.signal})
        except planning.WorkersUnavailableError as error:
            return Outcome(
                "UNAVAILABLE",
                str(error),
                log_fields={"cause": str(error)},
                reason="WORKERS_UNAVAILABLE",
                retry_seconds=_WORKERS_RETRY_SECONDS,
            )
        except planning.DifferentWorkersError as error:
            return Outcome("FAILED_PRECONDITION", str(error), reason="DIFFERENT_WORKERS")
        except WearwiseError as error:
            return Outcome("FAILED_PRECONDITION", str(error), reason="CANNOT_ANSWER")
        except Exception as error:
            # Log the type and the place, but not the message, which may quote the plant.
            frames = traceback.extract_tb(error.__traceback__)
            places = [f"{PurePath(frame.filename).name}:{frame.lineno}" for frame in frames]
            cause = {"cause": type(error).__name__, "where": places}
            return Outcome(
                "INTERNAL",
                "The planner failed. The server's log says where.",
                log_fields=cause,
                reason="INTERNAL_ERROR",
            )

    def _plan(self, request: bytes, send: Callable[[bytes], None]) -> Outcome:
        """Send the whole plan as one reply.

        Serialised protobuf messages merge when they are concatenated, so each asset is kept only as
        its bytes until the end.
        """
        asked, faults = decode(request, pb.PlanRequest)
        pieces, size = {}, 0
        for event in self._events(self._plant(asked.plant, faults)):
            reply = pb.PlanResponse()
            if isinstance(event, spec.FinishedAsset):
                reply.plan.assets.append(to_message(event.plan, plan_pb2.AssetPlan))
            elif isinstance(event, spec.Plan):
                reply.plan.CopyFrom(to_message(event, plan_pb2.Plan))
            else:
                continue
            pieces[getattr(event, "index", -1)] = piece = reply.SerializeToString()
            if (size := size + len(piece)) > _MAX_REPLY_BYTES:
                return Outcome(
                    "RESOURCE_EXHAUSTED",
                    "The plan is larger than the limit for one message, 1 GiB. Use StreamPlan.",
                    reason="PLAN_TOO_LARGE",
                )
        send(
            pb.PlanResponse.FromString(
                b"".join(pieces[n] for n in sorted(pieces))
            ).SerializeToString()
        )
        return Outcome(log_fields={"assets": len(pieces) - 1})

    def _stream(self, request: bytes, send: Callable[[bytes], None]) -> Outcome:
        """Send a reply for each of the planner's events, or for each batch of its assets."""
        asked, faults = decode(request, pb.StreamPlanRequest)
        replies, assets = map(_as_reply, self._events(self._plant(asked.plant, faults))), 0
        for reply in batched(replies) if asked.allow_batches else replies:
            assets += reply.HasField("asset") + len(reply.batch.assets)
            whole = reply.SerializeToString()
            for piece in fragments(whole) if asked.allow_fragments else [whole]:
                send(piece)
        return Outcome(log_fields={"assets": assets})

    def _backtest(self, request: bytes, send: Callable[[bytes], None]) -> Outcome:
        """Send the progress of each past year's plan, each year of each asset, and the totals."""
        asked, faults = decode(request, pb.BacktestRequest)
        plant = self._plant(asked.plant, faults)
        if faults := planning.validate(plant, self._registry):  # a past plant has other paths
            raise InvalidPlantError(faults)
        tell = partial(_send_progress, pb.BacktestResponse, send)
        result = replay_orders(
            plant, lambda past: planning.plan_budgets(past, self._registry, self._executor, tell)
        )
        for year in result.asset_years:
            outcome = to_message(year, backtest_pb2.BacktestOutcome)
            send(pb.BacktestResponse(asset_year=outcome).SerializeToString())
        totals = to_message(result.model_copy(update={"asset_years": []}), backtest_pb2.Backtest)
        send(pb.BacktestResponse(totals=totals).SerializeToString())
        return Outcome(log_fields={"years": len(result.plant_years)})

    def _report(self, request: bytes, send: Callable[[bytes], None]) -> Outcome:
        """Send the report of the request's plan, or plan its plant first."""
        asked, faults = decode(request, pb.ReportRequest)
        faults += reports.request_faults(asked)
        if asked.HasField("plant"):
            events = self._events(self._plant(asked.plant, faults))
            plan = planning.assemble(events, partial(_send_progress, pb.ReportResponse, send))
        elif faults:
            raise InvalidPlantError(faults)
        else:
            plan = read_result(asked.plan, spec.Plan, "plan")
        for reply in reports.replies(asked, plan):
            send(reply.SerializeToString())
        return Outcome(log_fields={"assets": len(plan.assets)} if asked.HasField("plant") else {})

    def _validate(self, request: bytes, send: Callable[[bytes], None]) -> Outcome:
        """Send the plant's faults. The status is OK even if there are some."""
        asked, faults = decode(request, pb.ValidateRequest)
        plant, unknown = read_plant(asked.plant)
        faults += unknown + planning.validate(plant, self._registry)
        found = [
            pb.FieldViolation(field=each.field, description=each.description, reason=each.code)
            for each in faults
        ]
        send(pb.ValidateResponse(faults=found).SerializeToString())
        return Outcome()

    def _plant(self, message: plant_pb2.Plant, request_faults: list[Fault]) -> Any:
        """Return a request's plant as a mapping.

        Raises:
            InvalidPlantError: If the request has faults or the plant has unknown fields. The
                plant's other faults are then listed too.
        """
        plant, unknown = read_plant(message)
        if faults := request_faults + unknown:
            raise InvalidPlantError(faults + planning.validate(plant, self._registry))
        return plant

    def _events(self, plant: Any) -> Iterator[planning.Event]:
        """Start planning a plant, and return the planner's events."""
        return planning.stream_plan(plant, self._registry, executor=self._executor)


def _send_progress(
    reply: type[pb.BacktestResponse | pb.ReportResponse],
    send: Callable[[bytes], None],
    progress: spec.Progress,
) -> None:
    send(reply(progress=to_message(progress, pb.Progress)).SerializeToString())


def _as_reply(event: planning.Event) -> pb.StreamPlanResponse:
    if isinstance(event, spec.Progress):
        return pb.StreamPlanResponse(progress=to_message(event, pb.Progress))
    if isinstance(event, spec.FinishedAsset):
        return pb.StreamPlanResponse(asset=to_message(event, pb.FinishedAsset))
    return pb.StreamPlanResponse(totals=to_message(event, plan_pb2.Plan))
