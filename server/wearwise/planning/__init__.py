"""From a Plant to its Plan. `planner.py` has the whole flow."""

from wearwise.planning.checking import validate
from wearwise.planning.dossier import PlanCancelledError
from wearwise.planning.planner import Event, assemble, cases_of, stream_plan
from wearwise.planning.registry import PluginError, Registry
from wearwise.planning.schema import plant_schema

__all__ = [
    "Event",
    "PlanCancelledError",
    "PluginError",
    "Registry",
    "assemble",
    "cases_of",
    "plant_schema",
    "stream_plan",
    "validate",
]
