"""The size of plant beyond which planning is refused. See docs/operating.md."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from wearwise.spec import Plant
from wearwise_api.codes import Coded
from wearwise_api.errors import Fault

# The limits on size keep one request from exhausting a server's memory or time.
MOST_ASSETS = 250_000
MOST_COMPONENTS = 2_000  # of one asset
MOST_MONEY = 1e90  # a year; beyond it, sums and variances would overflow
MOST_WORK = 50_000_000_000  # assets and components, times runs, years and patterns


def size_faults(plant: Any) -> Iterator[Fault]:
    """Yield a fault if the plant has too many assets, or an asset has too many components.

    This takes an unvalidated mapping or message, because validating an oversized plant is slow.
    """
    assets = _listed(plant, "assets")
    if len(assets) > MOST_ASSETS:
        complaint = Coded(
            "LIMIT_EXCEEDED",
            f"has {len(assets):,} entries, and the limit is {MOST_ASSETS:,}. Give "
            "identical units a "
            "count, or split the plant.",
        )
        yield Fault.at(plant, ("assets",), complaint)
        return
    for place, asset in enumerate(assets):
        if (parts := len(_listed(asset, "components"))) > MOST_COMPONENTS:
            complaint = Coded(
                "LIMIT_EXCEEDED",
                f"has {parts:,} entries, and the limit is {MOST_COMPONENTS:,}. Split the asset.",
            )
            yield Fault.at(plant, ("assets", place, "components"), complaint)


def _listed(node: Any, key: str) -> Sequence[Any]:
    found = node.get(key) if isinstance(node, Mapping) else getattr(node, key, None)
    return found if isinstance(found, Sequence) and not isinstance(found, str) else ()


def work_faults(plant: Plant) -> Iterator[Fault]:
    """Yield a fault if the budget's Monte Carlo simulation would exceed `MOST_WORK`."""
    budget = plant.budget
    things = sum(len(asset.components or [asset]) for asset in plant.assets)
    each_run = things * budget.years * 2 ** (budget.years * budget.compare_patterns)
    if each_run * budget.runs > MOST_WORK:
        yield Fault.at(
            plant,
            ("budget", "runs"),
            Coded(
                "LIMIT_EXCEEDED",
                f"must be at most {MOST_WORK // each_run:,} for this plant, got "
                f"{budget.runs:,}. The limit "
                f"on assets and components times runs, years and patterns is {MOST_WORK:,}.",
            ),
        )
