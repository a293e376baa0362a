"""One interface to the planner, whether it runs in this process or on a server."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict
from typing import Any, Protocol

import wearwise_api
from wearwise import planning, spec
from wearwise._gc_pause import lasting_imports
from wearwise.cli import output
from wearwise.cli.connecting import Where
from wearwise.spec.messages import to_mapping
from wearwise.spec.planned_budgets import PlannedBudgets
from wearwise_api import Fault, ServiceError, WearwiseError

_RETRY_FOR = 4  # seconds to retry an unavailable server; short, as a person is waiting


class Planner(Protocol):
    """What the commands need from a local or remote planner."""

    def plan(self, plant: Any, on_progress: Callable[[Any], None]) -> spec.Plan:
        """Plan a plant, and pass each progress event to `on_progress`."""

    def budgets(
        self, plants: Iterable[Any], on_progress: Callable[[Any], None]
    ) -> Iterator[PlannedBudgets]:
        """Yield the budgets that the plan of each plant has."""

    def validate(self, plant: Any) -> list[Fault]:
        """Return every fault of a plant."""

    def models(self) -> spec.ModelListing:
        """Return the models, analyses and life distributions, and warnings about plugins."""


class _Local:
    def __init__(self, executor: planning.Executor) -> None:
        with lasting_imports():
            self.registry, self.executor = planning.Registry.installed(), executor

    def plan(self, plant: Any, on_progress: Callable[[Any], None]) -> spec.Plan:
        events = planning.stream_plan(plant, self.registry, executor=self.executor)
        return planning.assemble(events, on_progress)

    def budgets(
        self, plants: Iterable[Any], on_progress: Callable[[Any], None]
    ) -> Iterator[PlannedBudgets]:
        return planning.plan_budgets(plants, self.registry, self.executor, on_progress)

    def validate(self, plant: Any) -> list[Fault]:
        return planning.validate(plant, self.registry)

    def models(self) -> spec.ModelListing:
        return planning.list_models(self.registry)


class _Remote:
    def __init__(self, client: "wearwise_api.Client") -> None:
        self.client = client

    def plan(self, plant: Any, on_progress: Callable[[Any], None]) -> spec.Plan:
        return spec.Plan(**to_mapping(self.client.plan(plant, on_progress=on_progress), zeros=True))

    def budgets(
        self, plants: Iterable[Any], on_progress: Callable[[Any], None]
    ) -> Iterator[PlannedBudgets]:
        return (PlannedBudgets.of(self.plan(plant, on_progress)) for plant in plants)

    def validate(self, plant: Any) -> list[Fault]:
        return self.client.validate(plant)

    def models(self) -> spec.ModelListing:
        return spec.ModelListing(**to_mapping(self.client.list_models(), zeros=True))


def executor(workers: int, scheduler: str | None) -> planning.Executor:
    """Return the executor for --workers and --scheduler, or exit if those flags are invalid."""
    if workers > 1 and scheduler:
        output.fail("Give --workers or --scheduler, not both.", output.BAD_INPUT)
    try:
        return planning.executor(workers, scheduler)
    except WearwiseError as error:
        output.fail(str(error), output.BAD_INPUT)


@contextmanager
def planner(where: Where) -> Iterator[Planner]:
    """Open the local or remote planner that the flags select, and close it afterwards."""
    settings = asdict(where.connection)
    if (server := settings.pop("server")) is None:
        with closing(executor(where.workers, where.scheduler)) as chosen:
            yield _Local(chosen)
        return
    if where.workers > 1 or where.scheduler:
        output.tell("A server chooses its own workers, so --workers and --scheduler are not used.")
    if server.startswith(("http://", "https://")):
        raise WearwiseError(f"--server takes HOST:PORT, with no http://, got {server}")
    try:
        with wearwise_api.Client(server, retry_for=_RETRY_FOR, **settings) as client:
            yield _Remote(client)
    except ServiceError as error:
        if error.code != "UNAVAILABLE" or error.request_id:
            raise
        way_out = (
            "Check its address and TLS, start one with `wearwise serve`, or leave out --server."
        )
        raise WearwiseError(f"No server answers at {server}. {way_out} ({error.message})") from None
