"""From a Plant to its Plan. `planner.py` has the whole flow."""

from wearwise.planning.budgets_only import plan_budgets
from wearwise.planning.cancellation import PlanCancelledError
from wearwise.planning.errors import OutOfMemoryError
from wearwise.planning.execution.cluster import Cluster, DifferentWorkersError
from wearwise.planning.execution.executors import (
    Executor,
    Processes,
    WorkerKilledError,
    WorkersUnavailableError,
)
from wearwise.planning.limits import size_faults
from wearwise.planning.listing import list_models
from wearwise.planning.planner import Event, assemble, cases_of, stream_plan
from wearwise.planning.registry import PluginError, Registry
from wearwise.planning.schema import plant_schema
from wearwise.planning.validation import validate

__all__ = [
    "DifferentWorkersError",
    "Event",
    "Executor",
    "OutOfMemoryError",
    "PlanCancelledError",
    "PluginError",
    "Registry",
    "WorkerKilledError",
    "WorkersUnavailableError",
    "assemble",
    "cases_of",
    "executor",
    "list_models",
    "plan_budgets",
    "plant_schema",
    "size_faults",
    "stream_plan",
    "validate",
]


def executor(workers: int = 1, scheduler: str | None = None) -> Executor:
    """Return the executor for this process, for local worker processes, or for a Dask scheduler.

    No worker is started or contacted until a plan is large enough to need one.

    Raises:
        ValueError: If `workers` is below 1, or is above 1 together with a `scheduler`.
    """
    if workers < 1 or (workers > 1 and scheduler):
        raise ValueError("give workers, from 1, or a scheduler, and not both")
    if scheduler:
        return Cluster(scheduler)
    return Processes(workers) if workers > 1 else Executor()
