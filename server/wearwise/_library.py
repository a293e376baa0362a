"""The library door."""

from collections.abc import Callable, Mapping
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import Any

from wearwise import planning
from wearwise._backtest import replay
from wearwise._readable import Plan
from wearwise.files import PlantFile, read_plan, resolve
from wearwise.planning import Registry
from wearwise.spec import Plant, Progress, parse_plant
from wearwise.spec.backtest import Backtest
from wearwise_api import Fault, InvalidPlantError, WearwiseError

__all__ = [
    "Fault",
    "InvalidPlantError",
    "Plan",
    "Plant",
    "Registry",
    "WearwiseError",
    "backtest",
    "load",
    "load_plan",
    "plan",
    "validate",
]


def load(path: str | PathLike[str] | Mapping[str, Any]) -> Plant:
    """Read a plant file, in YAML or JSON, or a mapping like one; and the tables that it names.

    Raises InvalidPlantError with every fault in its form, each with its line. Whether its models
    exist and apply is for the planner to say, which may be a server with other plugins.
    """
    if isinstance(path, Mapping):
        data, faults = resolve(path, Path())
        if faults:
            raise InvalidPlantError(faults)
        return parse_plant(data)
    file = PlantFile(path)
    with file.locating():
        return parse_plant(file.data)


def load_plan(path: str | PathLike[str]) -> Plan:
    """Read a plan that was saved as JSON. Raises InvalidPlantError if the file is not one."""
    return Plan.of(read_plan(path))


def plan(
    plant: Plant | Mapping[str, Any],
    *,
    registry: Registry | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    workers: int = 1,
    scheduler: str | None = None,
) -> Plan:
    """Each asset's cheapest policy, and the plant's budget.

    Raises InvalidPlantError with every fault. `registry` defaults to the installed plugins. A large
    plant is shared among so many local `workers`, or those of a Dask `scheduler`.
    """
    registry = registry or Registry.installed()
    data, faults = resolve(plant, Path())
    if faults:
        raise InvalidPlantError(faults + planning.validate(data, registry))
    with closing(planning.executor(workers, scheduler)) as executor:
        events = planning.stream_plan(data, registry, executor=executor)
        return Plan.of(planning.assemble(events, on_progress))


def validate(plant: Plant | Mapping[str, Any], *, registry: Registry | None = None) -> list[Fault]:
    """Every fault that `plan` would refuse the plant for; none if it is valid."""
    data, faults = resolve(plant, Path())
    return faults + planning.validate(data, registry or Registry.installed())


def backtest(path: str | PathLike[str], *, registry: Registry | None = None) -> Backtest:
    """Replay a plant file's work orders: how often each past year's budget would have held."""
    return replay(path, lambda plant: plan(plant, registry=registry))
