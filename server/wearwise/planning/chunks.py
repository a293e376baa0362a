"""Splits a plant into the pieces that workers take.

The split depends on the plant alone, and sums are taken in its order. So a plan is the same, to the
last digit, on any number of workers.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from wearwise.planning.dossier import Dossier
from wearwise.spec import BudgetSettings

# Work is counted in rough milliseconds.
_LEAST, _MOST = 250, 2000
_WANTED = 64  # chunks


@dataclass
class Chunk:
    """Assets in the order of their areas, so that few areas' runs are held at a time."""

    dossiers: list[Dossier]
    split_areas: set[str]
    """Those that have assets in other chunks too."""
    chosen: bool = False
    """Whether its policies are."""


def split(dossiers: Sequence[Dossier], budget: BudgetSettings) -> list[Chunk]:
    areas: dict[str | None, list[Dossier]] = {}
    for dossier in dossiers:
        areas.setdefault(dossier.facts.asset.area, []).append(dossier)
    ordered = [dossier for members in areas.values() for dossier in members]
    works = [_work(dossier, budget) for dossier in ordered]
    size, filled = min(max(sum(works) / _WANTED, _LEAST), _MOST), 0.0
    pieces: list[list[Dossier]] = [[]]
    for dossier, work in zip(ordered, works, strict=True):
        if filled >= size:
            pieces.append([])
            filled = 0.0
        pieces[-1].append(dossier)
        filled += work
    names = [{d.facts.asset.area for d in piece if d.facts.asset.area} for piece in pieces]
    seen = Counter(name for own in names for name in own)
    return [
        Chunk(piece, {name for name in own if seen[name] > 1})
        for piece, own in zip(pieces, names, strict=True)
    ]


def _work(dossier: Dossier, budget: BudgetSettings) -> float:
    asset, parts = dossier.facts.asset, len(dossier.components)
    search = 20 if parts or asset.spend or asset.degradation else 0.2
    histories = (1 + parts) * min(dossier.facts.count, 30) ** 0.5
    return float(search + histories * budget.runs * budget.years / 2000)
