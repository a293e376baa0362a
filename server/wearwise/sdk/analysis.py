"""The base class of analyses, which derive further advice from the chosen policies."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from wearwise.sdk.case import Case, Facts
from wearwise.sdk.policy import Policy


@dataclass(frozen=True)
class Choice:
    """An asset and the policy chosen for it."""

    case: Case
    """The asset, with its fitted failure model."""
    policy: Policy
    """The policy that the plan advises, after any cuts for a spending cap."""


@dataclass(frozen=True)
class FixedCost:
    """Cash that an analysis adds to every year of the budget, on a line of its own.

    It must hold no downtime, and nothing that the assets' own costs include.
    """

    name: str
    """The line's name in reports, such as "Crew"."""
    summary: str
    """What the line holds, in a sentence."""
    yearly_cost: float
    """The amount a year at today's prices, from 0."""


@dataclass(frozen=True, kw_only=True)
class Findings:
    """The result of an analysis, which appears under `analyses.<name>` in the plan and its assets.

    Values must be convertible to JSON. In each mapping, the report shows the key `summary` as a
    sentence, and a list of mappings as a table.
    """

    plant: Mapping[str, Any] | None = None
    """The result for the whole plant. It is dropped if an asset that it needs has no policy."""
    assets: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """The result for each asset, by asset id."""
    warnings: Sequence[str] = ()
    """Sentences to add to the plan's warnings."""
    lines: Sequence[FixedCost] = ()
    """Costs to add to the budget. They are dropped whenever `plant` would be."""


@dataclass(frozen=True)
class Objection:
    """A fault that a plugin's `check` finds in an asset. Any objection makes the plant invalid."""

    asset: str
    """The id of the asset at fault."""
    path: tuple[str | int, ...]
    """The keys that lead to the fault within the asset, such as ("spares", "lead_time")."""
    complaint: str
    """The words that follow the path in the message, such as "is missing. Give it."."""


class Analysis(ABC):
    """The base class of advice that follows from the chosen policies, such as spares to stock.

    Set `name`, implement `analyse`, and return an instance from the hook `wearwise_analyses`.
    """

    name: ClassVar[str]
    """A unique name in snake case, which is the key of the findings in the plan."""
    joint: ClassVar[bool] = False
    """True if one asset's findings depend on the other assets.

    A joint analysis is left out, with a warning, if any asset that it applies to has no policy.
    """
    PlantResult: ClassVar[type | None] = None
    """The form of `Findings.plant`, as a pydantic class or a TypedDict of `figure`s.

    ListModels publishes it as a JSON Schema, and the contract suite holds the findings to it.
    """
    AssetResult: ClassVar[type | None] = None
    """The same for each value of `Findings.assets`."""

    def applies(self, facts: Facts) -> bool:
        """Return whether the analysis needs this asset. By default it needs every asset.

        Return False where possible: a large plant is planned faster when no analysis needs its
        assets.
        """
        return True

    def adds_to_budget(self, facts: Facts) -> bool:
        """Return whether this asset makes the findings have `lines`. By default none does.

        If so and `analyse` fails, the plan shows no total or budget, as they would lack the lines.
        """
        return False

    def check(self, assets: Sequence[Facts]) -> Iterable[Objection]:
        """Validate the analysis's inputs, before any planning. By default nothing is checked.

        Args:
            assets: The assets for which `applies` returned True.

        Returns:
            An objection for each fault.
        """
        return ()

    @abstractmethod
    def analyse(self, choices: Sequence[Choice]) -> Findings:
        """Compute the findings. The planner calls this once for each plan.

        Args:
            choices: Each asset that the analysis applies to and that has a policy, in the plant's
                order.

        Returns:
            The findings. If this method raises instead, the plan gets a warning and is marked
            incomplete.

        Raises:
            InvalidPlantError: To refuse the plant, for a fault that only the policies reveal.
        """
