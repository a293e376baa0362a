"""The planner in this process, or the same one behind a server."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol

from wearwise import planning, spec
from wearwise.spec.messages import to_mapping
from wearwise_api import Client, Fault, ServiceError, WearwiseError


class Planner(Protocol):
    def plan(self, plant: Any, on_progress: Callable[[Any], None]) -> spec.Plan: ...

    def validate(self, plant: Any) -> list[Fault]: ...

    def models(self) -> tuple[list[spec.ModelInfo], list[str]]:
        """The models, and warnings of plugins that could not be loaded."""


class _Local:
    def __init__(self) -> None:
        self.registry = planning.Registry.installed()

    def plan(self, plant: Any, on_progress: Callable[[Any], None]) -> spec.Plan:
        return planning.assemble(planning.stream_plan(plant, self.registry), on_progress)

    def validate(self, plant: Any) -> list[Fault]:
        return planning.validate(plant, self.registry)

    def models(self) -> tuple[list[spec.ModelInfo], list[str]]:
        return self.registry.describe(), self.registry.warnings


class _Remote:
    def __init__(self, client: Client) -> None:
        self.client = client

    def plan(self, plant: Any, on_progress: Callable[[Any], None]) -> spec.Plan:
        return spec.Plan(**to_mapping(self.client.plan(plant, on_progress=on_progress), zeros=True))

    def validate(self, plant: Any) -> list[Fault]:
        return self.client.validate(plant)

    def models(self) -> tuple[list[spec.ModelInfo], list[str]]:
        reply = self.client.list_models()
        models = [spec.ModelInfo(**to_mapping(model, zeros=True)) for model in reply.models]
        return models, list(reply.warnings)


@contextmanager
def planner(server: str | None) -> Iterator[Planner]:
    if server is None:
        yield _Local()
        return
    if server.startswith(("http://", "https://")):
        raise WearwiseError(f"--server takes HOST:PORT, with no http://, got {server}")
    try:
        with Client(server) as client:
            yield _Remote(client)
    except ServiceError as error:
        if error.code != "UNAVAILABLE":
            raise
        way_out = "Start one with `wearwise serve`, or leave out --server."
        raise WearwiseError(f"No server answers at {server}. {way_out} ({error.message})") from None
