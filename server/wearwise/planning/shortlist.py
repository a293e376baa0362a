"""In a large plant, picks the assets whose value of information is worked out in depth."""

import heapq
from collections.abc import Iterable, Iterator

from wearwise.planning.asset_state import AssetState
from wearwise.planning.decision_risk import risk_warnings
from wearwise.planning.information_value import MOST_QUESTIONS
from wearwise.spec import BudgetSettings, Decision, FinishedAsset

_ALL_IN_DEPTH = 500  # up to so many assets, screening first would save little


def assets_in_depth(settings: BudgetSettings, assets: int) -> int:
    """Return how many of a plant's assets get their value of information in depth."""
    if settings.assets_in_depth is not None:
        return min(settings.assets_in_depth, assets)
    return assets if assets <= _ALL_IN_DEPTH else MOST_QUESTIONS


class Shortlist:
    """Holds back the screened assets with the most valuable questions, until all are screened.

    An asset ranks by the greatest EVPPI of its inputs. A further sample is worth less than that, so
    these are the assets where a closer look can matter.

    Args:
        size: The number of assets to hold.
        states: Every asset of the plant. Each is let go once it is known not to be on the list.
    """

    def __init__(self, size: int, states: Iterable[AssetState]) -> None:
        self._size, self._states = size, {state.index: state for state in states}
        self._held: list[tuple[float, int, FinishedAsset]] = []

    def sift(self, assets: Iterable[FinishedAsset]) -> Iterator[FinishedAsset]:
        """Take screened assets, and yield any asset whose screening is now known to be final."""
        for asset in assets:
            if (decision := asset.plan.decision) is not None:
                heapq.heappush(self._held, (decision.evppi[0].value, -asset.index, asset))
                if len(self._held) <= self._size:
                    continue
                asset = heapq.heappop(self._held)[2]
            del self._states[asset.index]
            yield asset

    def held(self) -> list[tuple[AssetState, FinishedAsset]]:
        """Return the assets on the list, in the plant's order."""
        assets = sorted((asset for *_, asset in self._held), key=lambda asset: asset.index)
        return [(self._states[asset.index], asset) for asset in assets]


def with_decision(asset: FinishedAsset, decision: Decision | None, new: list[str]) -> FinishedAsset:
    """Return a screened asset with its decision in depth, and with that decision's warnings."""
    screened = asset.plan.decision
    outdated = list(risk_warnings(screened)) if decision and screened else []
    warnings = [each for each in asset.plan.warnings if each not in outdated] + new
    plan = asset.plan.model_copy(update={"decision": decision or screened, "warnings": warnings})
    return asset.model_copy(update={"plan": plan})
