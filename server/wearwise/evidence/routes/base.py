"""What the planner asks of each route."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

from wearwise import stats
from wearwise.evidence.estimate import Estimate
from wearwise.sdk import Case, Facts


class RouteFitter(ABC):
    """Fits and describes the evidence of the assets on one route."""

    @abstractmethod
    def estimate(self, assets: Sequence[Facts]) -> list[Estimate]:
        """An estimate for each asset, in order. No estimate may depend on the other assets."""

    def ages_on_record(
        self, facts: Facts, history: stats.History
    ) -> tuple[stats.Array | None, list[str]]:
        """Each unit's present age as its history shows it, or None; and any warnings."""
        return None, []

    def ages_without_history(self, facts: Facts) -> stats.Array | None:
        """Each unit's present age as other records than a history show it, or None."""
        return None

    def warnings(self, case: Case) -> Iterable[str]:
        """Reasons to distrust the failure model, which hold for every member of a pool."""
        return ()

    def age_warnings(self, case: Case) -> Iterable[str]:
        """Reasons to distrust one asset's present ages."""
        return ()
