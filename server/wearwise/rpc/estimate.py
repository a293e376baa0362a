"""A rough estimate of a call's work, by which the call starts as light or as heavy.

The estimate only saves a heavy call from a false start. Much of the work is known only after the
fit, so the pool also measures what a light call really takes.
"""

from google.protobuf.message import DecodeError

from wearwise.spec import BudgetSettings
from wearwise_api.v1 import planner_pb2 as pb

# Work is in rough milliseconds of one core.
_MOST_LIGHT_WORK = 500
_BYTES_PER_MS = 500  # to decode and check a plant
_FIT_MS = 3  # to fit one asset and choose its policy
_RUN_YEARS_PER_MS = 1000  # to simulate one asset

MOST_LIGHT_BYTES = _MOST_LIGHT_WORK * _BYTES_PER_MS
"""A larger request is heavy by its size alone, so the server's own process never decodes it."""

_DEFAULTS = BudgetSettings()


def is_heavy(method: str, request: bytes) -> bool:
    """True if the call is expected to take over half a second, or its method has no estimate."""
    if len(request) > MOST_LIGHT_BYTES or method not in ("Plan", "StreamPlan", "Validate"):
        return True
    if method == "Validate":
        return False
    try:
        plant = pb.PlanRequest.FromString(request).plant
    except DecodeError:
        return False  # a worker refuses the request at once
    budget = plant.budget
    runs = budget.runs if budget.HasField("runs") else _DEFAULTS.runs
    years = budget.years if budget.HasField("years") else _DEFAULTS.years
    each = _FIT_MS + max(runs * years, 0) / _RUN_YEARS_PER_MS
    work = len(request) / _BYTES_PER_MS
    for asset in plant.assets:
        work += each * max(len(asset.components), len(asset.spend.lines), 1)
        if work > _MOST_LIGHT_WORK:
            return True
    return False
