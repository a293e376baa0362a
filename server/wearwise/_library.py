"""The functions that the `wearwise` package exports, which it imports on first use."""

import datetime
from collections.abc import Callable, Mapping
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import Any

from wearwise import planning, spec
from wearwise._backtest import replay
from wearwise._gc_pause import gc_paused
from wearwise._readable import Plan
from wearwise.files import PlantFile, read_plan, resolve
from wearwise.planning import Registry
from wearwise.planning.outlook import year_outlook
from wearwise.spec import Outlook, Plant, Progress, parse_plant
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
    "outlook",
    "plan",
    "validate",
]


@gc_paused()
def load(path: str | PathLike[str] | Mapping[str, Any]) -> Plant:
    """Read a plant, with the tables and work orders that it names.

    Only the plant's structure is checked. Whether its models exist and apply depends on the
    planner's plugins, so `validate` and `plan` check that.

    Args:
        path: A plant file in YAML or JSON, or a mapping of the same form. File names are relative
            to the plant file's folder, or for a mapping to the working directory.

    Returns:
        The plant, which holds all its records and needs no file any more.

    Raises:
        InvalidPlantError: With every fault that was found, and its line if it is in a file.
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
    """Read a plan that was saved as JSON.

    Args:
        path: A file from `wearwise plan --json`, `Plan.to_json`, or a protobuf JSON printer.

    Raises:
        InvalidPlantError: If the file cannot be read, or is not a plan.
    """
    return Plan.of(read_plan(path))


def plan(
    plant: Plant | Mapping[str, Any],
    *,
    registry: Registry | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    workers: int = 1,
    scheduler: str | None = None,
) -> Plan:
    """Choose each asset's cheapest maintenance policy, and simulate the plant's budget.

    The same plant gives the same plan on any number of workers.

    Args:
        plant: A plant from `load`, or a mapping of the form of a plant file.
        registry: The plugins to use. The default is `Registry.installed()`.
        on_progress: Called with a `spec.Progress` as the work advances.
        workers: The number of local processes that share a large plant.
        scheduler: The address of a Dask scheduler, whose workers replace the local ones.

    Returns:
        The plan. An asset that cannot be planned has an `error` and makes `complete` False, and the
        other assets keep their results.

    Raises:
        InvalidPlantError: With every fault of the plant.
        ValueError: If `workers` is below 1, or is above 1 together with a `scheduler`.
        WearwiseError: If workers are lost, cannot be reached, or have other plugins, or if memory
            runs out.
    """
    registry = registry or Registry.installed()
    data, faults = resolve(plant, Path())
    if faults:
        raise InvalidPlantError(faults + planning.validate(data, registry))
    with closing(planning.executor(workers, scheduler)) as executor:
        events = planning.stream_plan(data, registry, executor=executor)
        return Plan.of(planning.assemble(events, on_progress))


def validate(plant: Plant | Mapping[str, Any], *, registry: Registry | None = None) -> list[Fault]:
    """Check a plant without planning it.

    Args:
        plant: A plant from `load`, or a mapping of the form of a plant file.
        registry: The plugins to check against. The default is `Registry.installed()`.

    Returns:
        Every fault that `plan` would refuse the plant for. The list is empty if it is valid.
        A fault that only the policies reveal, such as an overloaded workshop, is not found.
    """
    data, faults = resolve(plant, Path())
    return faults + planning.validate(data, registry or Registry.installed())


def backtest(
    path: str | PathLike[str],
    *,
    registry: Registry | None = None,
    workers: int = 1,
    scheduler: str | None = None,
) -> Backtest:
    """Test how often past years' budgets would have covered the actual spending.

    The plant is planned as of each past year, from only the work orders known by then.

    Args:
        path: A plant file whose `work_orders` hold at least two years of orders. Where they have
            no costs, `work_orders.costs` prices them, and a failure cost of 1 tests the counts.
        registry: The plugins to use. The default is `Registry.installed()`.
        workers: As for `plan`.
        scheduler: As for `plan`.

    Returns:
        Each year's budgets and spending, and the coverage and quantile loss at each confidence.

    Raises:
        InvalidPlantError: If the plant has faults, or has no year to replay.
    """
    plugins = registry or Registry.installed()
    with closing(planning.executor(workers, scheduler)) as executor:
        return replay(PlantFile(path), lambda past: planning.plan_budgets(past, plugins, executor))


def outlook(
    plant: Plant | Mapping[str, Any],
    budget: float,
    year_start: datetime.date | str | None = None,
    *,
    registry: Registry | None = None,
    workers: int = 1,
    scheduler: str | None = None,
) -> Outlook:
    """Say where a budget year that is under way will end, and the chance of staying within budget.

    Args:
        plant: A plant with work orders up to today, from `load` or as a mapping.
        budget: The money for the whole year.
        year_start: The year's first day. The default is 1 January of the year of the last order.
        registry: The plugins to use. The default is `Registry.installed()`.
        workers: As for `plan`.
        scheduler: As for `plan`.

    Returns:
        What is spent so far, the distribution of the whole year's spending, and the chance.

    Raises:
        InvalidPlantError: If the plant has faults, or has no orders that reach the year.
        ValueError: If `budget` is not a finite number from 0, or `year_start` is not a date.
        WearwiseError: If an asset cannot be planned.
    """
    data, faults = resolve(plant, Path())
    if faults:
        raise InvalidPlantError(faults)
    plugins = registry or Registry.installed()
    with closing(planning.executor(workers, scheduler)) as executor:

        def planner(rest_of_year: Any) -> spec.Plan:
            return planning.assemble(planning.stream_plan(rest_of_year, plugins, executor=executor))

        return year_outlook(data, budget, year_start, planner)
