"""Splits a plant into the pieces that workers take.

The split depends on the plant alone, and sums are taken in its order. So a plan is the same, to the
last digit, on any number of workers.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter

from wearwise.planning.asset_state import AssetState
from wearwise.spec import BudgetSettings

# Work is estimated in rough milliseconds. Changing an estimate moves the chunks' boundaries, and
# with them the order of the sums and the last digits of a plan.
_LEAST_WORK = 250  # for a chunk to be worth sending to a worker
_MOST_WORK = 2000  # so that progress is reported often, and a lost chunk is cheap to redo
_TARGET_CHUNKS = 64  # enough to share evenly among many workers
_SLOW_SEARCH, _FAST_SEARCH = 20, 0.2  # components, forecasts and wear take longer to optimise
_MOST_COUNTED_UNITS = 30  # a rough bound, so that one large fleet does not dominate the estimate
_RUN_YEARS_PER_MS = 2000  # a rough speed for the simulation of one unit


@dataclass
class Chunk:
    """One task for a worker: assets grouped by area, so that few areas' runs are held at once."""

    states: list[AssetState]
    split_areas: set[str]
    """The areas of this chunk that also have assets in other chunks."""
    chosen: bool = False
    """True once the assets' policies are chosen."""


def split(states: Sequence[AssetState], budget: BudgetSettings) -> list[Chunk]:
    """Group the assets by area, and cut them into chunks of about equal estimated work."""
    areas: dict[str | None, list[AssetState]] = {}
    for state in states:
        areas.setdefault(state.facts.asset.area, []).append(state)
    by_twins = attrgetter("first_twin")  # so that twins share a chunk, and with it their work
    ordered = [state for members in areas.values() for state in sorted(members, key=by_twins)]
    works = [_estimated_work(state, budget) for state in ordered]
    size, filled = min(max(sum(works) / _TARGET_CHUNKS, _LEAST_WORK), _MOST_WORK), 0.0
    pieces: list[list[AssetState]] = [[]]
    for state, work in zip(ordered, works, strict=True):
        if filled >= size:
            pieces.append([])
            filled = 0.0
        pieces[-1].append(state)
        filled += work
    names = [
        {state.facts.asset.area for state in piece if state.facts.asset.area} for piece in pieces
    ]
    seen = Counter(name for own in names for name in own)
    return [
        Chunk(piece, {name for name in own if seen[name] > 1})
        for piece, own in zip(pieces, names, strict=True)
    ]


def _estimated_work(state: AssetState, budget: BudgetSettings) -> float:
    asset, parts = state.facts.asset, len(state.components)
    search = _SLOW_SEARCH if parts or asset.spend or asset.degradation else _FAST_SEARCH
    histories = (1 + parts) * min(state.facts.count, _MOST_COUNTED_UNITS) ** 0.5
    return float(search + histories * budget.runs * budget.years / _RUN_YEARS_PER_MS)
